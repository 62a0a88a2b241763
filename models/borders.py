"""Work that runs over a period's end. The models let the two periods lend each other its hours.

A batch always counts where it ends, and may start `early`. In the block model so do a period's
first stop and setup. In the period model those count where they start, and may end `late`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from wearplan._domain.plan import Activity, Lot, Stop, Work
from wearplan._domain.plant import Machine, Plant
from wearplan._simulation.stepper import stop_hours
from wearplan._simulation.steps import steps_that_fit
from wearplan.models.hours import keep_within_first_setup
from wearplan.models.layout import Block
from wearplan.models.model import Model, Term, total
from wearplan.models.setups import longest_setups, may_start_early


def work_spans_periods(model: Model) -> None:
    for machine in filter(model.plant.spans, model.plant.machines):
        firsts = [blocks[0] for blocks in model.layout[machine.name] if blocks]
        setups = longest_setups(machine)
        jobs = {each.name: steps_that_fit(each, each.min) for each in machine.components}
        stop, setup = stop_hours(machine, jobs), max(setups.values(), default=0.0)
        longest = longest_batch(machine) + (0.0 if model.relaxed else stop + setup)
        early: Term = 0
        for block, before in pairwise(reversed(firsts)):
            early = _start_early(model, block, longest, early * _passed_on(block, longest))
            _lend(model, before, block, early)
        late: Term = 0
        for block, after in pairwise(firsts if model.relaxed else ()):
            late = _end_late(model, block, setups, max(stop, setup), late)
            _lend(model, after, block, late)


def _lend(model: Model, lender: Block, borrower: Block, hours: Term) -> None:
    model.borrowed[lender] -= hours
    model.borrowed[borrower] += hours


def _passed_on(block: Block, longest: float) -> float:
    """The share of borrowed hours that may lie beyond the block's period, for work this long."""
    return max(1 - block.machine.calendar[block.period].regular / longest, 0.0) if longest else 0.0


def _start_early(model: Model, block: Block, longest: float, passed_on: Term) -> Term:
    if not longest:
        return 0
    hours = [passed_on, *_batches_begun(model, block)]
    hours += [] if model.relaxed else [model.stop_hours[block]]
    if may_start_early(model, block):
        keep_within_first_setup(model, block, model.first_hours.add(block))
        hours.append(model.first_hours[block] - model.overlap[block])
    early = model.early.add(block, upper=longest)
    model.require("early", early <= total(hours))
    return early


def _batches_begun(model: Model, block: Block) -> Iterator[Term]:
    """The hours of the running product's first batch. Its parts are not held while it is made."""
    for product in block.entering:
        if hours := block.machine.routings[product].batch_hours:
            borders = block.period - first_period_of(block.machine, block.period, hours)
            saving = borders * holding_in_a_batch(model.plant, block.machine, product)
            begun = model.begun.add((block, product), upper=1, cost=-saving * model.relaxed)
            model.require("begun", begun <= model.ready[block, product])
            model.require("begun", begun <= model.batches[block, product])
            yield hours * begun


def _end_late(
    model: Model, block: Block, setups: dict[str, float], longest: float, before: Term
) -> Term:
    if not (longest and block.heir):
        return 0
    late, others = model.late_hours.add(block, upper=longest), model.stop_hours[block]
    others += before * _passed_on(block, longest)
    handed_on = total(hours * model.ready[block.heir, k] for k, hours in setups.items())
    model.require("late_hours", late <= others + model.setup_hours[block])
    model.require("late_hours", late <= others + handed_on)
    return late


def longest_batch(machine: Machine) -> float:
    return max((each.batch_hours for each in machine.routings.values()), default=0.0)


def first_period_of(machine: Machine, period: int, hours: float) -> int:
    """The first in which work of that many hours can start, if it ends in `period`."""
    while period and hours > 0:
        period -= 1
        hours -= machine.calendar[period].regular
    return period


def holding_in_a_batch(plant: Plant, machine: Machine, product: str) -> float:
    """What its parts would cost to hold for a period, if it may run over a period's end."""
    routing, items = machine.routings[product], plant.items
    if not (routing.batch_hours and plant.spans(machine)):
        return 0.0
    a_unit = sum(each.quantity * items[each.part].holding_cost for each in items[product].parts)
    return routing.lot_multiple * a_unit


def by_end_period(plant: Plant, work: Work, *, only_lots: bool = False) -> Work:
    """The work as the models list it. What they have in a later period starts before that does."""
    spanning = (each for each in plant.machines if plant.spans(each))
    return {**work, **{m.name: _by_end(plant, m, work[m.name], only_lots) for m in spanning}}


def _by_end(
    plant: Plant, machine: Machine, work: Sequence[tuple[Activity, ...]], only_lots: bool
) -> tuple[tuple[Activity, ...], ...]:
    hours, periods = plant.timelines[machine.name], list(work)
    for period, own in reversed([*enumerate(work)]):
        end = hours.period_of_end(period, max((each.end for each in own[-2:]), default=0.0))
        if end == period or (only_lots and not isinstance(own[-1], Lot)):
            continue
        # A stop and the setup that overlaps it stay together.
        count = 1 + any(isinstance(k, Stop) and k.end > own[-1].start + 1e-6 for k in own[-2:-1])
        shift = hours.passed[end] - hours.passed[period]
        moved = (
            replace(each, start=each.start - shift, end=each.end - shift) for each in own[-count:]
        )
        periods[period], periods[end] = periods[period][:-count], (*moved, *periods[end])
    return tuple(periods)
