"""A threshold by simulation: the mean of the thresholds of a few long random graphs."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from nbldpc.analysis.thresholds.capacity import (
    capacity,
)
from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.analysis.thresholds.monte_carlo_evolution import Trial
from nbldpc.analysis.thresholds.result import refusal
from nbldpc.channels.base import Channel
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Decoder
from nbldpc.decoders.engine.threads import for_each
from nbldpc.decoders.exact import ExactLP
from nbldpc.decoders.maximum_likelihood import MaximumLikelihood

# Chosen, as are the next five lines: the graphs, and those of them that search from afar.
_GRAPHS, _SCOUTS = 8, 2
_BINARY_LENGTH, _LEAST_LENGTH = 200_000, 1000  # of a graph, in symbols
_USUAL_CHECKS = 0.125  # for each variable node; with fewer, the graphs are longer
_PILOT_HALVINGS, _PILOT_SHARE = 9, 16  # a first bisection's steps, on a graph so many times shorter
_LONGEST_EXACT = 2000  # of the graphs that an exact decoder is given
_OVERSHOOT = 3  # how far beyond the bracket one graph's threshold may lie, in their usual spreads
# A graph's threshold is worse than the ensemble's by β·n^(-2/3), and varies by α·n^(-1/2)
# (Amraoui and others). This is β/α for (3,6), at a fixed count of erasures.
_BIAS_A_SPREAD = 2.4


def graph_length(ensemble: Ensemble, effort: float) -> int:
    q = ensemble.ring.q
    # Each symbol of a larger ring holds more, and costs far more.
    usual = _BINARY_LENGTH if q == 2 else _BINARY_LENGTH / 2 / (q / 2) ** 0.62
    length = max(round(effort * usual), _LEAST_LENGTH)
    # A high rate needs a longer graph for its few checks.
    return round(length * np.clip(_USUAL_CHECKS / (1 - ensemble._dimension), 1, 10))


def check_decoder(decoder: Any, length: int) -> None:
    """Exact decoders would take hours on each frame near the threshold of so long a code."""
    is_unlimited_search = isinstance(decoder, MaximumLikelihood) and (
        decoder.time_limit is None and decoder.max_nodes is None
    )
    is_exact = isinstance(decoder, MaximumLikelihood | ExactLP)
    if is_unlimited_search or (is_exact and length > _LONGEST_EXACT):
        raise ValueError(
            f"{decoder._command_name} is for short codes, and a threshold is measured on codes of "
            f"length {length:,}; for LP decoding try fast-lp, and otherwise sum-product"
        )


@dataclass(frozen=True)
class GraphSearch:
    ensemble: Ensemble
    make_decoder: Callable[[Code], Decoder]
    channel_at: Callable[[float], Channel]
    noisy: float
    clean: float
    length: int
    effort: float

    def run(self, seed: int, threads: int | None, progress: Any) -> tuple[list[float], Trial]:
        """A short pilot comes near, two scouts nearer, and the other graphs start from there."""
        progress(0)
        pilot = self._trial(max(self.length // _PILOT_SHARE, _LEAST_LENGTH), [seed])
        check_decoder(pilot.decoder, self.length)
        span = abs(self.clean - self.noisy)
        start = _bisected(pilot, self.noisy, self.clean, span / 2**_PILOT_HALVINGS)
        unit = self._unit(start)
        found = dict[int, float]()
        kept = [pilot]
        lock = threading.Lock()

        def measure(number: int) -> None:
            trial = self._trial(self.length, [seed, number + 1])
            level = self._crossing(trial, start, unit if number < _SCOUTS else unit / 2, unit)
            with lock:
                found[number], kept[0] = level, trial
                progress(len(found) / _GRAPHS)

        for_each(measure, range(_SCOUTS), threads)
        start = sum(found[number] for number in range(_SCOUTS)) / _SCOUTS
        for_each(measure, range(_SCOUTS, _GRAPHS), threads)
        return [found[number] for number in range(_GRAPHS)], kept[0]

    def _trial(self, length: int, seed: list[int]) -> Trial:
        return Trial(self.ensemble, self.make_decoder, self.channel_at, length, seed)

    def _within(self, level: float) -> float:
        return min(max(level, min(self.noisy, self.clean)), max(self.noisy, self.clean))

    def _spread(self, level: float) -> float:
        """Towards the clean end, about what graphs differ by at most: 0.06 dB at rate ½."""
        span = self.clean - self.noisy
        q = self.ensemble.ring.q
        ends = [self._within(level + side * span / 64) for side in (-1, 1)]
        lower, upper = (capacity(self.channel_at(end), q) for end in ends)
        slope = max(upper - lower, 1e-12) / (ends[1] - ends[0])
        return 0.01 * min(upper, 1 - lower) / slope

    def _unit(self, level: float) -> float:
        """That spread at this effort, as a step that suits the bracket."""
        span = self.clean - self.noisy
        share = self._spread(level) / span / math.sqrt(self.effort)
        return span * min(max(share, 1e-4), 1 / 8)

    def _crossing(self, trial: Trial, start: float, step: float, unit: float) -> float:
        """Ever longer steps from near the start until the outcome changes, and then halving."""
        trial.even_out(start)
        # Off the grid at random, so that the spread includes the halving's own error.
        level = self._within(start + step * (trial.rng.random() - 0.5))
        passed = trial.passes(level)
        while (following := self._within(level - step if passed else level + step)) != level:
            if trial.passes(following) != passed:
                ends = (following, level) if passed else (level, following)
                return _bisected(trial, *ends, abs(unit) / 7)
            level = following
            step = 2 * step
        # The ensemble's threshold may be just within the bracket, and this graph's just beyond.
        reach = _OVERSHOOT * self._spread(level) / math.sqrt(self.effort)
        beyond = level - reach if passed else level + reach
        with suppress(ValueError):  # There may be no such channel.
            if trial.passes(beyond) != passed:
                ends = (beyond, level) if passed else (level, beyond)
                return _bisected(trial, *ends, abs(unit) / 7)
        raise refusal(self.noisy, self.clean, passed)

    def interval(self, levels: list[float]) -> tuple[float, float]:
        mean = float(np.mean(levels))
        spread = float(np.std(levels, ddof=1))
        reach = float(stdtrit(len(levels) - 1, 0.975)) * spread / math.sqrt(len(levels))
        bias = _BIAS_A_SPREAD * spread * self.length ** (-1 / 6)
        if self.noisy < self.clean:
            return mean - reach - bias, mean + reach
        return mean - reach, mean + reach + bias


def _bisected(trial: Trial, failing: float, passing: float, tolerance: float) -> float:
    while abs(passing - failing) > tolerance:
        middle = (failing + passing) / 2
        failing, passing = (failing, middle) if trial.passes(middle) else (middle, passing)
    return (failing + passing) / 2
