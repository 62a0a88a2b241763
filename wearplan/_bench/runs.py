"""Solves cases and measures each run. A file keeps the runs, so that a benchmark can resume."""

import json
import math
import multiprocessing
import os
import threading
import time
import timeit
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from multiprocessing.pool import ThreadPool
from pathlib import Path

import psutil

from wearplan._bench.invented import weekly_plant
from wearplan._bench.suites import Case
from wearplan._checker.check import check
from wearplan._domain.findings import InputError, refuse
from wearplan._domain.names import counted
from wearplan._domain.plant import Plant
from wearplan._domain.solution import OnProgress, Options, Progress, Result, relative_gap
from wearplan._runtime import describe_fault
from wearplan._search.search import Search
from wearplan._search.solve import solve_integrated
from wearplan._search.thesis import search_whole_thesis_model
from wearplan._simulation.pricing import price_all
from wearplan._simulation.run import REACTIVE, Simulation

PEERS = ("thesis", "whole")  # the published heuristic; the thesis's model given whole to HiGHS
_SPAWN = multiprocessing.get_context("spawn")

Trace = list[tuple[float, float, float | None]]  # (seconds, cost, bound) whenever either changes


@dataclass(frozen=True)
class Job:
    case: Case
    contender: str  # "auto", or one of the peers
    options: Options

    @property
    def key(self) -> str:
        case, options = self.case, self.options
        limit = f"work {options.work_limit}" if options.work_limit else f"{options.time_limit:g} s"
        settings = f"{limit}, {options.solver}, {counted(options.threads, 'thread')}"
        name = f"{case.name} {case.digest}".rstrip()
        return f"{case.size_class}: {name}: {self.contender}: {settings}, seed {options.seed}"


@dataclass(frozen=True)
class BenchRun:
    """What was measured: without a plan, nothing but the `failure`."""

    key: str
    cost: float | None = None  # as the checker priced it
    lower_bound: float | None = None
    seconds: float | None = None
    share_bought: float | None = None
    megabytes: float | None = None  # the process's peak
    pricing_ms: float | None = None  # for the simulation to price the plan
    subproblems: int = 0  # the search's MIPs, without those for a bound
    on_cplex: int = 0
    trace: Trace = field(default_factory=list)
    failure: str = ""

    @property
    def gap(self) -> float | None:
        return None if self.cost is None else relative_gap(self.cost, self.lower_bound)

    def seconds_to(self, gap: float) -> float | None:
        gaps = ((seconds, relative_gap(cost, bound)) for seconds, cost, bound in self.trace)
        return next((seconds for seconds, now in gaps if now is not None and now <= gap), None)


Runner = Callable[[Sequence[Job]], Iterable[BenchRun]]
Results = Sequence[tuple[Case, Mapping[str, BenchRun]]]  # each case's runs, by contender


def jobs_for(
    cases: Iterable[Case], options: Options, seconds: float | None, *, peers: bool
) -> list[Job]:
    return [
        Job(case, contender, replace(options, time_limit=seconds or case.seconds))
        for case in cases
        for contender in ("auto", *(PEERS if peers else ()))
    ]


def complete(
    jobs: Sequence[Job], path: Path, runner: Runner, on_run: Callable[[BenchRun, int], None]
) -> Results:
    """Runs the jobs that have no plan in the file. `on_run` hears of each, and how many remain."""
    runs = {}
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
        with suppress(ValueError, TypeError):  # a line cut short by a kill is run again
            kept = BenchRun(**json.loads(line))
            runs[kept.key] = kept
    missing = [job for job in jobs if job.key not in runs or runs[job.key].failure]
    path.parent.mkdir(parents=True, exist_ok=True)
    for count, finished in enumerate(runner(missing) if missing else (), 1):
        with path.open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps(asdict(finished))}")
        runs[finished.key] = finished
        on_run(finished, len(missing) - count)
    by_case: dict[Case, dict[str, BenchRun]] = {}
    for job in jobs:
        by_case.setdefault(job.case, {})[job.contender] = runs[job.key]
    return list(by_case.items())


def on_local_cores(processes: int, jobs: Sequence[Job]) -> Iterator[BenchRun]:
    """The thesis's many small instances share processes. Any other plant gets one of its own."""
    _compile()  # here, so that no worker's memory holds the compiler's
    is_shared = jobs[0].case.design is not None
    try:
        with (_SPAWN.Pool if is_shared else ThreadPool)(min(processes, len(jobs))) as pool:
            yield from pool.imap_unordered(run if is_shared else _run_alone, jobs)
            pool.close()
            pool.join()
    finally:
        for worker in _SPAWN.active_children():  # a solver would hold Ctrl-C back
            worker.kill()


def _run_alone(job: Job) -> BenchRun:
    """So its peak memory is its own, and a run that takes too much costs no other."""
    try:
        with ProcessPoolExecutor(1, _SPAWN) as process:
            return process.submit(run, job).result()
    except BrokenProcessPool:
        return BenchRun(job.key, failure="Its process was ended, perhaps for lack of memory.")


def run(job: Job) -> BenchRun:
    try:
        return _measure(job)
    except InputError as error:
        return BenchRun(job.key, failure=str(error))
    except Exception as error:
        if os.environ.get("WEARPLAN_DEBUG"):
            raise
        return BenchRun(job.key, failure=describe_fault(error))


def _measure(job: Job) -> BenchRun:
    _compile()
    plant = job.case.plant()
    options = replace(job.options, method="thesis") if job.contender == "thesis" else job.options
    solve = _solve_whole if job.contender == "whole" else solve_integrated
    trace: Trace = []

    def note(now: Progress) -> None:
        if not trace or trace[-1][1:] != (now.cost, now.lower_bound):
            trace.append((round(time.monotonic() - began, 3), now.cost, now.lower_bound))

    with _memory_watch() as sizes:
        began = time.monotonic()
        result = solve(plant, options, note)
        seconds = time.monotonic() - began
    note(Progress(result.approach, seconds, result.objective, result.lower_bound))
    trial = Simulation(plant).trial(result.plan.work, REACTIVE)
    solvers = [c.solver for c in result.calls if c.is_mip and c.neighbourhood != "bound"]
    return BenchRun(
        key=job.key,
        cost=result.objective,
        lower_bound=result.lower_bound,
        seconds=seconds,
        share_bought=result.outcome.share_bought,
        megabytes=max(sizes) / 2**20,
        pricing_ms=1000 * min(timeit.repeat(lambda: price_all(trial), number=1, repeat=3)),
        subproblems=len(solvers),
        on_cplex=solvers.count("cplex"),
        trace=trace,
    )


def _solve_whole(plant: Plant, options: Options, on_progress: OnProgress) -> Result:
    search = Search(plant, replace(options, solver="highs"), on_progress=on_progress)
    search_whole_thesis_model(search)
    if math.isinf(search.cost):
        refuse("The whole model gave no plan within the time and size limits.")
    return Result("integrated", search.start, check(plant, search.start), search.budget.elapsed)


@cache
def _compile() -> None:
    """A first solve compiles the simulation or loads it, which no run should pay for."""
    solve_integrated(weekly_plant(2, 1, 2), Options(work_limit=1))


@contextmanager
def _memory_watch() -> Iterator[list[int]]:
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.1):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield sizes
        sizes.append(process.memory_info().rss)
    finally:
        done.set()
