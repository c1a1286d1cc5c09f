"""The short cycles through an edge, by walks from both its ends that meet at a check.

Each column has a length, and a cycle's is their sum.
"""

from typing import Any, NamedTuple

import numpy as np

from nbldpc.kernels.graphs.edges import Edges, may_swap, swap
from nbldpc.kernels.graphs.incidence import drawn_below
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.simd import Pointer

_MOST_WALKS = 2**18  # Chosen, to bound the memory for the walks from one edge.


class Walks(NamedTuple):
    """A tree of walks that never turn back. A step goes through a column to the next check."""

    longest: int  # All cycles up to this length are met, and some a step longer.
    steps: Pointer  # [column]: its length
    entries: Pointer  # the edge by which a walk entered its last column
    ends: Pointer  # and the one by which it left
    parents: Pointer
    lengths: Pointer
    earlier: Pointer  # the walk before this that ended at the same check
    latest: Pointer  # [check], and -1 between calls


def new_walks(graph: Edges, longest: int, steps: Any) -> Walks:
    latest = np.full(len(graph.check_starts), -1, np.int64)
    return Walks._make(
        (longest, np.array(steps, np.int64), *np.zeros((5, _MOST_WALKS), np.int64), latest)
    )


@inline
def _extend(
    graph: Edges, walks: Walks, parent: int, count: int, length: int, banned: tuple[int, int, int]
) -> int:
    """Every walk from `parent` on, until it has this length. `banned` is a range and an edge."""
    low, high, absent = banned
    while parent < count:
        last = walks.ends[parent]
        check, goes_on = graph.checks[last], walks.lengths[parent] < length
        for at in range(graph.check_starts[check], graph.check_starts[check + goes_on]):
            entry = graph.by_check[at]
            if (entry == last) | (entry == absent) | (low <= entry <= high):
                continue
            column = graph.columns[entry]
            for end in range(graph.starts[column], graph.starts[column + 1]):
                is_allowed = (end != entry) & (end != absent) & (not low <= end <= high)
                if is_allowed & (count < _MOST_WALKS):
                    walks.entries[count], walks.ends[count] = entry, end
                    walks.lengths[count] = walks.lengths[parent] + walks.steps[column]
                    walks.parents[count], count = parent, count + 1
        parent += 1
    return count


@inline
def _walk_both_ways(graph: Edges, walks: Walks, banned: tuple[int, int, int]) -> tuple[int, int]:
    """From the check of edge `banned[1]`, then from its column. Gives where each side ends."""
    _, edge, absent = banned
    walks.ends[0], walks.parents[0], walks.lengths[0] = edge, -1, 0
    second = count = _extend(graph, walks, 0, 1, walks.longest // 2, banned)
    for own in range(second):
        check = graph.checks[walks.ends[own]]
        walks.earlier[own], walks.latest[check] = walks.latest[check], own
    column = graph.columns[edge]
    for end in range(graph.starts[column], graph.starts[column + 1]):
        if end != absent and not banned[0] <= end <= edge and count < _MOST_WALKS:
            walks.ends[count], walks.lengths[count] = end, walks.steps[column]
            walks.parents[count], count = -1, count + 1
    return second, _extend(graph, walks, second, count, (walks.longest + 1) // 2, banned)


@inline
def _meet(walks: Walks, own: int, other: int) -> bool:
    """For two that end at one check. Of a cycle's checks, this is true at just one."""
    is_last = walks.parents[other] < 0 or walks.lengths[own] >= walks.longest // 2
    return is_last and walks.ends[own] != walks.ends[other]


@inline
def _forget(graph: Edges, walks: Walks, count: int) -> None:
    for own in range(count):
        walks.latest[graph.checks[walks.ends[own]]] = -1


@inline
def _cost_through(graph: Edges, walks: Walks, costs: Any, edge: int, absent: int) -> float:
    second, count = _walk_both_ways(graph, walks, (edge, edge, absent))
    total = 0.0
    for other in range(second, count):
        own = walks.latest[graph.checks[walks.ends[other]]]
        while own >= 0:
            if _meet(walks, own, other):
                has_two_columns = walks.parents[own] == 0 and walks.parents[other] < 0
                total += costs[2 if has_two_columns else walks.lengths[own] + walks.lengths[other]]
            own = walks.earlier[own]
    _forget(graph, walks, second)
    return total


@compiled
def anneal_edges(
    graph: Edges, edges: int, walks: Walks, costs: Any, counter: Any, allowances: Any
) -> None:
    """For each allowance, swap two random edges unless that costs more. `costs` is by length."""
    for allowance in allowances:
        a, b = drawn_below(counter, edges), drawn_below(counter, edges)
        if not may_swap(graph, a, b):
            continue
        left = allowance
        for turn in range(4):
            if turn == 2:
                swap(graph, a, b)
            cost = _cost_through(graph, walks, costs, b if turn & 1 else a, a if turn & 1 else -1)
            left += cost if turn < 2 else -cost
            if left < 0:
                swap(graph, a, b)
                break


@inline
def _write_cycle(graph: Edges, walks: Walks, own: int, other: int, row: Any) -> bool:
    """Its edges in order, starting with one from a column. False if it passes a node twice."""
    size, at = 1, own
    while at:
        size, at = size + 2, walks.parents[at]
    for place in range(size - 1, 0, -2):
        row[place - 1], row[place], own = walks.entries[own], walks.ends[own], walks.parents[own]
    row[0] = walks.ends[0]
    while other >= 0:
        row[size], size = walks.ends[other], size + 1
        if walks.parents[other] >= 0:
            row[size], size = walks.entries[other], size + 1
        other = walks.parents[other]
    for place in range(size, len(row)):
        row[place] = -1
    is_simple = True
    for a in range(0, size, 2):
        for b in range(0, a, 2):
            is_simple &= graph.checks[row[a]] != graph.checks[row[b]]
            is_simple &= graph.columns[row[a]] != graph.columns[row[b]]
    return is_simple


@compiled
def list_cycles(graph: Edges, edges: int, walks: Walks, rows: Any) -> int:
    """Each once, from its lowest edge, for steps of 1. Gives their number, or -1 if too many."""
    found = 0
    for edge in range(edges):
        second, count = _walk_both_ways(graph, walks, (0, edge, edge))
        for other in range(second, count):
            own = walks.latest[graph.checks[walks.ends[other]]]
            while own >= 0 and found < len(rows):
                if _meet(walks, own, other):
                    found += _write_cycle(graph, walks, own, other, rows[found])
                own = walks.earlier[own]
        _forget(graph, walks, second)
        if count == _MOST_WALKS or found == len(rows):
            return -1
    return found
