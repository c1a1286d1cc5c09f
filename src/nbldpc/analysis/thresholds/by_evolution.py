"""A threshold by bisection on density evolution."""

from collections.abc import Callable
from typing import Any

from nbldpc.analysis.density_evolution.densities import ERROR, Densities
from nbldpc.analysis.density_evolution.evolution import settled
from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.analysis.thresholds.monte_carlo_evolution import MOST_LEFT, MOST_WRONG
from nbldpc.analysis.thresholds.result import refusal
from nbldpc.analysis.thresholds.stability import stability

_MOST_HALVINGS, _USUAL_HALVINGS = 50, 14  # chosen: a limit, and what progress is counted against
_LEAST_GOAL = 1e-10  # chosen: above the densities' own rounding


class Bisection:
    """A level passes if it is stable and its errors vanish, or if only a low floor is left."""

    def __init__(
        self, ensemble: Ensemble, densities: Densities, channel_at: Callable[[float], Any]
    ) -> None:
        self.ensemble = ensemble
        self.densities = densities
        self.channel_at = channel_at
        self.start = densities.start()
        self.is_unstable = False  # at the last level that failed
        self.has_floor = False  # at the last level that passed

    def run(
        self, noisy: float, clean: float, progress: Callable[[float], None]
    ) -> tuple[float, float, float]:
        """The threshold, and the ends of its interval."""
        failing, passing = noisy, clean
        for halvings in range(_MOST_HALVINGS):
            progress(min(halvings / _USUAL_HALVINGS, 0.95))
            if (resolutions := self._resolutions_between(failing, passing)) <= 1:
                break
            middle = (failing + passing) / 2
            failing, passing = (failing, middle) if self._passes(middle) else (middle, passing)
        if failing == noisy and self._passes(noisy):
            raise refusal(noisy, clean, is_passing=True)
        if passing == clean and not self._passes(clean):
            cause = ", where nodes of degree 2 make the ensemble unstable" * self.is_unstable
            raise refusal(noisy, clean, False, cause)
        progress(1)
        level = (failing + passing) / 2
        reach = abs(passing - failing) * (0.5 + self.densities.reach / max(resolutions, 1e-9))
        return level, level - reach, level + reach

    def _resolutions_between(self, *levels: float) -> float:
        first, second = map(self.channel_at, levels)
        decibels, share = self.densities.resolution
        if not first._is_discrete:
            return float(abs(first.esn0_db - second.esn0_db) / decibels)
        rates = first.error_rate, second.error_rate
        return float(abs(rates[0] - rates[1]) / max(*rates, 1e-300) / share)

    def _passes(self, level: float) -> bool:
        densities, channel = self.densities, self.channel_at(level)
        if stability(self.ensemble, channel).growth > 1:
            self.is_unstable = True
            return False
        own = densities.of_channel(channel)
        first = densities.run(densities.start(), own, 1)[0, ERROR]
        goal, state = max(first * densities.goal, _LEAST_GOAL), self.start.copy()
        left = settled(densities, state, own, goal)[-1, ERROR]
        is_low = goal < left <= min(MOST_WRONG, MOST_LEFT * first)
        if left <= goal or (is_low and self._floor(own) > left / 2):
            self.has_floor = bool(is_low)
            return True
        if densities.is_monotone:  # All later levels are cleaner.
            self.start = state
        self.is_unstable = False
        return False

    def _floor(self, channel: Any) -> float:
        """The error rate to which perfect messages decay."""
        return float(settled(self.densities, self.densities.start(True), channel, -1)[-1, ERROR])
