"""The dual bound D(u) and the certificate, for one lane, in float64 from the caller's costs.

Every u gives a valid bound, so u is first rounded to integers small enough for float64 to add
exactly. Check terms then have no rounding at all, and symbol terms are compared with a margin
that covers theirs. Nothing a decoder does to u can make a certificate false.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from nbldpc.kernels.check_node.semirings import hard_minimum
from nbldpc.kernels.check_node.states import direct_states
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.decisions import make_symbol_at
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory
from nbldpc.kernels.lanes.simd import Pointer, scalars, scratch
from nbldpc.kernels.layouts.layout import Layout

_EXACT = LaneType("float64", 1)
_EPSILON = 2.0**-52  # Derived: float64's machine epsilon.


@cache
def make_prove(layout: Layout) -> Kernel:
    """prove(...) gives (whether the lane's word attains every term, D(u)).

    The word must be a codeword for the first to mean anything. Unless `to_the_end`, it gives up
    at the first term that the word does not attain.
    """
    q, exact = layout.q, _EXACT.vector
    grid = 1.0 if layout.lane.element == "int16" else 2.0**28
    states = direct_states(layout.alphabet, hard_minimum(_EXACT), False, False)
    to_branches, combine = states.branches, states.combine
    symbol_at = make_symbol_at(q, layout.frames)
    message_at = layout.message_at()
    syndrome_place = layout.syndrome_place()

    @inline
    def prove(
        graph: Graph, memory: Memory, costs: Pointer, lane: int, scale: float, to_the_end: bool
    ) -> tuple[bool, float]:
        duals = scratch(exact, q)
        branches = scratch(exact, q)
        forward = scratch(exact, q)
        u = scalars(duals)
        mu = scalars(forward)
        totals = memory.totals
        largest = np.floor(2.0**51 / graph.largest_degree)
        unit = 1 / scale / grid
        # Below this the unit itself would lose digits; u = 0 is always safe.
        usable = 1.0 if unit > 1e-290 else 0.0
        attained, bound, size = True, 0.0, 0.0
        for k in range(graph.n * q):
            totals[k] = 0.0

        for check in range(graph.m):
            for s in range(q):
                mu[s] = math.inf if s else 0.0
            path = 0.0
            for edge in range(graph.starts[check], graph.starts[check + 1]):
                i: Any = np.int64(graph.columns[edge])
                u[0] = 0.0
                for a in range(1, q):
                    value = np.rint(message_at(graph, memory, edge, a, lane) * grid * usable)
                    u[a] = value if abs(value) < largest else 0.0
                    totals[i * q + a] += u[a]
                for a in range(q):
                    if costs[i * q + a] == math.inf:
                        u[a] = math.inf
                path += u[symbol_at(memory.symbols, i, lane)]
                to_branches(branches, duals, graph, edge)
                combine(forward, forward, branches, duals)
            lowest = mu[memory.syndromes[syndrome_place(graph, check, lane)]]
            attained = attained and path == lowest
            if not (attained or to_the_end):
                return False, -math.inf
            if lowest == math.inf:
                return False, math.inf
            bound = bound + lowest * unit
            size = size + abs(lowest * unit)

        for i in range(graph.n):
            own = i * q + symbol_at(memory.symbols, i, lane)
            lowest = math.inf
            extent = 0.0
            for k in range(i * q, (i + 1) * q):
                lead = (totals[k] - totals[own]) * unit
                extra = np.float64(costs[k]) - np.float64(costs[own])
                attained = attained and extra >= lead + 4 * _EPSILON * abs(lead)
                lowest = min(lowest, costs[k] - totals[k] * unit)
                extent = max(extent, abs(totals[k] * unit))
            bound = bound + lowest
            size = size + abs(lowest) + extent
        bound -= size * _EPSILON * (graph.n + graph.m + 4)
        return attained, bound if abs(bound) < math.inf else -math.inf

    return prove
