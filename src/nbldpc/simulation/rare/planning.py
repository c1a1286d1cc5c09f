"""Which levels can be counted, and the noisy one from which splitting starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from nbldpc.kernels.lanes.compiler.clock import working_seconds
from nbldpc.simulation.rare.links.link import Rng
from nbldpc.simulation.rare.splitting import POPULATION
from nbldpc.simulation.rare.trials import Trials

# All are chosen. A level is counted if so many errors come within so many frames.
_ERRORS, _FRAMES = 20, 20_000
_START_RATE, _HALVINGS = 0.025, 12  # the error rate at which splitting starts, and its bisection
_GLANCE = 32  # the frames of a first look at a level
_TIMED, _LEAST_DECODINGS = 64, 20  # failures that are timed; decodings of each frame in a run
_CLEANEST, _CLEAN, _NOISIEST = 100, 40, -40  # dB
# A decoder whose input overflows works only below some level.
_LIKELY_TO_WORK = _CLEAN, _CLEANEST, *range(_CLEAN - 1, _NOISIEST - 1, -1)


@dataclass(frozen=True)
class Plan:
    counted: frozenset[float]
    start: float
    least_seconds: float = 0.0  # that a run will take


def plan(trials: Trials, levels: list[float], rng_for: Callable[[float | None], Rng]) -> Plan:
    """What becomes of a level does not depend on the others."""
    counted = {level for level in levels if math.isinf(level)}
    any_success = False
    is_clean = False
    for level in sorted(set(levels) - counted):
        # Past a clean level only a decoder that overflows fails again, and then often.
        if is_clean and not trials.count(level, 1, _FRAMES // _ERRORS, rng_for(level)).errors:
            continue
        count = trials.count(level, _ERRORS, _FRAMES, rng_for(level))
        any_success |= count.errors < count.frames
        is_clean = not count.errors
        if count.errors == _ERRORS:
            counted.add(level)
    rng = rng_for(None)
    glances = (trials.count(level, _GLANCE, _GLANCE, rng) for level in _LIKELY_TO_WORK)
    if not any_success and all(count.rate == 1 for count in glances):
        raise ValueError("no frame could be made to succeed, even with almost no noise")
    if counted == set(levels):
        return Plan(frozenset(counted), math.nan)
    start = _start(trials, _CLEAN, rng_for)
    noisiest = min(set(levels) - counted)
    if start >= noisiest:  # It has found where the decoder overflows, and not its waterfall.
        start = _start(trials, math.floor(noisiest), rng_for)
    counted |= {level for level in levels if level <= start}
    return Plan(frozenset(counted), start, _least_seconds(trials, start, rng))


def _least_seconds(trials: Trials, start: float, rng: Rng) -> float:
    """For a run's first population, and for the fewest steps that lead below a countable rate."""
    began = working_seconds()
    count = trials.count(start, _TIMED, math.inf, rng)
    counted = working_seconds()
    trials.fails(count.failures, start)
    failing = working_seconds() - counted
    return (counted - began + _LEAST_DECODINGS * failing) * POPULATION / _TIMED


def _start(trials: Trials, highest: int, rng_for: Callable[[float], Rng]) -> float:
    """From the clean side, for a search can take hours on frames that are far too noisy."""

    def rate(level: float) -> float:
        return trials.count(level, 40, 40 / _START_RATE, rng_for(level)).rate

    levels = range(highest, _NOISIEST - 1, -1)
    suspects = (x for x in levels if trials.count(x, 1, _GLANCE, rng_for(x)).errors)
    noisy = next((level for level in suspects if rate(level) >= _START_RATE), None)
    if noisy is None:
        raise ValueError(
            "no frame could be made to fail, or too few to start from, even with almost pure noise"
        )
    cleaner = range(noisy + 1, _CLEANEST)
    clean = next((x for x in cleaner if rate(x) < _START_RATE), _CLEANEST)
    low = clean - 1.0
    high = float(clean)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        found = rate(middle)
        if _START_RATE / 1.5 < found < _START_RATE * 1.5:
            return middle
        low, high = (middle, high) if found > _START_RATE else (low, middle)
    return low
