"""One approach's search: its best plan, its bound, and a record of every solver call."""

import logging
import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from random import Random

from wearplan._checker.check import BrokenCommitmentError, InvalidPlanError, check
from wearplan._domain.calendar import Period, WorkingTime
from wearplan._domain.plan import Plan
from wearplan._domain.plant import Changeover, Commitment, Machine, Plant, Product, Routing
from wearplan._domain.solution import Approach, OnProgress, Options, Progress, SolverCall
from wearplan._search.annealing import Cooling, anneal
from wearplan._search.beam import Weights, plan_anew
from wearplan._search.solvers import Solvers
from wearplan._search.solvers.base import Answer, Effort, Solver
from wearplan._search.workers import Threads, Workers, lent
from wearplan._simulation.jit import is_first_use
from wearplan._simulation.ledger import settle
from wearplan._simulation.requests import started_in_time
from wearplan._simulation.run import Priced, Simulation
from wearplan._simulation.simulator import Policy
from wearplan._simulation.stepper import Stepper
from wearplan.models.decomposition import Decomposition
from wearplan.models.matrix import Floats, Matrix

RELATIVE_GAP = 1e-7  # below this, two costs count as equal
_WORK_FOR_AN_LP = 10_000.0  # at least: one that is cut short gives nothing
_WORK_A_SUBPROBLEM = 100.0
AS_MODELLED = Policy(sparing=True, repeats=False, catches_up=False, overlaps=True)
_CHECKED_AT_ONCE = 2000  # activities; a larger plan is checked only once it is the result


def size_of(plan: Plan) -> int:
    return sum(len(activities) for periods in plan.work.values() for activities in periods)


def seconds_to_check(plan: Plan) -> float:
    """With its report rows, and on a slow machine."""
    return 5e-5 * size_of(plan)


def is_cheaper(cost: float, than: float) -> bool:
    return than - cost > RELATIVE_GAP * max(min(abs(cost), abs(than)), 10.0)


class Budget:
    """How much searching is left, as a share from 0 to 1 of the time or of the work limit."""

    def __init__(self, options: Options) -> None:
        self.began = time.monotonic()
        self._seconds = options.time_limit
        self._subproblems = options.work_limit
        self._solved = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def spent(self) -> float:
        if self._subproblems is not None:
            return self._solved / self._subproblems
        return self.elapsed / self._seconds

    def reserve(self, seconds: float) -> None:
        """Keep time back for what must follow the search."""
        self._seconds = max(self._seconds - seconds, 1e-3)

    @contextmanager
    def only(self, share: float) -> Iterator[None]:
        """For a while, behave as if the budget ended at this share."""
        seconds, subproblems = (1 - share) * self._seconds, self._subproblems
        self._seconds -= seconds
        self._subproblems = self._subproblems and math.ceil(self._subproblems * share)
        yield
        self._seconds, self._subproblems = self._seconds + seconds, subproblems

    def charge(self, work: float, at_least: float = 1.0) -> None:
        self._solved += max(at_least, work / _WORK_A_SUBPROBLEM)

    def share_of_rest(self, share: float) -> float:
        """The point at which this share of what is left will be spent."""
        return self.spent + share * (1 - self.spent)

    def seconds_until(self, point: float) -> float:
        if self._subproblems is not None:
            return math.inf
        return max(min(point, 1.0) - self.spent, 0.0) * self._seconds

    def work_until(self, point: float) -> float:
        if self._subproblems is None:
            return math.inf
        return max((min(point, 1.0) - self.spent) * self._subproblems, 1.0) * _WORK_A_SUBPROBLEM


@dataclass(frozen=True)
class Call:
    """A solver's answer, not yet on record."""

    solver: Solver
    matrix: Matrix
    answer: Answer
    seconds: float

    @property
    def cost(self) -> float:
        values = self.answer.values
        return math.inf if values is None else self.matrix.objective(values)


class Search:
    def __init__(
        self,
        plant: Plant,
        options: Options,
        approach: Approach = "integrated",
        on_progress: OnProgress | None = None,
    ) -> None:
        warm_up()
        self.budget, self.options, self.approach = Budget(options), options, approach
        # The thesis's method plans by its own rule, but a bound must hold for any method's plans.
        self.bounded = plant
        if options.method == "thesis":
            plant = replace(plant, work_spans_periods=False)
        self.plant, self.simulation = plant, Simulation(plant)
        self.solvers = Solvers.chosen(options.solver)
        self.threads = Threads(options.threads)
        self.workers: Workers = lent.get() or self.threads
        self.random = Random(options.seed)
        self.plans: list[Plan] = []  # the first, and the best two; the best is last
        self.cost = math.inf
        self.lower_bound = -math.inf
        self.calls: list[SolverCall] = []
        self.conflict: tuple[Commitment, ...] = ()  # the fewest commitments that a plan broke
        self.conflict_is_proven = False
        self.is_exhausted = False  # the whole model was solved, though that proves no bound
        self.seconds = 0.0
        self.rejected: list[str] = []  # why the checker refused a plan
        self._on_progress = on_progress
        idle = ((),) * len(plant.periods)
        self._stand_in = Plan({machine.name: idle for machine in plant.machines})

    @property
    def best(self) -> Plan | None:
        return self.plans[-1] if self.plans else None

    @property
    def is_proven(self) -> bool:
        return self.best is not None and not is_cheaper(self.lower_bound, self.cost)

    @property
    def start(self) -> Plan:
        """The best plan or, while there is none, one that lacks only commitments."""
        return self.best or self._stand_in

    @property
    def size_limit(self) -> float:
        """For search subproblems. Even without a licence's limit, larger ones do not pay."""
        return min(self.solvers.main.size_limit, 3000)

    def finish(self, after: "Search | None" = None, *, with_calls: bool = False) -> None:
        """Stop the clock, and count in a search that this one built on."""
        self.seconds = self.budget.elapsed + (after.seconds if after else 0.0)
        if after and with_calls:
            calls = [replace(c, neighbourhood=_wear_free(c.neighbourhood)) for c in after.calls]
            self.calls = [replace(c, step=n) for n, c in enumerate(calls + self.calls, 1)]

    def goes_on(self, until: float = 1.0) -> bool:
        is_over = self.is_proven or self.conflict_is_proven or self.is_exhausted
        return self.budget.spent < min(until, 1.0) and not is_over

    def offer(self, plan: Plan) -> float:
        """Keep a plan if it is the best so far. Returns its cost, or raises `InvalidPlanError`."""
        try:
            cost = check(self.plant, plan, is_restated=True).costs.objective
        except BrokenCommitmentError as error:
            return self.offer_priced(Priced(plan, math.inf, tuple(error.commitments)))
        return self._keep(plan, cost)

    def offer_modelled(self, plan: Plan) -> float:
        """The same for a model's plan, which the simulation may have to time or to cut down."""
        plant, cost = self.plant, math.inf
        if not self.simulation.goes_by_the_clock:
            try:
                cost = self.offer(plan)
                if started_in_time(plant, plan.work) == plan.work:
                    return cost
            except InvalidPlanError as error:
                if not (plant.users or any(map(plant.spans, plant.machines))):
                    self.reject(error)
        return min(cost, self.offer_priced(self.simulation.run_as_modelled(plan, AS_MODELLED)))

    def offer_priced(self, priced: Priced) -> float:
        """The same for a simulated plan. Its cost is infinite if it is not valid."""
        if priced.broken:
            if not self.conflict or len(priced.broken) <= len(self.conflict):
                self.conflict, self._stand_in = priced.broken, priced.plan
            return math.inf
        if priced.cost < self.cost and size_of(priced.plan) <= _CHECKED_AT_ONCE:
            try:
                check(self.plant, priced.plan, is_restated=True)
            except InvalidPlanError as error:
                self.reject(error)
                return math.inf
        return self._keep(priced.plan, priced.cost)

    def take_over(self, other: "Search") -> None:
        """Its best plan, for the same plant."""
        if other.best is not None:
            self._keep(other.best, other.cost)

    def _keep(self, plan: Plan, cost: float) -> float:
        if cost < self.cost:
            self.plans[1:], self.cost = [*self.plans[1:][-1:], plan], cost
            self.report(cost)
        return cost

    def prefer(self, priced: Priced) -> None:
        """Take a plan that is better in other ways, unless it is dearer."""
        if not (priced.broken or is_cheaper(self.cost, priced.cost)):
            self.plans, self.cost = [*self.plans, priced.plan], priced.cost

    def reject(self, error: InvalidPlanError) -> None:
        """The models and the simulation make valid plans only, so this is a fault in one."""
        logging.getLogger("wearplan").debug("The checker refused a plan: %s", error)
        self.rejected.append(str(error))

    def raise_bound(self, bound: float) -> None:
        if self.lower_bound < bound < math.inf:
            self.lower_bound = bound
            self.report(self.cost)

    def report(self, cost: float) -> None:
        if self._on_progress and math.isfinite(cost := min(cost, self.cost)):
            bound = min(self.lower_bound, cost) if math.isfinite(self.lower_bound) else None
            self._on_progress(Progress(self.approach, self.budget.elapsed, cost, bound))

    def effort(self, until: float = 1.0, *, work: float = math.inf) -> Effort:
        known = [abs(each) for each in (self.cost, self.lower_bound) if math.isfinite(each)]
        return Effort(
            seconds=self.budget.seconds_until(until),
            work=min(work, self.budget.work_until(until)),
            gap=RELATIVE_GAP / 2 * max(min(known, default=0.0), 10.0),
            threads=self.options.threads,
            seed=self.random.getrandbits(30),
        )

    def options_until(self, until: float, subproblems: float = math.inf) -> Options:
        """For a search on a sub-plant, in one thread."""
        seconds, work = self.budget.seconds_until(until), self.budget.work_until(until)
        is_timed = self.options.work_limit is None
        return replace(
            self.options,
            time_limit=max(seconds, 1e-3),
            work_limit=None if is_timed else math.ceil(min(work / _WORK_A_SUBPROBLEM, subproblems)),
            threads=1,
            seed=self.random.getrandbits(30),
        )

    def ask(self, matrix: Matrix, effort: Effort, start: Floats | None = None) -> Call:
        """Safe to call from several threads at once."""
        solver, began = self.solvers.able_to_take(matrix), time.monotonic()
        if not matrix.integer.any():
            effort = replace(effort, work=max(effort.work, _WORK_FOR_AN_LP))
        return Call(solver, matrix, solver.solve(matrix, effort, start), time.monotonic() - began)

    def record(self, neighbourhood: str, call: Call, *, accepted: bool) -> None:
        self.budget.charge(call.answer.work)
        rows, columns = call.matrix.rows.shape
        cost = call.answer.bound if neighbourhood == "bound" else call.cost
        self.calls.append(
            SolverCall(
                step=len(self.calls) + 1,
                neighbourhood=neighbourhood,
                solver=call.solver.name,
                is_mip=bool(call.matrix.integer.any()),
                variables=int(columns),
                constraints=int(rows),
                seconds=call.seconds,
                cost=cost if math.isfinite(cost) else None,
                accepted=accepted,
            )
        )

    def add_calls(self, calls: list[SolverCall], share: float = 1.0) -> None:
        """Those of a search on a sub-plant, whose costs say nothing of the whole.

        Searches that ran side by side each pay a `share`.
        """
        self.budget.charge(0, at_least=share * max(len(calls), 1))
        self.calls += [replace(c, step=len(self.calls) + c.step, cost=None) for c in calls]


@cache
def warm_up() -> None:
    """Compiles all kernels, or loads them from the cache, so that no time limit pays for that."""
    if is_first_use() and os.isatty(2):
        print("Compiling the search. That takes a minute or two, once.", file=sys.stderr)
    week = Period(datetime(2001, 1, 1, tzinfo=UTC), datetime(2001, 1, 8, tzinfo=UTC))
    routings = {"product": Routing(1.0, Changeover(1.0, 1.0))}
    machine = Machine("machine", (WorkingTime(0.0, ()),), routings)
    product = Product("product", 1.0, (1.0,), (0.0,), 9.0)
    plant = Plant("plant", (week,), (product,), (machine,))
    simulation = Simulation(plant)
    plan_anew(simulation, {machine.name: ((),)}, machine, Weights(), 1, lambda _: True)
    anneal(simulation, {}, Cooling(), Effort(work=0.01))
    settle(plant, {}, {product.name: (0.0,)})
    Stepper(machine).start_period()
    prices = Decomposition(plant)
    prices.step()
    prices.lots()


def _wear_free(neighbourhood: str) -> str:
    return neighbourhood if neighbourhood == "bound" else f"wear-free {neighbourhood}"
