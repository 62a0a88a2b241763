"""The upper level: the period model, which bounds the cost and proposes what to make when."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wearplan._matrix import Floats, Matrix, Role
from wearplan._plan import Plan, Work
from wearplan._plant import Plant
from wearplan._search.decode import carried_in, job_counts, lots_of, rounded_lots
from wearplan._search.drafts import whole_periods
from wearplan._search.fix_and_optimize import FixAndOptimize, moves_for
from wearplan._search.point import Point, point_of
from wearplan._search.realise import realise
from wearplan._search.relaxations import simple_changeovers
from wearplan._search.search import Search, is_cheaper
from wearplan._search.sequencing import sequence
from wearplan._search.subproblem import carve
from wearplan.models.build import period_model

_QUICK_TO_ROUND = 6000  # up to this size, branching on the job counts costs little more than the LP


class Pattern:
    """A pattern for a `stricter` plant than the search's own says nothing about the bound."""

    def __init__(self, search: Search, until: float, stricter: Plant | None = None) -> None:
        self.search, self.gives_bounds = search, stricter is None
        plant = simple_changeovers(stricter or search.plant)
        self.model = period_model(plant, search.budget.seconds_until(until))
        self.point: Point | None = None
        self._walk: FixAndOptimize | None = None
        self._longest_solve = 0.0  # as a share of the budget

    @property
    def is_optimal(self) -> bool:
        return self.point is not None and not is_cheaper(self.search.lower_bound, self.point.cost)

    def relax(self, until: float) -> Floats | None:
        """Bound the cost with setups as fractions."""
        matrix = self.model.matrix
        values = self._bound(replace(matrix, integer=np.zeros_like(matrix.integer)), until)
        counts = np.isnan(self.model.labels.time)
        if values is not None and counts.any() and matrix.size <= _QUICK_TO_ROUND:
            soon = min(self.search.budget.share_of_rest(0.15), until)
            rounded = self._bound(replace(matrix, integer=counts), soon)
            values = values if rounded is None else rounded
        return values

    def start(self, until: float) -> None:
        """Take the better of two first patterns: the best plan's, and the rounded relaxation's."""
        search = self.search
        if (values := self.relax(until)) is not None and search.goes_on():
            lots, carried = rounded_lots(self.model, values), carried_in(self.model, values)
            self.adopt(realise(search, lots, carried, job_counts(self.model, values), until, 1))
        if search.goes_on():
            self.adopt(search.start)

    def adopt(self, plan: Plan) -> None:
        """Go on from a plan's own pattern, if that is better."""
        self._keep(point_of(self.search, self.model, whole_periods(self.model.layout, plan.work)))

    def solve_whole(self, until: float) -> None:
        """Each solve starts afresh, so one with far less time than an earlier one is left out."""
        share = until - self.search.budget.spent
        if self.is_optimal or not self.gives_bounds or not self.search.goes_on():
            return
        if share <= self._longest_solve / 2:
            return
        self._longest_solve = max(share, self._longest_solve)
        values = self._bound(self._tightened, until, self.point.values if self.point else None)
        if values is not None:
            whole_numbers = np.where(self.model.matrix.integer, values.round(), values)
            self._keep(Point(self.model, whole_numbers))

    def improve(self, until: float, patience: int) -> bool:
        """Fix&Optimize. True if it found something better."""
        if self.point is None or self.is_optimal or not self.search.goes_on(until):
            return False
        if self._walk is None:
            moves = moves_for(self.model, ordered=False)
            self._walk = FixAndOptimize(self.search, self.point, moves, ordered=False)
        self._walk.point, before = self.point, self.point.cost
        self.point = self._walk.run(until, patience)
        if self._walk.bound is not None and self.gives_bounds:
            self.search.raise_bound(self._walk.bound)
        return is_cheaper(self.point.cost, before)

    def sketch(self, until: float, patience: int) -> None:
        """Fix&Optimize with each period's jobs as fractions, which is far easier; then round."""
        search, labels, matrix = self.search, self.model.labels, self.model.matrix
        jobs = labels.role == Role.JOB
        if self.point is None or self.is_optimal or not search.goes_on(until):
            return
        smooth = Point(self.model.with_fractions(jobs & ~np.isnan(labels.time)), self.point.values)
        walk = FixAndOptimize(search, smooth, moves_for(self.model, ordered=False), ordered=False)
        rest = carve(
            matrix,
            walk.run(until, patience).values,
            jobs | (labels.role == Role.LOT) | ~matrix.integer,
        )
        if walk.bound is not None and self.gives_bounds:
            search.raise_bound(walk.bound)
        call = search.ask(rest.matrix, search.effort(search.budget.share_of_rest(0.1), work=500))
        search.record("period rounding", call, accepted=call.cost < self.point.cost)
        if call.answer.values is not None:
            self._keep(Point(self.model, rest.extend(call.answer.values)))

    def plan(self, values: Floats, until: float) -> Plan:
        """The floor's most promising plan of a pattern."""
        lots, carried = lots_of(self.model, values), carried_in(self.model, values)
        return realise(self.search, lots, carried, job_counts(self.model, values), until, 30)

    def wishes(self, values: Floats) -> Work:
        lots, carried = lots_of(self.model, values), carried_in(self.model, values)
        return sequence(self.search.plant, lots, carried)

    def shaken(self, until: float, *, warily: bool) -> Floats | None:
        """Another good pattern, for when the best one turns out hard to put in order.

        `warily`, it counts on no overlap of stops and setups; otherwise its prices are jittered.
        """
        search, matrix, columns = self.search, self.model.matrix, self.model.columns
        cost, upper = matrix.cost.copy(), matrix.upper.copy()
        if warily and columns["overlap"]:
            upper[list(columns["overlap"].values())] = 0.0
        else:
            for name, by in (("setup", 0.3), ("stock", 0.3), ("jobs", 0.15)):
                jittered = list(columns[name].values())
                cost[jittered] *= [search.random.uniform(1 - by, 1 + by) for _ in jittered]
        effort = replace(search.effort(until), gap=1e-3 * abs(search.lower_bound))
        call = search.ask(replace(matrix, cost=cost, upper=upper), effort)
        search.record("period shake", call, accepted=False)
        return call.answer.values

    @cached_property
    def _tightened(self) -> Matrix:
        """With a row that says what whole jobs cost at least, which solvers are slow to learn."""
        search, matrix, labels = self.search, self.model.matrix, self.model.labels
        counts = np.isnan(labels.time)
        if not counts.any() or matrix.size > _QUICK_TO_ROUND:
            return matrix
        upkeep = matrix.cost * np.isin(labels.role, (Role.JOB, Role.SHORT))
        effort = search.effort(search.budget.share_of_rest(0.05))
        call = search.ask(replace(matrix, cost=upkeep, offset=0.0, integer=counts), effort)
        search.record("period jobs", call, accepted=False)
        least = call.answer.bound
        return matrix.with_row(upkeep, least * (1 - 1e-9)) if 0 < least < np.inf else matrix

    def _keep(self, point: Point | None) -> None:
        if point and point.is_feasible and (self.point is None or point.cost < self.point.cost):
            self.point = point

    def _bound(self, matrix: Matrix, until: float, start: Floats | None = None) -> Floats | None:
        search = self.search
        call = search.ask(matrix, search.effort(until), start)
        search.record("bound", call, accepted=call.answer.bound > search.lower_bound)
        search.raise_bound(call.answer.bound)
        is_whole = matrix.integer is self.model.matrix.integer
        if is_whole and call.answer.finished and call.answer.values is not None:
            self._note_waived(call.answer.values)
        return call.answer.values

    def _note_waived(self, best: Floats) -> None:
        """If even the relaxation's optimum waives a commitment, no plan can keep them all."""
        waived = tuple(promise for _, promise in self.model.read("waived", best))
        if waived and self.search.best is None:
            self.search.conflict, self.search.conflict_is_proven = waived, True
