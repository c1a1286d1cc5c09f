"""Inter-frame parallelism: each lane of a vector holds a frame, so rules read like scalar code."""

from functools import cache
from typing import NamedTuple

import numpy as np

from nbldpc.kernels.check_node.parity import make_satisfied
from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.semirings import Semiring, min_max_from_lowest, min_sum_from_lowest
from nbldpc.kernels.lanes.compiling import Kernel, inline, unrolled_by
from nbldpc.kernels.lanes.decisions import make_keep_symbols
from nbldpc.kernels.lanes.machine import advance, has_feature, load_alone, trailing_zeros
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory, aligned_zeros
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    as_rows,
    lane_bits,
    maximum,
    minimum,
    scratch,
    select,
    splat,
)
from nbldpc.kernels.layouts.layout import Layout, pairs_of
from nbldpc.kernels.layouts.staging.survey import staged_size

_ROWS_AT_ONCE = 128  # Chosen: so many rows stay in the cache while every new frame is copied.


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
        return LaneType(element, 16 if method.is_latency_bound(q) or (is_long and is_wide) else 8)

    @property
    def arrangement(self) -> tuple[bool, int]:
        return self.is_aligned, self.semiring.first_stored

    def arrange(self, graph: Graph) -> Graph:
        slots = graph.columns[:, None] * self.stored + self.stored_order(graph)[graph.coefficients]
        return graph._replace(slots=slots.ravel(), own=Pairs(pairs_of(graph)))

    def allocate(self, graph: Graph) -> Memory:
        sweep, unsigned = self.method.sweep, self.lane.unsigned
        beliefs, frame = graph.n * self.stored, staged_size(graph.n, self.q)
        nodes = None
        if sweep.is_jittered:
            nodes = self.nodes(graph, np.arange(beliefs) // self.stored, graph.columns)
        return Memory(
            belief_rows=beliefs,
            syndrome_rows=graph.m,
            beliefs=self.rows(beliefs),
            remembered=self.remembered(beliefs, len(graph.columns)),
            messages=self.rows(len(graph.columns) * self.states().stride),
            symbols=self.rows(max(graph.n, 8), unsigned),
            syndromes=self.rows(graph.m, unsigned),
            work=self.work(graph),
            shifted=aligned_zeros(frame, self.cost_type),
            staged=self.rows(frame),
            totals=aligned_zeros(frame if self.certify else 0, np.float64),
            nodes=nodes,
        )

    def distribute(self) -> Kernel:
        q, width, stored = self.q, self.lane.width, self.stored
        remembers = self.method.sweep.remembers_channel

        @inline
        def distribute(graph: Graph, memory: Memory, fresh: int) -> None:
            """All frames at once, so that each row is fetched once."""
            rows, stride = graph.n * stored, staged_size(graph.n, q)
            for start in range(0, rows, _ROWS_AT_ONCE):
                lanes, staged = fresh, memory.staged
                while lanes:
                    lane, lanes = trailing_zeros(lanes), lanes & lanes - 1
                    beliefs, copy = advance(memory.beliefs, lane), advance(memory.remembered, lane)
                    for row in unrolled_by(4, range(start, min(start + _ROWS_AT_ONCE, rows))):
                        beliefs[row * width] = value = load_alone(staged, row)
                        if remembers:
                            copy[row * width] = value
                    staged = advance(staged, stride)

        return distribute

    def test(self) -> Kernel:
        decide = _make_decide(self.semiring, self.q)
        satisfied = make_satisfied(self.alphabet, self.lane)
        vector, symbols = self.lane.vector, self.lane.symbols

        @inline
        def test(graph: Graph, memory: Memory, tested: int, due: int) -> int:
            decided = tested & decide(memory.symbols, as_rows(vector, memory.beliefs), graph.n)
            return satisfied(graph, memory.symbols, as_rows(symbols, memory.syndromes), decided)

        return test

    def write_beliefs(self) -> Kernel:
        q, width, first = self.q, self.lane.width, self.semiring.first_stored

        @inline
        def write_beliefs(out: Pointer, graph: Graph, memory: Memory, lane: int) -> None:
            for i in range(graph.n):
                out[i * q] = 0
                for a in range(first, q):
                    out[i * q + a] = memory.beliefs[(i * (q - first) + a - first) * width + lane]

        return write_beliefs


@cache
def _make_decide(semiring: Semiring, q: int) -> Kernel:
    """Write each position's best symbol. Returns the lanes in which no position has a tie."""
    vector, symbol_vector = semiring.lane.vector, semiring.lane.symbols
    first, holds_costs, worst = semiring.first_stored, semiring.holds_costs, semiring.zero
    better, worse = (minimum, maximum) if holds_costs else (maximum, minimum)
    keep_symbols = make_keep_symbols(q, semiring.lane)

    @inline
    def decide(symbols: Pointer, beliefs: Rows, n: int) -> int:
        ties, names = splat(symbol_vector, 0), scratch(symbol_vector, q)
        for a in range(q):
            names[a] = a
        for i in range(n):
            position = beliefs + (i * (q - first) - first)
            best = splat(vector, 0) if first else position[0]
            second, symbol = splat(vector, worst), splat(symbol_vector, 0)
            for a in range(1, q):
                belief = position[a]
                symbol = select(belief < best if holds_costs else belief > best, names[a], symbol)
                second = better(second, worse(best, belief))
                best = better(best, belief)
            keep_symbols(symbols, i, symbol)
            ties = ties | select(best == second, splat(symbol_vector, -1), 0)
        return lane_bits(ties == 0)

    return decide
