"""The stopping test and the beliefs after a sweep of `fft_bp`."""

from functools import cache

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, count_ones, load_alone, trailing_zeros
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory
from nbldpc.kernels.lanes.shuffles import exchange, first_lane
from nbldpc.kernels.lanes.simd import (
    Pointer,
    as_rows,
    lane_bits,
    maximum,
    scalars,
    scratch,
    vector_type,
)

# Chosen: the symbols decided between tests of the checks, and the values compared at once.
_DECIDED_AT_ONCE, _RUN = 8, vector_type("float32", 32)
# Chosen: a factor and a floor, since the channel's floor times two messages' would underflow.
_LIFT, _LEAST = np.float32(2**24), np.finfo(np.float32).tiny


def _make_decide(lane: LaneType, q: int) -> Kernel:
    vector, span, rows = lane.vector, lane.width, q // lane.width
    levels, rows_a_word = span.bit_length() - 1, min(64 // span, rows)

    @inline
    def decide(graph: Graph, memory: Memory, edge: int) -> int:
        """Write the best symbol at a first edge, the lowest of any that tie. Gives their number."""
        i, belief = graph.columns[edge], scratch(vector, rows)
        incoming = as_rows(vector, memory.beliefs) + i * rows
        message = as_rows(vector, memory.messages) + edge * rows
        symbol_of = advance(graph.symbol_of, graph.coefficients[edge] * q)
        best = belief[0] = incoming[0] * message[0]
        for r in range(1, rows):
            belief[r] = incoming[r] * message[r]
            best = maximum(best, belief[r])
        for level in range(levels):
            best = maximum(best, exchange(best, level))
        symbol, winners = q - 1, 0
        for start in range(0, rows, rows_a_word):
            found = 0
            for k in range(rows_a_word * span // 32):
                values = as_rows(_RUN, scalars(belief + start))[k]
                found |= lane_bits(values == first_lane(best)) << 32 * k
            winners += count_ones(found)
            while found:
                place, found = trailing_zeros(found), found & found - 1
                symbol = min(symbol, symbol_of[place % span * rows + start + place // span])
        memory.symbols[i] = symbol
        return winners

    return decide


@cache
def make_symbol_test(lane: LaneType, q: int) -> Kernel:
    """Symbols are decided as the checks reach them, for most tests fail early."""
    decide = _make_decide(lane, q)

    @inline
    def test(graph: Graph, memory: Memory, tested: int, due: int) -> int:
        n, check, faults = graph.n, 0, 0
        for start in range(0, n, _DECIDED_AT_ONCE):
            stop = min(start + _DECIDED_AT_ONCE, n)
            for k in range(start, stop):
                faults |= decide(graph, memory, graph.own.arrivals[k]) - 1
            reached = graph.own.arrivals[stop] if stop < n else 2 * n
            while check < graph.m and graph.starts[check + 1] <= reached:
                total = np.int64(memory.syndromes[check])
                for edge in range(graph.starts[check], graph.starts[check + 1]):
                    symbol = load_alone(memory.symbols, graph.columns[edge])
                    total ^= graph.state_of[graph.coefficients[edge] * q + symbol]
                check, faults = check + 1, faults | int(total)
            if faults and not due:
                break
        return int(not faults)

    return test


@cache
def make_symbol_write_beliefs(lane: LaneType, q: int) -> Kernel:
    span, rows = lane.width, q // lane.width

    @inline
    def write_beliefs(out: Pointer, graph: Graph, memory: Memory, lane: int) -> None:
        for i in range(graph.n):
            own, edge = advance(out, i * q), graph.own.first_edges[i]
            incoming, message = advance(memory.beliefs, i * q), advance(memory.messages, edge * q)
            symbol_of = advance(graph.symbol_of, graph.coefficients[edge] * q)
            for r in range(rows):
                for k in range(span):
                    belief = incoming[r * span + k] * _LIFT * message[r * span + k]
                    own[symbol_of[k * rows + r]] = max(belief, _LEAST)

    return write_beliefs
