"""Work on Dask: local worker processes, or the workers of a running scheduler."""

import logging
import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import Any, TypeVar, cast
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


class Cluster:
    """Dask's workers. A job carries all that it needs, so they read no file and call no server."""

    def __init__(self, client: Any) -> None:
        self._client = client

    @property
    def count(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def on_each_worker(self, function: Callable[[], object]) -> None:
        self._client.run(function, on_error="ignore")

    def call(self, job: Callable[[], _Result]) -> _Result:
        """Raises what the job raises, or `KilledWorker`."""
        return cast(_Result, self._submit(job).result())

    def run(self, jobs: Sequence[Callable[[], _Result]], seconds: float) -> list[_Result | None]:
        """Dask runs a dead worker's job again, which is waited for only as long as time allows."""
        from distributed import KilledWorker

        futures = [self._submit(job) for job in jobs]
        deadline = time.monotonic() + seconds + _GRACE
        results: list[_Result | None] = [None] * len(jobs)
        for place, future in enumerate(futures):
            left = max(deadline - time.monotonic(), _GRACE / 10)
            with suppress(TimeoutError, KilledWorker):
                results[place] = future.result(None if math.isinf(left) else left)
        self._client.cancel(futures)
        return results

    def as_completed(self, jobs: Iterable[Callable[[], _Result]]) -> Iterator[_Result]:
        from distributed import as_completed

        for future in as_completed(list(map(self._submit, jobs)), loop=self._client.loop):
            yield future.result()

    def _submit(self, job: Callable[[], object]) -> Any:
        return self._client.submit(job, key=f"wearplan-{uuid4()}")


@contextmanager
def connected(cluster: str | int) -> Iterator[Cluster]:
    """`cluster` is a number of local worker processes, or a scheduler's address."""
    with scheduler_address(cluster) as address:
        from distributed import Client

        with warnings.catch_warnings(), Client(address, set_as_default=False) as client:
            warnings.filterwarnings("ignore", "Sending large graph")
            yield Cluster(client)


def fan_out(
    function: Callable[[_Item], _Result], items: Iterable[_Item], cluster: str | int
) -> Iterator[_Result]:
    """Yields `function(item)` for each item as it finishes. An exception ends the iteration."""
    with connected(cluster) as workers:
        yield from workers.as_completed(partial(function, item) for item in items)


def check_cluster(cluster: str | int) -> None:
    """Refuses what cannot name a cluster, before anything slow has started."""
    text = str(cluster)
    if not find_spec("distributed"):
        refuse("--dask needs the extra 'dask'. In wearplan's folder, run: pip install '.[dask]'")
    if not (1 <= int(text) <= _MOST_WORKERS if text.isdecimal() else ":" in text):
        refuse(
            f"--dask {text!r} is neither a number of workers from 1 to {_MOST_WORKERS} nor a "
            "scheduler's address, such as tcp://127.0.0.1:8786."
        )


@contextmanager
def scheduler_address(cluster: str | int) -> Iterator[str]:
    """A local cluster listens on loopback only, and ends with this block or this process."""
    check_cluster(cluster)
    import dask.config
    from distributed import LocalCluster

    with dask.config.set(_SETTINGS):
        if not str(cluster).isdecimal():
            yield str(cluster)
            return
        with LocalCluster(
            n_workers=int(cluster),
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        ) as local:
            yield local.scheduler_address
