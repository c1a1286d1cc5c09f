"""The layout with frames side by side."""

from functools import cache
from typing import Any

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory, aligned_zeros
from nbldpc.kernels.lanes.simd import Pointer
from nbldpc.kernels.layouts.abreast.dealing import make_deal
from nbldpc.kernels.layouts.abreast.intake import make_load
from nbldpc.kernels.layouts.abreast.shifting import staged_size
from nbldpc.kernels.layouts.abreast.stopping import make_test
from nbldpc.kernels.layouts.layout import Layout
from nbldpc.kernels.trellis.method import Method
from nbldpc.kernels.trellis.semirings import (
    log_odds,
    min_max_from_lowest,
    min_sum_from_lowest,
    soft_minimum,
)
from nbldpc.kernels.trellis.states import States, direct_states
from nbldpc.kernels.trellis.walsh import can_transform, walsh_states


class Abreast(Layout):
    @staticmethod
    def lane_for(method: Method, n: int, q: int, element: str) -> LaneType:
        """One 256-bit vector, or two where each step waits on the last.

        Integers and long convolutions fill a 512-bit one, unless the code is so long that batches
        are small.
        """
        is_wide = n * q <= 2**13 and has_feature("avx512bw")
        if element != "float32":
            return LaneType(element, (64 if is_wide else 32) // np.dtype(element).itemsize)
        waits = method.sweep.goes_symbol_by_symbol or method.semiring in (soft_minimum, log_odds)
        is_long = q >= 16 and method.semiring in (min_sum_from_lowest, min_max_from_lowest)
        return LaneType(element, 16 if (waits and q <= 8) or (is_long and is_wide) else 8)

    def states(self) -> States:
        arguments = self.alphabet, self.semiring, self.plain, self.is_aligned
        if self.semiring.holds_costs or not can_transform(self.alphabet):
            return direct_states(*arguments)
        return walsh_states(*arguments, self.method.spectra)

    @property
    def arrangement(self) -> tuple[bool, int]:
        return self.is_aligned, self.semiring.first_stored

    def arrange(self, graph: Graph) -> Graph:
        q, first = self.q, self.semiring.first_stored
        order = np.arange(q, dtype=np.int32)[None]
        if self.is_aligned:
            order = graph.symbol_of.reshape(q, q)[graph.coefficients]
        slots = graph.columns[:, None] * (q - first) + order[:, first:] - first
        return graph._replace(slots=slots.astype(np.int32).ravel())

    def allocate(self, graph: Graph) -> Memory:
        q, lane, sweep = self.q, self.lane, self.method.sweep
        beliefs, frame = graph.n * (q - self.semiring.first_stored), staged_size(graph.n, q)
        remembered = beliefs * sweep.remembers_channel + len(graph.slots) * sweep.remembers_messages

        def rows(count: int, element: str = lane.element) -> Any:
            return aligned_zeros(count * lane.width, element)

        state = self.states().element
        return Memory(
            beliefs=rows(beliefs),
            remembered=rows(remembered),
            messages=rows(len(graph.columns) * self.states().stride),
            symbols=rows(max(graph.n, 8), lane.unsigned),
            targets=rows(graph.m, lane.unsigned),
            work=rows(6 * q * graph.largest_degree, state).view(lane.element),
            shifted=aligned_zeros(frame, self.cost_type),
            staged=rows(frame),
            totals=aligned_zeros(frame if self.certify else 0, np.float64),
        )

    def load(self) -> Kernel:
        return make_load(self.semiring, self.q, self.cost_type, self.method.whole)

    def deal(self) -> Kernel:
        stored = self.q - self.semiring.first_stored
        return make_deal(self.lane, self.q, stored, self.method.sweep.remembers_channel)

    def test(self) -> Kernel:
        return make_test(self.alphabet, self.semiring)

    def write_beliefs(self) -> Kernel:
        return _make_write_beliefs(self.q, self.lane.width, self.semiring.first_stored)

    def message_at(self) -> Kernel:
        width = self.lane.width
        stride = self.states().stride
        q = self.q
        aligned = self.is_aligned

        first = self.semiring.first_stored

        @inline
        def message_at(graph: Graph, memory: Memory, edge: int, symbol: int, lane: int) -> Any:
            state = graph.state_of[graph.coefficients[edge] * q + symbol] if aligned else symbol
            return memory.messages[(edge * stride + state - first) * width + lane]

        return message_at


@cache
def _make_write_beliefs(q: int, width: int, first: int) -> Kernel:
    @inline
    def write_beliefs(out: Pointer, graph: Graph, memory: Memory, lane: int) -> None:
        for i in range(graph.n):
            out[i * q] = 0
            for a in range(first, q):
                out[i * q + a] = memory.beliefs[(i * (q - first) + a - first) * width + lane]

    return write_beliefs
