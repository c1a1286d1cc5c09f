"""The layout with one frame at a time, whose symbols span the vectors."""

from typing import Any

import numpy as np

from nbldpc.kernels.drivers.layout import Layout
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory, aligned_zeros
from nbldpc.kernels.spanning.decisions import make_spanning_test, make_spanning_write_beliefs
from nbldpc.kernels.spanning.intake import make_spanning_load
from nbldpc.kernels.spanning.routes import plan_moves
from nbldpc.kernels.spanning.spectra import spanning_states
from nbldpc.kernels.trellis.states import States


@inline
def _already_dealt(memory: Memory, n: int, fresh: int) -> None:
    pass


class Spanning(Layout):
    """For plain codes with two checks at each position, whose 32 or more symbols add by XOR."""

    @staticmethod
    def lane(method: Any, n: int, q: int, element: str) -> LaneType:
        return LaneType(element, 1)

    @property
    def _row(self) -> LaneType:
        return LaneType("float32", 16 if has_feature("avx512f") else 8)

    def states(self) -> States:
        recipe = self.recipe
        return spanning_states(recipe.alphabet, recipe.semiring, self._row, recipe.method.spectra)

    @property
    def arrangement(self) -> str:
        return "spanning"

    def arrange(self, graph: Graph) -> Graph:
        """The slots list moves. First, for each edge, from its order to its partner's. Then, for
        each position, from the symbols' own order to its first edge's among the beliefs, and to its
        second's in the channel.
        """
        q, span, h = self.q, self._row.width, graph.coefficients.astype(np.intp)
        pairs = np.argsort(graph.columns, kind="stable").astype(np.int32).reshape(-1, 2)
        partners = np.empty(pairs.size, np.intp)
        partners[pairs] = pairs[:, ::-1]
        # States are symbols here, and one unit's states are the symbols themselves.
        state_of, symbol_of = graph.state_of.reshape(q, q), graph.symbol_of.reshape(q, q)
        one = np.argmax((state_of == np.arange(q)).all(axis=1))
        ratios = state_of[h[partners], symbol_of[h, one]]
        states = np.arange(q).reshape(span, -1).T.ravel()
        from_symbols = symbol_of[:, states].astype(np.intp)
        slots, routes = plan_moves(
            np.vstack([np.argsort(states)[from_symbols], from_symbols]),
            np.append(ratios, q + h[pairs]),
            np.append(graph.columns, np.column_stack([np.arange(graph.n), pairs[:, 1]])),
            span,
        )
        return graph._replace(
            slots=slots.astype(np.int32).ravel(),
            first_edges=pairs[:, 0].copy(),
            arrivals=np.sort(pairs[:, 0]),
            routes=routes,
        )

    def allocate(self, graph: Graph) -> Memory:
        q, edges = self.q, len(graph.columns)
        return Memory(
            beliefs=aligned_zeros(graph.n * q, np.float32),
            remembered=aligned_zeros(edges * q, np.float32),  # the channel, in each edge's order
            messages=aligned_zeros(edges * q, np.float32),
            symbols=aligned_zeros(graph.n, np.uint32),
            targets=aligned_zeros(graph.m, np.uint32),
            work=aligned_zeros(3 * q * graph.largest_degree, self.states().element).view(
                np.float32
            ),
            shifted=np.zeros(0, self.recipe.cost_type),
            staged=np.zeros(0, np.float32),
            totals=np.zeros(0),
        )

    def load(self) -> Kernel:
        return make_spanning_load(self._row, self.q, self.recipe.cost_type)

    def deal(self) -> Kernel:
        return _already_dealt

    def test(self) -> Kernel:
        return make_spanning_test(self._row, self.q)

    def write_beliefs(self) -> Kernel:
        return make_spanning_write_beliefs(self._row, self.q)

    def message_at(self) -> Kernel:
        q, span, rows = self.q, self._row.width, self.q // self._row.width

        @inline
        def message_at(graph: Graph, memory: Memory, edge: int, symbol: int, lane: int) -> Any:
            state = graph.state_of[graph.coefficients[edge] * q + symbol]
            return memory.messages[edge * q + state % rows * span + state // rows]

        return message_at
