"""The layout with one frame at a time, whose symbols span the vectors."""

import math
from typing import Any, NamedTuple

import numpy as np

from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory, aligned_zeros
from nbldpc.kernels.lanes.simd import Pointer
from nbldpc.kernels.layouts.layout import Layout, pairs_of
from nbldpc.kernels.layouts.symbol_parallel.decisions import (
    make_symbol_test,
    make_symbol_write_beliefs,
)
from nbldpc.kernels.layouts.symbol_parallel.intake import make_symbol_load
from nbldpc.kernels.layouts.symbol_parallel.routes import plan_moves
from nbldpc.kernels.layouts.symbol_parallel.spectra import symbol_parallel_states


class EdgeRoutes(NamedTuple):
    pairs: Pointer
    first_edges: Pointer  # of each position
    arrivals: Pointer  # the same edges, in rising order
    routes: Pointer
    factors: Pointer  # [check]: the row of `state_of` for the unit that its coefficients gained


@inline
def _scale_syndromes(graph: Graph, memory: Memory, fresh: int) -> None:
    for check in range(graph.m):
        memory.syndromes[check] = graph.state_of[graph.own.factors[check] + memory.syndromes[check]]


def _factors(graph: Graph, partners: Any, one: int) -> Any:
    """A unit for each check, by which the two edges of each position on a spanning tree agree."""
    q = math.isqrt(len(graph.state_of))
    times = graph.state_of.reshape(q, q).T  # [a, b]: a · b
    quotients, times = np.argsort(times, axis=1).tolist(), times.tolist()
    h, starts, partners = graph.coefficients.tolist(), graph.starts.tolist(), partners.tolist()
    checks, factors = np.repeat(np.arange(graph.m), np.diff(starts)).tolist(), [0] * graph.m
    for root in (check for check in range(graph.m) if not factors[check]):
        factors[root], reached = one, [root]
        for check in reached:
            for edge in range(starts[check], starts[check + 1]):
                if not factors[other := checks[partners[edge]]]:
                    factors[other] = quotients[h[partners[edge]]][times[h[edge]][factors[check]]]
                    reached.append(other)
    return np.array(factors, np.int32)


class SymbolParallel(Layout):
    """For variable degree 2 and unit coefficients, where 32 or more symbols add by XOR."""

    @property
    def _row(self) -> LaneType:
        return LaneType("float32", 16 if has_feature("avx512f") else 8)

    def states(self) -> States:
        return symbol_parallel_states(self.alphabet, self.semiring, self._row, self.method.spectra)

    @property
    def arrangement(self) -> str:
        return "symbol-parallel"

    def arrange(self, graph: Graph) -> Graph:
        """The slots list moves. First, for each edge, from its order to its partner's. Then, for
        each position, from the symbols' own order to its first edge's. Checks are scaled so that
        many moves do nothing.
        """
        q, span = self.q, self._row.width
        pairs = np.argsort(graph.columns, kind="stable").astype(np.int32).reshape(-1, 2)
        partners = np.empty(pairs.size, np.intp)
        partners[pairs] = pairs[:, ::-1]
        # States are symbols here, and one unit's states are the symbols themselves.
        state_of, symbol_of = graph.state_of.reshape(q, q), graph.symbol_of.reshape(q, q)
        one = int(np.argmax((state_of == np.arange(q)).all(axis=1)))
        factors = _factors(graph, partners, one)
        h = state_of[np.repeat(factors, np.diff(graph.starts)), graph.coefficients].astype(np.intp)
        ratios = state_of[h[partners], symbol_of[h, one]]
        states = np.arange(q).reshape(span, -1).T.ravel()
        from_symbols = symbol_of[:, states].astype(np.intp)
        slots, routes = plan_moves(
            np.vstack([np.argsort(states)[from_symbols], from_symbols]),
            np.append(ratios, q + h[pairs[:, 0]]),
            np.append(graph.columns, np.arange(graph.n)),
            span,
        )
        return graph._replace(
            coefficients=h.astype(np.uint8),
            slots=slots.astype(np.int32).ravel(),
            own=EdgeRoutes(
                pairs_of(graph), pairs[:, 0].copy(), np.sort(pairs[:, 0]), routes, factors * q
            ),
        )

    def allocate(self, graph: Graph) -> Memory:
        q, edges = self.q, len(graph.columns)
        return Memory(
            belief_rows=0,  # None is a whole belief, which could meet its floor.
            syndrome_rows=graph.m,
            beliefs=aligned_zeros(graph.n * q, np.float32),
            remembered=aligned_zeros(graph.n * q, np.float32),  # the channel, in first edges' order
            messages=aligned_zeros(edges * q, np.float32),
            symbols=aligned_zeros(graph.n, np.uint8),
            syndromes=aligned_zeros(graph.m, np.uint32),
            work=aligned_zeros(3 * q * max(graph.largest_degree, 3), self.states().element).view(
                np.float32
            ),
            shifted=np.zeros(0, self.cost_type),
            staged=np.zeros(0, np.float32),
            totals=np.zeros(0),
        )

    def load(self) -> Kernel:
        return make_symbol_load(self._row, self.q, self.cost_type)

    def distribute(self) -> Kernel:
        return _scale_syndromes

    def test(self) -> Kernel:
        return make_symbol_test(self._row, self.q)

    def write_beliefs(self) -> Kernel:
        return make_symbol_write_beliefs(self._row, self.q)

    def message_at(self) -> Kernel:
        q, span, rows = self.q, self._row.width, self.q // self._row.width

        @inline
        def message_at(graph: Graph, memory: Memory, edge: int, symbol: int, lane: int) -> Any:
            i = graph.columns[edge]
            state = graph.state_of[graph.coefficients[graph.own.first_edges[i]] * q + symbol]
            place = state % rows * span + state // rows
            if edge == graph.own.first_edges[i]:
                return memory.messages[edge * q + place]
            return memory.beliefs[i * q + place] / memory.remembered[i * q + place]

        return message_at
