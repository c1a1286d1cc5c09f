"""The layout with frames side by side."""

from functools import cache
from typing import NamedTuple

import numpy as np

from nbldpc.kernels.check_node.method import Method
from nbldpc.kernels.check_node.semirings import (
    min_max_from_lowest,
    min_sum_from_lowest,
)
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory, aligned_zeros
from nbldpc.kernels.lanes.simd import Pointer
from nbldpc.kernels.layouts.inter_frame.interleaving import make_distribute
from nbldpc.kernels.layouts.inter_frame.stopping import make_test
from nbldpc.kernels.layouts.layout import Layout
from nbldpc.kernels.layouts.overlaps import pairs_of
from nbldpc.kernels.layouts.staging.shifting import staged_size


class Pairs(NamedTuple):
    pairs: Pointer


class InterFrame(Layout):
    @staticmethod
    def lane_for(method: Method, n: int, q: int, element: str) -> LaneType:
        """One 256-bit vector, or two where each step waits on the last.

        Integers and long convolutions fill a 512-bit one, unless the code is so long that batches
        are small.
        """
        is_wide = n * q <= 2**13 and has_feature("avx512bw")
        if element != "float32":
            return LaneType(element, (64 if is_wide else 32) // np.dtype(element).itemsize)
        is_long = q >= 16 and method.semiring in (min_sum_from_lowest, min_max_from_lowest)
        return LaneType(element, 16 if method.waits(q) or (is_long and is_wide) else 8)

    @property
    def arrangement(self) -> tuple[bool, int]:
        return self.is_aligned, self.semiring.first_stored

    def arrange(self, graph: Graph) -> Graph:
        slots = graph.columns[:, None] * self.stored + self.stored_order(graph)[graph.coefficients]
        return graph._replace(slots=slots.ravel(), own=Pairs(pairs_of(graph)))

    def allocate(self, graph: Graph) -> Memory:
        sweep, unsigned = self.method.sweep, self.lane.unsigned
        beliefs, frame = graph.n * self.stored, staged_size(graph.n, self.q)
        remembered = beliefs * sweep.remembers_channel + len(graph.slots) * sweep.remembers_messages
        return Memory(
            belief_rows=beliefs,
            syndrome_rows=graph.m,
            beliefs=self.rows(beliefs),
            remembered=self.rows(remembered),
            messages=self.rows(len(graph.columns) * self.states().stride),
            symbols=self.rows(max(graph.n, 8), unsigned),
            syndromes=self.rows(graph.m, unsigned),
            work=self.work(graph),
            shifted=aligned_zeros(frame, self.cost_type),
            staged=self.rows(frame),
            totals=aligned_zeros(frame if self.certify else 0, np.float64),
        )

    def distribute(self) -> Kernel:
        return make_distribute(self.lane, self.q, self.stored, self.method.sweep.remembers_channel)

    def test(self) -> Kernel:
        return make_test(self.alphabet, self.semiring)

    def write_beliefs(self) -> Kernel:
        return _make_write_beliefs(self.q, self.lane.width, self.semiring.first_stored)


@cache
def _make_write_beliefs(q: int, width: int, first: int) -> Kernel:
    @inline
    def write_beliefs(out: Pointer, graph: Graph, memory: Memory, lane: int) -> None:
        for i in range(graph.n):
            out[i * q] = 0
            for a in range(first, q):
                out[i * q + a] = memory.beliefs[(i * (q - first) + a - first) * width + lane]

    return write_beliefs
