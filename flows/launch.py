"""Runs cycles for a command or a program, from the server's start to its end."""

import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from importlib import import_module
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext, TaskRunContext
from prefect.events.worker import EventsWorker
from prefect.exceptions import ObjectNotFound
from prefect.logging.handlers import APILogWorker

from wearplan._domain.cycle import Ending, Request
from wearplan._runtime import collecting_rarely
from wearplan.flows.fan_out import check_cluster
from wearplan.flows.server import named_server, prefect_server

_PATIENCE = 5  # seconds that we wait for the server to record a run


@collecting_rarely()
def run_cycles(
    requests: Sequence[Request],
    cluster: str | None,
    on_status: Callable[[str], None] = lambda _: None,
    on_ending: Callable[[Ending], None] = lambda _: None,
) -> list[Ending]:
    """One after another, or on a Dask cluster. Inside a flow, they report to that flow's server."""
    if cluster is not None:
        check_cluster(cluster)
    is_subflow, is_named = FlowRunContext.get() or TaskRunContext.get(), named_server()
    with nullcontext() if is_subflow else prefect_server(meanwhile=_import_libraries):
        from wearplan.flows.cycle import Tasks, run_flows

        tasks = Tasks(on_status, on_ending)
        run_flows(requests, cluster, tasks)
        if not is_subflow:
            with suppress(Exception):  # The cycles are stored; only Prefect's record is at stake.
                _wait_until_recorded(None if is_named else tasks.last_run_id)
    return tasks.endings


def _import_libraries() -> None:
    for name in ("flows.cycle", "_search.solve", "validations.suites", "_results.report.page"):
        import_module(f"wearplan.{name}")


def _wait_until_recorded(task_run_id: UUID | None) -> None:
    """Task runs and logs reach the server in the background, and would be lost with it."""
    APILogWorker.drain_all(timeout=_PATIENCE)
    EventsWorker.drain_all(timeout=_PATIENCE)
    deadline = time.monotonic() + _PATIENCE
    while task_run_id and time.monotonic() < deadline:
        with suppress(ObjectNotFound), get_client(sync_client=True) as client:
            if client.read_task_run(task_run_id).end_time:
                return
        time.sleep(0.05)
