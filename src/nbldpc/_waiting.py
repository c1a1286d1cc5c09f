"""Saying what a long step is doing, so that nobody waits in silence."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_PATIENCE = 2.0  # seconds
LONG_CODE = 10_000  # No step on a shorter one is worth a word.


@contextmanager
def waiting_for(what: str, may_be_long: bool = True) -> Iterator[None]:
    """Unless logging is set up otherwise, the line goes to standard error."""
    timer = threading.Timer(
        _PATIENCE, logging.getLogger("nbldpc").warning, ["nbldpc: waiting for %s", what]
    )
    timer.daemon = True
    if may_be_long:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()
