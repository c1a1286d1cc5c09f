"""Splitting: walk a population of failing frames to ever cleaner levels.

This is Au and Beck's subset simulation. But less noise does not always help a decoder, so the
frames that survive a step are not all that fail after it. Two corrections allow for the others.

Near its limit, whether an iterative decoder fails is like the toss of a biased coin, and a step
favours frames that nearly always do. So each frame is shaken first, and a survivor is weighed by
the number of shakes that it takes to fail at the old level: on average, 1 over that chance.

Some frames fail at the old level under no shake. Bravyi and Vargo's ratio finds their share, once
the population has moved. Alone it would need far more moves: on Z4 it lost half of min-sum's rate.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nbldpc.simulation.rare.links.link import Frames, Rng
from nbldpc.simulation.rare.trials import Trials

POPULATION = 1000
LEAST_RATE = 1e-200
_SURVIVING, _FEWEST_SURVIVING, _ACCEPTED = 1 / 3, 0.1, 0.35
_FIRST_SIZE = 0.3  # of a move
_SHAKE = 0.1  # of the size that a move of its kind has been tuned to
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
        branch = rung
        own_rng = rng_for(level)
        while branch.rate and branch.level < level:
            branch = _climb(trials, branch, level, own_rng)
        yield branch


@dataclass(frozen=True)
class _Step:
    """A rung's frames, shaken and tried at a cleaner level."""

    level: float
    frames: Frames
    odds: Any  # of each frame's noise there against the rung's level, or 0 if it no longer fails
    weights: Any  # the odds, times the shakes that it takes to fail at the rung's level

    @property
    def fall(self) -> float:
        """The factor on the rate, but for frames that never fail at the rung's level."""
        return float(self.weights.mean())

    @property
    def surviving(self) -> float:
        """Where errors are weighed, uneven odds thin a population out as deaths do."""
        if self.fall <= LEAST_RATE:
            return 0.0
        return float(min(self.fall, self.fall * self.odds.mean() / np.mean(self.odds**2)))


def _climb(trials: Trials, rung: Rung, highest: float, rng: Rng) -> Rung:
    length = rung.step
    while True:
        step = _try_step(trials, rung, min(rung.level + length, highest), rng)
        stretch = math.log(_SURVIVING) / math.log(np.clip(step.surviving, 1e-3, 0.999))
        length = min((step.level - rung.level) * min(max(stretch, 0.2), 2), _LONGEST_STEP)
        if step.surviving >= _FEWEST_SURVIVING or length < _LEAST_STEP:
            break
    if rung.rate * step.fall < LEAST_RATE:
        return Rung(step.level, 0.0, rung.frames, length, rung.sizes)
    frames, sizes = _renewed(trials, step, rung.sizes, rng)
    fails_below = np.isfinite(_shakes_to_fail(trials, frames, rung, rng))
    reachable = max(float(fails_below.mean()), 1 / POPULATION)
    return Rung(
        step.level, rung.rate * step.fall / reachable, frames, max(length, _LEAST_STEP), sizes
    )


def _try_step(trials: Trials, rung: Rung, level: float, rng: Rng) -> _Step:
    link = trials.link
    frames = _shaken(trials, rung.frames, rung, rng)
    odds = np.exp(link.log_odds(frames, rung.level, level)) * trials.fails(frames, level)
    shakes = _shakes_to_fail(trials, frames.take(odds > 0), rung, rng)
    weights = odds.copy()
    weights[odds > 0] *= np.minimum(shakes, link.most_shakes)
    return _Step(level, frames, odds, weights)


def _renewed(trials: Trials, step: _Step, sizes: Any, rng: Rng) -> tuple[Frames, dict[Any, float]]:
    """A whole population from the survivors, moved apart; and the moves' sizes, tuned meanwhile."""
    frames = step.frames.take(resampled(step.weights, POPULATION, rng))
    sizes = dict(sizes)
    # Even the smallest move is accepted only with this luck, which must not shrink it further.
    luck = step.odds.mean() / step.fall
    for move in trials.link.moves():
        size = sizes.get(move, _FIRST_SIZE)
        moved = move(frames, size, step.level, rng)
        accepted = trials.fails(moved, step.level)
        frames.put(accepted, moved)
        sizes[move] = min(size * math.exp(1.5 * (accepted.mean() / luck - _ACCEPTED)), 1)
    return frames, sizes


def _shaken(trials: Trials, frames: Frames, rung: Rung, rng: Rng) -> Frames:
    shake = trials.link.shaken
    return shake(frames, _SHAKE * rung.sizes.get(shake, _FIRST_SIZE), rung.level, rng)


def _shakes_to_fail(trials: Trials, frames: Frames, rung: Rung, rng: Rng) -> Any:
    """At the rung's level, each from the frame as given. Infinite where none made it fail."""
    counts = np.full(len(frames), math.inf)
    for count in range(1, trials.link.most_shakes + 1):
        left = np.flatnonzero(counts > count)
        failed = trials.fails(_shaken(trials, frames.take(left), rung, rng), rung.level)
        counts[left[failed]] = count
    return counts


def resampled(weights: Any, count: int, rng: Rng) -> Any:
    """Indices in proportion to the weights, at even steps from one random start."""
    ends = np.cumsum(weights)
    marks = (np.arange(count) + rng.random()) * (ends[-1] / count)
    return np.minimum(np.searchsorted(ends, marks, "right"), np.flatnonzero(weights)[-1])
