"""The clipping that keeps float32 probabilities from underflow, and noticing when it mattered."""

import math
from functools import cache

import numpy as np

from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.decisions import make_symbol_at
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory
from nbldpc.kernels.lanes.simd import Pointer, Rows, Vector, lane_bits, minimum, reinterpret, splat

LEAST_BELIEF = 1e-30  # Chosen: the floor of a probability, since no message could lift a zero.
# Chosen: the sum of a variable's beliefs. They then span 124 nats, and a quotient fits float32.
WHOLE_BELIEF = 2.0**80
# Derived: the largest channel LLR, in nats, and the largest check message, in bits.
LARGEST_COST = -math.log(LEAST_BELIEF)
LARGEST_LOG_ODDS = -math.log2(LEAST_BELIEF)
# Derived: the inverse transform cancels, so probabilities below its precision are noise.
WALSH_RESOLUTIONS = {"float32": 2.0**-24, "float64": 2.0**-53}
_NOISE_MARGIN = 16  # Chosen: a message within this factor of the resolution counts as clipped.
_LOG_ODDS_MARGIN = 10  # Chosen: the same in bits, as each clipped edge lowers the others.
# Chosen, in nats. A message that reaches float64's floor against a less reliable channel has only
# fed on itself around a cycle. More range would cost a thousand times as much, and seldom help.
_CONFIDENT = 9.0
# Derived: a float32's bits are nearly its logarithm, so these less x's are about LEAST_BELIEF / x.
_QUOTIENT_BITS = round((2 * 127 + math.log2(LEAST_BELIEF)) * 2**23)


@cache
def make_least_message(lane: LaneType) -> Kernel:
    """About the smallest message that leaves a probability above the floor.

    Flooring the belief itself would lose the channel's part once the message is divided out.
    Where any message would do, it is negative or NaN.
    """
    vector, bits = lane.vector, lane.symbols

    @inline
    def least_message(probability: Vector) -> Vector:
        return reinterpret(vector, splat(bits, _QUOTIENT_BITS) - reinterpret(bits, probability))

    return least_message


@inline
def lanes_at_limit(beliefs: Rows, count: int) -> int:
    """The lanes that have a probability at the floor, to which later checks could add nothing."""
    lowest = other = beliefs[max(count - 1, 0)]
    for row in range(0, count - 1, 2):
        lowest, other = minimum(lowest, beliefs[row]), minimum(other, beliefs[row + 1])
    return lane_bits(minimum(lowest, other) < 2 * LEAST_BELIEF) if count else 0


def make_clipping_tests(
    states: States, in_log_odds: bool, frames: int, message_at: Kernel
) -> tuple[Kernel, Kernel]:
    """Whether a lane's word has a symbol that the channel, or a check, opposed beyond the floor."""
    q, resolution, is_precise = states.alphabet.q, states.resolution, states.element == "float64"
    symbol_at = make_symbol_at(q, frames)
    clipped_from = LARGEST_LOG_ODDS - _LOG_ODDS_MARGIN
    if states.work_in_place:  # A transform's probabilities add up to q.
        clipped_from = math.log2(q / (_NOISE_MARGIN * resolution))

    @inline
    def is_ruled_out(graph: Graph, memory: Memory, edge: int, symbol: int, lane: int) -> bool:
        if in_log_odds:
            own = lowest = 0.0
            for a in range(1, q):
                message = float(message_at(graph, memory, edge, a, lane))
                own = message if a == symbol else own
                lowest = min(lowest, message)
            return own - lowest > clipped_from
        return message_at(graph, memory, edge, symbol, lane) < _NOISE_MARGIN * resolution

    @inline
    def contradicts_channel(graph: Graph, memory: Memory, costs: Pointer, lane: int) -> bool:
        for i in range(graph.n):
            own = costs[i * q + symbol_at(memory.symbols, i, lane)]
            lower = 0
            for a in range(q):
                lower += own - costs[i * q + a] > LARGEST_COST
            if lower:
                return True
        return False

    @inline
    def contradicts_a_check(graph: Graph, memory: Memory, costs: Pointer, lane: int) -> bool:
        for edge in range(graph.starts[graph.m]):
            i = np.int64(graph.columns[edge])
            if is_ruled_out(graph, memory, edge, symbol_at(memory.symbols, i, lane), lane) and (
                not is_precise or _reliability(advance(costs, i * q), q) >= _CONFIDENT
            ):
                return True
        return False

    return contradicts_channel, contradicts_a_check


@inline
def _reliability(costs: Pointer, q: int) -> float:
    """The gap between the two lowest costs of a variable node."""
    lowest = second = math.inf
    for a in range(q):
        lowest, second = min(lowest, costs[a]), min(second, max(lowest, costs[a]))
    return second - lowest
