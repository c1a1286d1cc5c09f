"""The length of the shortest cycle in a code's Tanner graph."""

import math
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

_WALKS_AT_ONCE = 4_000_000  # held in memory by one breadth-first search; chosen


def girth(H: Any) -> int | None:
    """None if the graph has no cycle."""
    pattern = (H != 0).astype(np.int32)
    graph = scipy.sparse.block_array([[None, pattern], [pattern.T, None]], format="csr")
    shortest, checks_left, block = math.inf, H.shape[0], 1
    while shortest > 4 and _has_cycle(graph):
        # Every cycle passes through a check, and a check once searched can leave the graph.
        block = min(block, checks_left)
        shortest, walks = _search(graph, block, shortest)
        graph, checks_left = graph[block:, block:], checks_left - block
        block = max(1, min(block * 4, block * _WALKS_AT_ONCE // walks))
    return None if shortest == math.inf else int(shortest)


def _has_cycle(graph: Any) -> bool:
    components = connected_components(graph, directed=False, return_labels=False)
    return bool(graph.nnz // 2 > graph.shape[0] - components)


def _search(graph: Any, sources: int, shortest: float) -> tuple[float, int]:
    """Walk outwards from the first nodes until two walks meet. Also gives the most walks held."""
    previous = scipy.sparse.eye_array(sources, graph.shape[0], dtype=np.int32, format="csr")
    frontier, depth, walks = graph[:sources], 1, 1
    while frontier.nnz and 2 * (depth + 1) < shortest:
        stepped = frontier @ graph
        walks, depth = max(walks, stepped.nnz), depth + 1
        previous, frontier = frontier, stepped - stepped.multiply(previous)
        if frontier.data.max(initial=0) > 1:
            return 2 * depth, walks
    return shortest, walks
