"""One approach's way through a replay: plan, carry out the first period, and go on from there."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from wearplan._domain.findings import InputError
from wearplan._domain.lives import Risks
from wearplan._domain.outcome import InventoryRow
from wearplan._domain.plant import Commitment, Plant
from wearplan._domain.solution import Approach, Options, Result
from wearplan._input.lives.limits import within_limits
from wearplan._replay.deliveries import Deliveries, inventory_of
from wearplan._replay.execution import Leg, carry_out, schedule_of
from wearplan._replay.lives import Lives, draw_lives, wearing_parts
from wearplan._replay.windows import Window
from wearplan._search.solve import solve_baseline, solve_integrated
from wearplan._simulation.dates import with_keepable_dates
from wearplan._simulation.run import AS_NEEDED, Simulation
from wearplan._simulation.state import State, still_owed


@dataclass(frozen=True)
class PeriodDone:
    """A period as it was carried out."""

    legs: Sequence[Leg]
    worn_out: int  # unplanned stops for parts and tools whose lives are not drawn
    inventory: Sequence[InventoryRow]
    late_orders: int
    late_penalty: float
    plan_changes: int
    lapsed: int  # commitments for which no plan was found any more
    stock: Mapping[str, float]  # at its end
    conditions: Mapping[tuple[str, str], float]  # at its end, as they are valued


def follow(
    approach: Approach, windows: Sequence[Window], risks: Risks, options: Options, frozen: int
) -> Iterator[PeriodDone]:
    """Plans and carries out one period after the other."""
    believed, actual = windows[0].believed, windows[0].actual
    lives, deliveries = draw_lives(actual, risks, options.seed), Deliveries(actual)
    for window, onward in zip(windows, (*windows[1:], None), strict=True):
        parts, known = wearing_parts(actual), {key: life.known for key, life in lives.items()}
        for key, life in lives.items():
            life.part = parts[key]
        believed = with_keepable_dates(within_limits(believed, {**risks, **known}))
        believed, planned = _plan(approach, believed, options, may_lapse=window is not windows[0])
        lapsed = len(actual.commitments) - len(believed.commitments)
        actual = replace(actual, commitments=believed.commitments)
        legs, worn_out = carry_out(actual, believed, planned, lives)
        inventory = inventory_of(actual, legs, planned.outcome)
        late = deliveries.serve(actual, schedule_of(legs), inventory)
        inventory = deliveries.end_period(legs, inventory, planned.outcome)
        state = _end_period(legs[-1], lives)
        worth = {key: now.condition for key, now in state.parts.items()}
        worth |= {key: life.worth for key, life in lives.items()}
        changes = planned.outcome.plan_changes
        yield PeriodDone(legs, worn_out, inventory, *late, changes, lapsed, deliveries.units, worth)
        if onward:
            deliveries.order(onward.actual)
            promises: dict[str, Any] = {
                "commitments": (*_still_binding(legs), *onward.new_commitments),
                "previous": {name: own[1:] for name, own in planned.plan.work.items()},
                "frozen": min(frozen, len(actual.periods) - 1),
            }
            believed = replace(deliveries.opens(state.opens(onward.believed)), **promises)
            actual = replace(deliveries.opens(state.opens(onward.actual)), **promises)


def _plan(
    approach: Approach, plant: Plant, options: Options, *, may_lapse: bool
) -> tuple[Plant, Result]:
    """After the first cycle, a commitment that the approach's own past rules out lapses."""
    try:
        if approach == "integrated":
            return plant, solve_integrated(plant, options)
        return plant, solve_baseline(plant, approach, options)
    except InputError:
        if not (may_lapse and plant.commitments):
            raise
    broken = set(Simulation(plant).run_as_promised({}, AS_NEEDED).broken) & set(plant.commitments)
    kept = (each for each in plant.commitments if broken and each not in broken)
    return _plan(approach, replace(plant, commitments=tuple(kept)), options, may_lapse=True)


def _end_period(last: Leg, lives: Lives) -> State:
    """With the drawn parts as they really are. As in a live cycle, no run owes its min_lot."""
    state = State.after(last.plant, last.done, 1)
    for life in lives.values():
        life.age += last.plant.periods[0].length / 24 * life.by_calendar
    parts = {k: state.parts[k]._replace(condition=life.condition) for k, life in lives.items()}
    machines = {name: now._replace(run_owes=0.0) for name, now in state.machines.items()}
    return replace(state, machines=machines, parts={**state.parts, **parts})


def _still_binding(legs: Sequence[Leg]) -> Iterator[Commitment]:
    """For the next cycle. Those lapse whose period a repair runs into."""
    last, failed = legs[-1], {machine for leg in legs for machine, _ in leg.repairs}
    down = {each.name: each.busy_hours for each in last.plant.machines if each.name in failed}
    for each in still_owed(last.plant, last.done, 1):
        if each.machine not in down or not down[each.machine][each.period]:
            yield replace(each, period=each.period - 1)
