"""Lower bounds from the period model, of which every valid plan is a solution."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wearplan._search.search import Search
from wearplan._search.solvers.base import Answer
from wearplan._search.subproblem import Subproblem, carve
from wearplan.models.build import period_model
from wearplan.models.matrix import Floats, Matrix, Role
from wearplan.models.model import Variables
from wearplan.models.setups import simple_changeovers

_WORK_A_PRODUCT = 100.0
_QUICK_TO_ROUND = 6000  # up to this size, branching on the job counts costs little more than the LP


class Bounds:
    def __init__(self, search: Search, until: float) -> None:
        model = period_model(simple_changeovers(search.bounded), search.budget.seconds_until(until))
        self.search, self.model = search, model
        self._counts = np.isnan(model.labels.time)  # each component's jobs over the whole horizon
        self._rounds = bool(self._counts.any()) and model.matrix.size <= _QUICK_TO_ROUND
        self.relaxed: Answer | None = None  # once the linear relaxation is solved
        self._longest_solve = 0.0  # as a share of the budget

    def in_fractions(self, until: float) -> Floats | None:
        """With setups as fractions; then with whole job counts, where that is quick."""
        matrix = self.model.matrix
        answer = self._solve(replace(matrix, integer=np.zeros_like(matrix.integer)), until)
        values, self.relaxed = answer.values, None if answer.reduced_costs is None else answer
        if values is None or not self._rounds:
            return values
        soon = min(self.search.budget.share_of_rest(0.15), until)
        rounded = self._solve(replace(matrix, integer=self._counts), soon).values
        return values if rounded is None else rounded

    def by_products(self, until: float) -> None:
        """Adds what whole numbers cost each product, at the relaxation's prices for the rest.

        That is a Lagrangian bound, in which the products not yet looked at stay fractions.
        """
        search, relaxed, owners = self.search, self.relaxed, self.model.labels.product
        if relaxed is None or relaxed.values is None or relaxed.duals is None:
            return
        apart = self.model.matrix.with_links_priced(owners, relaxed.duals)
        apart = replace(apart, offset=relaxed.bound - float(apart.cost @ relaxed.values))
        bound = relaxed.bound
        for product in np.unique(owners[apart.integer & (owners >= 0)]):
            if not search.goes_on(until):
                break
            problem = carve(apart, relaxed.values, owners == product, feasible=False)
            if len(problem.columns):
                call = search.ask(problem.matrix, search.effort(until, work=_WORK_A_PRODUCT))
                search.record("bound", call, accepted=call.answer.bound > relaxed.bound)
                if relaxed.bound < call.answer.bound < np.inf:  # infinite may mean unbounded
                    bound += call.answer.bound - relaxed.bound
        search.raise_bound(bound)

    def whole(self, until: float, start: Floats | None) -> Floats | None:
        """Each solve starts afresh, so one with far less time than an earlier one is left out."""
        share = until - self.search.budget.spent
        if share <= self._longest_solve / 2:
            return None
        self._longest_solve = max(share, self._longest_solve)
        problem = self._within_reach(start)
        answer = self._solve(
            problem.matrix, until, None if start is None else start[problem.columns]
        )
        if answer.values is None:
            return None
        values = problem.extend(answer.values)
        if answer.finished:
            self._note_waived(values)
        return values

    def _within_reach(self, start: Floats | None) -> Subproblem:
        """Without the integers whose reduced cost shows that no better solution changes them."""
        matrix, relaxed = self.tightened, self.relaxed
        if start is not None and relaxed:
            assert relaxed.values is not None
            assert relaxed.reduced_costs is not None
            reach = 1.001 * (matrix.objective(start) - relaxed.bound) + 1e-4
            settled = matrix.integer & (np.abs(relaxed.reduced_costs) > reach)
            problem = carve(matrix, start, ~(settled & (np.abs(start - relaxed.values) < 1e-6)))
            if len(problem.columns):
                return problem
        return Subproblem(matrix, np.arange(len(matrix.cost)), np.zeros(len(matrix.cost)))

    @cached_property
    def tightened(self) -> Matrix:
        """With a row that says what whole jobs cost at least, which solvers are slow to learn."""
        search, matrix = self.search, self.model.matrix
        if not self._rounds:
            return matrix
        upkeep = matrix.cost * np.isin(self.model.labels.role, (Role.JOB, Role.SHORT))
        effort = search.effort(search.budget.share_of_rest(0.05))
        call = search.ask(replace(matrix, cost=upkeep, offset=0.0, integer=self._counts), effort)
        search.record("period jobs", call, accepted=False)
        least = call.answer.bound
        return matrix.with_row(upkeep, least * (1 - 1e-9)) if 0 < least < np.inf else matrix

    def _solve(self, matrix: Matrix, until: float, start: Floats | None = None) -> Answer:
        search = self.search
        call = search.ask(matrix, search.effort(until), start)
        search.record("bound", call, accepted=call.answer.bound > search.lower_bound)
        search.raise_bound(call.answer.bound)
        return call.answer

    def _note_waived(self, best: Floats) -> None:
        """If even the relaxation's optimum waives a commitment, no plan can keep them all."""
        waived = tuple(promise for _, promise in self.model.read(Variables.waived, best))
        if waived and self.search.best is None:
            self.search.conflict, self.search.conflict_is_proven = waived, True
