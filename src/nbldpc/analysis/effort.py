"""How a distance or a spectrum shares its time between proving, finding and listing."""

import math
import threading
from collections.abc import Callable
from typing import Any

from nbldpc import _checks
from nbldpc.analysis.low_weight import LowWeightSearch
from nbldpc.decoders.engine.threads import at_most
from nbldpc.kernels.lanes.compiler.clock import working_seconds

_FINDERS_SHARE = 0.3  # of one thread
_LISTS_AT_ONCE = 0.2  # seconds


def checked_seconds(time_limit: Any) -> float:
    if time_limit is None:
        return math.inf
    return _checks.number("time_limit", time_limit, 0, math.inf, "[]")


def search_or_list(
    search: Callable[[], None], listing: Callable[[], None], listing_seconds: float, seconds: float
) -> None:
    """The search gets as long as a listing would take, so at most half the time is wasted."""
    if listing_seconds > max(seconds, _LISTS_AT_ONCE):
        with at_most(seconds):
            search()
        return
    if listing_seconds > _LISTS_AT_ONCE:
        with at_most(min(listing_seconds, seconds - listing_seconds)):
            search()
            return
    listing()


class Finder:
    """Called often and from any thread, it gives the search for light words its share."""

    def __init__(
        self, low_weight: LowWeightSearch, after_each: Callable[[], None] = lambda: None
    ) -> None:
        self.low_weight, self.after_each, self.lock = low_weight, after_each, threading.Lock()
        self._began, self._spent = working_seconds(), 0.0

    def __call__(self) -> None:
        now = working_seconds()
        if self._spent <= _FINDERS_SHARE * (now - self._began) and self.lock.acquire(
            blocking=False
        ):
            try:
                self.low_weight.search()
            finally:
                self._spent += working_seconds() - now
                self.lock.release()
            self.after_each()
