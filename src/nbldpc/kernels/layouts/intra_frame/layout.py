"""The layout with one frame's checks in the lanes."""

from collections.abc import Hashable

import numpy as np

from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, has_feature, load_alone
from nbldpc.kernels.lanes.records import Graph, Integers, LaneType, Memory, aligned_zeros
from nbldpc.kernels.lanes.simd import Pointer, as_rows, as_sliding_rows
from nbldpc.kernels.layouts.intra_frame.layers import Layers, in_layers
from nbldpc.kernels.layouts.intra_frame.places import Home, placed
from nbldpc.kernels.layouts.intra_frame.stopping import make_test
from nbldpc.kernels.layouts.intra_frame.walk import for_layers
from nbldpc.kernels.layouts.layout import Layout
from nbldpc.kernels.layouts.staging.survey import staged_size

_CHECKS_FOR_WIDE_VECTORS = 2000  # Chosen: fewer checks would not fill 512-bit layers.


class IntraFrame(Layout):
    @staticmethod
    def lane_for(method: Method, m: int, q: int, element: str) -> LaneType:
        """One 256-bit vector; or 512 bits where they pay, and there are checks to fill them."""
        pays = has_feature("avx512bw") or (q, element) == (2, "float32")
        is_wide = method.is_latency_bound(q) or (pays and m >= _CHECKS_FOR_WIDE_VECTORS)
        return LaneType(element, (64 if is_wide else 32) // np.dtype(element).itemsize)

    @property
    def frames(self) -> int:
        return 1

    def states(self) -> States:
        return for_layers(super().states(), self.is_aligned)

    def view_of_beliefs(self) -> Kernel:
        return as_sliding_rows

    def syndrome_place(self) -> Kernel:
        return _syndrome_place

    @property
    def arrangement(self) -> Hashable:
        return "intra-frame", self.lane, self.is_aligned, self.stored

    def arrange(self, graph: Graph) -> Graph:
        return self.arrange_in(graph, in_layers(graph, self.lane.width), np.arange(graph.n))

    def arrange_in(self, graph: Graph, layers: Layers, ranks: Integers) -> Graph:
        """`ranks` orders the positions so that circulants are runs."""
        order = self.stored_order(graph)
        # Planes serve where the next check mostly goes on to the next position, in the same order.
        firsts = graph.starts[:-1][np.diff(graph.starts) > 0]
        goes_on = np.diff(ranks[graph.columns[firsts]]) == 1
        if self.is_aligned:
            goes_on &= np.diff(graph.coefficients[firsts]) == 0
        in_planes = self.stored > 1 and 2 * goes_on.sum() > len(firsts)
        home = Home(ranks, self.stored, in_planes, self.lane.width)
        arranged = placed(graph, layers, home, order, self.is_aligned)
        masks = arranged.own.masks.astype(self.lane.unsigned)
        return arranged._replace(own=arranged.own._replace(masks=masks))

    def allocate(self, graph: Graph) -> Memory:
        own = graph.own
        width = self.lane.width
        states = self.states()
        edges = int(own.starts[-1])
        home = own.home_end // width
        beliefs = self.rows(home + 1 + graph.largest_degree * self.stored)
        beliefs[:] = 1  # No margin may pass for a belief at its floor.
        frame = staged_size(graph.n, self.q)
        return Memory(
            belief_rows=home,
            syndrome_rows=own.layers,
            beliefs=beliefs,
            remembered=self.remembered(home, edges),
            messages=self.rows(edges * states.stride),
            symbols=aligned_zeros(graph.n, np.uint8),
            syndromes=self.rows(own.layers, self.lane.unsigned),
            work=self.work(graph),
            shifted=aligned_zeros(frame, self.cost_type),
            staged=aligned_zeros(frame, self.lane.element),
            totals=aligned_zeros(frame if self.certify else 0, np.float64),
            nodes=self._nodes_in_lanes(graph) if self.method.sweep.is_jittered else None,
        )

    def _nodes_in_lanes(self, graph: Graph) -> Integers:
        own = graph.own
        of_beliefs = np.full(own.home_end, -1)
        places = own.homes[:, None] + own.step * np.arange(self.stored)
        of_beliefs[places] = np.arange(graph.n)[:, None]
        of_edges = np.full((own.starts[-1], self.lane.width), -1)
        of_edges.flat[own.lanes_of_edges] = graph.columns
        return self.nodes(graph, of_beliefs, of_edges)

    def distribute(self) -> Kernel:
        vector, width, stored = self.lane.vector, self.lane.width, self.stored
        remembers = self.method.sweep.remembers_channel

        @inline
        def distribute(graph: Graph, memory: Memory, fresh: int) -> None:
            own = graph.own
            beliefs = as_rows(vector, memory.beliefs)
            runs = own.in_order * stored // width
            for k in range(runs):
                beliefs[k + 1] = as_rows(vector, memory.staged)[k]
            for i in range(runs * width // stored, graph.n):
                values = advance(memory.beliefs, own.homes[i])
                for k in range(stored):
                    values[k * own.step] = load_alone(memory.staged, i * stored + k)
            for row in range(memory.belief_rows if remembers else 0):
                as_rows(vector, memory.remembered)[row] = beliefs[row]

        return distribute

    def test(self) -> Kernel:
        return make_test(self)

    def write_beliefs(self) -> Kernel:
        q, first = self.q, self.semiring.first_stored

        @inline
        def write_beliefs(out: Pointer, graph: Graph, memory: Memory, lane: int) -> None:
            for i in range(graph.n):
                values = advance(memory.beliefs, graph.own.homes[i])
                out[i * q] = 0
                for a in range(first, q):
                    out[i * q + a] = values[(a - first) * graph.own.step]

        return write_beliefs

    def edge_place(self) -> Kernel:
        return _edge_place


@inline
def _syndrome_place(graph: Graph, check: int, lane: int) -> int:
    return graph.own.lanes_of_checks[check]


@inline
def _edge_place(graph: Graph, edge: int, lane: int) -> int:
    return graph.own.lanes_of_edges[edge]
