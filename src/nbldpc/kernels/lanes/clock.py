"""A clock that stands still while kernels are compiled or loaded, in any thread."""

import threading
import time
from typing import Any

from numba.core import event


class _Compiling(event.Listener):
    """Numba reports each time a thread wants its one compiler lock, and is done with it."""

    def __init__(self) -> None:
        self._lock, self._holders = threading.Lock(), 0
        self._began = self._total = 0.0

    def on_start(self, _: Any) -> None:
        with self._lock:
            if not self._holders:
                self._began = time.monotonic()
            self._holders += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._holders = max(self._holders - 1, 0)
            if not self._holders and self._began:
                self._began, self._total = 0.0, self._total + time.monotonic() - self._began

    def seconds(self) -> float:
        with self._lock:
            return self._total + (time.monotonic() - self._began if self._holders else 0)


_compiling = _Compiling()
event.register("numba:compiler_lock", _compiling)


def compiling_seconds() -> float:
    return _compiling.seconds()


def working_seconds() -> float:
    return time.monotonic() - _compiling.seconds()
