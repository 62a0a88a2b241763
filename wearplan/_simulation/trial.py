"""A plan on the arrays twice, as it is kept and as it is tried, and where the two differ."""

from typing import Any, NamedTuple

import numpy as np

from wearplan._simulation import arrays
from wearplan._simulation.arrays import Current, MachineState, PartState, Schedule
from wearplan._simulation.commitments import Promises
from wearplan._simulation.dispatch import Group
from wearplan._simulation.jit import by_reference, compiled, inlined
from wearplan._simulation.lateness import Orders
from wearplan._simulation.ledger import Ledger
from wearplan._simulation.records import Array, Grid, Record, Table, blank
from wearplan._simulation.simulator import Simulator

UNTOUCHED, TOUCHED, RUN = range(3)


class Totals(Record):
    cost: float
    faults: float
    kept_cost: float
    kept_faults: float
    periods_touched: int
    products_touched: int
    tools_touched: int
    effort: int  # roughly the activities run so far
    credit: float  # the share of its worth that the life left at the end counts for


class ToolEnd(Record):
    """What a tool adds after its last run."""

    cost: float
    faults: float


@by_reference
class Snapshot(NamedTuple):
    """Everything about a plan that a change can alter."""

    schedule: Schedule
    machines: Grid[MachineState]  # as each period opens, as are the next two
    parts: Grid[PartState]
    pins: Array
    tool_ends: Table[ToolEnd]
    made: Array
    flow: Array
    stock_costs: Array  # by product, with its late orders


@by_reference
class Trial(NamedTuple):
    sim: Simulator  # works on the schedule of `tried`
    ledger: Ledger  # and this on its `made` and `flow`
    promises: Promises
    orders: Orders
    product_of: Array  # by routing
    tried: Snapshot
    kept: Snapshot
    totals: Table[Totals]  # one
    period_marks: Array
    periods: Array  # those touched, as period * machines + machine
    product_marks: Array
    products: Array
    tool_marks: Array  # by wearing part
    tools: Array
    group: Group


def blank_snapshot(opening: Current, ledger: Ledger, places: int, services: int) -> Snapshot:
    products, periods = ledger.made.shape
    shape = periods, len(opening.machines)
    schedule = Schedule(
        requests=blank(arrays.Entry, *shape, places),
        request_counts=np.zeros(shape, int),
        work=blank(arrays.Entry, *shape, places),
        work_counts=np.zeros(shape, int),
        tallies=blank(arrays.Tally, *shape),
        stocks=ledger.stocks.copy(),
        services=blank(arrays.Hold, services),
        service_count=np.zeros(1, int),
    )
    machines, parts, pins = (
        each[None].repeat(periods + 1, axis=0)
        for each in (opening.machines, opening.parts, opening.pins["lacks"])
    )
    ends, made = blank(ToolEnd, len(opening.parts)), np.zeros((products, periods))
    flow = np.zeros((products, periods + 1))
    return Snapshot(schedule, machines, parts, pins, ends, made, flow, np.zeros(products))


@inlined
def touch(trial: Trial, period: int, machine: int) -> None:
    """Says that a machine's requests of a period have changed."""
    totals = trial.totals[0]
    if trial.period_marks[period, machine] == UNTOUCHED:
        trial.periods[totals.periods_touched] = period * trial.period_marks.shape[1] + machine
        totals.periods_touched += 1
    trial.period_marks[period, machine] = TOUCHED


@inlined
def touch_product(trial: Trial, product: int) -> None:
    totals = trial.totals[0]
    if not trial.product_marks[product]:
        trial.product_marks[product] = TOUCHED
        trial.products[totals.products_touched] = product
        totals.products_touched += 1


@compiled
def conclude(trial: Trial, keeps: bool) -> None:
    """Keeps the change that was priced, or undoes it."""
    source, target = (trial.tried, trial.kept) if keeps else (trial.kept, trial.tried)
    totals, old, new = trial.totals[0], source.schedule, target.schedule
    if keeps:
        totals.kept_cost, totals.kept_faults = totals.cost, totals.faults
    totals.cost, totals.faults = totals.kept_cost, totals.kept_faults
    for each in trial.periods[: totals.periods_touched]:
        _copy_a_period(trial, source, target, each)
    for product in trial.products[: totals.products_touched]:
        copy_rows(source.made[product], target.made[product], source.made.shape[1])
        if trial.ledger.products[product].has_flow:
            copy_rows(source.flow[product], target.flow[product], source.flow.shape[1])
        if trial.sim.shop.materials[product].is_timed:
            copy_rows(old.stocks[product], new.stocks[product], source.made.shape[1])
        target.stock_costs[product] = source.stock_costs[product]
        trial.product_marks[product] = UNTOUCHED
    for tool in trial.tools[: totals.tools_touched]:
        for period in range(len(source.parts)):
            target.parts[period, tool] = source.parts[period, tool]
        target.tool_ends[tool], trial.tool_marks[tool] = source.tool_ends[tool], UNTOUCHED
    if totals.tools_touched:
        copy_rows(old.services, new.services, old.service_count[0])
        new.service_count[0] = old.service_count[0]
    totals.periods_touched = totals.products_touched = totals.tools_touched = 0


@inlined
def _copy_a_period(trial: Trial, source: Snapshot, target: Snapshot, touched: int) -> None:
    period, machine = divmod(touched, trial.period_marks.shape[1])
    old, new, at = source.schedule, target.schedule, (period, machine)
    copy_rows(old.requests[at], new.requests[at], old.request_counts[at])
    copy_rows(old.work[at], new.work[at], old.work_counts[at])
    new.request_counts[at], new.work_counts[at] = old.request_counts[at], old.work_counts[at]
    new.tallies[at], trial.period_marks[at] = old.tallies[at], UNTOUCHED
    target.machines[period + 1, machine] = source.machines[period + 1, machine]
    own = trial.sim.shop.machines[machine]
    for part in range(own.first_part, own.end_part):
        target.parts[period + 1, part] = source.parts[period + 1, part]
    for pin in range(own.first_pin, own.end_pin):
        target.pins[period + 1, pin] = source.pins[period + 1, pin]


@inlined
def copy_rows(source: Any, target: Any, count: int) -> None:
    for place in range(count):
        target[place] = source[place]
