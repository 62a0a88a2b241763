"""A plant as the planner sees it at one moment: everything a plan depends on, and no more.

Tuples with an entry for each period are indexed from 0. Times are hours. Each class refuses,
with an `InputError`, values that make no sense.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import Literal, get_args

from wearplan._domain.bill import Need, parts_first
from wearplan._domain.calendar import Period, Recurrence, Timeline, WorkingTime
from wearplan._domain.findings import refuse
from wearplan._domain.names import counted
from wearplan._domain.orders import OrderBook
from wearplan._domain.plan import Activity, Stop, Work
from wearplan._domain.tools import TOOLROOM, Tool, Toolroom
from wearplan._domain.validity import (
    check_amounts,
    check_counts,
    check_known,
    check_series,
    check_unique,
)
from wearplan._domain.wearing import WearingPart

StopTiming = Literal["sum", "longest", "mixed"]

SHORT_BATCH = 0.1  # hours; batches up to this, such as single pieces, never span periods


@dataclass(frozen=True)
class PurchaseLead:
    """When the first purchase can arrive. In earlier periods, what is short is late or unmet."""

    period: int  # may lie past the horizon
    clock: float  # hours into that period
    unmet_cost: float


@dataclass(frozen=True)
class Product:
    name: str
    holding_cost: float
    demand: tuple[float, ...]
    receipts: tuple[float, ...]  # negative where work that is not the plan's takes it as a part
    shortfall_cost: float  # a unit: the purchase cost if `can_buy`, else the cost of unmet demand
    can_buy: bool = True
    opening_stock: float = 0.0  # negative only where a backlog is allowed
    backlog_cost: float | None = None  # None: demand cannot be late
    end_backlog_cost: float = 0.0  # a unit, on top, for the backlog at the horizon's end
    safety_stock: float = 0.0
    safety_cost: float = 0.0
    family: str | None = None
    parts: tuple[Need, ...] = ()
    byproducts: Mapping[str, float] = field(default_factory=dict)  # units with each of its own
    lead: PurchaseLead | None = None  # None: purchases can arrive at once
    book: OrderBook | None = None  # None: no order or receipt of it goes by the clock
    lead_days: float = 0.0  # purchase_lead_days, which tells when to order; `lead` is the rule
    # By period: how far lots that are not the plan's take it ahead of what comes in.
    drawn: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        subject = f"Product {self.name}"
        check_amounts(subject, self, "holding_cost", "shortfall_cost", "backlog_cost")
        check_amounts(subject, self, "safety_stock", "safety_cost", "end_backlog_cost")
        check_series(subject, "demand", self.demand)
        check_series(subject, "receipts", [abs(units) for units in self.receipts])
        check_series(subject, "byproducts", list(self.byproducts.values()))
        if not math.isfinite(self.opening_stock):
            refuse(f"{subject}: opening_stock is {self.opening_stock}. Give a finite number.")
        if self.opening_stock < 0 and self.backlog_cost is None:
            refuse(f"{subject} opens with a backlog. Give it a backlog_cost, or a stock of 0.")

    def buys_in(self, period: int) -> bool:
        return self.can_buy and (self.lead is None or period >= self.lead.period)

    def shortfall_cost_in(self, period: int) -> float:
        is_too_soon = self.lead is not None and period < self.lead.period
        return self.lead.unmet_cost if self.lead and is_too_soon else self.shortfall_cost


@dataclass(frozen=True)
class Changeover:
    time: float
    cost: float

    def __post_init__(self) -> None:
        check_amounts("A setup", self, "time", "cost")


@dataclass(frozen=True)
class Routing:
    """How one machine makes one product."""

    time_per_unit: float
    setup: Changeover
    restart: Changeover | None = None  # after a stop erased the setup; None: a whole setup
    min_lot: float = 0.0
    lot_multiple: float = 0.0  # 0: any quantity
    tool: str | None = None
    tool_wear: float = 0.0  # the tool's points a unit
    per_cycle: float = 1.0  # units a stroke or shot

    def __post_init__(self) -> None:
        check_amounts("A routing", self, "time_per_unit", "min_lot", "lot_multiple", "tool_wear")

    @property
    def batch_hours(self) -> float:
        """Of one lot_multiple, if that may run over a period's end. Else 0."""
        hours = self.lot_multiple * self.time_per_unit
        return hours if hours > SHORT_BATCH else 0.0

    def smallest_lot(self, at_least: float) -> float:
        units, multiple = max(self.min_lot, at_least), self.lot_multiple
        return multiple * math.ceil(units / multiple - 1e-9) if multiple else units


@dataclass(frozen=True)
class Component(WearingPart):
    """A wearing part of one machine."""

    name: str
    time: float
    cost: float
    wear: Mapping[str, tuple[float, ...]]  # product -> points a unit, in each band
    condition: float = 100.0
    min: float = 0.0
    max: float = 100.0
    step: float | None = None
    breakpoints: tuple[float, ...] = ()
    recurs: Recurrence | None = None

    def __post_init__(self) -> None:
        subject, bands = f"Component {self.name}", len(self.breakpoints) + 1
        self._check_levels(subject)
        for product, rates in self.wear.items():
            if len(rates) != bands:
                refuse(f"{subject} has {counted(bands, 'band')}. Give {product} a rate for each.")
        check_series(subject, "wear", [rate for rates in self.wear.values() for rate in rates])


@dataclass(frozen=True)
class UnderWay:
    """A batch, a setup or a stop that began before period 1. It counts in full in this plan."""

    activity: Activity
    hours: float  # that it still works


@dataclass(frozen=True)
class Machine:
    name: str
    calendar: tuple[WorkingTime, ...]
    routings: Mapping[str, Routing]  # by product
    components: tuple[Component, ...] = ()
    changeovers: Mapping[tuple[str, str], Changeover] = field(default_factory=dict)  # (from, to)
    keeps_setup: bool = True
    during_setup: bool = False
    setup_carryover: bool = True
    micro_periods: int | None = None
    stop_timing: StopTiming = "sum"
    max_parallel: int | None = None
    setup: str | None = None  # the product last set up before period 1
    setup_erased: bool = False  # a stop, or a service of its tool, has erased that setup since
    run_owes: float = 0.0  # units that the opening run must still make to reach its min_lot
    mid_period: bool = False  # period 1 has begun, so its opening setup needs no carry-over
    under_way: tuple[UnderWay, ...] = ()  # a plan's own work comes after it
    busy: float = 0.0  # working hours, from period 1 on, of work that is not the plan's
    held_team: int | None = None  # a team that such work keeps here...
    held_until: float = 0.0  # ...up to this clock hour

    def __post_init__(self) -> None:
        subject = f"Machine {self.name}"
        check_amounts(subject, self, "run_owes", "busy", "held_until")
        check_counts(subject, self, "micro_periods", "max_parallel", "held_team")
        check_series(subject, "under_way", [each.hours for each in self.under_way])
        check_known(subject, "stop_timing", [self.stop_timing], get_args(StopTiming))
        check_unique(subject, "components", (each.name for each in self.components))
        named = {product for pair in self.changeovers for product in pair}
        check_known(subject, "routing for", named | {self.setup}, self.routings)
        for part in self.components:
            if missing := self.routings.keys() - part.wear.keys():
                refuse(f"{subject}: {part.name} has no wear for {min(missing)}. Give a rate, or 0.")
        begun = [each.activity for each in self.under_way]
        jobs = (job for each in begun if isinstance(each, Stop) for job in each.jobs)
        _check_work(self, (each.product for each in begun if not isinstance(each, Stop)), jobs)

    @cached_property
    def busy_hours(self) -> tuple[float, ...]:
        """Those that `busy` takes of each period."""
        passed = accumulate((each.hours for each in self.calendar), initial=0.0)
        left = (max(self.busy - hours, 0.0) for hours in passed)
        return tuple(min(a, b.hours) for a, b in zip(left, self.calendar, strict=False))

    @property
    def allows_spanning(self) -> bool:
        """Whether its own rules let work run over a period's end."""
        return self.setup_carryover and not self.micro_periods

    def free_hours(self, period: int) -> float:
        """With overtime."""
        hours = self.calendar[period].hours - self.busy_hours[period]
        return hours if hours > 1e-6 or not self.busy else 0.0

    def tool_for(self, product: str | None) -> str | None:
        return None if product is None else self.routings[product].tool

    def carries_setup_into(self, period: int) -> bool:
        return self.setup_carryover or (self.mid_period and period == 0)

    def changeover(self, last: str | None, product: str) -> Changeover:
        """What setting up `product` takes, where `last` was set up before it."""
        routing = self.routings[product]
        if last is None:
            return routing.setup
        if last == product:
            return routing.restart or routing.setup
        return self.changeovers.get((last, product), routing.setup)


@dataclass(frozen=True)
class Pin:
    not_before: datetime | None = None
    by: datetime | None = None


@dataclass(frozen=True)
class Commitment:
    """A firm lot of at least `quantity` units, or a booked stop of at least that many steps.

    With a `pin`, the work counts that lies wholly between its moments, from `period` on.
    """

    machine: str
    period: int
    quantity: float
    product: str | None = None
    component: str | None = None
    file: str | None = None  # where it was stated, to name it in a conflict
    row_number: int | None = None
    pin: Pin | None = None

    def __post_init__(self) -> None:
        subject = f"A commitment on {self.machine}"
        check_amounts(subject, self, "quantity")
        if (self.product is None) == (self.component is None):
            refuse(f"{subject} is a firm lot or a booked stop. Name a product or a component.")


@dataclass(frozen=True)
class Plant:
    name: str
    periods: tuple[Period, ...]
    products: tuple[Product, ...]
    machines: tuple[Machine, ...]
    teams: int | None = None  # None: no stop ever waits
    commitments: tuple[Commitment, ...] = ()
    previous: Work = field(default_factory=dict)  # the previous plan, in the periods it shares
    frozen: int = 0  # leading periods of `previous` to keep
    change_cost: float = 0.0
    value_condition: bool = False
    work_spans_periods: bool = True
    preventive: bool = False  # its baselines include the preventive one
    tools: tuple[Tool, ...] = ()
    toolroom: Toolroom = field(default_factory=Toolroom)

    @cached_property
    def horizon(self) -> Period:
        return Period(self.periods[0].start, self.periods[-1].end)

    @cached_property
    def items(self) -> Mapping[str, Product]:
        """The products by name."""
        return {product.name: product for product in self.products}

    @cached_property
    def users(self) -> Mapping[str, Sequence[tuple[Product, Need]]]:
        """For each part, the products that are made of it."""
        users = defaultdict(list)
        for product in self.products:
            for need in product.parts:
                users[need.part].append((product, need))
        return dict(users)

    @cached_property
    def parts_first(self) -> Sequence[Product]:
        return [self.items[name] for name in parts_first({k.name: k.parts for k in self.products})]

    @cached_property
    def timelines(self) -> Mapping[str, Timeline]:
        """Each machine's working hours."""
        return {each.name: Timeline(self.periods, each.calendar) for each in self.machines}

    @cached_property
    def toolroom_hours(self) -> Timeline:
        always = [WorkingTime(each.length, ((0.0, each.length),)) for each in self.periods]
        return Timeline(self.periods, self.toolroom.calendar or always)

    def spans(self, machine: Machine) -> bool:
        """Whether a setup, a stop or a batch may run over a period's end there."""
        return self.work_spans_periods and machine.allows_spanning

    def under_way(self, machine: Machine) -> tuple[Activity, ...]:
        """Its work under way, with the hours at which that ends."""
        hours = self.timelines[machine.name]
        return tuple(
            replace(
                each, start=0.0, end=left if each.overtime else hours.end_of_regular(0, 0, left)
            )
            for each, left in ((work.activity, work.hours) for work in machine.under_way)
        )

    def clock(self, moment: datetime) -> float:
        """The hours from the start of period 1."""
        return (moment.timestamp() - self.periods[0].start.timestamp()) / 3600

    def moment(self, clock: float) -> datetime:
        """To the second, and also beyond the horizon."""
        start = self.periods[0].start
        return datetime.fromtimestamp(start.timestamp() + round(clock * 3600), start.tzinfo)

    def end_of(self, day: date) -> float:
        """On that clock."""
        return self.clock(datetime.combine(day + timedelta(1), time(), self.horizon.start.tzinfo))

    def next_due(self, recurs: Recurrence, start: float) -> float:
        """After a job that starts then, on that clock."""
        moment = self.moment(start)
        return self.clock(recurs.after_a_job(moment).due) + start - self.clock(moment)

    def validity(self, need: Need) -> tuple[float, float]:
        """From when until when a lot that starts takes that part, on that clock."""
        opens = self.end_of(need.valid_from - timedelta(1)) if need.valid_from else -math.inf
        return opens, self.end_of(need.valid_to) if need.valid_to else math.inf

    def first_purchase(self, product: Product) -> float:
        """The start of the first day on which a purchase can be there, on that clock."""
        if not (lead := product.lead):
            return 0.0 if product.can_buy else math.inf
        if not product.can_buy or lead.period >= len(self.periods):
            return math.inf
        day = self.periods[lead.period].moment(lead.clock).date()
        return max(self.end_of(day - timedelta(1)), self.clock(self.periods[lead.period].start))

    def needed_at(self, book: OrderBook, day: date) -> float:
        """When a purchase for that day's demand comes: with its first order, or as it ends."""
        return self.clock(book.deadlines[day]) if day in book.deadlines else self.end_of(day)

    def window(self, promise: Commitment) -> tuple[float, float]:
        """From when to when work counts for a commitment, on that clock."""
        period, end = self.periods[promise.period], self.horizon.length
        if (pin := promise.pin) is None:
            return self.clock(period.start), self.clock(period.end)
        opens = max(self.clock(pin.not_before or period.start), self.clock(period.start))
        return opens, min(self.clock(pin.by), end) if pin.by else end

    def periods_of(self, promise: Commitment) -> range:
        """Those in which work may count for it."""
        closes = self.window(promise)[1]
        later = self.periods[promise.period + 1 :] if promise.pin else ()
        return range(
            promise.period, promise.period + 1 + sum(self.clock(p.start) < closes for p in later)
        )

    @property
    def has_demand(self) -> bool:
        """Whether anything is due in the horizon, or is a backlog when it starts."""
        return any(any(each.demand) or each.opening_stock < 0 for each in self.products)

    def __post_init__(self) -> None:
        subject = f"Plant {self.name}"
        check_amounts(subject, self, "change_cost")
        check_counts(subject, self, "teams")
        check_counts(subject, self, "frozen", least=0)
        check_unique(subject, "products", (each.name for each in self.products))
        check_unique(subject, "machines", (each.name for each in self.machines))
        named = {product for machine in self.machines for product in machine.routings}
        named |= {*self.users, *(name for each in self.products for name in each.byproducts)}
        check_known(subject, "product", named, {product.name for product in self.products})
        if self.users:
            parts_first({each.name: each.parts for each in self.products})
        self._check_tools()
        self._check_periods()
        self._check_promises()

    def _check_tools(self) -> None:
        subject, tools = f"Plant {self.name}", [each.name for each in self.tools]
        check_unique(subject, "tools", tools)
        used = (routing.tool for each in self.machines for routing in each.routings.values())
        check_known(subject, "tool", used, set(tools))
        if tools and any(each.name == TOOLROOM for each in self.machines):
            refuse(f"{subject} has tools, so no machine may be named {TOOLROOM}. Rename it.")
        places: dict[str, str] = {}
        for machine in self.machines:
            tool = machine.tool_for(machine.setup)
            if tool and places.setdefault(tool, machine.name) != machine.name:
                both = f"{places[tool]} and {machine.name}"
                refuse(f"{both} both open with the tool {tool}. Remove one of the two setups.")

    def _check_periods(self) -> None:
        count = len(self.periods)
        if not count or any(
            a.end.timestamp() > b.start.timestamp() for a, b in pairwise(self.periods)
        ):
            refuse(f"Plant {self.name} needs periods, each of which starts after the one before.")
        series = (
            *((each.name, "demand", each.demand) for each in self.products),
            *((each.name, "receipts", each.receipts) for each in self.products),
            *((each.name, "calendar", each.calendar) for each in self.machines),
            (TOOLROOM, "calendar", self.toolroom.calendar or self.periods),
        )
        for name, key, values in series:
            if len(values) != count:
                covered = counted(len(values), "period")
                refuse(f"{name}: {key} covers {covered}. Give a value for each of the {count}.")

    def _check_promises(self) -> None:
        """Commitments and the previous plan name only what the plant has."""
        machines = {machine.name: machine for machine in self.machines}
        named = [*self.previous, *(each.machine for each in self.commitments)]
        check_known(f"Plant {self.name}", "machine", named, machines)
        for each in self.commitments:
            _check_work(machines[each.machine], [each.product], [each.component])
            if each.period not in range(len(self.periods)):
                last = len(self.periods) - 1
                refuse(
                    f"A commitment on {each.machine} has period {each.period}. Give 0 to {last}."
                )
        for name, periods in self.previous.items():
            products = (each.product for each in chain(*periods) if not isinstance(each, Stop))
            kept = chain(*periods[: self.frozen])  # other stops of the previous plan bind nothing
            jobs = (job for each in kept if isinstance(each, Stop) for job in each.jobs)
            _check_work(machines[name], products, jobs)


def lacking(product: Product, keeping: float) -> list[float]:
    """What is missing at each period's end, if nothing is made and `keeping` units are to stay."""
    flows = (demand - got for demand, got in zip(product.demand, product.receipts, strict=True))
    return [units + keeping - product.opening_stock for units in accumulate(flows)]


def due(product: Product, keeping: float) -> list[float]:
    """The units to be supplied by each period's end. A later receipt takes none of them back."""
    return list(accumulate(lacking(product, keeping), max, initial=0.0))[1:]


def each_period(totals: Sequence[float]) -> list[float]:
    return [now - before for before, now in pairwise([0.0, *totals])]


def _check_work(
    machine: Machine, products: Iterable[str | None], components: Iterable[str | None]
) -> None:
    subject = f"Machine {machine.name}"
    check_known(subject, "routing for", products, machine.routings)
    check_known(subject, "component", components, [part.name for part in machine.components])
