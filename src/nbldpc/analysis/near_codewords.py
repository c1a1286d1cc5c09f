"""Near-codewords, or (a, b) trapping sets: a nonzero symbols that leave b checks unsatisfied.

A beam search grows the best of each size by one symbol. It does not prove its list complete.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from nbldpc.analysis import words as sets
from nbldpc.analysis.low_weight import LowWeightSearch
from nbldpc.analysis.weights import cyclic_block
from nbldpc.analysis.words import Words
from nbldpc.codes.code import Code
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.kernels.graphs.beam import HASH_BITS, Beam, Children, extend

_CHECK_SCORE, _STEP_SCORE = 20, 8  # for an unsatisfied check, and for a unit of distance; chosen
_LARGEST, _LARGEST_OVER_BIG_RINGS = 20, 14  # the largest a, for q up to 8 and above; chosen
# Caps on the beam's width: for each start, in all, and by edges visited at one size. Chosen.
_WIDTH_A_POSITION, _WIDEST, _LOOKS_A_SIZE = 400, 10**6, 4e8
_NEAREST, _MOST_STARTS = 1.5, 8  # first symbols: distance over the least, and number; chosen
_CODEWORD_ROUNDS, _CODEWORDS_KEPT = 24, 1000  # of the search for low-weight codewords; chosen


def near_codewords(code: Code, weights: Any) -> Words:
    """The best few thousand of each size, and low-weight codewords of any size.

    `weights`, of shape (n, q), are each symbol's distance from 0: about 1 for the nearest.
    """
    block, kept = cyclic_block(code), int(np.clip(2 * code.n, 2000, 4000))
    groups = [words[:kept] for words in _beams(code, weights, block, kept)]
    groups.append(_low_weight_codewords(code, weights))
    return sets.distinct(sets.stacked(*(_whole_orbits(words, block, kept) for words in groups)))


def _low_weight_codewords(code: Code, weights: Any) -> Words:
    """The lightest codewords found, and those of their multiples that weigh little more."""
    low_weight = LowWeightSearch(code, weights, _CODEWORDS_KEPT)
    for _ in range(_CODEWORD_ROUNDS if code.n > 32 else 4):
        low_weight.search()
    found = low_weight.words
    words = sets.stacked(*(sets.with_entries(found, row[found.data]) for row in code.ring.mul[1:]))
    totals = sets.totals_of(words, weights)
    order = np.argsort(totals, kind="stable")
    order = order[np.diff(words.indptr)[order] > 0]
    return sets.distinct(words[order[totals[order] <= 1.3 * low_weight.totals[:1].sum() + 4]])


def _whole_orbits(words: Words, block: int, most: int) -> Words:
    """The first words with all their quasi-cyclic shifts: about `most` in all."""
    if block == 1:
        return words[:most]
    words = words[: 4 * most // block + 64]
    orbits = np.min([sets.hashes_of(sets.shifted(words, block, k)) for k in range(block)], axis=0)
    firsts = np.sort(np.unique(orbits, return_index=True)[1])
    return sets.with_all_shifts(words[firsts[: max(most // block, 4)]], block)


def _beams(code: Code, weights: Any, block: int, kept: int) -> Iterator[Words]:
    """For each size, the best words first."""
    graph, ring, H = sets.graph_of(code), code.ring, code._matrix
    each = weights.max(axis=0)
    lightest_first = 1 + np.argsort(each[1:], kind="stable")
    nearest = lightest_first[each[lightest_first] <= _NEAREST * each[1:].min()][:_MOST_STARTS]
    cancelling = np.zeros((ring.q, ring.q), np.uint8)  # the lightest x that satisfies a check
    for symbol in lightest_first[::-1]:
        cancelling[np.arange(ring.q), ring._negative[ring.mul[symbol]]] = symbol
    positions = np.repeat(np.arange(0, code.n, block, dtype=np.int32), len(nearest))[:, None]
    symbols = np.resize(nearest.astype(np.uint8), positions.shape)
    scores = np.rint(weights * _STEP_SCORE).astype(np.int64).ravel()
    scoring = scores, _CHECK_SCORE, cancelling.ravel()
    buffers = [np.zeros(size, np.uint8) for size in (code.m, code.n, code.m)]
    looks = 4 * (H.nnz / code.n) ** 2 * H.nnz / max(code.m, 1) + 100
    width = int(min(_WIDTH_A_POSITION * code.n * len(nearest), _WIDEST, _LOOKS_A_SIZE / looks))
    for size in range(1, 1 + (_LARGEST if ring.q <= 8 else _LARGEST_OVER_BIG_RINGS)):
        count = min(len(positions), kept)
        entries = symbols[:count].ravel(), positions[:count].ravel(), np.arange(count + 1) * size
        yield scipy.sparse.csr_array(entries, shape=(count, code.n)).sorted_indices()
        beam = Beam(len(positions), size, positions.ravel(), symbols.ravel(), *scoring, *buffers)
        parents, added, values = _best_children(graph, beam, width)
        if not len(parents):
            return
        positions, symbols = np.c_[positions[parents], added], np.c_[symbols[parents], values]


def _best_children(graph: Any, beam: Beam, width: int) -> tuple[Any, ...]:
    capacity = 2 * width + 1024
    kinds = np.int64, np.int32, np.int32, np.uint8
    arrays = [np.empty(capacity + len(graph.row_columns) + 1, kind) for kind in kinds]
    children, start, count = Children(2 ** (HASH_BITS + 15) - 1, capacity, *arrays), 0, 0
    while start < beam.word_count:
        check_cancelled()
        start, count = extend(graph, beam, children, start, count)
        keys = children.keys[:count]
        order = np.argsort(keys)
        best = order[np.diff(keys[order], prepend=-1) > 0][:width]
        count = len(best)
        for array in arrays:
            array[:count] = array[best]
        if count == width:
            children = children._replace(below=int(children.keys[count - 1]))
    return tuple(array[:count] for array in arrays[1:])
