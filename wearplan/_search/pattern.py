"""The period model, as a proposal of what to make when."""

from dataclasses import replace

import numpy as np

from wearplan._domain.plan import Plan, Work
from wearplan._search.bounds import Bounds
from wearplan._search.fix_and_optimize import FixAndOptimize, Neighbourhood, neighbourhoods_for
from wearplan._search.neighbourhoods import around, chain, slice_of_time
from wearplan._search.search import Search, is_cheaper
from wearplan._search.sequencing import sequence
from wearplan._search.subproblem import Point, Subproblem, carve, point_of
from wearplan._simulation.requests import started_in_time
from wearplan.models.decode import carried_in, lots_of, rounded_lots
from wearplan.models.drafts import whole_periods
from wearplan.models.matrix import Floats, Matrix, Role
from wearplan.models.model import Variables

_WORTH_A_SETUP = 0.15  # a fraction of one, from which it is rounded up


class Pattern:
    """The best known solution of the period model. No order of its lots can cost less."""

    def __init__(self, search: Search, until: float) -> None:
        self.search, self.bounds = search, Bounds(search, until)
        self.model = self.bounds.model
        self.point: Point | None = None
        self._walk: FixAndOptimize | None = None

    @property
    def is_optimal(self) -> bool:
        return self.point is not None and not is_cheaper(self.search.lower_bound, self.point.cost)

    @property
    def is_tied(self) -> bool:
        """A change to one lot moves so many others that a licence's size cannot hold them."""
        return self.model.ties.nnz > 0 and not self.model.is_small

    def relax(self, until: float) -> Work | None:
        """The lots of the linear relaxation, rounded."""
        if (values := self.bounds.in_fractions(until)) is None:
            return None
        lots, carried = rounded_lots(self.model, values), carried_in(self.model, values)
        return started_in_time(self.search.plant, sequence(self.search.plant, lots, carried))

    def adopt(self, plan: Plan) -> None:
        """Go on from a plan's own pattern, if that is better."""
        contents = whole_periods(self.model.plant, self.model.layout, plan.work)
        self._keep(point_of(self.search, self.model, contents))

    def solve_whole(self, until: float) -> None:
        if self.is_optimal or not self.search.goes_on():
            return
        values = self.bounds.whole(until, self.point.values if self.point else None)
        if values is not None:
            self._keep(Point(self.model, values))

    def build_up(self, until: float) -> None:
        """Relax-and-fix: settles setups period by period, while later ones are fractions."""
        search, labels, matrix = self.search, self.model.labels, self.model.matrix
        setups, periods = matrix.integer & (labels.role == Role.SETUP), len(search.plant.periods)
        for period in range(periods):
            # The first problems are the hardest.
            share = (until - search.budget.spent) * min(2 / (periods - period), 1.0)
            whole = replace(matrix, integer=setups & (labels.time < period + 2))
            values = self._step(whole, search.budget.spent + share)
            if values is None:  # There was no time to branch, so fractions are rounded.
                values = self._step(replace(matrix, integer=np.zeros_like(setups)), 1.0)
            if values is None or not search.goes_on():
                return
            settled = np.floor(values + 1 - _WORTH_A_SETUP)
            matrix = matrix.with_fixed(setups & (labels.time < period + 1), settled)
        self._round(carve(self.model.matrix, matrix.lower, ~setups, feasible=False))

    def _step(self, matrix: Matrix, until: float) -> Floats | None:
        search = self.search
        effort = replace(search.effort(until), lean=True, gap=1e-3 * abs(search.lower_bound))
        call = search.ask(matrix, effort)
        search.record("period build-up", call, accepted=call.answer.values is not None)
        return call.answer.values

    def improve(self, until: float, patience: int) -> None:
        """Fix&Optimize."""
        if self.point is None or self.is_optimal or not self.search.goes_on(until):
            return
        if self._walk is None:
            self._walk = self._walk_from(self.point)
        self._walk.point = self.point
        self.point = self._walk.run(until, patience)
        if self._walk.bound is not None:
            self.search.raise_bound(self._walk.bound)

    def sketch(self, until: float, patience: int) -> None:
        """Fix&Optimize with each period's jobs as fractions, which is far easier; then round."""
        search, labels, matrix = self.search, self.model.labels, self.model.matrix
        jobs = labels.role == Role.JOB
        if self.point is None or self.is_optimal or not search.goes_on(until):
            return
        smooth = Point(self.model.with_fractions(jobs & ~np.isnan(labels.time)), self.point.values)
        walk = self._walk_from(smooth)
        values = walk.run(until, patience).values
        if walk.bound is not None:
            search.raise_bound(walk.bound)
        self._round(carve(matrix, values, jobs | (labels.role == Role.LOT) | ~matrix.integer))

    def requests(self, values: Floats) -> Work:
        lots, carried = lots_of(self.model, values), carried_in(self.model, values)
        plant = self.search.plant
        return started_in_time(plant, sequence(plant, lots, carried, self.search.random))

    def shaken(self, until: float) -> Floats | None:
        """A good pattern at jittered prices, for when the best one is hard to put in order."""
        search, matrix = self.search, self.model.matrix
        cost = matrix.cost.copy()
        for columns, by in (
            (self.model.columns(Variables.setup), 0.3),
            (self.model.columns(Variables.stock), 0.3),
            (self.model.columns(Variables.jobs), 0.15),
        ):
            jittered = list(columns.values())
            cost[jittered] *= [search.random.uniform(1 - by, 1 + by) for _ in jittered]
        effort = replace(search.effort(until), gap=1e-3 * abs(search.lower_bound))
        call = search.ask(replace(matrix, cost=cost), effort)
        search.record("period shake", call, accepted=False)
        return call.answer.values

    def _round(self, rest: Subproblem) -> None:
        search = self.search
        call = search.ask(rest.matrix, search.effort(search.budget.share_of_rest(0.1), work=500))
        better = call.cost < (self.point.cost if self.point else np.inf)
        search.record("period rounding", call, accepted=better)
        if call.answer.values is not None:
            self._keep(Point(self.model, rest.extend(call.answer.values)))

    def _walk_from(self, point: Point) -> FixAndOptimize:
        kinds = neighbourhoods_for(self.model, ordered=False)
        if self.bounds.relaxed:
            kinds.append(Neighbourhood("period kernel", around(self.bounds.relaxed), success=5.0))
        if self.is_tied:
            kinds.append(Neighbourhood("period chain", chain, is_wide=True))
            kinds.append(Neighbourhood("period slice", slice_of_time, is_wide=True))
        return FixAndOptimize(self.search, point, kinds, ordered=False)

    def _keep(self, point: Point | None) -> None:
        if point and point.is_feasible and (self.point is None or point.cost < self.point.cost):
            self.point = point
