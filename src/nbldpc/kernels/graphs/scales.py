"""Choosing a unit for each column, to lower the union bound of some words and their multiples.

Weights are small whole numbers. Few multiples are light enough to matter, and a block without one
is passed over in a few vector instructions.
"""

from typing import Any, NamedTuple

import numpy as np

from nbldpc.kernels.graphs.incidence import wide
from nbldpc.kernels.graphs.labels import Units, jitter, times
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.machine import advance, pointers
from nbldpc.kernels.lanes.simd import Pointer

BLOCK = 16
_HEAVIEST = 2**15 - 1


class Terms(NamedTuple):
    first_pair: int  # From here on, the words are those of two symbols that satisfy one check.
    word_count: int
    width: int  # the number of units, rounded up to whole blocks
    margin: int  # How much heavier than the lightest a word may be, and still matter.
    starts: Pointer  # [column], into the next two
    words: Pointer
    symbols: Pointer  # before scaling
    totals: Pointer  # [word, unit]: the weight of unit · word
    weights: Pointer  # [symbol, unit]: the weight of unit · symbol
    chances: Pointer  # [weight]
    factors: Pointer  # [symbol, unit]: the chance of symbol · unit


class Room(NamedTuple):
    """Each has a half for words, and a half for pairs."""

    rests: Pointer  # [symbol]: the chances, without one column, of the multiples with it there
    costs: Pointer  # [unit]: theirs, with that column so scaled
    sums: Pointer  # of all chances


@compiled
def weigh_multiples(totals: Any, starts: Any, symbols: Any, weights: Any) -> None:
    for word in range(len(totals)):
        for at in range(starts[word], starts[word + 1]):
            for index in range(totals.shape[1]):
                totals[word, index] += weights[symbols[at], index]


@inline
def _least(totals: Pointer, less: Pointer, count: int) -> Any:
    least = np.int16(_HEAVIEST)
    for index in range(count):
        least = min(least, np.int16(totals[index] - less[index]))
    return least


@inline
def _sum_afresh(ring: Units, terms: Terms, sums: Pointer) -> int:
    """Gives the weight from which a word no longer matters."""
    heavy = _HEAVIEST
    sums[0] = sums[1] = 0
    for word in range(terms.first_pair):
        totals = advance(terms.totals, word * terms.width)
        heavy = min(heavy, _least(totals, terms.weights, terms.width) + terms.margin)
    for word in range(terms.word_count):
        totals, kind = advance(terms.totals, word * terms.width), wide(word >= terms.first_pair)
        if kind or _least(totals, terms.weights, terms.width) < heavy + terms.margin // 2:
            for index in range(ring.size):
                sums[kind] += terms.chances[totals[index]]
    return heavy


@inline
def _gather(ring: Units, terms: Terms, rests: Pointer, i: int, scale: int, heavy: int) -> None:
    for symbol in range(2 * ring.q):
        rests[symbol] = 0
    for at in range(terms.starts[i], terms.starts[i + 1]):
        word, own = terms.words[at], wide(terms.symbols[at])
        totals = advance(terms.totals, word * terms.width)
        weights = advance(terms.weights, times(ring, own, scale) * terms.width)
        half = ring.q * (word >= terms.first_pair)
        below = _HEAVIEST if half else heavy
        if _least(totals, weights, terms.width) >= below:
            continue
        for first in range(0, terms.width, BLOCK):
            if _least(advance(totals, first), advance(weights, first), BLOCK) < below:
                for index in range(first, first + BLOCK):
                    rest = totals[index] - weights[index]
                    if rest < below:
                        rests[half + times(ring, wide(ring.units[index]), own)] += terms.chances[
                            rest
                        ]


@inline
def _price_scales(ring: Units, terms: Terms, room: Room, old: int) -> None:
    for kind in range(2):
        costs, present = advance(room.costs, kind * ring.size), 0.0
        for index in range(ring.size):
            costs[index] = 0
        for symbol in range(1, ring.q):
            rest = room.rests[kind * ring.q + symbol]
            if rest:
                factors = advance(terms.factors, symbol * ring.size)
                for index in range(ring.size):
                    costs[index] += rest * factors[index]
        for index in range(ring.size):
            present += costs[index] * (ring.units[index] == old)
        others = max(room.sums[kind] - present, 1e-20 if kind else 1e-200)
        for index in range(ring.size):
            costs[index] += others


@inline
def _rescale(ring: Units, terms: Terms, i: int, old: int, new: int) -> None:
    for at in range(terms.starts[i], terms.starts[i + 1]):
        totals, own = advance(terms.totals, terms.words[at] * terms.width), wide(terms.symbols[at])
        before = advance(terms.weights, times(ring, own, old) * terms.width)
        after = advance(terms.weights, times(ring, own, new) * terms.width)
        for index in range(terms.width):
            totals[index] += after[index] - before[index]


@compiled
def scale_columns(
    arrays: Units, listed: Terms, memory: Room, scales: Any, pairs_power: int, noise: float
) -> None:
    """Give each column in turn the unit that makes words × pairs^power least, up to the noise."""
    ring, terms, room = pointers(arrays), pointers(listed), pointers(memory)
    heavy = _sum_afresh(ring, terms, room.sums)
    for i in range(len(scales)):
        old, least = wide(scales[i]), 1e300
        _gather(ring, terms, room.rests, i, old, heavy)
        _price_scales(ring, terms, room, old)
        for index in range(ring.size):
            words, pairs = room.costs[index], room.costs[ring.size + index]
            cost = words * pairs**pairs_power * jitter(ring, noise)
            if cost < least:
                least, scales[i], room.sums[0], room.sums[1] = cost, ring.units[index], words, pairs
        if scales[i] != old:
            _rescale(ring, terms, i, old, wide(scales[i]))
