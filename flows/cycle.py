"""The planning cycle as a Prefect flow, whose parameters are the form that the UI shows.

On Dask, the workers only search. This process reads and stores.
"""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import partial, wraps
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Annotated, Any, TypeVar, TypeVarTuple, cast
from uuid import UUID

from prefect import State, Task, flow, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import FlowRun
from prefect.context import FlowRunContext, TaskRunContext
from prefect.exceptions import FailedRun
from prefect.runtime import flow_run
from prefect.states import Completed, Failed
from pydantic import Field

from wearplan._domain.cycle import CycleRecord, Ending, Request
from wearplan._domain.findings import InputError
from wearplan._domain.names import listing
from wearplan._domain.solution import Method, OnProgress, Options, SolverChoice
from wearplan._input.files.staging import settle_as_of
from wearplan._input.settings import read_settings
from wearplan._pipeline import Steps, conclude_cycle, draft_cycle
from wearplan._runtime import describe_fault, end_with, interruptibly, uninterruptibly
from wearplan.flows.artifacts import progress_bar, show_ending
from wearplan.flows.fan_out import Cluster, connected
from wearplan.flows.run_log import log_outcome
from wearplan.flows.stopped import complete_if_stored

_LONGEST_MESSAGE = 2000
_LONGEST_DELAY = timedelta(hours=1)
_RETRY_DELAYS: list[float] = [1, 3]  # seconds
_Arguments = TypeVarTuple("_Arguments")
_Value = TypeVar("_Value")

_one_at_a_time = threading.Lock()  # Reading and storing are not safe across threads.


def _run_name() -> str:
    """The plant and the date that it is planned from, as far as they can be read."""
    given = flow_run.parameters
    folder, asked = Path(given["plant"]), given.get("as_of") or _scheduled_time()
    plant, day = folder.resolve().name, datetime.now()
    with suppress(InputError):
        settings = read_settings(folder, given.get("overrides") or ())
        plant, day = settings.name, settle_as_of(settings, asked)
    scenario = given.get("scenario") or ("scenario" if given.get("overrides") else None)
    return f"{plant} {day:%Y-%m-%d}" + (f" ({scenario})" if scenario else "")


_cycle_flow = flow(
    name="planning-cycle",
    flow_run_name=_run_name,
    persist_result=False,
    on_crashed=[lambda _flow, run, _state: complete_if_stored(run)],
)


@_cycle_flow
def planning_cycle(
    plant: str,
    out: str,
    as_of: str | None = None,
    time_limit: Annotated[float, Field(gt=0, allow_inf_nan=False)] = Options.time_limit,
    work_limit: Annotated[int, Field(ge=1)] | None = None,
    solver: SolverChoice = "auto",
    method: Method = "auto",
    threads: Annotated[int, Field(ge=1)] = 1,
    seed: Annotated[int, Field(ge=0)] = 0,
    baselines: bool = True,
    fresh: bool = False,
    scenario: str | None = None,
    overrides: list[str] | None = None,
) -> State[Any]:
    """Plan production and maintenance for one plant, and store the cycle.

    Args:
        plant: The plant's folder.
        out: The results folder.
        as_of: The date or time to plan from. A scheduled run plans from its own time.
        time_limit: Seconds for the integrated plan; the baselines get as long again.
        work_limit: Stop after this many subproblems, not by the clock.
        solver: auto is CPLEX where installed, else HiGHS.
        method: wearplan's own search, the thesis's, or the whole model.
        threads: Threads for the search.
        seed: Seeds the search.
        baselines: Also plan the approaches to compare with.
        fresh: Ignore the previous plan.
        scenario: Store the run under this name, and never make it live.
        overrides: KEY=VALUE changes to plant.toml, which make the run a scenario.
    """
    if parent := multiprocessing.parent_process():  # `wearplan serve` started this run
        end_with(parent.pid or 0)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # At Ctrl-C, the parent cancels it in order.
    options = Options(time_limit, solver, method, threads, seed, work_limit)
    as_of, changes, run = as_of or _scheduled_time(), tuple(overrides or ()), _this_run()
    request = Request(Path(plant), Path(out), as_of, options, baselines, fresh, scenario, changes)
    request = replace(request, is_scheduled=bool(run and run.auto_scheduled))
    return Tasks(on_status=lambda _: None, on_ending=_tell_terminal).carry_out(request)


def parameters_of(request: Request) -> dict[str, Any]:
    """The arguments with which `planning_cycle` carries out a request."""
    return {
        "plant": str(request.folder),
        "out": str(request.out),
        "as_of": request.as_of,
        **vars(request.options),
        "baselines": request.baselines,
        "fresh": request.fresh,
        "scenario": request.scenario,
        "overrides": list(request.overrides),
    }


def run_flows(requests: Sequence[Request], cluster: str | None, tasks: "Tasks") -> None:
    """A flow run for each request in turn. On Dask, several share one flow run."""
    if cluster is None:
        for request in requests:
            _run_one(request, tasks)
        return
    from wearplan._search.search import warm_up
    from wearplan._search.workers import lending

    tasks.on_status("start Dask")
    with connected(cluster) as workers:
        interruptibly(lambda: workers.client.run(warm_up, on_error="ignore"))
        if len(requests) == 1:
            with lending(workers):
                _run_one(requests[0], tasks)
        else:
            _run_together(requests, tasks, workers)


def _run_one(request: Request, tasks: "Tasks") -> None:
    """Prefect sees `planning_cycle`, whose parameters are JSON and so cannot hold the frames."""

    @_cycle_flow
    @wraps(planning_cycle.fn)
    def run(*_args: object, **_kwargs: object) -> State[Any]:
        return tasks.carry_out(request)

    with suppress(FailedRun):  # Its ending says why.
        run(**parameters_of(request))


def _run_together(requests: Sequence[Request], tasks: "Tasks", workers: Cluster) -> None:
    name = f"{listing((each.label for each in requests), 3)} {datetime.now():%Y-%m-%d}"

    @task(name="draft cycle", task_run_name="draft {request.label}", cache_policy=NO_CACHE)
    def draft(request: Request) -> CycleRecord:
        """Runs a cycle's tasks from ingest to the baselines."""
        with _one_at_a_time:
            return draft_cycle(request, _SolvingOnWorkers(tasks, workers))

    @flow(flow_run_name=lambda: name, persist_result=False, validate_parameters=False)
    def planning_cycles(requests: Sequence[Request]) -> State[Any]:
        """Solve several plants or scenarios on Dask, and store each cycle as it arrives."""
        context = copy_context()

        def drafted(request: Request) -> tuple[Request, CycleRecord]:
            return request, context.copy().run(lambda: draft(request))

        with ThreadPool(workers.count + 1) as pool:
            for request, cycle in pool.imap_unordered(drafted, requests):
                with _one_at_a_time:
                    uninterruptibly(partial(tasks.conclude, request, cycle))
        return _final_state(tasks.endings)

    with suppress(FailedRun):
        planning_cycles(requests)


def _is_passing_fault(_task: Task[..., Any], _run: object, state: State[Any]) -> bool:
    """A busy file or a network share may come back. Bad input and bugs will not."""
    return isinstance(state.result(raise_on_failure=False), OSError)


@dataclass
class Tasks(Steps):
    """Makes each step a named task that is never cached, and that Ctrl-C ends at once."""

    on_status: Callable[[str], None]  # hears of each step, and of the search's progress
    on_ending: Callable[[Ending], None]
    endings: list[Ending] = field(default_factory=list)
    last_run_id: UUID | None = None

    def run(self, name: str, step: Callable[[*_Arguments], _Value], *args: *_Arguments) -> _Value:
        @task(
            name=name,
            task_run_name=name,
            description=step.__doc__,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(_RETRY_DELAYS),
            retry_delay_seconds=_RETRY_DELAYS,
            retry_condition_fn=_is_passing_fault,
        )
        def as_task(work: Callable[[], _Value]) -> _Value:
            context = TaskRunContext.get()
            self.last_run_id = context.task_run.id if context else None
            outcome = interruptibly(work)
            log_outcome(outcome)
            return outcome

        self.on_status(name)
        # The arguments are bound, or Prefect would walk through every number of the plant.
        return as_task(partial(step, *args))

    def watch_search(self, request: Request) -> AbstractContextManager[OnProgress | None]:
        return progress_bar(request, self.on_status)

    def carry_out(self, request: Request) -> State[Any]:
        """A whole cycle, as the body of a flow. Once it is being stored, nothing stops it."""
        cycle = draft_cycle(request, self)
        return _final_state([uninterruptibly(partial(self.conclude, request, cycle))])

    def conclude(self, request: Request, cycle: CycleRecord) -> Ending:
        """Stores a drafted cycle under this flow run, and shows how it ended."""
        ending = conclude_cycle(request, replace(cycle, flow_run_id=flow_run.id), self)
        try:
            show_ending(ending)
        except Exception as error:
            fault = describe_fault(error)
            ending = ending.noting(f"Prefect's artifacts could not be made: {fault}")
        self.endings.append(ending)
        self.on_ending(ending)
        return ending


@dataclass
class _SolvingOnWorkers(Steps):
    """Sends each solve to a worker, and meanwhile lets this process see to another cycle."""

    tasks: Tasks
    workers: Cluster

    def run(self, name: str, step: Callable[[*_Arguments], _Value], *args: *_Arguments) -> _Value:
        if not name.startswith("solve"):
            return self.tasks.run(name, step, *args)
        job = partial(step, *args)
        _one_at_a_time.release()
        try:
            return cast(_Value, self.tasks.run(name, lambda: self.workers.submit(job).result()))
        finally:
            _one_at_a_time.acquire()


def _final_state(endings: Sequence[Ending]) -> State[Any]:
    """Gives the reasons, where any cycle did not plan or a scheduled one is not live."""
    if unplanned := [each.cycle for each in endings if each.cycle.status != "planned"]:
        reasons = str(InputError(finding for cycle in unplanned for finding in cycle.findings))
        name = "Refused" if all(cycle.status == "refused" for cycle in unplanned) else "Failed"
        return Failed(name=name, message=reasons[:_LONGEST_MESSAGE])
    notes = " ".join(note for each in endings for note in each.notes) or None
    if any(each.is_held_back for each in endings):
        return Failed(name="NotLive", message=notes)
    return Completed(message=notes)


def _tell_terminal(ending: Ending) -> None:
    number = f"cycle {ending.stored.cycle_id}" if ending.stored else "not stored"
    line = f"{datetime.now():%Y-%m-%d %H:%M:%S} {ending.request.label!a}: {number}"
    with suppress(OSError):  # Nobody may be reading any more.
        print(f"{line}, {ending.cycle.status}{', not live' * ending.is_held_back}", flush=True)


def _this_run() -> FlowRun | None:
    context = FlowRunContext.get()
    return context.flow_run if context else None


def _scheduled_time() -> str | None:
    """The time for which the clock or a user scheduled this run; None if it was started at once."""
    run = _this_run()
    if not (run and run.deployment_id and run.expected_start_time and run.created):
        return None
    now = datetime.now(UTC).replace(microsecond=0)
    if run.auto_scheduled and now - run.expected_start_time > _LONGEST_DELAY:
        return now.isoformat()  # The files have moved on since.
    if run.auto_scheduled or abs(run.expected_start_time - run.created) > timedelta(minutes=1):
        return run.expected_start_time.isoformat()
    return None
