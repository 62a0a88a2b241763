"""Runs cycles for a command or a program, from the server's start to its end."""

import time
from collections.abc import Sequence
from contextlib import suppress
from contextvars import copy_context
from importlib import import_module

from wearplan._domain.cycle import Listener, Request
from wearplan._runtime import collecting_rarely
from wearplan.flows.fan_out import check_cluster
from wearplan.flows.server import Server

_PATIENCE = 5  # seconds that we wait for the server to record a run


@collecting_rarely()
def run_cycles(requests: Sequence[Request], cluster: str | None, listener: Listener) -> None:
    """One after another, or on a Dask cluster. The listener hears how each one ends."""
    if cluster is not None:
        check_cluster(cluster)
    with Server() as server:
        from wearplan.flows.cycle import run_flows

        for name in ("_search.solve", "validations.suites", "_results.report.page"):
            import_module(f"wearplan.{name}")  # while the server starts, and not in their steps
        server.connect()
        copy_context().run(run_flows, requests, cluster, listener)
        with suppress(Exception):  # The cycles are stored; only Prefect's record is at stake.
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
