"""Runs cycles for a command or a program, from the server's start to its end."""

import gc
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import copy_context
from importlib import import_module

from wearplan._domain.cycle import Listener, Request
from wearplan._runtime import collecting_rarely
from wearplan.flows.fan_out import check_cluster
from wearplan.flows.server import Server

_PATIENCE = 5  # seconds that we wait for the server to record a run


def run_cycles(requests: Sequence[Request], cluster: str | None, audience: Listener) -> None:
    """One after another, or on a Dask cluster. The listener hears how each one ends."""
    if cluster is not None:
        check_cluster(cluster)
    with Server() as server:
        with collecting_rarely():
            import_module("wearplan.flows.cycle")
            # The steps would import them later, with nothing to overlap.
            import_module("wearplan._search.solve")
            import_module("wearplan.validations.suites")
            gc.freeze()
        # This one is imported while the server creates the flow run.
        threading.Thread(target=import_module, args=["wearplan._results.report.page"]).start()
        _run_on(server, requests, cluster, audience)


def run_here(request: Request, cluster: str | None, audience: Listener) -> None:
    """As a subflow of the caller's flow, on its server, or else as the command line would."""
    from prefect.context import FlowRunContext, TaskRunContext

    from wearplan.flows.cycle import run_flows

    if FlowRunContext.get() or TaskRunContext.get():
        with _collecting_only_new():
            copy_context().run(run_flows, [request], cluster, audience)
        return
    with Server() as server, _collecting_only_new():
        _run_on(server, [request], cluster, audience)


@contextmanager
def _collecting_only_new() -> Iterator[None]:
    """A search of all libraries for garbage takes half a second, and a cycle sets one off."""
    was_frozen = gc.get_freeze_count()
    gc.freeze()
    try:
        yield
    finally:
        if not was_frozen:
            gc.unfreeze()


def _run_on(
    server: Server, requests: Sequence[Request], cluster: str | None, audience: Listener
) -> None:
    from wearplan.flows.cycle import run_flows

    server.connect()
    copy_context().run(run_flows, requests, cluster, audience)
    with suppress(Exception):  # The cycles are stored; only Prefect's diary is at stake.
        _wait_until_recorded(server)


def _wait_until_recorded(server: Server) -> None:
    """Task runs and logs reach the server in the background, and would be lost with it."""
    from prefect.client.orchestration import get_client
    from prefect.events.worker import EventsWorker
    from prefect.exceptions import ObjectNotFound
    from prefect.logging.handlers import APILogWorker

    from wearplan.flows.cycle import last_task_run

    APILogWorker.drain_all(timeout=_PATIENCE)
    EventsWorker.drain_all(timeout=_PATIENCE)
    if not (server.is_ours and last_task_run):
        return
    deadline = time.monotonic() + _PATIENCE
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            with suppress(ObjectNotFound):
                state = client.read_task_run(last_task_run).state
                if state and state.is_final():
                    return
            time.sleep(0.05)
