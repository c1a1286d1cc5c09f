"""The circulants in a matrix's pattern, and an order of its rows that lets many go at once."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

# Checks this close in their order must share no position, or vectors stay nearly empty.
_LEAST_RUN = 8
_ROWS_AT_ONCE = 2**15


@dataclass(frozen=True)
class Circulants:
    """H[rows][:, columns] consists of circulants of this size, but for DVB's missing corner."""

    size: int
    rows: Any
    columns: Any


def find_circulants(H: Any) -> Circulants:
    """The largest. DVB's rows r, r + m/size, … are a block, and so are its last m columns."""
    m, n = H.shape
    common = math.gcd(m, n) if H.nnz else 1
    divisors = 1 + np.flatnonzero(common % np.arange(1, common + 1) == 0)
    for size in divisors[:0:-1].tolist():
        if _turns_alike(H, size, is_staircase=False):
            return Circulants(size, np.arange(m), np.arange(n))
        if n > m and _turns_alike(H, size, is_staircase=True):
            rows = np.arange(m).reshape(size, -1).T.ravel()
            return Circulants(size, rows, np.append(np.arange(n - m), n - m + rows))
    return Circulants(1, np.arange(m), np.arange(n))


def _turns_alike(H: Any, size: int, is_staircase: bool) -> bool:
    """Whether each row, turned by one place in every block, is the next of its block."""
    m, n = H.shape

    def turned(places: Any, first_stair: int) -> Any:
        within = places - places % size + (places + 1) % size
        stairs = first_stair + (places - first_stair + m // size) % m
        return np.where(is_staircase & (places >= first_stair), stairs, within)

    start = 0
    while start < m:  # A few rows first, as most sizes fail at once.
        rows = np.arange(start, min(start + min(start + 2, _ROWS_AT_ONCE), m))
        own, following = H[rows], H[turned(rows, 0)]
        found = _row_hashes(turned(own.indices.astype(np.int64), n - m), own.indptr)
        wanted = _row_hashes(following.indices, following.indptr)
        if is_staircase:  # Row 0 lacks the last column.
            found[rows == 0] += _mixed(turned(np.array([n - 1]), n - m))
            wanted[turned(rows, 0) == 0] += _mixed(np.array([n - 1]))
        if not np.array_equal(found, wanted):
            return False
        start += len(rows)
    return True


def _mixed(numbers: Any) -> Any:
    """SplitMix64's finaliser: sums of these tell sets apart."""
    mixed = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return mixed ^ mixed >> np.uint64(31)


def _row_hashes(columns: Any, starts: Any) -> Any:
    return np.diff(np.append(np.uint64(0), np.cumsum(_mixed(columns)))[starts])


def grouped_rows(H: Any, circulants: Circulants) -> Any:
    """Block row by block row. Where near rows would still share a position, they go by colours."""
    if circulants.size < _LEAST_RUN:
        return _by_colours(H, np.arange(H.shape[0]))
    blocks = circulants.rows.reshape(-1, circulants.size).copy()
    for rows in blocks:
        columns = np.concatenate(
            [H.indices[H.indptr[r] : H.indptr[r + 1]] for r in rows[-_LEAST_RUN:]]
        )
        if len(np.unique(columns)) < len(columns):
            rows[:] = _by_colours(H, rows)
    return blocks.ravel()


def _by_colours(H: Any, rows: Any) -> Any:
    """Each row takes the first colour that none of its positions has met."""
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
