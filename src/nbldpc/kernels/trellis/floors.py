"""The floors that keep float32 probabilities from underflow, and noticing when they mattered."""

import math
from functools import cache

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.decisions import make_symbol_at
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory
from nbldpc.kernels.lanes.simd import Pointer, Vector, reinterpret, splat

# No belief falls to a zero that no message could lift.
LEAST_BELIEF = 1e-30
LARGEST_COST = -math.log(LEAST_BELIEF)
# Sums of products never cancel; this only keeps a belief clear of underflow.
DIRECT_RESOLUTION = 1e-12
# The inverse Walsh transform cancels, so probabilities below its precision are noise.
WALSH_RESOLUTIONS = {"float32": 2.0**-24, "float64": 2.0**-53}
_NOISE_MARGIN = 16
# A message that reaches float64's floor against a weaker channel, in nats, has only fed on itself
# around a cycle. More range would cost a thousand times as much, and mend it no more than chance.
_CONFIDENT = 9.0
# A float32's bits are nearly its logarithm, so these less x's bits are nearly LEAST_BELIEF / x.
_QUOTIENT_BITS = round((2 * 127 + math.log2(LEAST_BELIEF)) * 2**23)


@cache
def make_least_message(lane: LaneType) -> Kernel:
    """About the smallest message that leaves a probability above the floor.

    Flooring the belief itself would lose the channel's part once the message is divided out.
    """
    vector, bits = lane.vector, lane.symbols

    @inline
    def least_message(probability: Vector) -> Vector:
        return reinterpret(vector, splat(bits, _QUOTIENT_BITS) - reinterpret(bits, probability))

    return least_message


def make_floor_tests(
    q: int, width: int, message_at: Kernel, resolution: float, is_precise: bool
) -> tuple[Kernel, Kernel]:
    """Whether a lane's word has a symbol that the channel, or a check, opposed beyond the floor."""
    symbol_at = make_symbol_at(q, width)

    @inline
    def defies_channel(graph: Graph, memory: Memory, costs: Pointer, lane: int) -> bool:
        for i in range(graph.n):
            own = costs[i * q + symbol_at(memory.symbols, i, lane)]
            lower = 0
            for a in range(q):
                lower += own - costs[i * q + a] > LARGEST_COST
            if lower:
                return True
        return False

    @inline
    def defies_a_check(graph: Graph, memory: Memory, costs: Pointer, lane: int) -> bool:
        for edge in range(graph.starts[graph.m]):
            i = np.int64(graph.columns[edge])
            message = message_at(graph, memory, edge, symbol_at(memory.symbols, i, lane), lane)
            if message < _NOISE_MARGIN * resolution and (
                not is_precise or _lead(advance(costs, i * q), q) >= _CONFIDENT
            ):
                return True
        return False

    return defies_channel, defies_a_check


@inline
def _lead(costs: Pointer, q: int) -> float:
    """Of the cheapest symbol over the next."""
    lowest = second = math.inf
    for a in range(q):
        lowest, second = min(lowest, costs[a]), min(second, max(lowest, costs[a]))
    return second - lowest
