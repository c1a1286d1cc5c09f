"""Keeping the garbage collector out of the compiler's way."""

import gc
from typing import Any

from numba.core import event

from nbldpc.kernels.lanes.compiler.clock import compiles_ours

_OBJECTS_SPARED = 1_500_000


class PausingCollection(event.Listener):
    """The garbage collector's rounds through the compiler's objects take a tenth of its time.

    Even one round afterwards takes a twentieth. So the first kernels' objects go straight to the
    oldest generation, which keeps about 60 MB until Python's next full collection.
    """

    def __init__(self) -> None:
        self._paused: list[bool] = []
        self._room = _OBJECTS_SPARED

    def on_start(self, started: Any) -> None:
        self._paused.append(compiles_ours(started) and gc.isenabled())
        if self._paused[-1]:
            gc.disable()

    def on_end(self, _: Any) -> None:
        if self._paused and self._paused.pop():
            self._room -= gc.get_count()[0]
            if self._room > 0 and not gc.get_freeze_count():
                gc.freeze()
                gc.unfreeze()
            gc.enable()
