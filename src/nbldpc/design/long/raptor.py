"""Codes of low rate: an IRA core, and a raptor-like extension.

Each row of the extension adds a few of the core's symbols up into one new symbol of degree 1, as in
the multi-edge-type ensembles of Richardson and Urbanke. A row with just one of them, times a unit,
is the multiplicative repetition of Kasai, Declercq, Poulliat and Sakaniwa.
"""

from typing import Any

import numpy as np
import scipy.sparse

from nbldpc.codes.code import Code
from nbldpc.codes.constructions import lifted_code
from nbldpc.decoders.engine.threads import check_cancelled

_ROUNDS = 24  # chosen: of trades that remove 4-cycles


def extended(core: Code, size: int, loads: Any, row_degrees: Any, rng: np.random.Generator) -> Code:
    """`row_degrees` count each new block row's edges into the core, and `loads` share those out
    among its block columns. They keep those shares in any first part of the rows, so the last rows
    and columns can be dropped.
    """
    rows = np.repeat(np.arange(len(row_degrees)), row_degrees)
    # Each column's edges come at about even steps of time.
    counts = np.ceil(loads / loads.sum() * len(rows)).astype(int) + 1
    columns = np.repeat(np.arange(len(loads)), counts)
    turns = np.arange(len(columns)) - np.repeat(np.cumsum(counts) - counts, counts)
    columns = columns[np.argsort((turns + rng.random(len(turns))) / loads[columns])[: len(rows)]]
    shifts = rng.integers(size, size=len(rows))
    _trade_off_short_cycles(core, size, rows, columns, shifts, rng)
    keys = np.sort(rows * len(loads) + columns)
    for row in np.unique(keys[1:][np.diff(keys) == 0] // len(loads)):  # A narrow core leaves some.
        own = slice(*np.searchsorted(rows, [row, row + 1]))
        columns[own] = rng.choice(
            len(loads), row_degrees[row], replace=False, p=loads / loads.sum()
        )

    new = np.arange(len(row_degrees))
    edges = np.append(rows, new), np.append(columns, len(loads) + new), np.append(shifts, 0 * new)
    labels = rng.choice(np.flatnonzero(core.ring._inverse), len(edges[0]))
    extension = lifted_code(*edges, labels, (len(new), len(loads) + len(new)), size, core.ring)
    H = core.H
    H.resize(core.m, extension.n)
    return Code(scipy.sparse.vstack([H, extension._matrix], format="csr"), core.ring)


def _trade_off_short_cycles(
    core: Code, size: int, rows: Any, columns: Any, shifts: Any, rng: np.random.Generator
) -> None:
    """An edge that closes a 4-cycle, or doubles another, trades columns with one nearby."""
    width = core.n // size
    in_core = core._matrix[::size].tocoo()
    core_columns, core_shifts = np.divmod(in_core.col, size)
    taken = np.unique(_pair_keys(*_pairs(in_core.row), core_columns, core_shifts, width, size))
    first, second = _pairs(rows)
    for _ in range(_ROUNDS):
        check_cancelled()
        keys = _pair_keys(first, second, columns, shifts, width, size)
        is_bad = np.ones(len(keys), bool)
        is_bad[np.unique(keys, return_index=True)[1]] = False
        is_bad |= np.isin(keys, taken) | (columns[first] == columns[second])
        if not is_bad.any():
            return
        bad = np.unique(second[is_bad])
        others = (bad + rng.integers(-width // 2, width // 2 + 1, len(bad))).clip(0, len(rows) - 1)
        is_apart = ~np.isin(others, bad) & (np.bincount(others)[others] == 1)
        bad, others = bad[is_apart], others[is_apart]
        columns[bad], columns[others] = columns[others], columns[bad]
        shifts[bad] = rng.integers(size, size=len(bad))


def _pairs(rows: Any) -> tuple[Any, Any]:
    """Of edges in one row. `rows` must rise."""
    gaps = np.arange(1, max(np.bincount(rows).max(), 2))
    firsts = [np.flatnonzero(rows[:-gap] == rows[gap:]) for gap in gaps]
    return np.concatenate(firsts), np.concatenate(list(map(np.add, firsts, gaps)))


def _pair_keys(first: Any, second: Any, columns: Any, shifts: Any, width: int, size: int) -> Any:
    """Two pairs with one key close a 4-cycle."""
    is_rising = columns[first] < columns[second]
    low, high = np.where(is_rising, first, second), np.where(is_rising, second, first)
    places = columns[low].astype(np.int64) * width + columns[high]
    return places * size + (shifts[high] - shifts[low]) % size
