"""Reads plans out of the models' values. Each activity starts as early as it can."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

from wearplan._domain.plan import Activity, Cause, Lot, Lots, Plan, Setup, Stop, Work
from wearplan._domain.plant import Plant
from wearplan._domain.units import tidy
from wearplan._simulation.ledger import settle
from wearplan._simulation.resources import Teams
from wearplan._simulation.stepper import Stepper, stop_hours, units_until, worn
from wearplan._simulation.steps import EDGE_MARGIN, EPSILON
from wearplan.models.build import Compiled
from wearplan.models.layout import Block, Contents, Layout
from wearplan.models.matrix import Floats
from wearplan.models.model import Kind, Variables

_NOISE = 1e-7


def contents_of(model: Compiled, values: Floats) -> Contents:
    """What each block of a block model holds, timed."""
    reading = _Reading(model, values)
    untimed = {block: tuple(reading.activities(block)) for block in model.blocks}
    return timetable(model.plant, model.layout, untimed)


def plan_of(model: Compiled, values: Floats) -> Plan:
    work = work_of(model.layout, contents_of(model, values))
    return settle(model.plant, work, shortfall_of(model, values))


def shortfall_of(model: Compiled, values: Floats) -> dict[str, tuple[float, ...]]:
    short, periods = model.read(Variables.short, values, _NOISE), range(len(model.plant.periods))
    return {
        product.name: tuple(tidy(short.get((p, product.name), 0.0)) for p in periods)
        for product in model.plant.products
    }


def lots_of(model: Compiled, values: Floats, at_least: float = 1e-5) -> Lots:
    """The period model's quantities."""
    periods = range(len(model.plant.periods))
    lots: Lots = {(machine, period): {} for machine in model.layout for period in periods}
    for (block, product), units in model.read(Variables.made, values, at_least).items():
        lots[block.machine.name, block.period][product] = tidy(units)
    return lots


def rounded_lots(model: Compiled, values: Floats) -> Lots:
    """A relaxation's quantities. A lot with less than half a setup joins the lot before it."""
    lots = lots_of(model, values)
    setups, ready = (model.read(each, values, -1.0) for each in (Variables.setup, Variables.ready))
    latest: dict[str, tuple[str, int]] = {}
    credit: dict[str, float] = {}
    for block in sorted(model.blocks, key=lambda block: block.period):
        here = lots[key := (block.machine.name, block.period)]
        for product in list(here):
            # A setup that is free has no variable.
            strength = setups.get((block, product), 1.0) + ready.get((block, product), 0.0)
            strength += credit.get(product, 0.0)
            if strength < 0.5 and product in latest:
                lots[latest[product]][product] += here.pop(product)
                credit[product] = strength
            else:
                latest[product], credit[product] = key, 0.0
    return lots


def carried_in(model: Compiled, values: Floats) -> dict[tuple[str, int], str]:
    """The product that each period of the period model opens set up for."""
    carried = {}
    for block, product in model.read(Variables.ready, values, 0.51):
        since = block.previous.period + 1 if block.previous else 0
        carried.update({(block.machine.name, p): product for p in range(since, block.period + 1)})
    return carried


def job_counts(model: Compiled, values: Floats) -> dict[tuple[str, str], list[int]]:
    """The period model's steps, or full maintenances, by component and period."""
    periods = len(model.plant.periods)
    jobs = model.read(Variables.jobs, values, _NOISE)
    counts = {}
    for machine in model.plant.machines:
        for component in machine.components:
            # A relaxation's fractions are rounded as they add up, so that none is lost.
            each_period, due = [0] * periods, 0.0
            for (block,) in filter(None, model.layout[machine.name]):
                due += jobs.get((block, component.name), 0.0)
                each_period[block.period] = round(due) - sum(each_period)
            counts[machine.name, component.name] = each_period
    return counts


class _Reading:
    def __init__(self, model: Compiled, values: Floats) -> None:
        def by_block(
            kind: Kind[tuple[Block, str]], at_least: float = 0.5
        ) -> defaultdict[Block, dict[str, float]]:
            grouped: defaultdict[Block, dict[str, float]] = defaultdict(dict)
            for (block, key), value in model.read(kind, values, at_least).items():
                grouped[block][key] = value
            return grouped

        self.jobs, self.setups = by_block(Variables.jobs), by_block(Variables.setup)
        self.made, self.first = by_block(Variables.made, _NOISE), by_block(Variables.first, 1e-4)
        self.ready, self.ends = by_block(Variables.ready), by_block(Variables.ends)
        self.begins = model.read(Variables.begins, values, 0.0)
        self.arcs: defaultdict[Block, set[tuple[str | None, str]]] = defaultdict(set)
        for block, source, target in model.read(Variables.arc, values):
            self.arcs[block].add((source, target))

    def activities(self, block: Block) -> Iterator[Activity]:
        if jobs := self.jobs[block]:
            steps = {component: round(count) for component, count in jobs.items()}
            yield Stop(steps, self.begins.get(block, 0.0))
        made = {product: tidy(units) for product, units in self.made[block].items()}
        for product in self.ready[block].keys() & made.keys():
            yield Lot(product, made.pop(product))
        for product in self._path(block) if block in self.arcs else self._free_order(block):
            yield Setup(product)
            if product in made:
                yield Lot(product, made.pop(product))

    def _free_order(self, block: Block) -> list[str]:
        """Only the first setup, which may overlap the stop, and the last one matter."""
        routings = block.machine.routings
        first = max(self.first[block], key=lambda k: routings[k].setup.time, default=None)
        last = self.ends[block] or (self.ready[block.heir] if block.heir else {})
        return sorted(self.setups[block], key=lambda product: (product in last, product != first))

    def _path(self, block: Block) -> list[str]:
        onward = {source: target for source, target in self.arcs[block] if source != target}
        path = [target for source, target in self.arcs[block] if source == target]
        before = self.ends[block.previous] if block.previous else block.entering
        here = next(iter(before), None) if block.inherits else None
        while here in onward:
            here = onward.pop(here)
            path.append(here)
        return path


def timetable(plant: Plant, layout: Layout, contents: Contents) -> Contents:
    """Teams take the stops in the order of the model's start times, so none begins later."""
    states = {machine.name: Stepper(machine) for machine in plant.machines}
    timed: defaultdict[Block, list[Activity]] = defaultdict(list)
    teams = Teams(plant)
    for period in range(len(plant.periods)):
        waiting = {name: deque(periods[period]) for name, periods in layout.items()}
        blocks = [block for queue in waiting.values() for block in queue]
        for state in states.values():
            state.start_period()
        for name in _turns(blocks, contents):
            block = waiting[name].popleft()
            timed[block] += _time(plant, block, contents[block], states[name], teams)
    return {block: tuple(activities) for block, activities in timed.items()}


def work_of(layout: Layout, contents: Contents) -> Work:
    return {
        machine: tuple(_join(each for b in blocks for each in contents[b]) for blocks in periods)
        for machine, periods in layout.items()
    }


def _turns(blocks: list[Block], contents: Contents) -> list[str]:
    """Whose next block to time. One without a stop goes as soon as it can."""
    clocks: dict[str, float] = {}
    turns = []
    for block in blocks:
        name = block.machine.name
        for stop in (each for each in contents[block] if isinstance(each, Stop)):
            clocks[name] = block.machine.calendar[block.period].clock(stop.start)
        turns.append((clocks.get(name, -1.0), name))
    return [name for _, name in sorted(turns, key=lambda turn: turn[0])]


def _time(
    plant: Plant, block: Block, activities: Iterable[Activity], state: Stepper, teams: Teams
) -> list[Activity]:
    hours, period, timed = plant.timelines[block.machine.name], block.period, []
    time = block.machine.calendar[period]
    for activity in activities:
        if isinstance(activity, Setup) and activity.product == state.running:
            continue
        start, length = state.earliest_start(activity), 0.0
        if isinstance(activity, Stop) and (length := stop_hours(block.machine, activity.jobs)):
            start = max(start, time.hour(teams.first_free - hours.starts[period]))
        waited = Cause("team") if start > state.earliest_start(activity) + EPSILON else None
        activity = replace(activity, start=start, waited_for=waited)
        if isinstance(activity, Lot):
            activity = _ending_on_its_edge(activity, state)
        if isinstance(activity, Stop):
            activity = teams.book(activity, *hours.span(period, start, start + length))
        state.apply(activity)
        is_overtime = bool(time.extras) and state.hour > time.closes + EPSILON
        timed.append(replace(activity, overtime=True) if is_overtime else activity)
    return timed


def _ending_on_its_edge(lot: Lot, state: Stepper) -> Lot:
    for part in (
        () if state.machine.routings[lot.product].lot_multiple else state.machine.components
    ):
        before = state.condition[part.name]
        after = worn(part, before, lot.product, lot.quantity)
        for edge in part.breakpoints:
            if abs(after - edge) < EPSILON and before > edge + EPSILON:
                units = units_until(part, before, lot.product, edge + EDGE_MARGIN)
                lot = replace(lot, quantity=min(lot.quantity, units))
    return lot


def _join(activities: Iterable[Activity]) -> tuple[Activity, ...]:
    """Two lots in a row are one."""
    joined: list[Activity] = []
    for activity in activities:
        if isinstance(activity, Lot) and joined and isinstance(before := joined[-1], Lot):
            units = before.quantity + activity.quantity
            joined[-1] = replace(activity, quantity=units, start=before.start)
        else:
            joined.append(activity)
    return tuple(joined)
