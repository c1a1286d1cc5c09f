"""The stopping test: first the layers, since one is soon unsatisfied, and only then the word."""

from functools import cache

import numpy as np

from nbldpc.kernels.check_node.states import make_addition
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, trailing_zeros
from nbldpc.kernels.lanes.records import Graph, Memory
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    Vector,
    as_rows,
    as_sliding_rows,
    lane_bits,
    reinterpret,
    scalars,
    scratch,
    select,
    splat,
    vector_type,
)
from nbldpc.kernels.layouts.intra_frame.walk import make_copies
from nbldpc.kernels.layouts.layout import Layout


def _make_sums(layout: Layout) -> Kernel:
    """sums(graph, beliefs, first, end): of a layer's best states. A tie may go either way."""
    q, width, symbols, vector = layout.q, layout.lane.width, layout.lane.symbols, layout.lane.vector
    first, holds_costs = layout.semiring.first_stored, layout.semiring.holds_costs
    is_aligned = layout.is_aligned
    add = make_addition(layout.alphabet)
    by_xor = is_aligned and layout.alphabet.adds_by_xor
    top_bit = symbols.bits - 1

    @inline
    def by_signs(graph: Graph, beliefs: Rows, start: int, end: int) -> Vector:
        signs = splat(symbols, 0)
        for edge in range(start, end):
            signs = signs ^ reinterpret(symbols, beliefs[graph.slots[edge]])
        return signs >> top_bit

    @inline
    def best_of(beliefs: Rows, slots: Pointer) -> Vector:
        best = splat(vector, 0) if first else beliefs[slots[0]]
        chosen = splat(symbols, 0)
        for k in range(1, q):
            belief = beliefs[slots[k - first]]
            is_better = belief < best if holds_costs else belief > best
            best = select(is_better, belief, best)
            chosen = select(is_better, k, chosen)
        return chosen

    @inline
    def by_states(graph: Graph, beliefs: Rows, start: int, end: int) -> Vector:
        held = scratch(symbols, 2)
        totals = scalars(held)
        chosen = scalars(held + 1)
        held[0] = 0
        for edge in range(start, end):
            held[1] = best_of(beliefs, advance(graph.slots, edge * (q - first)))
            if by_xor:
                held[0] = held[0] ^ held[1]
            for lane in range(0 if by_xor else width):
                state = np.int64(chosen[lane])
                if not is_aligned:
                    h = graph.own.coefficients[edge * width + lane]
                    state = np.int64(graph.state_of[h * q + state])
                totals[lane] = add(np.int64(totals[lane]), state)
        return held[0]

    return by_signs if q == 2 and first else by_states


def _make_decide(layout: Layout) -> Kernel:
    """Write each position's best symbol, the lowest of any that tie. Gives whether none did."""
    q, width, vector = layout.q, layout.lane.width, layout.lane.vector
    first, holds_costs = layout.semiring.first_stored, layout.semiring.holds_costs
    in_bytes = vector_type("uint8", width)
    zero = np.dtype(layout.lane.element).type(0)
    has_signs = q == 2 and first == 1

    @inline
    def decide(graph: Graph, memory: Memory) -> bool:
        own = graph.own
        ties = 0
        runs = own.in_order // width if has_signs else 0
        for k in range(runs):
            signed = as_rows(vector, memory.beliefs)[k + 1]
            as_rows(in_bytes, memory.symbols)[k] = select(signed < 0, splat(in_bytes, 1), 0)
            ties |= lane_bits(signed == 0)
        for i in range(runs * width, graph.n):
            values = advance(memory.beliefs, own.homes[i] - first * own.step)
            best = zero if first else values[0]
            symbol, is_tied = 0, False
            for a in range(1, q):
                belief = values[a * own.step]
                is_better = belief < best if holds_costs else belief > best
                is_tied = (is_tied | (belief == best)) & (not is_better)
                symbol = a if is_better else symbol
                best = belief if is_better else best
            memory.symbols[i] = symbol
            ties |= is_tied
        return not ties

    return decide


@cache
def make_test(layout: Layout) -> Kernel:
    vector, symbols = layout.lane.vector, layout.lane.symbols
    fetch = make_copies(layout.lane)[0]
    sums = _make_sums(layout)
    decide = _make_decide(layout)

    @inline
    def test(graph: Graph, memory: Memory, tested: int, due: int) -> int:
        own = graph.own
        holds = tested != 0
        beliefs = as_sliding_rows(vector, memory.beliefs)
        for layer in range(own.layers if holds else 0):
            fetch(own, beliefs, layer)
            found = sums(graph, beliefs, own.starts[layer], own.starts[layer + 1])
            unsatisfied = lane_bits(found != as_rows(symbols, memory.syndromes)[layer])
            if unsatisfied and trailing_zeros(unsatisfied) < own.sizes[layer]:
                holds = False
                break
        if holds or due:
            holds &= decide(graph, memory)
        return int(holds)

    return test
