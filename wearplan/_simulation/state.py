"""Where a plant stands after work that no plan can change, and the plant that goes on from there.

Work under way, frozen periods, the edge of a sub-plant and a replay's last period are such work.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, TypeVar

from wearplan._domain.bill import Need
from wearplan._domain.calendar import WorkingTime
from wearplan._domain.orders import Arrival, OrderBook
from wearplan._domain.plan import Activity, Lot, Plan, Service, Stop, Work
from wearplan._domain.plant import Commitment, Machine, Plant, Product
from wearplan._domain.tools import TOOLROOM, Tool
from wearplan._domain.wearing import WearingPart
from wearplan._simulation.clock import starts_within
from wearplan._simulation.stepper import Stepper
from wearplan._simulation.steps import EPSILON

_Part = TypeVar("_Part", bound=WearingPart)
_CLOSED = WorkingTime(0.0, ())


class MachineStatus(NamedTuple):
    setup: str | None
    setup_erased: bool
    run_owes: float
    busy_until: float
    overrun: float  # the working hours that it is busy beyond the horizon
    in_overtime: bool  # it is busy with work that pays for the extra hours that it meets
    held_team: int | None
    held_until: float


class PartStatus(NamedTuple):
    condition: float
    due: datetime | None
    free_at: float = 0.0


class Timed(NamedTuple):
    """An activity, or without one a tool's service, on the clock."""

    start: float
    end: float
    place: str
    period: int  # in which it starts
    activity: Activity | None


@dataclass(frozen=True)
class State:
    """All that work leaves behind on machines and tools. Work that has begun counts in full."""

    since: datetime  # its clock counts the hours from then
    machines: Mapping[str, MachineStatus]
    parts: Mapping[tuple[str, str], PartStatus]  # by machine, or TOOLROOM, and name
    benches: tuple[tuple[float, float], ...]  # from when to when one is taken

    @classmethod
    def after(cls, plant: Plant, plan: Plan, count: int) -> "State":
        """The first `count` periods of a simulated plan, which may leave machines out."""
        uses, hours = uses_of_tools(plant, plan, count), plant.toolroom_hours
        machines, parts = {}, dict[tuple[str, str], PartStatus]()
        for machine in (each for each in plant.machines if each.name in plan.work):
            stepper, work = Stepper(machine), plan.work[machine.name][:count]
            stepper.run_through(work)
            machines[machine.name] = _status(plant, stepper, work, uses)
            for part in machine.components:
                done = timed(plant, machine.name, work) if part.recurs else ()
                jobs = [
                    k for k in done if isinstance(k.activity, Stop) and part.name in k.activity.jobs
                ]
                due = _due(plant, part, jobs)
                parts[machine.name, part.name] = PartStatus(stepper.condition[part.name], due)
        in_turn = sorted(machines, key=lambda name: machines[name].held_until)
        holders = {machines[name].held_team: name for name in in_turn}  # Each team's last.
        for name in machines.keys() - holders.values():
            machines[name] = machines[name]._replace(held_team=None, held_until=0.0)
        parts |= {(TOOLROOM, k.name): _tool_status(plant, k, uses[k.name]) for k in plant.tools}
        taken = [(hours.clock(a), hours.clock(b, ending=True)) for a, b in plant.toolroom.taken]
        taken += [(k.start, k.end) for own in uses.values() for k in own if k.place == TOOLROOM]
        return cls(plant.horizon.start, machines, parts, tuple(taken))

    def opens(self, plant: Plant) -> Plant:
        """The plant with this as its opening values. Its horizon may start later."""
        shift, hours = plant.clock(self.since), plant.toolroom_hours
        taken = ((hours.hour(a + shift), hours.hour(b + shift)) for a, b in self.benches)
        tools = (
            replace(self._part(TOOLROOM, each), in_service=0.0, free_at=max(free_at + shift, 0.0))
            for each in plant.tools
            for free_at in [self.parts[TOOLROOM, each.name].free_at]
        )
        return replace(
            plant,
            machines=tuple(self._machine(plant, each, shift) for each in plant.machines),
            tools=tuple(tools),
            toolroom=replace(plant.toolroom, taken=tuple((a, b) for a, b in taken if b > a)),
        )

    def _machine(self, plant: Plant, machine: Machine, shift: float) -> Machine:
        now, hours = self.machines[machine.name], plant.timelines[machine.name]
        busy = hours.hour(now.busy_until + shift) + now.overrun
        held_until = max(now.held_until + shift, 0.0)
        paid = (busy - passed if now.in_overtime else 0.0 for passed in hours.passed)
        return replace(
            machine,
            calendar=tuple(map(_opened_until, machine.calendar, paid)),
            components=tuple(self._part(machine.name, each) for each in machine.components),
            setup=now.setup,
            setup_erased=now.setup_erased,
            run_owes=now.run_owes,
            mid_period=not shift and (machine.mid_period or bool(machine.under_way)),
            under_way=(),
            busy=busy if busy > EPSILON else 0.0,
            held_team=now.held_team if held_until else None,
            held_until=held_until,
        )

    def _part(self, place: str, part: _Part) -> _Part:
        now = self.parts[place, part.name]
        recurs = replace(part.recurs, due=now.due) if part.recurs and now.due else part.recurs
        return replace(part, condition=min(now.condition, part.max), recurs=recurs)  # type: ignore[type-var]


def going_on(plant: Plant) -> Plant:
    """The plant once its work under way is done. Batches are receipts, and have their parts."""
    services = tuple(Service(each.name, 0, 0.0) for each in plant.tools if each.in_service)
    if not (services or any(machine.under_way for machine in plant.machines)):
        return plant
    begun = Plan({each.name: (plant.under_way(each),) for each in plant.machines}, {}, services)
    state = State.after(plant, begun, 1)
    machines, parts = dict(state.machines), dict(state.parts)
    # Due dates allow for that work already, its hours count against no job, and its run is free.
    for machine in (each for each in plant.machines if each.under_way):
        machines[machine.name] = now = machines[machine.name]._replace(run_owes=0.0)
        for part in (each for each in machine.components if each.recurs):
            assert part.recurs is not None
            due = plant.moment(max(plant.clock(part.recurs.due), now.busy_until))
            parts[machine.name, part.name] = parts[machine.name, part.name]._replace(due=due)
    parts |= {key: now._replace(due=None) for key, now in parts.items() if key[0] == TOOLROOM}
    rest = replace(state, machines=machines, parts=parts).opens(plant)
    products = _with_output(plant, begun, takes_parts=False)
    return replace(rest, products=products, commitments=tuple(still_owed(plant, begun, 0)))


def after_frozen(
    plant: Plant, frozen: Plan, count: int, drawn: Mapping[str, Sequence[float]]
) -> Plant:
    """The plant whose first `count` periods have no hours left, and their output as receipts."""
    machines = (
        replace(m, calendar=(_CLOSED,) * count + m.calendar[count:]) for m in plant.machines
    )
    rest = State.after(plant, frozen, count).opens(replace(plant, machines=tuple(machines)))
    rest = replace(rest, machines=tuple(_less_grace(plant, each, count) for each in rest.machines))
    later = (0.0,) * (len(plant.periods) - count)
    products = (
        replace(each, drawn=(*drawn[each.name][:count], *later)) if each.name in drawn else each
        for each in _with_output(plant, frozen, takes_parts=True)
    )
    return replace(
        rest,
        products=tuple(products),
        commitments=tuple(still_owed(plant, frozen, count)),
        previous={name: ((),) * count + old[count:] for name, old in plant.previous.items()},
        frozen=0,
    )


def _less_grace(plant: Plant, machine: Machine, count: int) -> Machine:
    """The hours of `count` periods count against a job that fell due in them, though they close."""
    hours, parts = plant.timelines[machine.name], list(machine.components)
    for place, part in enumerate(parts):
        if part.recurs and part.recurs.grace:
            late = (*hours.passed, hours.hours)[count] - hours.hour(plant.clock(part.recurs.due))
            grace = max(part.recurs.grace - max(late, 0.0), 0.0)
            parts[place] = replace(part, recurs=replace(part.recurs, grace=grace))
    return replace(machine, components=tuple(parts))


def still_owed(plant: Plant, done: Plan, count: int) -> Iterator[Commitment]:
    """The commitments that reach beyond `count` periods, less what that work has kept of them."""
    for promise in (c for c in plant.commitments if plant.periods_of(c)[-1] >= count):
        (opens, closes), kept = plant.window(promise), 0.0
        # Work under way began in its period only if that has begun.
        has_begun = count or next(m.mid_period for m in plant.machines if m.name == promise.machine)
        for each in timed(plant, promise.machine, done.work[promise.machine][: count or 1]):
            counts = bool(has_begun) and each.period == promise.period
            if promise.pin:
                counts = opens - 1e-4 <= each.start and each.end <= closes + 1e-4
            match each.activity if counts else None:
                case Lot(product, quantity) if product == promise.product:
                    kept += quantity
                case Stop(jobs):
                    kept += jobs.get(promise.component or "", 0)
        if (left := promise.quantity - kept) > 1e-6 * kept:
            yield replace(promise, period=max(promise.period, count), quantity=left)


def timed(plant: Plant, machine: str, work: Sequence[Sequence[Activity]]) -> Iterator[Timed]:
    """A machine's work on the clock."""
    hours = plant.timelines[machine]
    for period, activities in enumerate(work):
        for each in activities:
            yield Timed(*hours.span(period, each.start, each.end), machine, period, each)


def uses_of_tools(plant: Plant, plan: Plan, count: int) -> Mapping[str | None, list[Timed]]:
    """Each tool's setups, lots and services in the first `count` periods, in order."""
    uses, tools = defaultdict[str | None, list[Timed]](list), {k.name: k for k in plant.tools}
    for each in (each for each in plan.services if each.period < count):
        end = each.start + (tools[each.tool].in_service or tools[each.tool].time)
        span = plant.toolroom_hours.span(each.period, each.start, end)
        uses[each.tool].append(Timed(*span, TOOLROOM, each.period, None))
    for machine in plant.machines if tools else ():
        for use in timed(plant, machine.name, plan.work[machine.name][:count]):
            if use.activity and not isinstance(use.activity, Stop):
                uses[machine.tool_for(use.activity.product)].append(use)
    uses.pop(None, None)
    for own in uses.values():
        own.sort(key=lambda use: use.start)
    return uses


def _status(
    plant: Plant,
    stepper: Stepper,
    work: Sequence[Sequence[Activity]],
    uses: Mapping[str | None, list[Timed]],
) -> MachineStatus:
    machine, hours = stepper.machine, plant.timelines[stepper.machine.name]
    last = max((period for period, activities in enumerate(work) if activities), default=0)
    done = list(timed(plant, machine.name, [*[()] * last, *work[last : last + 1]]))
    busy, in_overtime = hours.clock(machine.busy, ending=True) if machine.busy else 0.0, False
    team, until = machine.held_team, machine.held_until
    for each in done:
        if each.activity and each.end >= busy:
            busy, in_overtime = each.end, each.activity.overtime
        if isinstance(each.activity, Stop):
            team, until = each.activity.team, each.end * bool(each.activity.team)
    places: set[str] = set()  # where else its tool has been since
    for use in uses.get(machine.tool_for(stepper.last_setup), ()):
        places = set() if use.place == machine.name else places | {use.place}
    setup = None if places - {TOOLROOM} else stepper.last_setup
    is_erased = bool(setup) and (bool(places) or stepper.running != setup)
    owes = stepper.run_owes if stepper.run_owes > EPSILON else 0.0
    overrun = max(machine.busy - hours.hours, 0.0)
    return MachineStatus(setup, is_erased, owes, busy, overrun, in_overtime, team, until)


def _tool_status(plant: Plant, tool: Tool, uses: Sequence[Timed]) -> PartStatus:
    condition, routings = tool.condition, {each.name: each.routings for each in plant.machines}
    for use in uses:
        if isinstance(lot := use.activity, Lot):
            condition -= routings[use.place][lot.product].tool_wear * lot.quantity
        condition = tool.max if use.place == TOOLROOM else max(condition, tool.min)
    # A little after its last start, so that the order of its places is never in doubt.
    free_at = max((max(use.end, use.start + 1e-3) for use in uses), default=tool.free_at)
    return PartStatus(condition, _due(plant, tool, [k for k in uses if not k.activity]), free_at)


def _due(plant: Plant, part: WearingPart, jobs: Sequence[Timed]) -> datetime | None:
    if part.recurs is None:
        return None
    return (part.recurs.after_a_job(plant.moment(jobs[-1].start)) if jobs else part.recurs).due


def _opened_until(time: WorkingTime, hour: float) -> WorkingTime:
    if hour <= 0 or not time.extras:
        return time
    extras = (
        replace(x, opening_cost=0.0) if start < hour else x for x, start, _ in time.extra_spans()
    )
    return replace(time, extras=tuple(extras))


def _with_output(plant: Plant, done: Plan, *, takes_parts: bool) -> tuple[Product, ...]:
    taken = defaultdict[str, list[float]](lambda: [0.0] * (len(plant.periods) + 1))
    for need, period, units in takings(plant, done.work) if takes_parts else ():
        taken[need.part][need.leaves_in(period)] += units

    def less_taken(product: Product) -> Product:
        *units, first = taken[product.name]
        return replace(
            product,
            opening_stock=max(product.opening_stock - first, min(product.opening_stock, 0.0)),
            receipts=tuple(a - b for a, b in zip(product.receipts, units, strict=True)),
        )

    made = output(plant, done.work)
    products = (with_arrivals(plant, each, made[each.name]) for each in plant.products)
    return tuple(less_taken(each) if each.name in taken else each for each in products)


def output(plant: Plant, work: Work) -> defaultdict[str, list[Arrival]]:
    """The units that its lots yield of each product, as they end."""
    arrivals = defaultdict[str, list[Arrival]](list)
    for each, lot in _lots(plant, work):
        hours = plant.timelines[each.place]
        period = hours.period_of_end(each.period, lot.end)
        clock = each.end - hours.starts[period]
        for name, share in ((lot.product, 1.0), *plant.items[lot.product].byproducts.items()):
            arrivals[name].append(Arrival(period, clock, share * lot.quantity))
    return arrivals


def takings(plant: Plant, work: Work) -> Iterator[tuple[Need, int, float]]:
    """Each part that its lots take, with the lot's period and the part's units."""
    for each, lot in _lots(plant, work):
        for need in plant.items[lot.product].parts:
            if starts_within(*plant.validity(need), each.start):
                yield need, each.period, need.quantity * lot.quantity


def with_arrivals(plant: Plant, product: Product, arrivals: Collection[Arrival]) -> Product:
    """The product with these as further receipts, whose times count for its orders and users."""
    if not arrivals:
        return product
    receipts = list(product.receipts)
    for each in arrivals:
        receipts[each.period] += each.quantity
    book = product.book or (OrderBook(()) if product.name in plant.users else None)
    book = book and replace(book, arrivals=(*book.arrivals, *arrivals))
    return replace(product, receipts=tuple(receipts), book=book)


def _lots(plant: Plant, work: Work) -> Iterator[tuple[Timed, Lot]]:
    done = (each for machine, periods in work.items() for each in timed(plant, machine, periods))
    return ((each, each.activity) for each in done if isinstance(each.activity, Lot))
