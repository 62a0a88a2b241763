"""The plans to compare with. Each starts from the best plan that ignores wear."""

import contextlib
import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from wearplan._floor.commitments import with_commitments
from wearplan._floor.habits import Habits
from wearplan._floor.run import REACTIVE, run_floor
from wearplan._floor.stock import production, settle
from wearplan._mechanics import units_until
from wearplan._outcome import Outcome
from wearplan._plan import Activity, Lot, Plan, Setup, Work
from wearplan._plant import Machine, Plant
from wearplan._search.decode import contents_of, plan_of
from wearplan._search.drafts import Draft, Filled, cut_into_blocks, draft
from wearplan._search.fix_and_optimize import moves_for
from wearplan._search.methods import run_method
from wearplan._search.ordering import improve, solve_whole
from wearplan._search.point import point_of
from wearplan._search.realise import offer_wishes
from wearplan._search.search import Search
from wearplan._solution import Approach, OnProgress, Options
from wearplan.models import independent
from wearplan.models.build import Rule, block_model
from wearplan.models.layout import Shape
from wearplan.models.model import TooLargeError

_PATIENCE = 60


def search_baselines(
    plant: Plant, options: Options, approaches: Collection[Approach], on_progress: OnProgress | None
) -> Iterator[Search]:
    """Half the time goes to the wear-free plan, and a quarter each to fitting stops into it."""
    first = next(iter(approaches))
    wear_free = Search(_without_wear(plant), options.share(0.5), first)
    run_method(wear_free)
    wear_free.finish()
    if wear_free.best is None:
        return
    plan, outcome = wear_free.best
    start: Draft | None = None
    for approach in ("independent", "sequential", "reactive"):
        if approach not in approaches:
            continue
        search = Search(plant, options.share(0.25), approach, on_progress)
        if approach == "reactive":
            offer_wishes(search, plan.work, REACTIVE)
        else:
            # The independent plan is a sequential one too, so the sequential search starts there.
            start = _fit_stops(search, plan, outcome, start)
        search.finish(after=wear_free, with_calls=approach == first)
        yield search


def _without_wear(plant: Plant) -> Plant:
    """Only components with booked stops remain. They never wear, and have room for those stops."""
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
                max=part.min + booked[part.name] * (part.step or part.span),
            )
            for part in machine.components
            if booked[part.name]
        )
        machines.append(replace(machine, components=components))
    return replace(plant, machines=tuple(machines), value_condition=False)


def _fit_stops(search: Search, wear_free: Plan, planned: Outcome, start: Draft | None) -> Draft:
    """Keep the setups and their order. Returns the best plan, in the blocks of its model."""
    plant, rules = search.plant, list[Rule]()
    keeps_stock = search.approach == "independent"
    if keeps_stock:
        rules = [
            partial(each, planned)
            for each in (independent.lots_only_shrink, independent.stock_levels_stay)
        ]
    on_the_floor = _run_without_restarts(plant, wear_free)
    is_faithful = _setups(on_the_floor) == _setups(wear_free.work)
    fallback = (
        _buying_what_is_lost(plant, wear_free, on_the_floor)
        if keeps_stock
        else settle(plant, on_the_floor)
    )
    if is_faithful:
        search.offer(fallback)
    # A setup whose min_lot no longer fits cannot be kept; the floor's plan has dropped it.
    works = [on_the_floor] if is_faithful else [wear_free.work, on_the_floor]
    drafts = [start] if start else []
    drafts += [draft(plant, partial(_blocks_of_runs, work, wear_free.work)) for work in works]
    with contextlib.suppress(TooLargeError):
        for each in drafts:
            if (best := _improve(search, each, rules)) is not None:
                return best
    if search.best is None:
        search.offer(fallback)
    return drafts[0]


def _improve(search: Search, start: Draft, rules: Sequence[Rule]) -> Draft | None:
    model = block_model(search.plant, start.layout, search.budget.seconds_until(1.0), None, rules)
    point = point_of(search, model, start.contents)
    if point is None:
        return None
    search.offer(plan_of(model, point.values))
    limit = math.inf if search.options.method == "exact" else search.size_limit
    call = solve_whole(search, point, "whole", 1.0 if math.isinf(limit) else 0.4, limit)
    if call is not None:
        point = call.point
    if call is None or not call.answer.finished:
        moves = moves_for(model, ordered=True, setups_are_fixed=True)
        point, _ = improve(search, point, moves, 1.0, _PATIENCE)
    return Draft(start.layout, contents_of(model, point.values))


def _run_without_restarts(plant: Plant, wear_free: Plan) -> Work:
    """Stops go where the floor would put them; lots that then do not fit are cut."""
    erases = any(machine.components and not machine.keeps_setup for machine in plant.machines)
    habits = Habits(early=float(erases), restarts=False, catches_up=False, keeps_setups=True)
    return run_floor(plant, with_commitments(plant, wear_free.work), habits).plan.work


def _buying_what_is_lost(plant: Plant, wear_free: Plan, work: Work) -> Plan:
    planned, made = (production(each, len(plant.periods)) for each in (wear_free.work, work))
    chosen = {
        each.name: [
            short + max(before - after, 0.0) * each.can_buy
            for short, before, after in zip(
                wear_free.shortfall[each.name], planned[each.name], made[each.name], strict=True
            )
        ]
        for each in plant.products
    }
    return settle(plant, work, chosen)


def _setups(work: Work) -> list[list[Setup]]:
    return [
        [Setup(each.product) for each in activities if isinstance(each, Setup)]
        for periods in work.values()
        for activities in periods
    ]


def _blocks_of_runs(work: Work, wear_free: Work, machine: Machine) -> list[list[Filled]]:
    """A block for each setup and each stop, and spare ones where a stop may break into a run."""
    periods = []
    cut = cut_into_blocks(machine, work[machine.name], single=True)
    for blocks, planned in zip(cut, wear_free[machine.name], strict=True):
        filled: list[Filled] = []
        for held, following in zip(blocks, [*islice(blocks, 1, None), None], strict=True):
            product = next((each.product for each in held if isinstance(each, Setup)), None)
            filled.append(
                (Shape((product,), single=True, kept=True) if product else Shape(()), held)
            )
            if following is None or (machine.keeps_setup and _has_setup(following)):
                filled += [(Shape(()), ())] * _spare_blocks(machine, held, planned)
        periods.append(filled)
    return periods


def _has_setup(activities: Sequence[Activity]) -> bool:
    return any(isinstance(each, Setup) for each in activities)


def _spare_blocks(machine: Machine, held: Sequence[Activity], planned: Sequence[Activity]) -> int:
    """As many as the run could need if it had no stop yet, and one where it may grow."""
    if not machine.components or not machine.keeps_setup:
        return len(machine.components[:1])
    products = {each.product for each in held if isinstance(each, Lot | Setup)}
    lots = [each for each in planned if isinstance(each, Lot) and each.product in products]
    lives = (
        lot.quantity / units_until(part, part.max, lot.product, part.min)
        for lot in lots
        for part in machine.components
    )
    return 1 + min(int(max(lives, default=0.0)), 20)
