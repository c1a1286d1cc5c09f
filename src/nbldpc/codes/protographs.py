"""A protograph counts the edges between each type of check node and of variable node."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from nbldpc import _checks
from nbldpc.codes.code import Code

MOST_PARALLEL = 64  # edges between two nodes of a protograph; chosen


def checked_base(base: Any) -> NDArray[np.int64]:
    counts = _checks.real_array("base", base.toarray() if scipy.sparse.issparse(base) else base)
    if counts.ndim != 2 or not counts.size:
        raise ValueError(f"base must be a matrix, not of shape {counts.shape}")
    if (wrong := ~np.isin(counts, np.arange(MOST_PARALLEL + 1))).any():
        raise ValueError(
            f"{_checks.first_place('base', wrong)} is {counts[wrong][0]:g}, but a base counts "
            f"edges, from 0 to {MOST_PARALLEL}; it holds no shifts"
        )
    if counts.shape[0] >= counts.shape[1]:
        raise ValueError(f"base has {len(counts)} rows, and needs more columns than that")
    for axis, line, least in (0, "column", 1), (1, "row", 2):
        if (light := counts.sum(axis=axis) < least).any():
            raise ValueError(f"{line} {np.argmax(light)} of base has fewer than {least} edges")
    return counts.astype(np.int64)


def base_of(code: Code) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The protograph of its circulants, and the share of each block column that is punctured."""
    found = code._circulants
    block_of = np.argsort(found.columns) // found.size
    # Each block's last row, as DVB's first lacks an entry.
    rows = code._matrix[found.rows[found.size - 1 :: found.size]].tocoo()
    counts = np.zeros((rows.shape[0], code.n // found.size), np.int64)
    np.add.at(counts, (rows.row, block_of[rows.col]), 1)
    return counts, np.bincount(block_of[code.punctured], minlength=counts.shape[1]) / found.size


def shuffled_within(kinds: Any, columns: Any, checks: Any, rng: np.random.Generator) -> Any:
    """Each edge's check, once edges of one kind have traded theirs at random. `kinds` must rise.

    There are no parallel edges, if a few hundred rounds of trades can prevent them.
    """
    checks = checks[np.lexsort((rng.random(len(kinds)), kinds))]
    starts, ends = (np.searchsorted(kinds, kinds, side) for side in ("left", "right"))
    for _ in range(300):
        keys = columns * (checks.max() + 1) + checks
        order = np.argsort(keys, kind="stable")
        twice = order[1:][np.diff(keys[order]) == 0]
        if not len(twice):
            return checks
        for edge, other in zip(twice, rng.integers(starts[twice], ends[twice]), strict=True):
            checks[edge], checks[other] = checks[other], checks[edge]
    raise ValueError("these weights are too large for a graph of this size")


def permuted_copies(base: Any, copies: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """The checks and columns of a random lift's edges. A node's copies are consecutive."""
    cells = np.repeat(np.flatnonzero(base), base[base > 0])
    kinds = np.repeat(cells, copies)
    within = np.tile(np.arange(copies), len(cells))
    rows, columns = (each * copies + within for each in np.divmod(kinds, base.shape[1]))
    return shuffled_within(kinds, columns, rows, rng), columns
