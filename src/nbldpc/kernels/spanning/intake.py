"""Loading one frame for the `relay`."""

from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.elementary import make_exp_minus
from nbldpc.kernels.lanes.machine import prefetch
from nbldpc.kernels.lanes.operations import group_minimum
from nbldpc.kernels.lanes.records import DECODED, INVALID, Graph, LaneType, Memory, Settings
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    Vector,
    as_rows,
    convert,
    lane_bits,
    minimum,
    scratch,
    splat,
    vector_type,
)
from nbldpc.kernels.spanning.moves import make_move
from nbldpc.kernels.trellis.floors import LARGEST_COST

_FETCHED_AHEAD = 8


@cache
def make_spanning_load(lane: LaneType, q: int, cost_type: str) -> Kernel:
    """Straight into the beliefs, and into each edge's copy of the channel."""
    vector, span, rows = lane.vector, lane.width, q // lane.width
    run = vector_type(cost_type, span)
    exp_minus, move = make_exp_minus(span, LARGEST_COST), make_move(lane, q)

    @inline
    def lowest_of(costs: Rows) -> Vector:
        lowest = costs[0]
        for r in range(1, rows):
            lowest = minimum(lowest, costs[r])
        return group_minimum(lowest, span)

    @inline
    def load(
        graph: Graph,
        memory: Memory,
        settings: Settings,
        costs: Pointer,
        place: int,
        least_peak: float,
    ) -> tuple[int, float, bool]:
        beliefs, channel = as_rows(vector, memory.beliefs), as_rows(vector, memory.remembered)
        first, second, n = scratch(vector, rows), scratch(vector, rows), graph.n
        given, ordinary = as_rows(run, costs), splat(run, 0) == 0
        coming = lowest_of(given)
        for i in range(n):
            # A position ahead, so that the exponentials do not wait for it.
            lowest, coming = coming, lowest_of(given + min(i + 1, n - 1) * rows)
            for r in range(rows):
                prefetch(given + ((i + _FETCHED_AHEAD) * rows + r))
                shifted = given[i * rows + r] - lowest
                ordinary = ordinary & (shifted < LARGEST_COST)
                first[r] = second[r] = exp_minus(convert(vector, shifted))
            move(beliefs, first, graph.slots, graph.routes, 2 * (n + i))
            move(channel, second, graph.slots, graph.routes, 2 * (n + i) + 1)
            own = channel + graph.first_edges[i] * rows
            for r in range(rows):
                own[r] = beliefs[i * rows + r]
        unclipped = lane_bits(ordinary) == (1 << span) - 1
        for i in range(0 if unclipped else n):
            lowest = lowest_of(given + i * rows)
            for r in range(rows):
                shifted = given[i * rows + r] - lowest
                if lane_bits(shifted != shifted):
                    return INVALID, 0.0, False
        return DECODED, 0.0, unclipped

    return load
