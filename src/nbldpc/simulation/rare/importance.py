"""Importance sampling towards near-codewords, after Cole, Wilson, Hall and Giallorenzi."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nbldpc.analysis import words as sets
from nbldpc.analysis.words import Words
from nbldpc.simulation.rare.links.link import Frames, Rng
from nbldpc.simulation.rare.mixture import TILTS, Mixture
from nbldpc.simulation.rare.trials import Trials

_PILOT_FRAMES_A_CELL, _PILOT_FRAMES, _FRAMES = 16, 6000, 20_000  # chosen
_MOST_WEIGHED = 3000  # chosen: the failures at which a round ends
_MOST_LEARNED, _LARGEST_LEARNED = 4000, 40  # chosen: patterns taken from splitting, and their size
_EVEN_SHARE, _CAPPED = 0.1, 2  # chosen: the share that all cells get, and the weights that are cut


@dataclass(frozen=True)
class TrappingSets:
    """Words to tilt towards."""

    words: Words
    unsatisfied: Any  # each word's number of unsatisfied checks
    block: int  # the size of the circulants


@dataclass(frozen=True)
class Sample:
    failures: Frames | None
    weights: Any  # They add up to the rate.
    cells: Any  # [class, tilt]: the part of the rate that each explains


def sample(
    trials: Trials, trapping_sets: TrappingSets, seen: Words, level: float, rng: Rng
) -> Sample:
    """`seen` are error patterns from elsewhere. Two pilots find the cells that matter."""
    mixture = _mixture(trials, trapping_sets, seen, level, rng)
    even = np.full((len(mixture.sizes), len(TILTS)), 1 / len(mixture.sizes) / len(TILTS))
    shares = even
    cells = 0 * even
    for frames in max(_PILOT_FRAMES_A_CELL * even.size, _PILOT_FRAMES // 2), _PILOT_FRAMES:
        cells = cells + _round(trials, mixture, shares, frames, rng).cells
        if cells.any():
            roots = np.sqrt(cells / cells.max())
            shares = _EVEN_SHARE * even + (1 - _EVEN_SHARE) * roots / roots.sum()
    return _round(trials, mixture, shares, _FRAMES, rng)


def _mixture(
    trials: Trials, trapping_sets: TrappingSets, seen: Words, level: float, rng: Rng
) -> Mixture:
    link = trials.link
    sizes = np.diff(seen.indptr)
    seen = sets.distinct(seen[(sizes > 0) & (sizes <= _LARGEST_LEARNED)])
    unsatisfied = sets.unsatisfied_checks(link.code, seen)
    seen = seen[
        np.argsort(unsatisfied, kind="stable")[: max(_MOST_LEARNED // trapping_sets.block, 4)]
    ]
    seen = sets.with_all_shifts(seen, trapping_sets.block)
    seen = seen[~np.isin(sets.hashes_of(seen), sets.hashes_of(trapping_sets.words))]
    words = sets.stacked(trapping_sets.words, seen)
    traits = (
        sets.totals_of(words, link.weights()),
        np.append(trapping_sets.unsatisfied, sets.unsatisfied_checks(link.code, seen)),
    )
    # Large values share classes, so that stray patterns do not each get their own.
    distances, checks = (
        np.rint(np.where(x > 20, 20 + 6 * np.log1p(abs(x / 20 - 1)), x)) for x in traits
    )
    classes = np.unique(distances * 1000 + checks, return_inverse=True)[1]
    return Mixture(link, words, classes, level, rng)


def _round(trials: Trials, mixture: Mixture, shares: Any, count: int, rng: Rng) -> Sample:
    """Weighing costs more than decoding, so a round ends early once it has many failures."""
    words, tilts = mixture.components(shares, count, rng)
    failures = list[Frames]()
    weighed = []
    drawn = 0
    for part in trials.batches(count):
        frames = mixture.draw(words[part], tilts[part], rng)
        failed = trials.fails(frames, mixture.level)
        drawn = drawn + len(frames)
        if failed.any():
            failures.append(frames.take(failed))
            weighed.append(
                mixture.weigh(failures[-1], words[part][failed], tilts[part][failed], shares)
            )
        if sum(map(len, failures)) >= _MOST_WEIGHED:
            break
    if not failures:
        return Sample(None, np.zeros(0), 0 * shares)
    weights, parts = map(np.concatenate, zip(*weighed, strict=True))
    # A failure that owes nothing to its tilt can outweigh all others, and is splitting's to find.
    weights = np.minimum(weights, np.sort(weights)[-min(_CAPPED + 1, len(weights))]) / drawn
    return Sample(
        type(failures[0]).joined(failures), weights, np.einsum("f,fct->ct", weights, parts)
    )
