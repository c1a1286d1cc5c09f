"""A clock that stands still while kernels are compiled or loaded, and a word if that is long."""

import math
import threading
import time
from contextlib import ExitStack
from typing import Any

from numba.core import event

from nbldpc.kernels.lanes.compiler import notices

_PAUSE = 2.0  # Compilations with fewer seconds between them are one wait.


def compiles_ours(started: Any) -> bool:
    return (getattr(started.data["dispatcher"], "__module__", None) or "").startswith("nbldpc.")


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


class _Announcing(event.Listener):
    """Numba reports each compilation, under its lock. Loading from the cache is not one."""

    def __init__(self) -> None:
        self._watches: list[ExitStack] = []
        self._began = self._ended = -math.inf

    def on_start(self, started: Any) -> None:
        self._watches.append(watch := ExitStack())
        if compiles_ours(started) and notices.is_watched():
            if time.monotonic() > self._ended + _PAUSE:
                self._began = time.monotonic()
            what = "kernels to compile; they are kept for later runs"
            watch.enter_context(notices.after(self._left, lambda: notices.say_seldom(what)))

    def on_end(self, _: Any) -> None:
        if self._watches:
            self._watches.pop().close()
        self._ended = time.monotonic()

    def _left(self) -> float:
        return self._began + notices.PATIENCE - time.monotonic()


_compiling = _Compiling()
event.register("numba:compiler_lock", _compiling)
event.register("numba:compile", _Announcing())


def compiling_seconds() -> float:
    return _compiling.seconds()


def working_seconds() -> float:
    return time.monotonic() - _compiling.seconds()
