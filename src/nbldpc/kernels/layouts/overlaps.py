"""Which checks share a position with an earlier one, and so must wait for it."""

from typing import Any

import numpy as np

from nbldpc.kernels.lanes.records import Graph


def earlier_checks(graph: Graph) -> Any:
    """For each edge, the last check before its own at its position, or -1."""
    by_column = np.argsort(graph.columns, kind="stable")
    before = np.repeat(np.arange(graph.m, dtype=np.int32), np.diff(graph.starts))[by_column]
    before = np.roll(before, 1)
    before[np.diff(graph.columns[by_column], prepend=-1) != 0] = -1
    earlier = np.empty_like(before)
    earlier[by_column] = before
    return earlier


def highest_of_each(values: Any, starts: Any) -> Any:
    """Over each check's edges, or -1 if it has none."""
    highest = np.full(len(starts) - 1, -1, values.dtype)
    has_edges = np.diff(starts) > 0
    highest[has_edges] = np.maximum.reduceat(values, starts[:-1][has_edges])
    return highest


def pairs_of(graph: Graph) -> Any:
    """For each check, 1 if the next has its degree and none of its positions."""
    degrees = np.diff(graph.starts)
    is_free = highest_of_each(earlier_checks(graph), graph.starts)[1:] < np.arange(graph.m - 1)
    return np.append(is_free & (degrees[:-1] == degrees[1:]), False).astype(np.uint8)
