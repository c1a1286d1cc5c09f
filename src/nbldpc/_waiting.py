"""Saying what a long wait is for, on the logger `nbldpc`. By default that is standard error."""

import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE, _AGAIN_AFTER = 2.0, 60.0  # chosen: seconds until a notice, and until it may come again
LONG_CODE = 10_000  # chosen: no step on a shorter code takes long enough for a notice
_last_said: dict[str, float] = {}


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    stream = getattr(sys.stderr, "rich_proxied_file", sys.stderr)
    try:
        return type(stream).__module__.startswith(("ipykernel", "marimo")) or stream.isatty()
    except (AttributeError, ValueError):
        return False


def _say(what: str) -> None:
    if os.environ.get("NBLDPC_QUIET", "0") in ("", "0"):
        logging.getLogger("nbldpc").warning("nbldpc: waiting for %s", what)


def say_seldom(what: str) -> None:
    """For waits that come one after another."""
    if (now := time.perf_counter()) > _last_said.get(what, -math.inf) + _AGAIN_AFTER:
        _last_said[what] = now
        _say(what)


@contextmanager
def waiting_for(
    what: str,
    may_be_long: bool = True,
    clock: Callable[[], float] = time.perf_counter,
    say: Callable[[str], None] = _say,
) -> Iterator[None]:
    """Speak from another thread, if the block has not ended soon."""
    if not may_be_long:
        yield
        return
    end, ended = clock() + _PATIENCE, threading.Event()

    def watch() -> None:
        while not ended.wait(max(end - clock(), 0.001)):
            if clock() >= end:
                return say(what)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
