"""Fix&Optimize: free a few columns, solve, keep what is no worse, and learn what pays."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wearplan._search.neighbourhoods import Pick, Selector, picks_for
from wearplan._search.search import Call, Search, is_cheaper
from wearplan._search.solvers.base import Effort
from wearplan._search.subproblem import Point, Subproblem, carve
from wearplan.models.build import Compiled
from wearplan.models.matrix import Floats, Mask, Matrix

_MANY_VALUES = 20  # an integer with as many is fine-grained
WORK = 140.0  # for a subproblem of the block model; those of the period model get half
_WIDE, _WIDE_WORK = 10_000, 60  # the size of a wide subproblem, and how many times the work it gets
_OVERHEAD = 10.0  # the work that carving and loading a subproblem are worth


@dataclass
class Neighbourhood:
    """A kind of subproblem, with the size that suits it and its recent success."""

    name: str
    pick: Pick
    size: float = 16.0
    success: float = 1.0  # improvements a try, fading
    work: float = WORK / 2  # a try, fading
    is_wide: bool = False  # it is worth more whole than cut to a licence's size

    @property
    def weight(self) -> float:
        return (self.success + 0.05) / (self.work + _OVERHEAD)

    def learn(self, call: Call, *, improved: bool, allowed: float, cramped: bool) -> None:
        self.success += 0.15 * (improved - self.success)
        self.work += 0.15 * (call.answer.work - self.work)
        if cramped or not (call.answer.finished or improved):
            self.size = max(self.size * 0.88, 1.0)
        elif call.answer.work < allowed / 2:
            self.size = min(self.size * 1.1, 1000.0)


def neighbourhoods_for(
    model: Compiled, *, ordered: bool, setups_are_fixed: bool = False
) -> list[Neighbourhood]:
    picks = picks_for(model, ordered=ordered, setups_are_fixed=setups_are_fixed)
    return [Neighbourhood(("" if ordered else "period ") + each.__name__, each) for each in picks]


@dataclass(frozen=True)
class _Try:
    kind: Neighbourhood
    problem: Subproblem
    effort: Effort
    cramped: bool  # the licence took more than the halo
    is_whole: bool
    fine: Mask | None  # the columns to leave to a second stage


class FixAndOptimize:
    def __init__(
        self, search: Search, point: Point, kinds: list[Neighbourhood], *, ordered: bool
    ) -> None:
        self.search, self.point, self.kinds = search, point, kinds
        self.bound: float | None = None  # for this model, once it has been solved whole
        self.failures = 0
        self._patience = math.inf
        self._ordered = ordered
        matrix = point.model.matrix
        self._fine = matrix.integer & np.isfinite(matrix.upper) & (matrix.upper >= _MANY_VALUES)
        self._selector = Selector(point.model, search.random)

    def run(self, until: float, patience: float = math.inf, goal: float = -math.inf) -> Point:
        """Improve up to a point in the budget, `patience` failures in a row, or the goal."""
        self.failures, self._patience, search = 0, patience, self.search
        while (
            search.goes_on(until)
            and self.failures < patience
            and self.bound is None
            and is_cheaper(max(goal, search.lower_bound), self.point.cost)
        ):
            tries = [self._prepare(kind, until) for kind in self._draw(search.threads.count)]
            for each, call in zip(tries, search.threads.map(self._solve, tries), strict=True):
                self._judge(each, call)
        return self.point

    def _draw(self, count: int) -> Iterator[Neighbourhood]:
        """All wide or none, since tries wait for each other."""
        kinds = self.kinds
        for _ in range(count):
            yield (kind := self.search.random.choices(kinds, [each.weight for each in kinds])[0])
            kinds = [each for each in kinds if each.is_wide == kind.is_wide]

    def _prepare(self, kind: Neighbourhood, until: float) -> _Try:
        search, point = self.search, self.point
        focus = wanted = kind.pick(self._selector, point, kind.size)
        limit = _WIDE if kind.is_wide else search.size_limit
        while True:
            free = self._selector.free(focus, point)
            problem = carve(point.model.matrix, point.values, free)
            if problem.matrix.size <= limit:
                break
            focus = focus.smaller(0.97 * limit / problem.matrix.size)
        self._selector.visit(focus)
        cramped = (focus.core, focus.end) != (wanted.core, wanted.end)
        is_whole, fine = bool(free.all()), self._fine[problem.columns]
        in_stages = fine.any() and not is_whole and search.random.random() < 0.8
        effort = self._effort(kind, until)
        return _Try(kind, problem, effort, cramped, is_whole, fine if in_stages else None)

    def _effort(self, kind: Neighbourhood, until: float) -> Effort:
        search = self.search
        # The longer nothing is found, the deeper it pays to look.
        work = (WORK if self._ordered else WORK / 2) * min(1 + self.failures / 20, 4)
        effort = search.effort(until, work=WORK * _WIDE_WORK if kind.is_wide else work)
        # Cuts and heuristics pay in small, hard models and for rounding job counts, not elsewhere.
        lean = not self.point.model.is_small if self._ordered else search.random.random() < 0.7
        gap = max(effort.gap, self._open_gap / 500)
        return replace(effort, lean=lean or kind.is_wide, gap=gap, threads=1)

    @property
    def _open_gap(self) -> float:
        gap = min(self.point.cost, self.search.cost) - self.search.lower_bound
        return gap if math.isfinite(gap) else 0.0

    def _solve(self, each: _Try) -> Call | None:
        problem = each.problem
        if not len(problem.columns):
            return None
        start = problem.base[problem.columns]
        if each.fine is None:
            return self.search.ask(problem.matrix, each.effort, start)
        return _solve_in_stages(self.search, problem.matrix, each.fine, each.effort, start)

    def _judge(self, each: _Try, call: Call | None) -> None:
        self.failures += 1
        if call is None:
            each.kind.size *= 1.1
            self.search.budget.charge(0)
            return
        before = self.point.cost
        if call.answer.values is not None:
            self._consider(each.problem, each.problem.extend(call.answer.values))
        improved = is_cheaper(self.point.cost, before)
        # A trickle of tiny gains must not keep a stuck descent alive.
        if improved and before - self.point.cost >= self._open_gap / (50 * self._patience):
            self.failures = 0
        if improved and self._ordered:
            self.search.report(self.point.cost)
        if each.is_whole and call.answer.finished:
            self.bound = call.answer.bound
        each.kind.learn(call, improved=improved, allowed=each.effort.work, cramped=each.cramped)
        self.search.record(each.kind.name, call, accepted=improved)

    def _consider(self, problem: Subproblem, values: Floats) -> None:
        """Parallel tries start from one point: add a later one's change to an earlier one's."""
        merged = self.point.values + (values - problem.base)
        for candidate in (merged, values):
            point = Point(self.point.model, candidate)
            if point.cost <= self.point.cost + 1e-9 and point.is_feasible:
                self.point = point
                return


def _solve_in_stages(
    search: Search, matrix: Matrix, fine: Mask, effort: Effort, start: Floats
) -> Call:
    """First with the fine-grained integers as fractions; then rounds those. One call on record.

    Counts of small steps or of single pieces matter little to the best setups and stops, but
    branching on them would use up all the effort.
    """
    coarse = matrix.integer & ~fine
    first = search.ask(replace(matrix, integer=coarse), effort, start)
    rough = first.answer.values
    if rough is None or not is_cheaper(first.cost, matrix.objective(start)):
        return replace(first, matrix=matrix, answer=replace(first.answer, values=start))
    fixed = matrix.with_fixed(coarse, np.rint(rough))
    left = max(effort.seconds - first.seconds, 0.0)
    second = search.ask(fixed, replace(effort, seconds=left, lean=False))
    work = first.answer.work + second.answer.work
    answer = replace(first.answer, values=second.answer.values, work=work)
    return Call(first.solver, matrix, answer, first.seconds + second.seconds)
