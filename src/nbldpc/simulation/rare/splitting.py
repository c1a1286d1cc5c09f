"""Splitting: walk a population of failing frames to ever cleaner levels.

This is Au and Beck's subset simulation, with Bravyi and Vargo's ratio. A step's rate falls by the
share of frames that still fail, over the share of the new population that also fails at the old
level: less noise does not always help a decoder.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nbldpc.simulation.rare.links import Frames, Rng
from nbldpc.simulation.rare.trials import Trials

POPULATION = 1000
LEAST_RATE = 1e-200
_SURVIVING, _FEWEST_SURVIVING, _ACCEPTED = 1 / 3, 0.1, 0.35
_FIRST_STEP, _LEAST_STEP, _LONGEST_STEP = 0.1, 1e-5, 5.0  # decibels


@dataclass(frozen=True)
class Rung:
    level: float
    rate: float
    frames: Frames  # They fail at this level, with the law of all that do.
    step: float  # to try next
    sizes: dict[Any, float]  # of each kind of move


def split(
    trials: Trials, start: float, levels: list[float], rng_for: Callable[[float | None], Rng]
) -> Iterator[Rung]:
    """A rung at each level, in rising order. Each is a branch of one ladder that ignores them."""
    rng = rng_for(None)
    count = trials.count(start, POPULATION, math.inf, rng)
    rung = Rung(start, (count.errors - 1) / (count.frames - 1), count.failures, _FIRST_STEP, {})
    for level in sorted(levels):
        while rung.rate and rung.level + rung.step < level:
            rung = _climb(trials, rung, math.inf, rng)
        branch, own = rung, rng_for(level)
        while branch.rate and branch.level < level:
            branch = _climb(trials, branch, level, own)
        yield branch


def _climb(trials: Trials, rung: Rung, highest: float, rng: Rng) -> Rung:
    step = rung.step
    while True:
        level = min(rung.level + step, highest)
        weights = np.exp(trials.link.log_odds(rung.frames, rung.level, level))
        weights *= trials.fails(rung.frames, level)
        down = float(weights.mean())
        # Where errors are weighed, uneven weights thin a population out as deaths do.
        surviving = min(down, down**2 / np.mean(weights**2)) if down > LEAST_RATE else 0
        aim = math.log(_SURVIVING) / math.log(np.clip(surviving, 1e-3, 0.999))
        step = min((level - rung.level) * min(max(aim, 0.2), 2), _LONGEST_STEP)
        if surviving >= _FEWEST_SURVIVING or step < _LEAST_STEP:
            break
    if rung.rate * down < LEAST_RATE:
        return Rung(level, 0.0, rung.frames, step, rung.sizes)
    frames, sizes = rung.frames.take(resampled(weights, POPULATION, rng)), dict(rung.sizes)
    for move in trials.link.moves():
        size = sizes.get(move, 0.3)
        others = move(frames, size, level, rng)
        frames.put(accepted := trials.fails(others, level), others)
        sizes[move] = min(size * math.exp(1.5 * (accepted.mean() - _ACCEPTED)), 1)
    up = max(float(trials.fails(frames, rung.level).mean()), 1 / POPULATION)
    return Rung(level, rung.rate * down / up, frames, max(step, _LEAST_STEP), sizes)


def resampled(weights: Any, count: int, rng: Rng) -> Any:
    """Indices in proportion to the weights, at even steps from one random start."""
    ends = np.cumsum(weights)
    marks = (np.arange(count) + rng.random()) * (ends[-1] / count)
    return np.minimum(np.searchsorted(ends, marks, "right"), np.flatnonzero(weights)[-1])
