"""What any process needs: no telemetry, prompt endings, whole files, words for faults."""

import contextvars
import gc
import math
import os
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TypeVar

_Value = TypeVar("_Value")

_QUIET = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}


def turn_off_telemetry() -> None:
    """Call before importing Prefect or Great Expectations: both read their settings then."""
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)


def quieten_prefect() -> None:
    """The commands say what happened in their own words. Prefect's log goes to its server."""
    if not os.environ.get("WEARPLAN_DEBUG"):
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL", "CRITICAL")


def describe_fault(error: BaseException) -> str:
    """The system's own errors explain themselves. Anything else is a bug."""
    if isinstance(error, OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory."
    return f"{type(error).__name__}: {error} (set WEARPLAN_DEBUG=1 for the traceback)"


def interruptibly(work: Callable[[], _Value], seconds: float = math.inf) -> _Value:
    """Does the work in a thread, so that a signal reaches the caller at once.

    In the main thread, a solver would hold Ctrl-C back until its time limit, or swallow it.
    After `seconds` the work is abandoned, with a TimeoutError.
    """
    outcome, deadline = in_background(work), time.monotonic() + seconds
    while not outcome.done():
        if time.monotonic() > deadline:
            raise TimeoutError
        wait([outcome], timeout=0.2)  # Windows delivers no signal during a wait.
    return outcome.result()


def uninterruptibly(work: Callable[[], _Value]) -> _Value:
    """Finishes the work before a first Ctrl-C or cancellation takes effect."""
    outcome = in_background(work)
    try:
        return interruptibly(outcome.result)
    finally:
        wait([outcome])


def ahead(items: Iterable[_Value]) -> Iterator[_Value]:
    """Makes each next item in a thread, while the caller works on the one before."""
    remaining = iter(items)
    coming = in_background(lambda: list(islice(remaining, 1)))
    try:
        while found := coming.result():
            coming = in_background(lambda: list(islice(remaining, 1)))
            yield found.pop()
    finally:
        wait([coming])  # The caller may close what the items come from.


def in_background(work: Callable[[], _Value]) -> Future[_Value]:
    """Unlike an executor's thread, one that hangs does not keep the process from ending."""
    outcome: Future[_Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True).start()
    return outcome


def end_with(parent_pid: int) -> None:
    """Ends this process soon after that one ends, however it ends."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def write_atomically(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, also while two writers race."""
    draft = path.with_name(f".wearplan-{secrets.token_hex(6)}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """For imports and searches, which make millions of objects. Collecting would take a third."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
