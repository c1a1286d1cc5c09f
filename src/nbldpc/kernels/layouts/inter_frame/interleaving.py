"""Moving staged frames into their lanes."""

from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, load_alone, trailing_zeros
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory
from nbldpc.kernels.layouts.staging.shifting import staged_size

_ROWS_AT_ONCE = 128


@cache
def make_distribute(lane_type: LaneType, q: int, stored: int, remembers: bool) -> Kernel:
    width = lane_type.width

    @inline
    def distribute(graph: Graph, memory: Memory, fresh: int) -> None:
        """All frames at once, so that each row is fetched once."""
        rows, stride = graph.n * stored, staged_size(graph.n, q)
        for start in range(0, rows, _ROWS_AT_ONCE):
            lanes, staged = fresh, memory.staged
            while lanes:
                lane, lanes = trailing_zeros(lanes), lanes & lanes - 1
                beliefs, copy = advance(memory.beliefs, lane), advance(memory.remembered, lane)
                for row in range(start, min(start + _ROWS_AT_ONCE, rows)):
                    beliefs[row * width] = value = load_alone(staged, row)
                    if remembers:
                        copy[row * width] = value
                staged = advance(staged, stride)

    return distribute
