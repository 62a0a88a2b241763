"""The sequential and independent baselines: stops are fitted into given setups."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from wearplan._checker.check import check
from wearplan._domain.plan import Plan, Setup, Work
from wearplan._domain.plant import Plant
from wearplan._search.fix_and_optimize import neighbourhoods_for
from wearplan._search.ordering import improve, solve_whole
from wearplan._search.search import Search, size_of
from wearplan._search.subproblem import point_of
from wearplan._simulation.ledger import production
from wearplan._simulation.requests import with_commitments
from wearplan._simulation.run import Priced, Shortfall
from wearplan._simulation.simulator import Policy
from wearplan._simulation.steps import erases_setup
from wearplan.models.borders import by_end_period
from wearplan.models.build import Rule, block_model
from wearplan.models.decode import contents_of, plan_of
from wearplan.models.drafts import Draft, blocks_of_runs, draft
from wearplan.models.model import TooLargeError
from wearplan.models.promises import lots_only_shrink, stock_levels_stay

_PATIENCE = 60
_MODELLED_UP_TO = 12_000  # activities; beyond it, the simulation alone places the stops


def fit_stops(search: Search, wear_free: Plan, start: Draft | None) -> Draft | None:
    """Keep the setups and their order. Returns the best plan, in the blocks of its model."""
    plant = search.plant
    done = _run_without_restarts(search, wear_free)
    simulated = done.plan.work
    is_faithful = _setups(simulated) == _setups(wear_free.work)
    is_independent = search.approach == "independent"
    fallback = done
    if is_independent and not done.broken:
        fallback = _run_without_restarts(
            search, wear_free, _what_is_lost(plant, wear_free, done.plan)
        )
    is_too_large = size_of(wear_free) > _MODELLED_UP_TO
    if is_faithful or is_too_large or search.simulation.goes_by_the_clock:
        search.offer_priced(fallback)
    if is_too_large:
        return None
    rules: list[Rule] = []
    if is_independent:
        planned = check(without_wear(plant), wear_free)
        rules = [partial(lots_only_shrink, planned), partial(stock_levels_stay, planned)]
    # A setup whose min_lot no longer fits cannot be kept; the simulation's plan has dropped it.
    works = [simulated] if is_faithful else [wear_free.work, simulated]
    drafts = [start] if start else []
    as_planned, *works = (by_end_period(plant, each) for each in (wear_free.work, *works))
    drafts += [draft(plant, partial(blocks_of_runs, work, as_planned)) for work in works]
    with contextlib.suppress(TooLargeError):
        for each in drafts:
            if (best := _improve(search, each, rules)) is not None:
                return best
    if search.best is None:
        search.offer_priced(fallback)
    return drafts[0]


def _improve(search: Search, start: Draft, rules: Sequence[Rule]) -> Draft | None:
    model = block_model(search.plant, start.layout, search.budget.seconds_until(1.0), None, rules)
    point = point_of(search, model, start.contents)
    if point is None:
        return None
    search.offer_modelled(plan_of(model, point.values))
    limit = math.inf if search.options.method == "exact" else search.size_limit
    whole = solve_whole(search, point, "whole", 1.0 if math.isinf(limit) else 0.4, limit)
    if whole is not None:
        point = whole.point
    if whole is None or not whole.answer.finished:
        kinds = neighbourhoods_for(model, ordered=True, setups_are_fixed=True)
        point, _ = improve(search, point, kinds, 1.0, _PATIENCE)
    return Draft(start.layout, contents_of(model, point.values))


def _run_without_restarts(
    search: Search, wear_free: Plan, chosen: Shortfall | None = None
) -> Priced:
    """Stops go where the simulation would put them; lots that then do not fit are cut."""
    plant = search.plant
    erases = any(machine.components and erases_setup(machine) for machine in plant.machines)
    policy = Policy(early=float(erases), restarts=False, catches_up=False, saves_setups=True)
    return search.simulation.run(with_commitments(plant, wear_free.work), policy, chosen)


def _what_is_lost(plant: Plant, wear_free: Plan, done: Plan) -> Shortfall:
    """It is bought, on top of what the wear-free plan buys."""
    planned, made = (production(plant, each.work) for each in (wear_free, done))
    return {
        each.name: [
            short + max(planned[each.name][n] - made[each.name][n], 0.0) * each.buys_in(n)
            for n, short in enumerate(wear_free.shortfall[each.name])
        ]
        for each in plant.products
    }


def _setups(work: Work) -> list[list[Setup]]:
    return [
        [Setup(each.product) for each in activities if isinstance(each, Setup)]
        for periods in work.values()
        for activities in periods
    ]


def without_wear(plant: Plant) -> Plant:
    """Nothing wears. Components remain only for their booked stops and jobs by the calendar."""
    machines = []
    for machine in plant.machines:
        booked: Counter[str | None] = Counter()
        for each in plant.commitments:
            booked[each.component] += round(each.quantity) * (each.machine == machine.name)
        components = tuple(
            replace(
                part,
                wear=dict.fromkeys(part.wear, (0.0,)),
                breakpoints=(),
                condition=part.min,
                max=part.min + max(booked[part.name], 1) * (part.step or part.span),
            )
            for part in machine.components
            if booked[part.name] or part.recurs
        )
        routings = {
            name: replace(each, tool_wear=0.0) if each.tool else each
            for name, each in machine.routings.items()
        }
        machines.append(replace(machine, routings=routings, components=components))
    return replace(plant, machines=tuple(machines), value_condition=False)
