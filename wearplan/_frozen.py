"""Frozen periods: keep their work as far as it can be kept, and plan only what is left."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from wearplan._calendar import WorkingTime
from wearplan._checker.check import BrokenCommitmentError, check
from wearplan._findings import Finding
from wearplan._floor.commitments import with_commitments
from wearplan._floor.habits import Habits
from wearplan._floor.run import run_floor
from wearplan._floor.stock import production
from wearplan._machine_state import MachineState
from wearplan._plan import Activity, Lot, Plan, Setup, Stop, Work
from wearplan._plant import Machine, Plant

_CLOSED = WorkingTime(0.0, ())


@dataclass(frozen=True)
class Frozen:
    """`rest` is the plant with the frozen work done: no hours then, and its output as receipts."""

    plant: Plant
    rest: Plant
    work: Work
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, plant: Plant) -> "Frozen":
        shared = min((len(plant.previous.get(m.name, ())) for m in plant.machines), default=0)
        findings: list[Finding] = []
        for count in range(min(plant.frozen, shared), 0, -1):
            wishes = {
                machine.name: plant.previous[machine.name][:count] for machine in plant.machines
            }
            if (work := _closest_to(plant, wishes, count)) is not None:
                findings += _changes(plant, wishes, work)
                return cls(plant, _after(plant, work, count), work, tuple(findings))
            message = (
                f"Period {count} is planned anew: its frozen work leaves no room for a commitment."
            )
            findings.append(Finding("warning", message))
        return cls(plant, plant, {machine.name: () for machine in plant.machines}, tuple(findings))

    @cached_property
    def cost(self) -> float:
        """What the frozen work adds to the cost of any plan for the rest."""
        if self.rest is self.plant:
            return 0.0
        plan = run_floor(self.rest, {}).plan
        whole, rest = (replace(each, commitments=()) for each in (self.plant, self.rest))
        return check(whole, self.whole(plan)).costs.objective - check(rest, plan).costs.objective

    def whole(self, plan: Plan) -> Plan:
        work = {name: (*kept, *plan.work[name][len(kept) :]) for name, kept in self.work.items()}
        return replace(plan, work=work)


def _closest_to(plant: Plant, wishes: Work, count: int) -> Work | None:
    """The valid work that differs least from the wishes, or None if it cannot keep its promises."""
    promised = replace(plant, commitments=tuple(c for c in plant.commitments if c.period < count))
    least = {
        (m.name, c.name): [0] * len(plant.periods) for m in plant.machines for c in m.components
    }
    habits = Habits(catches_up=False, budget=least)
    valid = []
    for tried in (wishes, _stops_as_wear_demands(plant, wishes, habits)):
        for urgent in (False, True):
            plan = run_floor(plant, with_commitments(promised, tried, urgent=urgent), habits).plan
            try:
                check(promised, plan)
            except BrokenCommitmentError:
                continue
            valid.append({name: periods[:count] for name, periods in plan.work.items()})
            break
    return min(valid, key=lambda work: _distance(wishes, work), default=None)


def _stops_as_wear_demands(plant: Plant, wishes: Work, habits: Habits) -> Work:
    """Where a component gives out before its planned job, bring that job forward."""
    done = run_floor(plant, wishes, habits).plan.work

    def without_repeats(
        wished: Sequence[Activity], actual: Sequence[Activity]
    ) -> Iterator[Activity]:
        changes = _differences(wished, actual)
        early = {name for kind, name, old, new in changes if kind is Stop and new > old}
        for each in wished:
            if isinstance(each, Stop):
                each = replace(each, jobs={c: n for c, n in each.jobs.items() if c not in early})
            yield each

    return {
        name: tuple(
            tuple(without_repeats(*pair)) for pair in zip(periods, done[name], strict=False)
        )
        for name, periods in wishes.items()
    }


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


def _differences(
    wished: Sequence[Activity], done: Sequence[Activity]
) -> Iterator[tuple[type, str, float, float]]:
    before, after = _tally(wished), _tally(done)
    for kind, name in dict.fromkeys([*before, *after]):
        if abs(before[kind, name] - after[kind, name]) > 1e-4:
            yield kind, name, before[kind, name], after[kind, name]


def _distance(wishes: Work, work: Work) -> tuple[float, int]:
    """Units lost first, then the number of things changed."""
    changes = [
        change
        for name, periods in wishes.items()
        for wished, done in zip(periods, work[name], strict=True)
        for change in _differences(wished, done)
    ]
    return round(sum(max(old - new, 0) for kind, _, old, new in changes if kind is Lot), 4), len(
        changes
    )


def _changes(plant: Plant, wishes: Work, work: Work) -> Iterator[Finding]:
    for machine in plant.machines:
        for period, wished in enumerate(wishes[machine.name]):
            done = work[machine.name][period]
            told = [_tell(plant, machine, period, *change) for change in _differences(wished, done)]
            if not told and _lot_sizes(wished) != _lot_sizes(done):
                told = ["a stop moves, because a component would pass its min"]
            if told:
                place = f"The frozen work on {machine.name} in period {period + 1}"
                yield Finding("warning", f"{place} cannot be kept: {'; '.join(told)}.")


def _lot_sizes(activities: Sequence[Activity]) -> list[float]:
    return [round(each.quantity, 3) for each in activities if isinstance(each, Lot)]


def _tell(
    plant: Plant, machine: Machine, period: int, kind: type, name: str, old: float, new: float
) -> str:
    what = {Lot: f"units of {name}", Setup: f"setups for {name}", Stop: f"jobs on {name}"}[kind]
    here = [c for c in plant.commitments if (c.machine, c.period) == (machine.name, period)]
    hours = f"its {machine.calendar[period].hours:g} working hours do not hold all the work"
    if new < old:
        why = f"{name} is less worn than foreseen, or {hours}" if kind is Stop else hours
        why = f"it is set up for it already, or {hours}" if kind is Setup else why
    elif any(name in (each.product, each.component) for each in here):
        why = "a commitment asks for it"
    else:
        why = {
            Lot: "the run must reach its min_lot or lot_multiple",
            Setup: "the machine is not set up for it then",
            Stop: f"{name} would pass its min",
        }[kind]
    return f"{new:.10g} {what} in place of {old:.10g}, because {why}"


def _after(plant: Plant, work: Work, count: int) -> Plant:
    made = production(work, len(plant.periods))
    products = tuple(
        replace(each, receipts=tuple(map(sum, zip(each.receipts, made[each.name], strict=True))))
        for each in plant.products
    )
    return replace(
        plant,
        products=products,
        machines=tuple(_machine_after(each, work[each.name]) for each in plant.machines),
        commitments=tuple(each for each in plant.commitments if each.period >= count),
        previous={name: ((),) * count + old[count:] for name, old in plant.previous.items()},
        frozen=0,
    )


def _machine_after(machine: Machine, work: Sequence[Sequence[Activity]]) -> Machine:
    state = MachineState.opening(machine)
    state.run_through(work)
    return replace(
        machine,
        calendar=(_CLOSED,) * len(work) + machine.calendar[len(work) :],
        components=tuple(replace(c, condition=state.condition[c.name]) for c in machine.components),
        setup=state.last_setup,
        setup_erased=state.running is None,
        run_owes=state.run_owes if state.run_owes > 1e-6 else 0.0,
    )
