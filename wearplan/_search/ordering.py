"""Fix&Optimize on a block model that is laid out around a plan."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearplan._domain.plan import Plan, Setup, Work
from wearplan._domain.plant import Machine, Plant
from wearplan._search.fix_and_optimize import FixAndOptimize, Neighbourhood
from wearplan._search.search import Search, is_cheaper
from wearplan._search.solvers.base import Answer, Effort
from wearplan._search.subproblem import Point, Subproblem, carve, point_of, with_best_quantities
from wearplan.models.build import Rule, block_model
from wearplan.models.decode import plan_of
from wearplan.models.drafts import (
    BlockCount,
    blocks_enough,
    roomy_draft,
    spare_blocks_come_last,
    tight_draft,
)
from wearplan.models.model import Pair

_MOST_SPARE = 12


@dataclass(frozen=True)
class Solved:
    point: Point
    answer: Answer


def block_point(
    search: Search,
    plan: Plan,
    blocks: BlockCount | None,
    until: float = 1.0,
    more_rules: Sequence[Rule] = (),
) -> Point | None:
    """The plan in a new block model, with the best quantities for its setups and stops.

    With a count of `blocks` stops may come and go; without, each period keeps its number of stops.
    """
    plant, work = search.plant, plan.work
    draft = tight_draft(plant, work) if blocks is None else roomy_draft(plant, work, blocks)
    seconds = search.budget.seconds_until(until)
    model = block_model(plant, draft.layout, seconds, _near_pairs(plant, work), more_rules)
    point = point_of(search, model, draft.contents)
    if point is None and blocks is not None and search.goes_on():
        point = point_of(search, model, {})
    if point is not None:
        search.offer_modelled(plan_of(model, point.values))
    return point


def improve(
    search: Search,
    point: Point,
    kinds: list[Neighbourhood],
    until: float,
    patience: float = math.inf,
    goal: float = -math.inf,
) -> tuple[Point, bool]:
    """Fix&Optimize, and have the result checked. Also says whether it is its model's optimum."""
    walk = FixAndOptimize(search, point, kinds, ordered=True)
    better = walk.run(until, patience, goal)
    if is_cheaper(better.cost, point.cost):
        better = _offered(search, better, polishes=search.goes_on())
    return better, walk.bound is not None


def solve_whole(
    search: Search, point: Point, name: str, until: float, size_limit: float = math.inf
) -> Solved | None:
    """Give the solver the whole block model, unless it is too large."""
    everything = np.ones(len(point.values), dtype=bool)
    problem = carve(point.model.matrix, point.values, everything)
    if problem.matrix.size > size_limit:
        return None
    return solve_part(search, point, problem, name, search.effort(until))


def solve_part(
    search: Search, point: Point, problem: Subproblem, name: str, effort: Effort
) -> Solved:
    """Solve one subproblem, and have its plan checked if it is cheaper."""
    if not len(problem.columns):
        return Solved(point, Answer(None, point.cost, finished=True, work=0.0))
    call = search.ask(problem.matrix, effort, point.values[problem.columns])
    improved = is_cheaper(call.cost, point.cost)
    search.record(name, call, accepted=improved)
    if improved and call.answer.values is not None:
        point = _offered(search, Point(point.model, problem.extend(call.answer.values)))
    return Solved(point, call.answer)


def _offered(search: Search, point: Point, *, polishes: bool = False) -> Point:
    """Subproblems leave quantities a little off their best, and a solver's rounding in them."""
    if polishes or not point.is_feasible:
        point = with_best_quantities(search, point) or point
    if point.is_feasible:
        search.offer_modelled(plan_of(point.model, point.values))
    return point


def _near_pairs(plant: Plant, work: Work) -> dict[str, set[Pair]]:
    """Pairs of products that run close together, for machines with too many pairs to model."""
    pairs: defaultdict[str, set[Pair]] = defaultdict(set)
    for machine in plant.machines:
        done = (each for period in work[machine.name] for each in period)
        order = [machine.setup or "", *(each.product for each in done if isinstance(each, Setup))]
        for ahead in (order[1:], order[2:]):
            pairs[machine.name].update(zip(order, ahead, strict=False))
        pairs[machine.name].update(zip(order[1:], order, strict=False))
    return pairs


def solve_to_the_end(search: Search, until: float, size_limit: float = math.inf) -> bool:
    """True if no plan of the whole model is better. Its bound counts if none needs more blocks."""
    plant = search.plant
    enough = {machine.name: blocks_enough(plant, machine) for machine in plant.machines}

    def blocks(machine: Machine, needed: int) -> int:
        if enough[machine.name] <= needed + max(2 * (machine.micro_periods or 0), _MOST_SPARE):
            return int(enough[machine.name])
        return needed + min(len(machine.routings) + 2, _MOST_SPARE)

    point = block_point(search, search.start, blocks, until, (spare_blocks_come_last,))
    if point is None or not search.goes_on(until):
        return False
    whole = solve_whole(search, point, "whole", until, size_limit)
    if whole is None:
        return False
    layout = point.model.layout
    if all(len(b) >= enough[name] for name, periods in layout.items() for b in periods if b):
        search.raise_bound(whole.answer.bound)
    return whole.answer.finished and not is_cheaper(whole.point.cost, search.cost)
