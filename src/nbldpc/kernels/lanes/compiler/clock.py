"""A clock that stands still while kernels are compiled or loaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_one_at_a_time = threading.Lock()
# The seconds of past compilations, and when the present one began. Both change in one step.
_state: tuple[float, float | None] = 0.0, None


@contextmanager
def compiling() -> Iterator[None]:
    """Threads take turns here, as they would within llvmlite."""
    global _state
    with _one_at_a_time:
        try:
            _state = _state[0], time.perf_counter()
            yield
        finally:
            _state = compiling_seconds(), None


def compiling_seconds() -> float:
    past, began = _state
    return past if began is None else past + time.perf_counter() - began


def working_seconds() -> float:
    return time.perf_counter() - compiling_seconds()
