"""A base graph's short cycles as sums of shifts, and annealing the shifts against them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.kernels.graphs.shifts import NOISES, Sums, anneal_shifts

_LONGEST, _MOST_WALKS = 10, 1_500_000  # caps on a cycle's variable nodes and on walks; chosen
_HOPELESS = 12  # cycles at an edge, for each value of its shift, at which listing stops; chosen
_SHORTER = 8  # a cycle costs so many times more for each variable node fewer; chosen
_TOP_COST = 64  # of the cycles of one length that have the fewest outside edges; chosen
# Annealing's operations, stages, and first and last relative temperatures. Chosen.
_WORK, _STAGES, _HOTTEST, _COLDEST = 4e8, 40, 0.45, 0.1


@dataclass(frozen=True)
class Cycles:
    """Closed walks of one length. One lifts to a cycle if its signed shifts sum to 0."""

    factors: Any  # sparse [cycle, edge]
    costs: Any  # integers, higher where fewer edges leave the cycle (a low ACE)

    def surviving(self, shifts: Any, size: int) -> Any:
        return self.factors @ shifts % size == 0


def closed_walks(rows: Any, columns: Any, size: int) -> Iterator[Cycles]:
    """By rising length, while they can be listed and there is hope of removing them.

    Each starts from its lowest edge, goes to that edge's column, and never turns back.
    """
    walks = np.arange(len(rows), dtype=np.int32)[:, None]
    extrinsic_degrees = np.bincount(columns) - 2
    for length in range(1, _LONGEST + 1):
        for ends in (rows, columns)[length == 1 :]:
            if np.bincount(ends)[ends[walks[:, -1]]].sum() > _MOST_WALKS and length > 2:
                return
            walks = _extended(walks, ends)
        first, last = walks[:, 0], walks[:, -1]
        closed = walks[(rows[first] == rows[last]) & (first != last)]
        if closed.size > _HOPELESS * size * len(rows) and length > 2:
            return
        signs = np.resize([1, -1], closed.size)
        places = np.repeat(np.arange(len(closed)), 2 * length), closed.ravel()
        factors = scipy.sparse.csr_array((signs, places), shape=(len(closed), len(rows)))
        ace = extrinsic_degrees[columns[closed[:, ::2]]].sum(axis=1)
        if len(closed):
            halvings = (ace - ace.min()).clip(max=7)
            yield Cycles(factors, np.maximum(_TOP_COST >> halvings, 8))


def _extended(walks: Any, ends: Any) -> Any:
    """Each walk, continued by every other edge at the node where it ends."""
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
    """Shifts of the form `spread` @ values, with the least cost that was found from `start`."""
    factors = (scipy.sparse.vstack([each.factors for each in known]) @ spread).tocsc()
    factors.data %= size
    factors.eliminate_zeros()
    last = len(known) - 1
    costs = np.concatenate([x.costs * _SHORTER ** (last - k) for k, x in enumerate(known)])
    totals = factors @ start % size
    kinds, kind_of = np.unique(factors.data, return_inverse=True)
    divisors = np.gcd(kinds, size)
    inverses = [pow(int(x // d), -1, int(size // d)) for x, d in zip(kinds, divisors, strict=True)]
    # Cycles that no value can remove do not count, so that the search can stop at a cost of 0.
    cost = costs @ ((totals == 0) & (np.bincount(factors.indices, minlength=len(costs)) > 0))
    coefficients = factors.data, divisors[kind_of], np.array(inverses)[kind_of]
    terms = factors.indptr, factors.indices, *coefficients
    parts = *terms, costs, totals, start, start, [cost, cost], np.zeros(size)
    arrays = [np.array(each, np.int64) for each in parts]
    noise = rng.gumbel(size=NOISES)
    sums = Sums._make((size, len(start), *arrays, noise, rng.integers(2**62, size=1)))
    moves = int(effort * _WORK / _STAGES / (factors.nnz / len(start) + size / 4)) + 1
    for temperature in np.geomspace(_HOTTEST, _COLDEST, _STAGES) * np.median(known[-1].costs):
        check_cancelled()
        anneal_shifts(sums, moves, temperature)
    return spread @ sums.best % size
