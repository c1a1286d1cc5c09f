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
_FIRST_SIZE, _SHAKE = 0.3, 0.1  # of a move; of a shake, against the smallest move
_LEAST_SHAKE = 0.005  # A move that ignores its size, as a new word does, can drive that to 0.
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
    link, step = trials.link, rung.step
    shake = max(_SHAKE * min(rung.sizes.values(), default=_FIRST_SIZE), _LEAST_SHAKE)
    while True:
        level, frames = min(rung.level + step, highest), link.shaken(rung.frames, shake, rng)
        odds = np.exp(link.log_odds(frames, rung.level, level)) * trials.fails(frames, level)
        weights, alive = odds.copy(), odds > 0
        shakes = _shakes_to_fail(trials, frames.take(alive), rung.level, shake, rng)
        weights[alive] *= np.minimum(shakes, link.most_shakes)
        down, surviving, luck = float(weights.mean()), 0.0, 1.0
        if down > LEAST_RATE:
            # Where errors are weighed, uneven odds thin a population out as deaths do.
            luck = odds.mean() / down
            surviving = min(down, down * odds.mean() / np.mean(odds**2))
        aim = math.log(_SURVIVING) / math.log(np.clip(surviving, 1e-3, 0.999))
        step = min((level - rung.level) * min(max(aim, 0.2), 2), _LONGEST_STEP)
        if surviving >= _FEWEST_SURVIVING or step < _LEAST_STEP:
            break
    if rung.rate * down < LEAST_RATE:
        return Rung(level, 0.0, rung.frames, step, rung.sizes)
    frames, sizes = frames.take(resampled(weights, POPULATION, rng)), dict(rung.sizes)
    for move in link.moves():
        size = sizes.get(move, _FIRST_SIZE)
        others = move(frames, size, level, rng)
        frames.put(accepted := trials.fails(others, level), others)
        # Even the smallest move is accepted only with luck, which must not shrink it further.
        sizes[move] = min(size * math.exp(1.5 * (accepted.mean() / luck - _ACCEPTED)), 1)
    reached = np.isfinite(_shakes_to_fail(trials, frames, rung.level, shake, rng))
    up = max(float(reached.mean()), 1 / POPULATION)
    return Rung(level, rung.rate * down / up, frames, max(step, _LEAST_STEP), sizes)


def _shakes_to_fail(trials: Trials, frames: Frames, level: float, size: float, rng: Rng) -> Any:
    """Each starts from the frame as given. Infinite where none made it fail."""
    counts = np.full(len(frames), math.inf)
    for count in range(1, trials.link.most_shakes + 1):
        left = np.flatnonzero(counts > count)
        counts[left[trials.fails(trials.link.shaken(frames.take(left), size, rng), level)]] = count
    return counts


def resampled(weights: Any, count: int, rng: Rng) -> Any:
    """Indices in proportion to the weights, at even steps from one random start."""
    ends = np.cumsum(weights)
    marks = (np.arange(count) + rng.random()) * (ends[-1] / count)
    return np.minimum(np.searchsorted(ends, marks, "right"), np.flatnonzero(weights)[-1])
