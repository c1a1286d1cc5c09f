"""Sharing work between threads, and ending it early.

A kernel cannot be interrupted. So searches call theirs for a fraction of a second at a time, and
call `check_cancelled` in between.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, Protocol, TypeVar

from nbldpc import _checks
from nbldpc.kernels.lanes.compiler.clock import working_seconds

Item = TypeVar("Item")
WAKE_SECONDS = 0.5  # Chosen: how often a waiting thread wakes to notice Ctrl-C.


class Signal(Protocol):
    """Such as a `threading.Event`."""

    def is_set(self) -> bool: ...


class Deadline:
    """Set after so many seconds, not counting any that compile kernels."""

    def __init__(self, seconds: float) -> None:
        self._end = working_seconds() + seconds

    def left(self) -> float:
        return self._end - working_seconds()

    def is_set(self) -> bool:
        return self.left() < 0


_cancellations: ContextVar[tuple[Signal, ...]] = ContextVar("cancellations", default=())


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked_threads(threads: Any) -> int | None:
    return None if threads is None else _checks.integer("threads", threads, 1)


@contextmanager
def cancelled_by(event: Signal) -> Iterator[None]:
    token = _cancellations.set((*_cancellations.get(), event))
    try:
        yield
    finally:
        _cancellations.reset(token)


def check_cancelled() -> None:
    if any(event.is_set() for event in _cancellations.get()):
        raise CancelledError


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """The block's searches end in silence when the time is up."""
    try:
        with cancelled_by(Deadline(seconds)):
            yield
    except CancelledError:
        check_cancelled()


def wait_for(futures: Collection[Future[None]]) -> None:
    """Raises the first error. On Windows, Ctrl-C cannot end a wait that has no timeout."""
    while futures:
        done, futures = wait(futures, WAKE_SECONDS, FIRST_EXCEPTION)
        for future in done:
            future.result()


def for_each(work: Callable[[Item], None], items: Sequence[Item], threads: int | None) -> None:
    """Take the items in order. Ctrl-C, or an error in one thread, stops the others."""
    waiting = deque(items)
    stopped = threading.Event()

    def take_turns() -> None:
        while True:
            check_cancelled()
            try:
                item = waiting.popleft()
            except IndexError:
                return
            work(item)

    count = min(threads or available_cores(), len(items))
    if count <= 1:
        take_turns()
        return
    with cancelled_by(stopped), ThreadPoolExecutor(count) as pool:
        try:
            wait_for([pool.submit(copy_context().run, take_turns) for _ in range(count)])
        finally:
            stopped.set()
