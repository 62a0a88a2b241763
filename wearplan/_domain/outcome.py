"""What the checker finds when it replays a valid plan. Periods count from 1, as users see them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import datetime
from itertools import groupby
from typing import Literal

from wearplan._domain.calendar import Period
from wearplan._domain.plan import Activity, Lot, Plan, Service, Setup, Stop
from wearplan._domain.tools import TOOLROOM


@dataclass(frozen=True)
class ScheduleRow:
    """A setup, a lot, one component's job in a stop, or a tool's service in the toolroom."""

    machine: str
    period: int
    position: int
    kind: Literal["setup", "lot", "maintenance"]
    product: str | None
    component: str | None
    quantity: float | None  # units, or steps; None for a setup
    cost: float
    start_hour: float
    end_hour: float
    start_at: datetime
    end_at: datetime
    team: int | None
    tool: str | None = None
    rest_hours: float = 0.0  # of those from start to end: in optional hours that stay closed
    waited_for: str | None = None  # what held its start up


@dataclass(frozen=True)
class InventoryRow:
    product: str
    period: int
    opening_stock: float
    demand: float
    produced: float  # by-products too
    received: float
    purchased: float
    unmet: float
    closing_stock: float  # negative: backlog
    consumed: float = 0.0  # by lots of its users; in period 1, also what the opening stock gives


@dataclass(frozen=True)
class ConditionRow:
    machine: str
    component: str
    period: int
    opening: float
    closing: float


@dataclass(frozen=True)
class ConditionPoint:
    """A corner of a component's condition curve; between two the curve is straight."""

    machine: str
    component: str
    period: int
    at: datetime
    condition: float


@dataclass(frozen=True)
class OvertimeRow:
    """Overtime, or an optional shift, into which work falls."""

    machine: str
    period: int
    start_at: datetime  # of the hours on offer, as is the end
    end_at: datetime
    hours: float  # of work
    cost: float


@dataclass(frozen=True)
class Costs:
    """Money spent, then the terms that only steer the plan. All of them add up to the objective."""

    setup_cost: float = 0.0
    holding_cost: float = 0.0
    maintenance_cost: float = 0.0
    purchase_cost: float = 0.0
    backlog_cost: float = 0.0
    overtime_cost: float = 0.0
    unmet_penalty: float = 0.0  # also for the backlog at the horizon's end
    safety_penalty: float = 0.0
    change_penalty: float = 0.0
    late_penalty: float = 0.0
    condition_credit: float = 0.0  # zero or negative

    @property
    def total_cost(self) -> float:
        return (
            self.setup_cost
            + self.holding_cost
            + self.maintenance_cost
            + self.purchase_cost
            + self.backlog_cost
            + self.overtime_cost
        )

    @property
    def objective(self) -> float:
        return float(sum(astuple(self)))


@dataclass(frozen=True)
class Outcome:
    schedule: tuple[ScheduleRow, ...]
    inventory: tuple[InventoryRow, ...]
    conditions: tuple[ConditionRow, ...]
    condition_curve: tuple[ConditionPoint, ...]
    costs: Costs
    plan_changes: int  # setups added or dropped against the previous plan
    overtime: tuple[OvertimeRow, ...] = ()

    @property
    def share_bought(self) -> float:
        """Of the demand. What is bought to go into lots does not count."""
        by_product: defaultdict[str, list[InventoryRow]] = defaultdict(list)
        for row in self.inventory:
            by_product[row.product].append(row)
        bought = demanded = 0.0
        for rows in by_product.values():
            demand, consumed = sum(row.demand for row in rows), sum(row.consumed for row in rows)
            own = demand / (demand + consumed) if consumed > 0 else 1.0
            bought, demanded = bought + own * sum(row.purchased for row in rows), demanded + demand
        return bought / demanded if demanded else 0.0

    @property
    def undelivered(self) -> float:
        """Units unmet, or still a backlog when the horizon ends."""
        closing = {row.product: row.closing_stock for row in self.inventory}
        backlog = sum(max(-units, 0.0) for units in closing.values())
        return sum(row.unmet for row in self.inventory) + backlog


@dataclass(frozen=True)
class PreviousPlan:
    """The integrated plan of the newest live cycle whose horizon starts before this one's."""

    cycle_id: int
    periods: tuple[Period, ...]
    schedule: tuple[ScheduleRow, ...]
    inventory: tuple[InventoryRow, ...]
    conditions: tuple[ConditionRow, ...]
    opening_setups: tuple[tuple[str, str, bool], ...]  # machine, product, erased by a stop
    memo: str = ""  # what that cycle's input left for this one; see _input/assembly


def decisions(schedule: Iterable[ScheduleRow], inventory: Sequence[InventoryRow]) -> Plan:
    """The plan behind these rows, which are in the checker's order. It omits idle machines."""
    periods = max((row.period for row in inventory), default=0)
    work: dict[str, list[list[Activity]]] = defaultdict(lambda: [[] for _ in range(periods)])
    services = []
    for _place, group in groupby(schedule, lambda row: (row.machine, row.period, row.position)):
        rows = list(group)
        row = rows[0]
        if row.tool and row.machine == TOOLROOM:
            services.append(Service(row.tool, row.period - 1, row.start_hour))
            continue
        if row.product is None:
            jobs = {each.component or "": round(each.quantity or 1) for each in rows}
            activity: Activity = Stop(jobs, row.start_hour, row.team)
        elif row.kind == "setup":
            activity = Setup(row.product, row.start_hour)
        else:
            activity = Lot(row.product, row.quantity or 0.0, row.start_hour)
        activity = replace(activity, end=row.end_hour, overtime=not row.rest_hours)
        work[row.machine][row.period - 1].append(activity)
    shortfall: dict[str, tuple[float, ...]] = defaultdict(tuple)
    for each in inventory:
        shortfall[each.product] += (each.purchased + each.unmet,)
    done = {name: tuple(map(tuple, own)) for name, own in work.items()}
    return Plan(done, dict(shortfall), tuple(services))
