"""Frozen periods: keep their work as far as it can be kept, and say what had to change."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from wearplan._domain.findings import Finding
from wearplan._domain.plan import Activity, Lot, Plan, Service, Setup, Stop, Work
from wearplan._domain.plant import Machine, Plant
from wearplan._domain.units import Units
from wearplan._simulation.run import Priced, Simulation, is_overdue
from wearplan._simulation.simulator import Policy
from wearplan._simulation.state import after_frozen, going_on, uses_of_tools


@dataclass(frozen=True)
class Frozen:
    """`rest` is the plant with the frozen work done: no hours then, and its output as receipts.

    Work under way is done before that, frozen or not.
    """

    plant: Plant
    rest: Plant
    work: Work
    findings: tuple[Finding, ...] = ()
    services: tuple[Service, ...] = ()  # those that the work needs; all others are planned anew

    @classmethod
    def of(cls, given: Plant) -> "Frozen":
        plant = going_on(given)
        shared = min((len(plant.previous.get(m.name, ())) for m in plant.machines), default=0)
        findings: list[Finding] = []
        for count in range(min(plant.frozen, shared), 0, -1):
            requests = {
                machine.name: plant.previous[machine.name][:count] for machine in plant.machines
            }
            if (kept := _closest_to(plant, requests, count)) is not None:
                findings += _tell_changes(plant, requests, kept.plan.work)
                rest = after_frozen(plant, kept.plan, count, kept.drawn)
                return cls(given, rest, kept.plan.work, tuple(findings), kept.plan.services)
            message = (
                f"Period {count} is planned anew: its frozen work leaves no room for a commitment."
            )
            findings.append(Finding("warning", message))
        return cls(given, plant, {machine.name: () for machine in plant.machines}, tuple(findings))

    def whole(self, plan: Plan) -> Plan:
        """From one for the rest."""
        work = {name: (*kept, *plan.work[name][len(kept) :]) for name, kept in self.work.items()}
        return replace(plan, work=work, services=self.services + plan.services)


def _closest_to(plant: Plant, requests: Work, count: int) -> Priced | None:
    """The valid work that differs least from the requests, or None if it breaks a promise."""
    promised = replace(plant, commitments=tuple(c for c in plant.commitments if c.period < count))
    # A tool is serviced for its whole run, which may go on after the frozen periods.
    onward = plant.previous if plant.tools else requests
    units = Units.of(plant)
    simulation, valid = Simulation(units.restate(promised)), []
    requests, onward = units.restate_work(requests), units.restate_work(onward)
    usual = Policy(sparing=True, catches_up=False, frozen=count)
    for policy in (usual, replace(usual, repeats=False), replace(usual, verbatim=True)):
        done = simulation.run_as_promised(onward, policy)
        if not any(each.period < count or is_overdue(each) for each in done.broken):
            work = {name: periods[:count] for name, periods in done.plan.work.items()}
            services = tuple(_needed(plant, work, done.plan.services))
            valid.append(replace(done, plan=Plan(work, services=services)))
            if not any(_distance(requests, work)):
                break
    if not (
        closest := min(valid, key=lambda each: _distance(requests, each.plan.work), default=None)
    ):
        return None
    drawn = units.restore(Plan({}, {k: tuple(own) for k, own in closest.drawn.items()})).shortfall
    return replace(closest, plan=units.restore(closest.plan), drawn=drawn)


def _needed(plant: Plant, work: Work, services: Sequence[Service]) -> Iterator[Service]:
    """Those that come before a use of their tool."""
    uses, hours = uses_of_tools(plant, Plan(work), len(plant.periods)), plant.toolroom_hours
    for service in services:
        start = hours.clock(hours.passed[service.period] + service.start)
        if any(start < use.start for use in uses.get(service.tool, ())):
            yield service


def _distance(requests: Work, work: Work) -> tuple[float, int, bool]:
    """Units lost first, then the number of things changed, then whether a stop has moved."""
    pairs = [each for name, own in requests.items() for each in zip(own, work[name], strict=True)]
    changes = [change for pair in pairs for change in _differences(*pair)]
    moves = any(_made_before_stops(old) != _made_before_stops(new) for old, new in pairs)
    lost = sum(max(old - new, 0) for kind, _, old, new in changes if kind is Lot)
    return round(lost, 4), len(changes), moves


def _tell_changes(plant: Plant, requests: Work, work: Work) -> Iterator[Finding]:
    units = Units.of(plant)
    requests, work = units.restate_work(requests), units.restate_work(work)
    for machine in plant.machines:
        for period, requested in enumerate(requests[machine.name]):
            done = work[machine.name][period]
            told = [
                _tell(plant, machine, period, kind, name, old * unit, new * unit)
                for kind, name, old, new in _differences(requested, done)
                for unit in [units.products[name] if kind is Lot else 1]
            ]
            if not told and _made_before_stops(requested) != _made_before_stops(done):
                told = ["a stop moves, because a component would pass its min or its date"]
            if told:
                place = f"The frozen work on {machine.name} in period {period + 1}"
                yield Finding("warning", f"{place} cannot be kept: {'; '.join(told)}.")


def _differences(
    requested: Sequence[Activity], done: Sequence[Activity]
) -> Iterator[tuple[type, str, float, float]]:
    before, after = _tally(requested), _tally(done)
    for kind, name in dict.fromkeys([*before, *after]):
        if abs(before[kind, name] - after[kind, name]) > 1e-4:
            yield kind, name, before[kind, name], after[kind, name]


def _tally(activities: Sequence[Activity]) -> defaultdict[tuple[type, str], float]:
    """Units by product, setups by product and jobs by component."""
    tally: defaultdict[tuple[type, str], float] = defaultdict(float)
    for each in activities:
        match each:
            case Lot(product, quantity):
                tally[Lot, product] += quantity
            case Setup(product):
                tally[Setup, product] += 1
            case Stop(jobs):
                for component, steps in jobs.items():
                    tally[Stop, component] += steps
    return tally


def _made_before_stops(activities: Sequence[Activity]) -> list[float]:
    made = accumulate(each.quantity if isinstance(each, Lot) else 0.0 for each in activities)
    pairs = zip(activities, made, strict=True)
    return [round(units, 3) for each, units in pairs if isinstance(each, Stop)]


def _tell(
    plant: Plant, machine: Machine, period: int, kind: type, name: str, old: float, new: float
) -> str:
    what = {Lot: f"units of {name}", Setup: f"setups for {name}", Stop: f"jobs on {name}"}[kind]
    here = [c for c in plant.commitments if (c.machine, c.period) == (machine.name, period)]
    hours = f"its {machine.calendar[period].hours:g} working hours do not hold all the work"
    if new < old:
        why = f"{name} is less worn than foreseen, or {hours}" if kind is Stop else hours
        why = f"it is set up for it already, or {hours}" if kind is Setup else why
        why += _other_causes(plant, machine, name) if kind is not Stop else ""
    elif any(name in (each.product, each.component) for each in here):
        why = "a commitment asks for it"
    else:
        recurs = any(part.recurs for part in machine.components if part.name == name)
        why = {
            Lot: "the run must reach its min_lot or lot_multiple",
            Setup: "the machine is not set up for it then",
            Stop: f"{name} would pass its min" + ", or is due" * recurs,
        }[kind]
    return f"{new:.10g} {what} in place of {old:.10g}, because {why}"


def _other_causes(plant: Plant, machine: Machine, product: str) -> str:
    has_parts = any(each.parts for each in plant.products if each.name == product)
    tool = machine.tool_for(product)
    return ", or its parts lack" * has_parts + (f", or {tool} is not ready" if tool else "")
