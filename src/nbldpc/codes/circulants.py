"""Finding a matrix's quasi-cyclic structure, and an order of its checks for layered decoding."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.codes.sparse import SparseRows

# So many checks in a row must share no variable node, or SIMD vectors stay nearly empty. Chosen.
_LEAST_RUN = 8
_ROWS_AT_ONCE = 2**15  # compared in one step, which bounds the memory; chosen


@dataclass(frozen=True)
class Circulants:
    """H[rows][:, columns] consists of circulants of this size, but for DVB's missing corner."""

    size: int
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]


def find_circulants(H: SparseRows) -> Circulants:
    """Of the largest size. In DVB, rows r, r + m/size, … are a block, as are parity columns."""
    m, n = H.shape
    common = math.gcd(m, n) if H.nnz else 1
    divisors = 1 + np.flatnonzero(common % np.arange(1, common + 1) == 0)
    for size in divisors[:0:-1].tolist():
        if _is_quasi_cyclic(H, size, is_dual_diagonal=False):
            return Circulants(size, np.arange(m), np.arange(n))
        if n > m and _is_quasi_cyclic(H, size, is_dual_diagonal=True):
            rows = np.arange(m).reshape(size, -1).T.ravel()
            return Circulants(size, rows, np.append(np.arange(n - m), n - m + rows))
    return Circulants(1, np.arange(m), np.arange(n))


def _is_quasi_cyclic(H: SparseRows, size: int, is_dual_diagonal: bool) -> bool:
    """Whether each row, shifted cyclically by one in every block, is the next of its block."""
    m, n = H.shape

    def shifted(places: Any, first_parity: int) -> Any:
        within = places - places % size + (places + 1) % size
        strided = first_parity + (places - first_parity + m // size) % m
        return np.where(is_dual_diagonal & (places >= first_parity), strided, within)

    start = 0
    while start < m:  # A few rows first, as most sizes fail at once.
        rows = np.arange(start, min(start + min(start + 2, _ROWS_AT_ONCE), m))
        own, following = H[rows], H[shifted(rows, 0)]
        found = _row_hashes(shifted(own.indices.astype(np.int64), n - m), own.indptr)
        wanted = _row_hashes(following.indices, following.indptr)
        if is_dual_diagonal:  # Row 0 lacks the last column.
            found[rows == 0] += hashed(shifted(np.array([n - 1]), n - m))
            wanted[shifted(rows, 0) == 0] += hashed(np.array([n - 1]))
        if not np.array_equal(found, wanted):
            return False
        start += len(rows)
    return True


def hashed(numbers: NDArray[np.integer]) -> NDArray[np.uint64]:
    """SplitMix64's finaliser: sums of these tell sets apart."""
    mixed = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return mixed ^ mixed >> np.uint64(31)


def _row_hashes(columns: Any, starts: Any) -> Any:
    return np.diff(np.append(np.uint64(0), np.cumsum(hashed(columns)))[starts])


def grouped_rows(H: Any, circulants: Circulants) -> Any:
    """Block row by block row. Rows that would still clash are ordered by graph colouring."""
    if circulants.size < _LEAST_RUN:
        return _by_colours(H, np.arange(H.shape[0]))
    blocks = circulants.rows.reshape(-1, circulants.size).copy()
    for rows in blocks:
        last = rows[-_LEAST_RUN:]
        columns = np.concatenate([H.indices[H.indptr[r] : H.indptr[r + 1]] for r in last])
        if len(np.unique(columns)) < len(columns):
            rows[:] = _by_colours(H, rows)
    return blocks.ravel()


def _by_colours(H: Any, rows: Any) -> Any:
    """Greedy colouring: a check takes the first colour that none of its variable nodes has met."""
    chosen = H[rows]
    columns, met, colours = chosen.indices.tolist(), dict[int, int](), []
    for start, end in pairwise(chosen.indptr.tolist()):
        taken = 0
        for column in columns[start:end]:
            taken |= met.get(column, 0)
        colour = ~taken & (taken + 1)
        for column in columns[start:end]:
            met[column] = met.get(column, 0) | colour
        colours.append(colour.bit_length())
    return rows[np.lexsort((np.diff(chosen.indptr), colours))]
