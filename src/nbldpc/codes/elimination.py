"""Solving H c = 0 while keeping H sparse.

Most checks can be ordered so that each fixes one new symbol (Richardson and Urbanke, "Efficient
encoding of low-density parity-check codes"). Only the few left over, their gap, become dense.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.codes.limits import check_dense
from nbldpc.codes.torsion import Level, subgroup_levels
from nbldpc.kernels.elimination.peeling import Peeling, peel
from nbldpc.kernels.elimination.row_operations import accumulate
from nbldpc.kernels.elimination.transposing import transpose_into
from nbldpc.rings import Ring

Indices = NDArray[np.intp]
Steps = tuple[Indices, Indices, Symbols]  # c[target] += c[source] · factor, in order

_SPARE_COLUMNS = 64  # beyond a square block, where pivots are sought first; chosen
_WORTH_COMPILING = 50_000  # edges, below which peeling runs as plain Python; chosen


@dataclass(frozen=True)
class Elimination:
    """A codeword is built by choosing the `free` symbols within `levels`, then solving the rest."""

    free: Indices
    levels: list[Level]  # constraints among free symbols that no unit can solve
    peeled: Indices
    substitutions: Steps  # these give the peeled symbols
    leftover_sums: Steps  # these put the other checks' sums in the spare rows after the n-th
    dense_targets: Indices
    dense_factors: Symbols  # c[dense_targets[i]] = Σ_j sum j · dense_factors[i, j]

    @property
    def spare_rows(self) -> int:
        return int(self.dense_factors.shape[1])


class TooDense(Exception):
    """More checks are left over than the caller will wait for."""


def eliminate(
    H: Any, ring: Ring, given: int = 0, most_leftover: float = math.inf, deferred: Any = ()
) -> Elimination:
    """Leaves the first `given` symbols free if H allows, and `deferred` ones to the dense part."""
    is_known = np.arange(H.shape[1]) < given
    is_known[np.asarray(deferred, np.intp)] = True
    pivot_rows, pivot_columns = _peel(H, ring, is_known)
    leftover = np.setdiff1d(np.flatnonzero(np.diff(H.indptr)), pivot_rows)
    unsolved = np.setdiff1d(np.arange(H.shape[1]), pivot_columns)
    if len(leftover) > most_leftover:
        raise TooDense
    targets, sources, factors = _substitutions(H, ring, pivot_rows, pivot_columns)

    # Substituting backwards rewrites the leftover checks in the unsolved symbols alone.
    check_dense(len(leftover), H.shape[1])
    by_column = H[leftover].astype(np.uint8).T.toarray(order="C")
    left_product = np.ascontiguousarray(ring.mul.T)
    steps = sources[::-1], targets[::-1], factors[::-1]
    accumulate(by_column, *steps, ring.add, left_product, ring._arithmetic)
    core = np.empty((len(leftover), len(unsolved)), np.uint8)
    transpose_into(core, by_column[unsolved])

    if len(leftover) > len(unsolved):
        needed, columns, combinations, residual = _solve_tall(core, ring)
        leftover = leftover[needed]
    else:
        columns, combinations, residual = _solve(core, ring)
    kept, checks = np.setdiff1d(np.arange(len(unsolved)), columns), H[leftover].tocoo()
    return Elimination(
        free=unsolved[kept],
        levels=subgroup_levels(residual[:, kept], unsolved[kept], ring),
        peeled=pivot_columns,
        substitutions=(targets, sources, factors),
        leftover_sums=(
            H.shape[1] + checks.row.astype(np.intp),
            checks.col.astype(np.intp),
            checks.data.astype(np.uint8),
        ),
        dense_targets=unsolved[columns],
        dense_factors=ring._negative[combinations],
    )


def above_diagonal(H: Any, size: int) -> Indices:
    """Those of the last m columns with an entry above the diagonal, in the accumulator's order.

    Left to itself, peeling may follow one low-degree block row all the way, and never get a start.
    """
    m, n = H.shape
    square = H[:, n - m :].tocoo()
    steps = np.arange(m) % size * (m // size) + np.arange(m) // size
    return n - m + np.unique(square.col[steps[square.row] < steps[square.col]])


def _solve_tall(core: Symbols, ring: Ring) -> tuple[Indices, Indices, Symbols, Symbols]:
    """The rows that make up the pivots, and then as `_solve`, with sums of those rows alone.

    Tracking sums of all rows would cost the square of their number, however many are redundant.
    """
    reduced = core.copy()
    rows, columns, needed = _reduce(reduced, ring, 0)
    columns = np.sort(columns)
    order, combinations, _ = _solve(core[np.ix_(needed, columns)], ring)
    return needed, columns[order], combinations, np.delete(reduced, rows, axis=0)


def _solve(core: Symbols, ring: Ring) -> tuple[Indices, Symbols, Symbols]:
    """The pivots' columns; each pivot's row as a sum of the rows given; the other rows, reduced.

    The last columns nearly always hold all pivots, so they are tried alone first.
    """
    height, width = core.shape
    for start in max(width - height - _SPARE_COLUMNS, 0), 0:
        work = np.hstack([np.eye(height, dtype=np.uint8) * np.uint8(ring._one), core[:, start:]])
        rows, columns, _ = _reduce(work, ring, height)
        combinations, others = work[:, :height], np.delete(np.arange(height), rows)
        residual = work[others, height:]
        if start and len(others):
            stacked = np.vstack([core, np.zeros((len(others), width), np.uint8)])
            targets = height + np.arange(len(others))[:, None]
            steps = targets, np.arange(height), combinations[others]
            accumulate(stacked, *steps, ring.add, ring.mul, ring._arithmetic)
            residual = stacked[height:]
        if not residual[:, :start].any():
            break
    return columns - height + start, combinations[rows], residual.reshape(len(others), width)


def _peel(H: Any, ring: Ring, is_known: NDArray[np.bool_]) -> tuple[Indices, Indices]:
    """Checks in solving order, and the symbol that each one fixes."""
    m = H.shape[0]
    by_column = H.tocsc()
    unknowns = np.diff(H[:, ~is_known].indptr).astype(np.int64)
    waiting = np.sort((unknowns * m + np.arange(m))[unknowns > 0])
    graph = H.indptr, H.indices, ring._inverse[H.data], by_column.indptr, by_column.indices
    progress = is_known, unknowns, np.pad(waiting, (0, H.nnz + 1))
    arrays = [np.asarray(each, np.int64) for each in (*graph, *progress, *np.full((2, m), -1))]
    is_short = H.nnz < _WORTH_COMPILING
    state = Peeling._make(each.tolist() if is_short else each for each in arrays)
    count = (peel.function if is_short else peel)(state, m, len(waiting))
    rows = np.array(state.order[:count], np.intp)
    return rows, np.array(state.pivots, np.intp)[rows]


def _substitutions(H: Any, ring: Ring, rows: Indices, columns: Indices) -> Steps:
    chosen = H[rows].tocoo()
    is_pivot = chosen.col == columns[chosen.row]
    inverses = ring._inverse[chosen.data[is_pivot]]
    step, sources, values = chosen.row[~is_pivot], chosen.col[~is_pivot], chosen.data[~is_pivot]
    return columns[step], sources.astype(np.intp), ring._negative[ring.mul[values, inverses[step]]]


def _reduce(core: Symbols, ring: Ring, first: int) -> tuple[Indices, Indices, Indices]:
    """Gauss-Jordan in place, on unit pivots, from the last column to `first`.

    Gives the pivots' rows and columns, and all rows that went into them.
    """
    unused, pivots, needed = np.flatnonzero(core[:, first:].any(axis=1)), [], []
    for column in range(core.shape[1] - 1, first - 1, -1):
        if not len(unused):
            break
        candidates = unused[core[unused, column] != 0]
        parts = _rows_for_a_unit(core, candidates, column, ring) if len(candidates) else []
        if not parts:
            continue
        row = parts[0]
        needed += parts
        core[row] = ring.mul[core[row], ring._inverse[core[row, column]]]
        factors = ring._negative[core[:, column]]
        factors[row] = 0
        accumulate(core, np.arange(len(core)), row, factors, ring.add, ring.mul, ring._arithmetic)
        unused = unused[unused != row]
        pivots.append((row, column))
    pairs = np.array(pivots, np.intp).reshape(-1, 2)
    return pairs[:, 0], pairs[:, 1], np.unique(np.array(needed, np.intp))


def _rows_for_a_unit(core: Symbols, candidates: Indices, column: int, ring: Ring) -> list[int]:
    """A row whose entry is a unit, then any added to it to make one, as 2 + 3 does in Z6."""
    entries = core[candidates, column]
    if ring._inverse[entries].any():
        return [candidates[np.argmax(ring._inverse[entries] != 0)]]
    annihilator_sizes = (ring.mul == 0).sum(axis=1)
    entry, sources, factors = entries[0], [], []
    for index in np.unique(entries[1:], return_index=True)[1] + 1:
        sums = ring.add[entry, ring.mul[entries[index]]]
        factor = np.argmin(annihilator_sizes[sums])
        entry = sums[factor]
        sources.append(candidates[index])
        factors.append(factor)
    if not ring._inverse[entry]:
        return []
    accumulate(core, candidates[0], sources, factors, ring.add, ring.mul, ring._arithmetic)
    return [candidates[0], *sources]
