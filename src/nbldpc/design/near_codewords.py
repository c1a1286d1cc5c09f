"""Sparse words that break few checks. Light ones mislead an iterative decoder."""

import numpy as np
import scipy.sparse

from nbldpc.analysis import words as sets
from nbldpc.analysis.words import Words
from nbldpc.codes.code import Code
from nbldpc.design.graphs import short_cycles

_PARTNERS, _CYCLES_AT_AN_EDGE, _CYCLES_A_COLUMN = 4, 10, 4


def pairs(code: Code) -> Words:
    """Words of two symbols that satisfy one check."""
    H, ring = code._matrix, code.ring
    degrees = np.repeat(np.diff(H.indptr), np.diff(H.indptr))
    starts = np.repeat(H.indptr[:-1], np.diff(H.indptr))
    found = [sets.no_words(code.n)]
    for step in range(1, _PARTNERS + 1):
        a = np.arange(H.nnz)
        b = starts + (a - starts + step) % degrees
        is_new = (2 * step < degrees) | (2 * step == degrees) & (a < b)
        is_new &= (ring._inverse[H.data[a]] > 0) & (ring._inverse[H.data[b]] > 0)
        a, b = a[is_new], b[is_new]
        symbols = np.c_[ring._inverse[H.data[a]], ring._negative[ring._inverse[H.data[b]]]]
        entries = symbols.ravel(), H.indices[np.c_[a, b]].ravel(), 2 * np.arange(len(a) + 1)
        found.append(scipy.sparse.csr_array(entries, shape=(len(a), code.n)))
    return sets.stacked(*found)


def loops(code: Code) -> Words:
    """Words along the shortest cycles that satisfy all checks on the way but one."""
    cycles, ring = short_cycles(code, _CYCLES_AT_AN_EDGE), code.ring
    chosen = np.argsort(cycles.lengths, kind="stable")[: _CYCLES_A_COLUMN * code.n]
    found, lengths = [sets.no_words(code.n)], cycles.lengths[chosen]
    for length in np.unique(lengths):
        own = cycles.edges[chosen[lengths == length], : 2 * length]
        edges = np.vstack([np.roll(own, 2 * turn, axis=1) for turn in range(length)])
        labels = code._matrix.tocsc().data[edges]
        ratios = ring._negative[ring.mul[labels[:, ::2], ring._inverse[labels[:, 1::2]]]]
        symbols = np.full(ratios.shape, ring._one, np.uint8)
        for place in range(1, length):
            symbols[:, place] = ring.mul[symbols[:, place - 1], ratios[:, place - 1]]
        columns = cycles.graph.columns[edges[:, ::2]]
        entries = symbols.ravel(), columns.ravel(), length * np.arange(len(edges) + 1)
        found.append(scipy.sparse.csr_array(entries, shape=(len(edges), code.n)))
    return sets.stacked(*found)
