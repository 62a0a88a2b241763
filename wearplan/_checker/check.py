"""The gate that every plan passes: the rules that span machines, and the price."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from wearplan._checker.machine import MachineReplay
from wearplan._checker.orders import serve_orders
from wearplan._checker.rules import TOLERANCE, InvalidPlanError, is_in_range, require, slack_of
from wearplan._checker.stock import check_parts_are_there, replay_stock
from wearplan._checker.supply import is_under_way
from wearplan._checker.tools import ToolReplay, Whereabouts
from wearplan._domain.outcome import ConditionRow, Costs, InventoryRow, Outcome, ScheduleRow
from wearplan._domain.plan import Plan, Setup
from wearplan._domain.plant import Commitment, Machine, Plant
from wearplan._domain.solution import MasterLot, MasterMaintenance, MasterSchedule
from wearplan._domain.tools import TOOLROOM

__all__ = ["BrokenCommitmentError", "InvalidPlanError", "check", "check_master", "price"]

Counts = Mapping[tuple[str, str], Sequence[int]]  # (machine, component) -> each period's count

_SECOND = 1 / 3600  # to which a row's moments are rounded


class BrokenCommitmentError(InvalidPlanError):
    """The plan is valid but for firm lots or booked stops that it lacks."""

    def __init__(self, commitments: Sequence[Commitment]) -> None:
        super().__init__(commitments)
        self.commitments = commitments


def check(plant: Plant, plan: Plan, *, is_restated: bool = False) -> Outcome:
    """Replay a plan and price it. Raises `InvalidPlanError` where it breaks a rule.

    A plant that `is_restated` has well-sized units, however little a sub-plant asks of a product.
    """
    names = {machine.name for machine in plant.machines}
    require(plan.work.keys() == names, "the plan must cover every machine")
    slack = {k.name: TOLERANCE for k in plant.products} if is_restated else slack_of(plant)
    whereabouts = Whereabouts(plant, plan)
    replays = [MachineReplay(plant, machine, slack, whereabouts) for machine in plant.machines]
    for replay in replays:
        replay.replay(plan.work[replay.machine.name])
    schedule = tuple(row for replay in replays for row in replay.schedule)
    lots = [row for row in schedule if row.kind == "lot"]
    inventory = tuple(replay_stock(plant, plan.shortfall, lots, slack))
    check_parts_are_there(plant, lots, inventory, slack)
    _check_teams(plant, schedule)
    _check_commitments(plant, schedule, slack)
    tools = ToolReplay(plant, plan, schedule)
    schedule, changes = (*schedule, *tools.schedule), _count_plan_changes(plant, plan)
    conditions = (*(row for replay in replays for row in replay.conditions), *tools.conditions)
    overtime = tuple(row for replay in replays for row in replay.overtime())
    orders = serve_orders(plant, schedule, inventory, priced_only=True)
    costs = replace(
        price(plant, schedule, inventory, conditions, changes),
        overtime_cost=sum(row.cost for row in overtime),
        late_penalty=sum(row.late_penalty for row in orders),
    )
    return Outcome(
        schedule=schedule,
        inventory=inventory,
        conditions=conditions,
        condition_curve=(*(point for replay in replays for point in replay.curve), *tools.curve),
        costs=costs,
        plan_changes=changes,
        overtime=overtime,
    )


def _check_teams(plant: Plant, schedule: Sequence[ScheduleRow]) -> None:
    if plant.teams is None:
        return
    stops = {(r.machine, r.period, r.position): r for r in schedule if r.kind == "maintenance"}
    visits: defaultdict[int | None, list[tuple[float, float]]] = defaultdict(list)
    for machine in plant.machines:
        visits[machine.held_team] += [(0.0, machine.held_until)] * bool(machine.held_team)
    for stop in stops.values():
        require(stop.team in range(1, plant.teams + 1), f"a stop on {stop.machine} has no team")
        hours = plant.timelines[stop.machine]
        start, end = hours.span(stop.period - 1, stop.start_hour, stop.end_hour)
        if end > start + TOLERANCE:
            visits[stop.team].append((start, end))
    for team, times in visits.items():
        for (_, end), (start, _) in pairwise(sorted(times)):
            require(end <= start + TOLERANCE, f"team {team} is in two places at hour {start:g}")


def _check_commitments(
    plant: Plant, schedule: Sequence[ScheduleRow], slack: Mapping[str, float]
) -> None:
    rows, machines = defaultdict(list), {machine.name: machine for machine in plant.machines}
    for row in schedule if plant.commitments else ():
        rows[row.machine, row.product, row.component].append(row)

    def counts(row: ScheduleRow, promise: Commitment) -> bool:
        if promise.pin is None:
            machine = machines[row.machine]
            began_before = is_under_way(row, len(machine.under_way)) and not machine.mid_period
            return row.period - 1 == promise.period and not began_before
        opens, closes = plant.window(promise)
        return (
            opens - _SECOND
            <= plant.clock(row.start_at)
            <= plant.clock(row.end_at)
            <= (closes + _SECOND)
        )

    def is_kept(promise: Commitment) -> bool:
        own = rows[promise.machine, promise.product, promise.component]
        done = sum(row.quantity or 0.0 for row in own if counts(row, promise))
        return done >= promise.quantity - slack.get(promise.product or "", TOLERANCE)

    if broken := [each for each in plant.commitments if not is_kept(each)]:
        raise BrokenCommitmentError(broken)


def price(
    plant: Plant,
    schedule: Sequence[ScheduleRow],
    inventory: Sequence[InventoryRow],
    conditions: Sequence[ConditionRow],
    plan_changes: int,
) -> Costs:
    rows = [(plant.items[row.product], row, max(row.closing_stock, 0.0)) for row in inventory]
    last = len(plant.periods)
    return Costs(
        setup_cost=sum(row.cost for row in schedule if row.kind == "setup"),
        holding_cost=sum(product.holding_cost * on_hand for product, _, on_hand in rows),
        maintenance_cost=sum(row.cost for row in schedule if row.kind == "maintenance"),
        purchase_cost=sum(product.shortfall_cost * row.purchased for product, row, _ in rows),
        backlog_cost=sum(
            (product.backlog_cost or 0.0) * (on_hand - row.closing_stock)
            for product, row, on_hand in rows
        ),
        unmet_penalty=sum(
            product.shortfall_cost_in(row.period - 1) * row.unmet
            + product.end_backlog_cost * (on_hand - row.closing_stock) * (row.period == last)
            for product, row, on_hand in rows
        ),
        safety_penalty=sum(
            product.safety_cost * max(product.safety_stock - on_hand, 0.0)
            for product, _, on_hand in rows
        ),
        change_penalty=plant.change_cost * plan_changes,
        condition_credit=-_condition_value(plant, conditions) if plant.value_condition else 0.0,
    )


def _count_plan_changes(plant: Plant, plan: Plan) -> int:
    """Setups added or dropped, in the periods that the previous plan covers too."""
    changes = 0
    for machine, previous in plant.previous.items():
        for old, new in zip(previous, plan.work[machine], strict=False):
            setups = Counter(each.product for each in new if isinstance(each, Setup))
            setups.subtract(each.product for each in old if isinstance(each, Setup))
            changes += sum(map(abs, setups.values()))
    return changes


def _condition_value(plant: Plant, conditions: Sequence[ConditionRow]) -> float:
    closing = {(row.machine, row.component): row.closing for row in conditions}
    return sum(
        part.cost_per_point * (closing[machine.name, part.name] - part.min)
        for machine in plant.machines
        for part in machine.components
    ) + sum(each.cost_per_point * (closing[TOOLROOM, each.name] - each.min) for each in plant.tools)


def check_master(
    plant: Plant,
    lots: Sequence[MasterLot],
    counts: Counts,
    shortfall: Mapping[str, tuple[float, ...]],
) -> MasterSchedule:
    maintenance = tuple(
        row for each in plant.machines for row in _replay_master(each, lots, counts)
    )
    inventory = tuple(replay_stock(plant, shortfall, lots, slack_of(plant)))
    upkeep = sum(
        component.cost * sum(counts[machine.name, component.name])
        for machine in plant.machines
        for component in machine.components
    )
    cost = price(plant, (), inventory, maintenance, 0).objective + upkeep
    return MasterSchedule(tuple(lots), maintenance, inventory, cost, None, 0.0)


def _replay_master(
    machine: Machine, lots: Sequence[MasterLot], counts: Counts
) -> Iterator[MasterMaintenance]:
    condition = {component.name: component.condition for component in machine.components}
    for period, working in enumerate(machine.calendar, 1):
        here = [lot for lot in lots if (lot.machine, lot.period) == (machine.name, period)]
        hours = sum(lot.quantity * machine.routings[lot.product].time_per_unit for lot in here)
        for part in machine.components:
            count, opening = counts[machine.name, part.name][period - 1], condition[part.name]
            closing = opening + count * part.span
            closing -= sum(lot.quantity * part.wear[lot.product][0] for lot in here)
            in_range = is_in_range(part, closing)
            require(in_range, f"{machine.name}, period {period}: {part.name} leaves its range")
            condition[part.name] = closing = min(max(closing, part.min), part.max)
            hours += count * part.time
            yield MasterMaintenance(machine.name, part.name, period, opening, closing, count)
        require(
            hours <= working.hours + TOLERANCE, f"{machine.name}, period {period}: too much work"
        )
