"""Listing a Tanner graph's short cycles, and removing them by simulated annealing of its edges."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.codes.constructions import binary_code
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.kernels.graphs.cycles import anneal_edges, list_cycles, new_walks
from nbldpc.kernels.graphs.edges import Edges, edges_of

# Caps on a cycle's variable nodes, on the walks from an edge, and on the cycles listed. Chosen.
_LONGEST, _MOST_WALKS, _MOST_CYCLES = 16, 1500, 400_000
_CYCLES_AT_AN_EDGE = 3  # annealing sees lengths up to that with so many cycles at an edge; chosen
# Annealing's budget: walks and swaps for each edge, and walks in one call of the kernel. Chosen.
_WALKS_AN_EDGE, _MOST_SWEEPS, _WALKS_A_CALL = 150_000, 600, 10**7
_FALL = 8  # a cycle's cost falls by at least this factor with each variable node; chosen
_HOTTEST, _COLDEST = 0.5, 0.03  # temperatures, relative to the longest cycles' costs; chosen


def edges_in(code: Code) -> Edges:
    H = code._matrix.tocsc()
    return edges_of(np.diff(H.indptr), H.indices, code.m)


def steps_and_fall(graph: Edges) -> tuple[Any, float]:
    """Each variable node's length, and the factor by which a cycle's cost falls with each unit.

    A node of higher degree has more checks off the cycle to correct it, so it counts as longer.
    """
    ways = np.maximum(np.diff(graph.starts) - 1, 1)
    falls = max(_FALL, 2 * _check_branching(graph)) * ways**2
    return np.rint(np.log(falls) / np.log(falls.min())).astype(np.int64), float(falls.min())


def _check_branching(graph: Edges) -> float:
    degrees = np.diff(graph.check_starts)
    return int(degrees @ (degrees - 1)) / max(len(graph.checks), 1)


def _horizon(graph: Edges, steps: Any, cycles: float, most_walks: int) -> tuple[int, int]:
    """The length at which an edge lies on about so many cycles, or the last that is affordable.

    Also gives the number of walks that it takes to find them. Both are a random graph's.
    """
    degrees, edges = np.diff(graph.starts), max(len(graph.checks), 1)
    ways = np.bincount(steps, degrees * (degrees - 1)) / edges * _check_branching(graph)
    counts = [1.0]  # of walks, by length
    for length in range(1, _LONGEST + 1):
        counts.append(sum(w * counts[length - k] for k, w in enumerate(ways[: length + 1]) if k))

    def walks(length: int) -> int:
        second = sum(counts[: (length - 1) // 2]) * (len(graph.checks) / len(degrees) - 1)
        return int((sum(counts[: length // 2]) + second) * sum(ways))

    length = 2
    while length < _LONGEST and counts[length] < cycles * edges and walks(length + 1) < most_walks:
        length += 1
    return length, walks(length)


def annealed(code: Code, effort: float, rng: np.random.Generator) -> Code:
    """A binary code with the same degrees and fewer short cycles."""
    graph = edges_in(code)
    (steps, fall), edges = steps_and_fall(graph), len(graph.checks)
    longest, work = _horizon(graph, steps, _CYCLES_AT_AN_EDGE, _MOST_WALKS)
    costs = np.cumprod(np.full(longest + 2 * steps.max() + 1, 1 / fall))
    tries = int(effort * edges * min(_WALKS_AN_EDGE / (work + 1), _MOST_SWEEPS))
    stages = max(tries * work // _WALKS_A_CALL, 32)
    temperatures = np.geomspace(_HOTTEST * costs[longest - 1], _COLDEST * costs[longest], stages)
    walks, counter = new_walks(graph, longest, steps), rng.integers(2**62, size=1)
    for temperature in temperatures.astype(np.float32).tolist():
        check_cancelled()
        allowances = temperature * rng.standard_exponential(tries // stages + 1)
        anneal_edges(graph, len(graph.checks), walks, costs, counter, allowances)
    return binary_code(graph.checks, graph.columns, code.m, code.n)


@dataclass(frozen=True)
class ShortCycles:
    """All cycles of up to `longest` variable nodes. A row of `edges` is one, padded with -1."""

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
