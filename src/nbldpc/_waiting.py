"""Saying what a long step is doing, so that nobody waits in silence."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from nbldpc.kernels.lanes.compiler import notices

_PATIENCE = notices.PATIENCE
LONG_CODE = 10_000  # No step on a shorter one is worth a word.


def waiting_for(
    what: str,
    may_be_long: bool = True,
    clock: Callable[[], float] = time.monotonic,
    say: Callable[[str], None] = notices.say,
) -> AbstractContextManager[None]:
    if not may_be_long:
        return nullcontext()
    end = clock() + _PATIENCE
    return notices.after(lambda: end - clock(), lambda: say(what))
