"""Solve a plant: the integrated plan, then the baselines."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import get_args

from wearplan._checker.check import InvalidPlanError, check
from wearplan._domain.findings import Finding
from wearplan._domain.outcome import Outcome
from wearplan._domain.plan import Activity, Plan, Stop
from wearplan._domain.plant import Machine, Plant, UnderWay
from wearplan._domain.solution import (
    Approach,
    Method,
    OnProgress,
    Options,
    Progress,
    Result,
    Solution,
    SolverCall,
    SolverChoice,
)
from wearplan._domain.units import Units
from wearplan._runtime import collecting_rarely
from wearplan._search.baselines.run import baselines_of, search_baselines
from wearplan._search.methods import run_method
from wearplan._search.refusals import (
    conflict_error,
    describe_rejections,
    refuse_bad_options,
    refuse_overbooked,
    refuse_too_large,
)
from wearplan._search.search import Search, is_cheaper, seconds_to_check
from wearplan._simulation.frozen import Frozen
from wearplan._simulation.run import AS_IT_IS, AS_NEEDED, simulate


class _Task:
    """What a search is given: the plant after its frozen work, in well-sized units."""

    def __init__(self, plant: Plant) -> None:
        self._frozen, self._units = Frozen.of(plant), Units.of(plant)
        self.plant = self._units.restate(self._frozen.rest)
        self._fixed_cost = 0.0  # of the work that no search can change
        if self._frozen.rest is not plant:
            with suppress(InvalidPlanError):  # until the first result, this serves only progress
                idle = simulate(replace(self.plant, commitments=()), {})
                self._checked(replace(plant, commitments=()), idle.plan, idle.cost)

    def whole_cost(self, cost: float) -> float:
        return cost * self._units.money + self._fixed_cost

    def search_cost(self, cost: float) -> float:
        return (cost - self._fixed_cost) / self._units.money

    def start_from(self, search: Search, plan: Plan) -> None:
        """Offers an earlier plan as it is or, where the plant has changed, as it is simulated."""
        plant, idle = self.plant, (0.0,) * len(self.plant.periods)
        work = {
            machine.name: _requests(
                plant, machine, plan.work.get(machine.name, ()), given.under_way
            )
            for machine, given in zip(plant.machines, self._frozen.plant.machines, strict=True)
        }
        shortfall = {
            name: tuple(
                units / unit for units in (*plan.shortfall.get(name, ()), *idle)[: len(idle)]
            )
            for name, unit in self._units.products.items()
        }
        begun = {each.name for each in self._frozen.plant.tools if each.in_service}
        services = (
            each
            for each in plan.services
            if each.tool in search.simulation.names.tools and each.period < len(idle)
            if not (each.tool in begun and each.period == each.start == 0)
            if each not in self._frozen.services
        )
        start = Plan(self._units.restate_work(work), shortfall, tuple(services))
        with suppress(InvalidPlanError):
            if math.isfinite(search.offer(start)):
                if plant.teams or search.simulation.goes_by_the_clock:  # for the trace of its waits
                    search.prefer(search.simulation.run(start.work, AS_IT_IS, shortfall))
                return
        search.offer_priced(search.simulation.run_as_promised(start.work, AS_NEEDED))

    def reporting(self, on_progress: OnProgress | None) -> OnProgress:
        def report(progress: Progress) -> None:
            bound = None if progress.lower_bound is None else self.whole_cost(progress.lower_bound)
            if on_progress is not None:
                on_progress(
                    replace(progress, cost=self.whole_cost(progress.cost), lower_bound=bound)
                )

        return report

    def result(self, search: Search, earlier: tuple[SolverCall, ...] = ()) -> Result:
        """The search's plan for the plant as it was given, checked against that."""
        frozen, units = self._frozen, self._units
        if search.best is None:
            given = {units.restate_commitment(each): each for each in frozen.rest.commitments}
            search.conflict = tuple(given.get(each, each) for each in search.conflict)
            raise conflict_error(frozen.plant, search)
        plan, outcome = self._best_checked(search)
        bound = self.whole_cost(search.lower_bound)
        if not is_cheaper(search.lower_bound, self.search_cost(outcome.costs.objective)):
            bound = outcome.costs.objective
        calls = (
            replace(each, step=len(earlier) + each.step, cost=each.cost and each.cost * units.money)
            for each in search.calls
        )
        return Result(
            approach=search.approach,
            plan=plan,
            outcome=outcome,
            seconds=search.seconds,
            lower_bound=bound if math.isfinite(bound) else None,
            calls=(*earlier, *calls),
            findings=(*frozen.findings, *describe_rejections(search)),
        )

    def _best_checked(self, search: Search) -> tuple[Plan, Outcome]:
        for found in reversed(search.plans):
            try:
                return self._checked(self._frozen.plant, found, search.cost, found is search.best)
            except InvalidPlanError as error:
                search.reject(error)
        raise conflict_error(self._frozen.plant, search)

    def _checked(
        self, plant: Plant, found: Plan, cost: float, is_priced: bool = True
    ) -> tuple[Plan, Outcome]:
        plan = self._frozen.whole(self._units.restore(found))
        outcome = check(plant, plan)
        if is_priced and self._frozen.rest is not self._frozen.plant:
            self._fixed_cost = outcome.costs.objective - cost * self._units.money
        return plan, outcome


def _requests(
    plant: Plant, machine: Machine, work: Sequence[Sequence[Activity]], begun: Sequence[UnderWay]
) -> tuple[tuple[Activity, ...], ...]:
    """Earlier work as far as the machine still knows it. A frozen period has no hours left."""
    parts, hours = {part.name for part in machine.components}, plant.timelines[machine.name]

    def known(period: int) -> Iterator[Activity]:
        for each in work[period]:
            if not period and each in (work.activity for work in begun):
                continue
            if each.overtime:  # A stored row says only that it does not rest.
                meets = (
                    hours.end_of_regular(period, each.start, each.end - each.start)
                    > each.end + 1e-6
                )
                each = replace(each, overtime=meets)
            if not isinstance(each, Stop):
                yield from [each] if each.product in machine.routings else []
            elif jobs := {name: steps for name, steps in each.jobs.items() if name in parts}:
                yield replace(
                    each, jobs=jobs, team=plant.teams and min(each.team or 1, plant.teams)
                )

    return tuple(
        tuple(known(period)) if time.hours and period < len(work) else ()
        for period, time in enumerate(machine.calendar)
    )


def solve(
    plant: Plant,
    *,
    time_limit: float = 60.0,
    solver: SolverChoice = "auto",
    method: Method = "auto",
    baselines: bool = True,
    threads: int = 1,
    seed: int = 0,
    work_limit: int | None = None,
) -> Solution:
    """Plan a plant. Nothing is written, and no Prefect server is needed.

    Args:
        plant: From `load_plant` or `build_plant`.
        time_limit: Seconds for the plan, and as many again for the baselines.
        solver: "cplex", "highs", or "auto" for CPLEX wherever its licence allows.
        method: "auto", "thesis" for the published heuristic, or "exact" for the whole model.
        baselines: Whether to plan the approaches to compare with too.
        threads: The cores to use.
        seed: Of the search's random choices.
        work_limit: Effort, in subproblems, in place of the time limit. The result then repeats.

    Raises:
        InputError: The plant is too large, or its commitments cannot be met.
    """
    options = Options(time_limit, solver, method, threads, seed, work_limit)
    integrated = solve_integrated(plant, options)
    return solve_baselines(plant, integrated, options, approaches=None if baselines else ())


@collecting_rarely()
def solve_integrated(
    plant: Plant, options: Options, on_progress: OnProgress | None = None, start: Plan | None = None
) -> Result:
    """Plans production and maintenance together, and no worse than a `start` that is valid."""
    refuse_bad_options(options)
    refuse_too_large(plant)
    refuse_overbooked(plant)
    task = _Task(plant)
    search = Search(task.plant, options, "integrated", task.reporting(on_progress))
    if start is not None:
        task.start_from(search, start)
    run_method(search)
    search.finish()
    return task.result(search)


def solve_baseline(plant: Plant, approach: Approach, options: Options) -> Result:
    """One baseline. Where it cannot keep the commitments, the integrated plan stands in."""
    task = _Task(plant)
    for search in search_baselines(task.plant, options, (approach,), None):
        if search.best is not None:
            return task.result(search)
    return replace(solve_integrated(plant, options), approach=approach, lower_bound=None)


@collecting_rarely()
def solve_baselines(
    plant: Plant,
    integrated: Result,
    options: Options,
    on_progress: OnProgress | None = None,
    approaches: Collection[Approach] | None = None,
) -> Solution:
    """Add baselines. If one of them is cheaper, the integrated search goes on from it."""
    approaches = baselines_of(plant) if approaches is None else approaches
    if not approaches or not (plant.tools or any(each.components for each in plant.machines)):
        same = replace(integrated, lower_bound=None, seconds=0.0, calls=(), findings=())
        return _solution(integrated, [replace(same, approach=each) for each in approaches])
    task = _Task(plant)
    report = task.reporting(on_progress)
    seconds = options.time_limit - len(approaches) * seconds_to_check(integrated.plan)
    own = replace(options, time_limit=max(seconds, 1e-3))
    searches = [s for s in search_baselines(task.plant, own, approaches, report) if s.best]
    baselines = [replace(task.result(search), findings=()) for search in searches]
    if baselines and min(each.objective for each in baselines) < integrated.objective:
        cheapest = min(searches, key=lambda each: each.cost)
        integrated = _go_on_from(cheapest, integrated, task, options, report)
    missing = [each for each in approaches if each not in {result.approach for result in baselines}]
    duty = "the commitments" if task.plant.commitments else "the dates of the jobs by the calendar"
    notes = [Finding("warning", f"The {each} baseline cannot keep {duty}.") for each in missing]
    return _solution(replace(integrated, findings=(*integrated.findings, *notes)), baselines)


def _go_on_from(
    baseline: Search, before: Result, task: _Task, options: Options, report: OnProgress | None
) -> Result:
    search = Search(task.plant, options.share(0.25), "integrated", report)
    if before.lower_bound is not None:
        search.raise_bound(task.search_cost(before.lower_bound))
    search.take_over(baseline)
    if is_cheaper(baseline.cost, task.search_cost(before.objective)):
        run_method(search)
    search.finish()
    result = task.result(search, before.calls)
    return replace(result, seconds=before.seconds + result.seconds)


def _solution(integrated: Result, baselines: list[Result]) -> Solution:
    in_order = sorted(baselines, key=lambda each: get_args(Approach).index(each.approach))
    return Solution({each.approach: each for each in (integrated, *in_order)})
