"""Choosing a unit for each column, to lower the union bound of some words and their multiples.

Weights are small whole numbers. Few multiples weigh little enough to matter. A block without one
is passed over in a few vector instructions.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nbldpc.kernels.graphs.incidence import wide
from nbldpc.kernels.graphs.labels import Units, jitter, times
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.machine import advance, trailing_zeros
from nbldpc.kernels.lanes.simd import Pointer, Rows, as_rows, lane_bits, scalars, vector_type

BLOCK = 16  # Derived: the int16 weights in a 256-bit vector.
KINDS = 3  # of word: codewords, pairs that satisfy a check, and cycles that leave one unsatisfied
_VECTOR, _HEAVIEST = vector_type("int16", BLOCK), 2**15 - 1


class Terms(NamedTuple):
    firsts: Pointer  # [kind], and then the number of words
    width: int  # the number of units, rounded up to whole blocks
    margin: int  # How much heavier than the lightest a word may be, and still matter.
    starts: Pointer  # [column], into the next two
    words: Pointer
    symbols: Pointer  # before scaling
    totals: Pointer  # [word, unit]: the weight of unit · word
    weights: Pointer  # [symbol, unit]: the weight of unit · symbol
    probabilities: Pointer  # [weight]
    factors: Pointer  # [symbol, unit]: the probability of symbol · unit


class Workspace(NamedTuple):
    """Each has a part for each kind."""

    rests: Pointer  # [symbol]: the probabilities of the multiples that have it, less this column
    costs: Pointer  # [unit]: theirs, with that column so scaled
    sums: Pointer  # of all probabilities
    heavy: Pointer  # the weight from which a word no longer matters


def new_workspace(ring: Units) -> Workspace:
    sizes = KINDS * ring.q, KINDS * ring.size, KINDS
    return Workspace._make((*map(np.zeros, sizes), np.zeros(KINDS, np.int64)))


@inline
def _blocks(table: Pointer, row: int, width: int) -> Rows:
    return as_rows(_VECTOR, advance(table, row * width))


class Weighing(NamedTuple):
    starts: Pointer  # [word], into `symbols`
    symbols: Pointer
    totals: Pointer  # These two are as in `Terms`.
    weights: Pointer


@compiled
def weigh_multiples(words: Weighing, count: int, width: int) -> None:
    for word in range(count):
        totals = _blocks(words.totals, word, width)
        for at in range(words.starts[word], words.starts[word + 1]):
            added = _blocks(words.weights, wide(words.symbols[at]), width)
            for block in range(width // BLOCK):
                totals[block] = totals[block] + added[block]


@inline
def _sum_afresh(terms: Terms, workspace: Workspace, kind: int) -> None:
    totals = advance(terms.totals, terms.firsts[kind] * terms.width)
    count, least = (terms.firsts[kind + 1] - terms.firsts[kind]) * terms.width, np.int16(_HEAVIEST)
    for at in range(count):
        least = min(least, totals[at])
    workspace.heavy[kind], workspace.sums[kind] = min(least + terms.margin, _HEAVIEST), 0
    counted = min(workspace.heavy[kind] + terms.margin // 2, _HEAVIEST)
    for block in range(count // BLOCK):
        light = lane_bits(as_rows(_VECTOR, totals)[block] < counted)
        while light:
            workspace.sums[kind] += terms.probabilities[
                totals[block * BLOCK + trailing_zeros(light)]
            ]
            light &= light - 1


@inline
def _gather(ring: Units, terms: Terms, workspace: Workspace, i: int, scale: int) -> None:
    for symbol in range(KINDS * ring.q):
        workspace.rests[symbol] = 0
    for at in range(terms.starts[i], terms.starts[i + 1]):
        word, own = terms.words[at], wide(terms.symbols[at])
        kind = wide(word >= terms.firsts[1]) + wide(word >= terms.firsts[2])
        rests, heavy = advance(workspace.rests, kind * ring.q), workspace.heavy[kind]
        totals = _blocks(terms.totals, word, terms.width)
        weights = _blocks(terms.weights, times(ring, own, scale), terms.width)
        for block in range(terms.width // BLOCK):
            light = lane_bits(totals[block] - weights[block] < heavy)
            while light:
                index, light = block * BLOCK + trailing_zeros(light), light & (light - 1)
                rest = scalars(totals)[index] - scalars(weights)[index]
                rests[times(ring, wide(ring.units[index]), own)] += terms.probabilities[rest]


@inline
def _price_scales(ring: Units, terms: Terms, workspace: Workspace, old: int) -> None:
    for kind in range(KINDS):
        costs, present = advance(workspace.costs, kind * ring.size), 0.0
        for index in range(ring.size):
            costs[index] = 0
        for symbol in range(1, ring.q):
            rest = workspace.rests[kind * ring.q + symbol]
            if rest:
                factors = advance(terms.factors, symbol * ring.size)
                for index in range(ring.size):
                    costs[index] += rest * factors[index]
        for index in range(ring.size):
            present += costs[index] * (ring.units[index] == old)
        others = max(workspace.sums[kind] - present, 1e-40 if kind else 1e-150)
        for index in range(ring.size):
            costs[index] += others


@inline
def _rescale(ring: Units, terms: Terms, i: int, old: int, new: int) -> None:
    for at in range(terms.starts[i], terms.starts[i + 1]):
        totals, own = _blocks(terms.totals, terms.words[at], terms.width), wide(terms.symbols[at])
        before = _blocks(terms.weights, times(ring, own, old), terms.width)
        after = _blocks(terms.weights, times(ring, own, new), terms.width)
        for block in range(terms.width // BLOCK):
            totals[block] = totals[block] - before[block] + after[block]


@compiled
def scale_columns(
    ring: Units, terms: Terms, workspace: Workspace, scales: Any, noise: float
) -> None:
    """Give each column in turn the unit of least codewords × pairs² × √loops, up to the noise."""
    for kind in range(KINDS):
        _sum_afresh(terms, workspace, kind)
    for i in range(len(scales)):
        old, least, best = wide(scales[i]), math.inf, 0
        _gather(ring, terms, workspace, i, old)
        _price_scales(ring, terms, workspace, old)
        for index in range(ring.size):
            pairs = workspace.costs[ring.size + index]
            loops = workspace.costs[2 * ring.size + index]
            cost = workspace.costs[index] * pairs * pairs * math.sqrt(loops) * jitter(ring, noise)
            if cost < least:
                least, best = cost, index
        for kind in range(KINDS):
            workspace.sums[kind] = workspace.costs[kind * ring.size + best]
        scales[i] = ring.units[best]
        if scales[i] != old:
            _rescale(ring, terms, i, old, wide(scales[i]))
