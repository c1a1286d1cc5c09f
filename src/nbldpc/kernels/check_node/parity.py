"""The syndrome test: whether each lane's hard decisions satisfy every parity check."""

from functools import cache

import numpy as np

from nbldpc.kernels.check_node.states import make_addition
from nbldpc.kernels.lanes.compiling import Kernel, inline, unrolled_by
from nbldpc.kernels.lanes.decisions import make_masks_of
from nbldpc.kernels.lanes.machine import load_alone
from nbldpc.kernels.lanes.records import Alphabet, Graph, LaneType
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    Vector,
    as_rows,
    lane_bits,
    reinterpret,
    scalars,
    scratch,
    splat,
    vector_type,
)


def _make_accumulate(alphabet: Alphabet, lane: LaneType) -> Kernel:
    """total + symbols · h, lane by lane."""
    q, width, symbol_vector, add = alphabet.q, lane.width, lane.symbols, make_addition(alphabet)
    in_bytes = vector_type("uint8", lane.bytes)
    bits, wraps = q.bit_length() - 1, q & (q - 1) == 0

    @inline
    def by_bits(total: Vector, symbols: Vector, state_of: Pointer, h: int) -> Vector:
        for bit in range(bits):
            total = total ^ ((0 - ((symbols >> bit) & 1)) & state_of[h * q + (1 << bit)])
        return total

    @inline
    def modular(total: Vector, symbols: Vector, state_of: Pointer, h: int) -> Vector:
        if wraps:  # Only the low bits count, and a byte is quicker to spread than a wider number.
            return total + symbols * reinterpret(symbol_vector, splat(in_bytes, h))
        return (total + symbols * h) % q

    @inline
    def by_table(total: Vector, symbols: Vector, state_of: Pointer, h: int) -> Vector:
        spilled = scratch(symbol_vector, 2)
        spilled[0], spilled[1] = total, symbols
        values = scalars(spilled)
        for k in range(width):
            values[k] = add(np.int64(values[k]), np.int64(state_of[h * q + values[width + k]]))
        return spilled[0]

    by_arithmetic = {"xor": by_bits, "modular": modular, "table": by_table}
    overflows = alphabet.arithmetic == "modular" and not wraps and lane.element == "int8"
    return by_table if overflows else by_arithmetic[alphabet.arithmetic]


def _make_satisfied_by_masks(width: int) -> Kernel:
    masks_of = make_masks_of(width)

    @inline
    def satisfied(graph: Graph, symbols: Pointer, syndromes: Rows, candidates: int) -> int:
        masks = masks_of(symbols)
        for check in range(graph.m):
            if not candidates:
                break
            unsatisfied = lane_bits(syndromes[check] != 0)
            for edge in unrolled_by(2, range(graph.starts[check], graph.starts[check + 1])):
                unsatisfied ^= np.int64(load_alone(masks, graph.columns[edge]))
            candidates &= ~unsatisfied
        return candidates

    return satisfied


@cache
def make_satisfied(alphabet: Alphabet, lane: LaneType) -> Kernel:
    """Of the lanes in `candidates`, those whose symbols satisfy every check."""
    if alphabet.q == 2:
        return _make_satisfied_by_masks(lane.width)
    accumulate, symbol_vector = _make_accumulate(alphabet, lane), lane.symbols
    mask = (1 << (alphabet.q - 1).bit_length()) - 1

    @inline
    def satisfied(graph: Graph, symbols: Pointer, syndromes: Rows, candidates: int) -> int:
        holds = splat(symbol_vector, 0) == 0
        for check in range(graph.m):
            if check % 8 == 0 and not candidates & lane_bits(holds):
                break
            total = splat(symbol_vector, 0)
            for edge in range(graph.starts[check], graph.starts[check + 1]):
                word = as_rows(symbol_vector, symbols)[graph.columns[edge]]
                total = accumulate(total, word, graph.state_of, graph.coefficients[edge])
            holds = holds & ((total & mask) == syndromes[check])
        return candidates & lane_bits(holds)

    return satisfied
