"""`--method auto`: find a good pattern of lots, put it in order, and improve both in turn."""

import contextlib
import math
import os

from wearplan._plan import Plan
from wearplan._plant import Machine
from wearplan._search.drafts import BlockCount
from wearplan._search.exact import solve_to_the_end
from wearplan._search.fix_and_optimize import Move, moves_for
from wearplan._search.ordering import block_point, improve
from wearplan._search.pattern import Pattern
from wearplan._search.search import Search, is_cheaper
from wearplan.models.model import TooLargeError

PAT = int(os.environ.get("WP_PAT", 20))
PPAT = int(os.environ.get("WP_PPAT", 40))


def log(search, *a):
    if os.environ.get("WP_LOG"):
        print(
            f"{search.budget.elapsed:6.2f} {len(search.calls):4d} best {search.cost:.1f} lb {search.lower_bound:.1f}",
            *a,
        )


def search_auto(search: Search) -> None:
    """Improves on the plans that the search already has."""
    with contextlib.suppress(TooLargeError):
        _TwoLevels(search).run()


class _TwoLevels:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.pattern = Pattern(search, until=0.8)
        self.moves: dict[bool, list[Move]] = {}  # what they learn outlasts a model
        self.can_order = True  # until a block model turns out too large
        self.is_tiny = False  # a whole block model has been solved as one subproblem

    @property
    def goal(self) -> float:
        """No order of the pattern's lots can cost less than the pattern."""
        return self.pattern.point.cost if self.pattern.point else -math.inf

    def run(self) -> None:
        search, pattern, budget = self.search, self.pattern, self.search.budget
        pattern.start(until=0.8)
        log(search, "start", self.goal, pattern.model.matrix.rows.shape)
        if pattern.fits_the_licence and search.goes_on():
            pattern.solve_whole(budget.share_of_rest(0.2))
            log(search, "whole", self.goal)
        pattern.improve(budget.share_of_rest(0.1 if pattern.fits_the_licence else 0.35), PPAT)
        log(search, "pattern", self.goal)
        while search.goes_on():
            self._put_in_order()
            if self.is_tiny and self._prove():
                return
            self._revise_pattern()

    def _put_in_order(self) -> None:
        search = self.search
        plans = self.pattern.plans(tries=40, until=search.budget.share_of_rest(0.05))
        log(search, "realised", self.goal)
        self._descend(plans[0] if plans else search.start, None, share=0.4)
        self._descend(search.start, _one_spare, share=0.5)

    def _descend(self, plan: Plan, blocks: BlockCount | None, share: float) -> None:
        search = self.search
        if not (self.can_order and search.goes_on() and is_cheaper(self.goal, search.cost)):
            return
        try:
            point = block_point(search, plan, blocks)
        except TooLargeError:
            self.can_order = False
            return
        log(
            search,
            "point",
            bool(blocks),
            point
            and (
                point.cost,
                point.model.matrix.rows.shape,
                [len(b) for b in point.model.layout[search.plant.machines[0].name]],
            ),
        )
        if point is not None:
            moves = self.moves.setdefault(blocks is None, moves_for(point.model, ordered=True))
            until = search.budget.share_of_rest(share if search.budget.spent < 0.8 else 1.0)
            point, is_optimal = improve(search, point, moves, until, PAT, self.goal)
            log(
                search, "improved", point.cost, is_optimal, [(m.name, round(m.size)) for m in moves]
            )
            self.is_tiny |= is_optimal and blocks is not None

    def _prove(self) -> bool:
        search, self.is_tiny = self.search, False
        with contextlib.suppress(TooLargeError):
            until = search.budget.share_of_rest(0.5)
            return search.goes_on() and solve_to_the_end(search, until, search.size_limit)
        return False

    def _revise_pattern(self) -> None:
        """Work on the upper level where most of the gap lies there."""
        search, pattern, budget = self.search, self.pattern, self.search.budget
        if search.goes_on() and (pattern.point is None or is_cheaper(search.cost, self.goal)):
            pattern.adopt(search.start)
        mostly_here = search.cost - self.goal < self.goal - search.lower_bound
        if not search.goes_on() or pattern.is_optimal:
            budget.charge(0)
        elif mostly_here or not self.can_order or search.best is None:
            if not pattern.improve(budget.share_of_rest(0.6), PPAT) and search.goes_on():
                pattern.solve_whole(budget.share_of_rest(0.4))
            log(search, "revised", self.goal)


def _one_spare(machine: Machine, needed: int) -> int:
    return needed + 1
