"""Splitting: walk a population of failing frames to ever cleaner levels.

This is Au and Beck's subset simulation. But less noise does not always help a decoder, so the
frames that survive a step are not all that fail after it. Two corrections allow for the others.

Near its limit, whether an iterative decoder fails is like the toss of a biased coin, and a step
favours frames that nearly always do. So each frame's noise is first perturbed by an MCMC move. A
survivor is weighed by the number of perturbations that it takes to fail at the old level, which on
average is 1 over that probability.

Some frames fail at the old level under no perturbation. Bravyi and Vargo's ratio finds their share,
once the population has moved. Alone it would need far more moves: on Z4 it lost half of min-sum's
rate.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nbldpc.simulation.rare.links.link import Frames, Rng
from nbldpc.simulation.rare.trials import Trials

# All are chosen.
POPULATION, LEAST_RATE = 1000, 1e-200  # failing frames, and the rate below which 0 is given
_SURVIVING, _FEWEST_SURVIVING = 1 / 3, 0.1  # the share that a step should keep, and must keep
_ACCEPTED = 0.35  # the acceptance rate to which MCMC moves are tuned
_FIRST_SIZE = 0.3  # of a move
_PERTURBATION = 0.1  # of the size that a move of its kind has been tuned to
_FIRST_STEP, _LEAST_STEP, _LONGEST_STEP = 0.1, 1e-5, 5.0  # decibels


@dataclass(frozen=True)
class Stage:
    level: float
    rate: float
    frames: Frames  # They fail at this level, with the law of all that do.
    step: float  # to try next
    sizes: dict[Any, float]  # of each kind of move


def split(
    trials: Trials, start: float, levels: list[float], rng_for: Callable[[float | None], Rng]
) -> Iterator[Stage]:
    """A stage at each level, in rising order. All branch off one chain that ignores them."""
    rng = rng_for(None)
    count = trials.count(start, POPULATION, math.inf, rng)
    stage = Stage(start, (count.errors - 1) / (count.frames - 1), count.failures, _FIRST_STEP, {})
    for level in sorted(levels):
        while stage.rate and stage.level + stage.step < level:
            stage = _climb(trials, stage, math.inf, rng)
        branch = stage
        own_rng = rng_for(level)
        while branch.rate and branch.level < level:
            branch = _climb(trials, branch, level, own_rng)
        yield branch


@dataclass(frozen=True)
class _Step:
    """A stage's frames, perturbed and tried at a cleaner level."""

    level: float
    frames: Frames
    odds: Any  # of each frame's noise there against the stage's level, or 0 if it no longer fails
    weights: Any  # the odds, times the perturbations that it takes to fail at the stage's level

    @property
    def fall(self) -> float:
        """The factor on the rate, but for frames that never fail at the stage's level."""
        return float(self.weights.mean())

    @property
    def surviving(self) -> float:
        """Where errors are weighed, uneven odds thin a population out as deaths do."""
        if self.fall <= LEAST_RATE:
            return 0.0
        return float(min(self.fall, self.fall * self.odds.mean() / np.mean(self.odds**2)))


def _climb(trials: Trials, stage: Stage, highest: float, rng: Rng) -> Stage:
    length = stage.step
    while True:
        step = _try_step(trials, stage, min(stage.level + length, highest), rng)
        stretch = math.log(_SURVIVING) / math.log(np.clip(step.surviving, 1e-3, 0.999))
        length = min((step.level - stage.level) * min(max(stretch, 0.2), 2), _LONGEST_STEP)
        if step.surviving >= _FEWEST_SURVIVING or length < _LEAST_STEP:
            break
    if stage.rate * step.fall < LEAST_RATE:
        return Stage(step.level, 0.0, stage.frames, length, stage.sizes)
    frames, sizes = _renewed(trials, step, stage.sizes, rng)
    fails_below = np.isfinite(_perturbations_to_fail(trials, frames, stage, rng))
    reachable = max(float(fails_below.mean()), 1 / POPULATION)
    return Stage(
        step.level, stage.rate * step.fall / reachable, frames, max(length, _LEAST_STEP), sizes
    )


def _try_step(trials: Trials, stage: Stage, level: float, rng: Rng) -> _Step:
    link = trials.link
    frames = _perturbed(trials, stage.frames, stage, rng)
    odds = np.exp(link.log_odds(frames, stage.level, level)) * trials.fails(frames, level)
    perturbations = _perturbations_to_fail(trials, frames.take(odds > 0), stage, rng)
    weights = odds.copy()
    weights[odds > 0] *= np.minimum(perturbations, link.most_perturbations)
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


def _perturbed(trials: Trials, frames: Frames, stage: Stage, rng: Rng) -> Frames:
    perturbation = trials.link.perturbed
    return perturbation(
        frames, _PERTURBATION * stage.sizes.get(perturbation, _FIRST_SIZE), stage.level, rng
    )


def _perturbations_to_fail(trials: Trials, frames: Frames, stage: Stage, rng: Rng) -> Any:
    """At the stage's level, each from the frame as given. Infinite where none made it fail."""
    counts = np.full(len(frames), math.inf)
    for count in range(1, trials.link.most_perturbations + 1):
        left = np.flatnonzero(counts > count)
        failed = trials.fails(_perturbed(trials, frames.take(left), stage, rng), stage.level)
        counts[left[failed]] = count
    return counts


def resampled(weights: Any, count: int, rng: Rng) -> Any:
    """Indices in proportion to the weights, at even steps from one random start."""
    ends = np.cumsum(weights)
    marks = (np.arange(count) + rng.random()) * (ends[-1] / count)
    return np.minimum(np.searchsorted(ends, marks, "right"), np.flatnonzero(weights)[-1])
