"""Loading one frame for `fft_bp`."""

from functools import cache

import numpy as np

from nbldpc.kernels.check_node.clipping import LARGEST_COST
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.elementary import make_exp_minus
from nbldpc.kernels.lanes.machine import advance, prefetch
from nbldpc.kernels.lanes.operations import group_minimum
from nbldpc.kernels.lanes.records import DECODED, INVALID, Graph, LaneType, Memory, Settings
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    Vector,
    as_rows,
    convert,
    lane_bits,
    maximum,
    minimum,
    reinterpret,
    scratch,
    splat,
    vector_type,
)
from nbldpc.kernels.layouts.symbol_parallel.moves import make_move, make_row_at


@cache
def make_symbol_load(lane: LaneType, q: int, cost_type: str) -> Kernel:
    """Straight into the beliefs, and into the copy of the channel."""
    vector, span, rows = lane.vector, lane.width, q // lane.width
    run, bits = vector_type(cost_type, span), lane.symbols
    row_at, a_line = make_row_at(lane), 64 // np.dtype(cost_type).itemsize
    exp_minus, move = make_exp_minus(span, LARGEST_COST), make_move(lane, q)

    @inline
    def lowest_of(costs: Rows) -> Vector:
        lowest = costs[0]
        for r in range(1, rows):
            lowest = minimum(lowest, costs[r])
        return group_minimum(lowest, span)

    @inline
    def fetch_half(costs: Pointer) -> None:
        for line in range(0, q // 2, a_line):
            prefetch(as_rows(run, advance(costs, line)))

    @inline
    def load(
        graph: Graph,
        memory: Memory,
        settings: Settings,
        costs: Pointer,
        place: int,
        least_peak: float,
    ) -> tuple[int, float, bool]:
        beliefs, metric, n = as_rows(vector, memory.beliefs), scratch(vector, rows), graph.n
        given, highest = as_rows(run, costs), splat(bits, 0)
        channel = as_rows(vector, memory.remembered)
        # In three loops, each short enough for the CPU to overlap its rounds.
        for i in range(n):
            lowest = lowest_of(given + i * rows)
            for row in range(i * rows, (i + 1) * rows):
                beliefs[row] = shifted = convert(vector, given[row] - lowest)
                highest = maximum(highest, reinterpret(bits, shifted))  # By bits, NaN is highest.
        # Memory is slower than any one of them, so two share the fetching of the next frame.
        for i in range(n):
            fetch_half(advance(costs, (n + i) * q))
            for row in range(i * rows, (i + 1) * rows):
                beliefs[row] = exp_minus(beliefs[row])
        for i in range(n):
            fetch_half(advance(costs, (n + i) * q + q // 2))
            for r in range(rows):
                metric[r] = beliefs[i * rows + r]
            places = move(metric, graph.slots, graph.own.routes, 2 * n + i)
            for r in range(rows):
                place = places[r]
                row_at(beliefs, place)[0] = row_at(channel, place)[0] = metric[r]
        unclipped = lane_bits(reinterpret(vector, highest) < LARGEST_COST) == (1 << span) - 1
        for i in range(0 if unclipped else n):
            lowest = lowest_of(given + i * rows)
            for r in range(rows):
                shifted = given[i * rows + r] - lowest
                if lane_bits(shifted != shifted):
                    return INVALID, 0.0, False
        return DECODED, 0.0, unclipped

    return load
