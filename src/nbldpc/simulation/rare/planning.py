"""Which levels can be counted, and the noisy one from which splitting starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from nbldpc.simulation.rare.links import Rng
from nbldpc.simulation.rare.trials import Trials

# A level is counted if so many errors come within so many frames.
_ERRORS, _FRAMES = 20, 20_000
_START_RATE, _GLANCE, _HALVINGS = 0.025, 32, 12
_CLEANEST, _CLEAN, _NOISIEST = 100, 40, -40


@dataclass(frozen=True)
class Plan:
    counted: frozenset[float]
    start: float


def plan(trials: Trials, levels: list[float], rng_for: Callable[[float | None], Rng]) -> Plan:
    """What becomes of a level does not depend on the others."""
    counted, any_success = {level for level in levels if math.isinf(level)}, False
    for level in sorted(set(levels) - counted):
        count = trials.count(level, _ERRORS, _FRAMES, rng_for(level))
        any_success |= count.errors < count.frames
        if not count.errors:
            break
        if count.errors == _ERRORS:
            counted.add(level)
    rng = rng_for(None)
    if not any_success and trials.count(_CLEANEST, _GLANCE, _GLANCE, rng).rate == 1:
        raise ValueError("no frame could be made to succeed, even with almost no noise")
    if counted == set(levels):
        return Plan(frozenset(counted), math.nan)
    start = _start(trials, rng)
    return Plan(frozenset(counted | {level for level in levels if level <= start}), start)


def _start(trials: Trials, rng: Rng) -> float:
    """From the clean side, for a search can take hours on frames that are far too noisy."""

    def rate(level: float) -> float:
        return trials.count(level, 40, 40 / _START_RATE, rng).rate

    glances = (
        x for x in range(_CLEAN, _NOISIEST - 1, -1) if trials.count(x, 1, _GLANCE, rng).errors
    )
    noisy = next((x for x in glances if rate(x) >= _START_RATE), None)
    if noisy is None:
        raise ValueError(
            "no frame could be made to fail, or too few to start from, even with almost pure noise"
        )
    clean = next((x for x in range(noisy + 1, _CLEANEST) if rate(x) < _START_RATE), _CLEANEST)
    low, high = clean - 1.0, float(clean)
    for _ in range(_HALVINGS):
        found = rate(middle := (low + high) / 2)
        if _START_RATE / 1.5 < found < _START_RATE * 1.5:
            return middle
        low, high = (middle, high) if found > _START_RATE else (low, middle)
    return low
