"""Ending on time: at Ctrl-C, and when the process that started this one is gone."""

import contextvars
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import TypeVar

_Value = TypeVar("_Value")


def interruptibly(work: Callable[[], _Value]) -> _Value:
    """Does the work in a thread, so that a signal reaches the caller at once.

    In the main thread, a solver would hold Ctrl-C back until its time limit, or swallow it.
    """
    outcome: Future[_Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True).start()
    while not outcome.done():
        wait([outcome], timeout=0.2)  # Windows delivers no signal during a wait.
    return outcome.result()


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
