"""The dual bound D(u) of every lane's node, with no rounding at all.

Any u gives a valid bound, so u is clipped and rounded to whole numbers, as the costs are. Each
term of D is then a whole number that float64 holds exactly, and the terms are added in two halves
that both stay exact. Nothing that a sweep does to u can prune a cheaper word.
"""

import math
from functools import cache

import numpy as np

from nbldpc.kernels.check_node.semirings import hard_minimum
from nbldpc.kernels.check_node.states import direct_states
from nbldpc.kernels.drivers.nodes import Problem, Tree
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Alphabet, Graph, LaneType, Memory
from nbldpc.kernels.lanes.simd import (
    Rows,
    Vector,
    as_rows,
    convert,
    maximum,
    minimum,
    scratch,
    select,
    splat,
)

LARGEST_DUAL = 16.0  # Chosen: dual variables are clipped here, in the units of `Problem.guide`.
_LARGEST_TERM = 2.0**51  # Derived: `_WHOLE` rounds exactly up to this.
# Derived: adding and subtracting these rounds to an integer, and to a multiple of 2^26.
_WHOLE, _COARSE = 1.5 * 2.0**52, 1.5 * 2.0**78


def finest_grid(largest_degree: int) -> float:
    return 2.0 ** math.floor(math.log2(_LARGEST_TERM / (LARGEST_DUAL * largest_degree + 1)))


@inline
def _add_term(halves: Rows, term: Vector) -> None:
    capped = minimum(term, _LARGEST_TERM)
    high = (capped + _COARSE) - _COARSE
    halves[0], halves[1] = halves[0] + high, halves[1] + (capped - high)


@cache
def _make_add_checks(alphabet: Alphabet, lane: LaneType, aligned: bool) -> Kernel:
    """Add the checks' terms, and take each u off its position's belief."""
    exact = LaneType("float64", lane.width)
    q, vector, wide, width = alphabet.q, lane.vector, exact.vector, lane.width
    states = direct_states(alphabet, hard_minimum(exact), False, False)
    to_branches, combine, add = states.branches, states.combine, states.add
    negatives = np.argmin(alphabet.table, axis=1)

    @inline
    def add_checks(halves: Rows, graph: Graph, memory: Memory, terms: Rows, grid: float) -> None:
        messages = as_rows(vector, memory.messages)
        forward = scratch(wide, q)
        u = scratch(wide, q)
        merged = scratch(wide, q)
        for check in range(graph.m):
            first = graph.starts[check]
            end = graph.starts[check + 1]
            syndrome = np.int64(memory.syndromes[check * width])
            for s in range(q):
                forward[s] = math.inf if s else 0.0
            lowest = splat(wide, math.inf if syndrome else 0.0)
            for edge in range(first, end):
                u[0] = 0
                i = graph.columns[edge]
                for k in range(1, q):
                    at = edge * (q - 1) + k - 1
                    dual = maximum(minimum(messages[at], LARGEST_DUAL), -LARGEST_DUAL)
                    messages[at] = dual
                    row = graph.slots[at] + i + 1
                    u[k] = (convert(wide, dual) * grid + _WHOLE) - _WHOLE
                    terms[row] = terms[row] - u[k]
                branches = u if aligned else merged
                if not aligned:
                    to_branches(merged, u, graph, edge)
                if edge == end - 1:
                    lowest = splat(wide, math.inf)
                    before = as_rows(wide, memory.totals)
                    for s in range(q):
                        before[s] = forward[s]
                    for s in range(q):
                        lowest = minimum(lowest, before[add(syndrome, negatives[s])] + branches[s])
                elif edge == first:
                    for s in range(q):
                        forward[s] = branches[s]
                else:
                    combine(forward, forward, branches, u)
            _add_term(halves, lowest)

    return add_checks


@cache
def make_bound(alphabet: Alphabet, lane: LaneType, aligned: bool) -> Kernel:
    """bound(...) raises each lane's bound to D(u), and bars symbols that would pass `cutoff`."""
    q, vector, wide = alphabet.q, lane.vector, LaneType("float64", lane.width).vector
    add_checks = _make_add_checks(alphabet, lane, aligned)

    @inline
    def bound(graph: Graph, memory: Memory, problem: Problem, tree: Tree, cutoff: float) -> None:
        terms = as_rows(wide, tree.terms)
        barred = as_rows(vector, tree.barred)
        halves = scratch(wide, 2)
        halves[0], halves[1] = 0, 0
        for k in range(graph.n * q):
            terms[k] = select(barred[k] > 0, math.inf, splat(wide, problem.costs[k]))
        add_checks(halves, graph, memory, terms, problem.grid)
        for i in range(graph.n):
            lowest = splat(wide, _LARGEST_TERM)
            for k in range(i * q, (i + 1) * q):
                lowest = minimum(lowest, terms[k])
            for k in range(i * q, (i + 1) * q):
                terms[k] = terms[k] - lowest
            _add_term(halves, lowest)
        # This sum rounds only beyond 2^53, which is far from any cutoff.
        value = halves[0] + halves[1]
        bounds = as_rows(wide, tree.bounds)
        bounds[0] = maximum(value, bounds[0])
        slack = cutoff - value
        for k in range(graph.n * q):
            barred[k] = select(terms[k] > slack, 1, barred[k])

    return bound
