"""A graph's short cycles, and graphs with few of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.codes.constructions import binary_code
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.kernels.graphs.cycles import anneal_edges, list_cycles, new_walks
from nbldpc.kernels.graphs.edges import Edges, edges_of

_LONGEST, _MOST_WALKS, _MOST_CYCLES = 16, 1500, 400_000
_CYCLES_AT_AN_EDGE = 3  # of the longest length that annealing sees
_WALKS_AN_EDGE, _MOST_SWEEPS, _WALKS_A_CALL = 150_000, 600, 10**7
_FALL, _HOTTEST, _COLDEST = 8, 0.5, 0.03


def edges_in(code: Code) -> Edges:
    H = code._matrix.tocsc()
    return edges_of(np.diff(H.indptr), H.indices, code.m)


def steps_and_fall(graph: Edges) -> tuple[Any, float]:
    """Each column's length, and the factor by which a cycle's cost falls with each unit of it.

    Each further check of a column works against an error on its cycles. So it counts as longer.
    """
    ways = np.maximum(np.diff(graph.starts) - 1, 1)
    falls = max(_FALL, 2 * _ways_through_a_check(graph)) * ways**2
    return np.rint(np.log(falls) / np.log(falls.min())).astype(np.int64), float(falls.min())


def _ways_through_a_check(graph: Edges) -> float:
    degrees = np.diff(graph.check_starts)
    return int(degrees @ (degrees - 1)) / max(len(graph.checks), 1)


def _horizon(graph: Edges, steps: Any, cycles: float, most_walks: int) -> tuple[int, int]:
    """The length at which an edge lies on about so many cycles, or the last that is affordable.

    Also gives the number of walks that it takes to find them. Both are a random graph's.
    """
    degrees, edges = np.diff(graph.starts), max(len(graph.checks), 1)
    ways = np.bincount(steps, degrees * (degrees - 1)) / edges * _ways_through_a_check(graph)
    counts = [1.0]  # of walks, by length
    for length in range(1, _LONGEST + 1):
        counts.append(
            sum(way * counts[length - k] for k, way in enumerate(ways[: length + 1]) if k)
        )

    def walks(length: int) -> int:
        second = sum(counts[: (length - 1) // 2]) * (len(graph.checks) / len(degrees) - 1)
        return int((sum(counts[: length // 2]) + second) * sum(ways))

    length = 2
    while length < _LONGEST and counts[length] < cycles * edges and walks(length + 1) < most_walks:
        length += 1
    return length, walks(length)


def annealed(code: Code, effort: float, rng: np.random.Generator) -> Code:
    """A binary code with the same degrees."""
    graph = edges_in(code)
    (steps, fall), edges = steps_and_fall(graph), len(graph.checks)
    longest, work = _horizon(graph, steps, _CYCLES_AT_AN_EDGE, _MOST_WALKS)
    costs = np.cumprod(np.full(longest + 2 * steps.max() + 1, 1 / fall))
    tries = int(effort * edges * min(_WALKS_AN_EDGE / (work + 1), _MOST_SWEEPS))
    stages = max(tries * work // _WALKS_A_CALL, 32)
    heats = np.geomspace(_HOTTEST * costs[longest - 1], _COLDEST * costs[longest], stages).astype(
        np.float32
    )
    walks, counter = new_walks(graph, longest, steps), rng.integers(2**62, size=1)
    for heat in heats.tolist():
        check_cancelled()
        allowances = heat * rng.standard_exponential(tries // stages + 1)
        anneal_edges(graph, len(graph.checks), walks, costs, counter, allowances)
    return binary_code(graph.checks, graph.columns, code.m, code.n)


@dataclass(frozen=True)
class ShortCycles:
    """All of up to `longest` columns. A row of `edges` goes round one, and is padded with -1."""

    graph: Edges
    longest: int
    edges: Any

    @property
    def lengths(self) -> Any:
        return (self.edges >= 0).sum(axis=1) // 2


def short_cycles(code: Code, at_an_edge: float) -> ShortCycles:
    graph, steps = edges_in(code), np.ones(code.n, np.int64)
    for longest in range(_horizon(graph, steps, at_an_edge, 4 * _MOST_WALKS)[0], 1, -1):
        rows = np.empty((_MOST_CYCLES, 2 * longest), np.int32)
        walks = new_walks(graph, longest, steps)
        if (count := list_cycles(graph, len(graph.checks), walks, rows)) >= 0:
            return ShortCycles(graph, longest, rows[:count].copy())
    return ShortCycles(graph, 1, np.zeros((0, 2), np.int32))
