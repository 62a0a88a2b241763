"""Work on Dask: local worker processes, or the workers of a running scheduler."""

import logging
import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any, TypeVar
from uuid import uuid4

from wearplan._domain.findings import refuse

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_WORKERS = 256
_GRACE = 1.5  # seconds for a job to travel there and back
_SETTINGS = {
    "distributed.worker.daemon": False,  # A search may start processes of its own.
    "distributed.scheduler.worker-ttl": None,  # A worker in a long solve sends no heartbeat.
    "distributed.scheduler.allowed-failures": 1,  # Work that kills two workers would kill a third.
    "distributed.worker.profile.enabled": False,
    "distributed.comm.timeouts.connect": "10s",
    "logging.distributed": "critical",
}
_LOCAL = {
    "threads_per_worker": 1,
    "processes": True,
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    "memory_limit": None,
    "silence_logs": logging.CRITICAL,
}


@dataclass(frozen=True)
class Cluster:
    """Dask's workers. A job carries all that it needs, so they read no file and call no server."""

    client: Any

    @property
    def count(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    def submit(self, job: Callable[[], object]) -> Any:
        """A future, whose result raises what the job raises, or `KilledWorker`."""
        return self.client.submit(job, key=f"wearplan-{uuid4()}")

    def run(self, jobs: Sequence[Callable[[], _Result]], seconds: float) -> list[_Result | None]:
        """Dask runs a dead worker's job again, which is waited for only as long as time allows."""
        from distributed import KilledWorker

        futures = [self.submit(job) for job in jobs]
        deadline = time.monotonic() + seconds + _GRACE
        results: list[_Result | None] = [None] * len(jobs)
        for place, future in enumerate(futures):
            left = max(deadline - time.monotonic(), _GRACE / 10)
            with suppress(TimeoutError, KilledWorker):
                results[place] = future.result(None if math.isinf(left) else left)
        self.client.cancel(futures)
        return results


@contextmanager
def connected(cluster: str) -> Iterator[Cluster]:
    """`cluster` is a scheduler's address, or a number of worker processes to start on loopback."""
    check_cluster(cluster)
    import dask.config
    from distributed import Client, LocalCluster

    with dask.config.set(_SETTINGS), warnings.catch_warnings(), ExitStack() as stack:
        warnings.filterwarnings("ignore", "Sending large graph")
        if cluster.isdecimal():
            local = stack.enter_context(LocalCluster(n_workers=int(cluster), **_LOCAL))
            cluster = local.scheduler_address
        with Client(cluster, set_as_default=False) as client:
            yield Cluster(client)


def fan_out(
    function: Callable[[_Item], _Result], items: Iterable[_Item], cluster: str
) -> Iterator[_Result]:
    """Yields `function(item)` for each item as it finishes. An exception ends the iteration."""
    with connected(cluster) as workers:
        from distributed import as_completed

        futures = [workers.submit(partial(function, item)) for item in items]
        for future in as_completed(futures, loop=workers.client.loop):
            yield future.result()


def check_cluster(cluster: str) -> None:
    """Refuses what cannot name a cluster, before anything slow has started."""
    if not find_spec("distributed"):
        refuse("--dask needs the extra 'dask'. In wearplan's folder, run: pip install '.[dask]'")
    if not (1 <= int(cluster) <= _MOST_WORKERS if cluster.isdecimal() else ":" in cluster):
        refuse(
            f"--dask {cluster!r} is neither a number of workers from 1 to {_MOST_WORKERS} nor a "
            "scheduler's address, such as tcp://127.0.0.1:8786."
        )
