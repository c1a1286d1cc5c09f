"""A base graph's short cycles as sums of shifts, and annealing the shifts against them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.kernels.graphs.shifts import NOISES, Sums, anneal_shifts

_LONGEST, _MOST_WALKS = 10, 1_500_000  # columns in a cycle; walks under way
_HOPELESS = 12  # cycles at an edge, for each value of its shift
_SHORTER, _HEAVIEST_HARM = 8, 64  # the factor on a shorter cycle's harm; a cycle of weight 2 alone
_WORK, _STAGES, _HOTTEST, _COLDEST = 4e8, 40, 0.45, 0.1


@dataclass(frozen=True)
class Cycles:
    """Of one length. They may pass an edge more than once."""

    factors: Any  # sparse [cycle, edge]
    harms: Any  # whole numbers, which are higher where fewer further checks oppose an error

    def surviving(self, shifts: Any, size: int) -> Any:
        return self.factors @ shifts % size == 0


def closed_walks(rows: Any, columns: Any, size: int) -> Iterator[Cycles]:
    """By rising length, while they can be listed and there is hope of removing them.

    Each starts from its lowest edge, goes to that edge's column, and never turns back.
    """
    walks = np.arange(len(rows), dtype=np.int32)[:, None]
    spare = np.bincount(columns) - 2
    for length in range(1, _LONGEST + 1):
        for ends in (rows, columns)[length == 1 :]:
            if np.bincount(ends)[ends[walks[:, -1]]].sum() > _MOST_WALKS and length > 2:
                return
            walks = _extended(walks, ends)
        first = walks[:, 0]
        last = walks[:, -1]
        closed = walks[(rows[first] == rows[last]) & (first != last)]
        if closed.size > _HOPELESS * size * len(rows) and length > 2:
            return
        signs = np.resize([1, -1], closed.size)
        places = np.repeat(np.arange(len(closed)), 2 * length), closed.ravel()
        factors = scipy.sparse.csr_array((signs, places), shape=(len(closed), len(rows)))
        opposed = spare[columns[closed[:, ::2]]].sum(axis=1)
        if len(closed):
            yield Cycles(
                factors, np.maximum(_HEAVIEST_HARM >> (opposed - opposed.min()).clip(max=7), 8)
            )


def _extended(walks: Any, ends: Any) -> Any:
    """By each other edge at the last one's row, or column."""
    order = np.argsort(ends, kind="stable")
    counts = np.bincount(ends)
    node = ends[walks[:, -1]]
    parents = np.repeat(np.arange(len(walks)), counts[node])
    within = np.arange(len(parents)) - (np.cumsum(counts[node]) - counts[node])[parents]
    added = order[(np.cumsum(counts) - counts)[node[parents]] + within].astype(np.int32)
    kept = (added != walks[parents, -1]) & (added >= walks[parents, 0])
    return np.c_[walks[parents[kept]], added[kept]]


def annealed(
    known: list[Cycles], spread: Any, start: Any, size: int, effort: float, rng: Any
) -> Any:
    """Shifts of the form `spread` @ values, with the least harm that was found from `start`."""
    factors = (scipy.sparse.vstack([each.factors for each in known]) @ spread).tocsc()
    factors.data %= size
    factors.eliminate_zeros()
    harms = np.concatenate(
        [x.harms * _SHORTER ** (len(known) - 1 - k) for k, x in enumerate(known)]
    )
    totals = factors @ start % size
    kinds, kind_of = np.unique(factors.data, return_inverse=True)
    divisors = np.gcd(kinds, size)
    inverses = [pow(int(x // d), -1, int(size // d)) for x, d in zip(kinds, divisors, strict=True)]
    # What no value can change does not count, or the search would never be content.
    harm = harms @ ((totals == 0) & (np.bincount(factors.indices, minlength=len(harms)) > 0))
    terms = (
        factors.indptr,
        factors.indices,
        factors.data,
        divisors[kind_of],
        np.array(inverses)[kind_of],
    )
    parts = *terms, harms, totals, start, start, [harm, harm], np.zeros(size)
    arrays = [np.array(each, np.int64) for each in parts]
    sums = Sums._make(
        (size, len(start), *arrays, rng.gumbel(size=NOISES), rng.integers(2**62, size=1))
    )
    moves = int(effort * _WORK / _STAGES / (factors.nnz / len(start) + size / 4)) + 1
    for heat in np.geomspace(_HOTTEST, _COLDEST, _STAGES) * np.median(known[-1].harms):
        check_cancelled()
        anneal_shifts(sums, moves, heat)
    return spread @ sums.best % size
