"""Layered FFT-BP for variable nodes of degree 2, as most codes over large fields have.

A variable node then sends the channel times the other check's message. So no message is ever
divided out: each update leaves that product in `beliefs`, in the order of the position's other
edge. After a sweep, a whole belief is that product times the first edge's message, and only that
message is kept.
"""

import numpy as np

from nbldpc.kernels.check_node.bcjr import trellis_check
from nbldpc.kernels.check_node.rule import Rule, Sweep
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.check_node.walks import in_pairs, one_by_one
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes, LaneType
from nbldpc.kernels.lanes.shuffles import two_views
from nbldpc.kernels.lanes.simd import Rows, convert, maximum, reinterpret_rows, scalars, scratch
from nbldpc.kernels.layouts.symbol_parallel.moves import make_move, make_row_at
from nbldpc.kernels.layouts.symbol_parallel.spectra import make_symbol_transform

_MOST_ROWS_HELD = 8  # Chosen: with more rows, four metrics are far from fitting the registers.


def _degree_2_rule(states: States) -> Rule:
    lane, rows, resolution = states.row, states.rows, states.resolution
    vector, copy, move = lane.vector, states.copy, make_move(lane, states.alphabet.q)
    row_at = make_row_at(lane)

    @inline
    def variable_to_check(lanes: Lanes, edge: int, own: Rows) -> None:
        copy(own, lanes.beliefs + lanes.columns[edge] * rows)

    @inline
    def update(lanes: Lanes, edge: int, own: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        passed_on, i = scratch(vector, rows), lanes.columns[edge]
        is_first, channel = lanes.own.first_edges[i] == edge, lanes.remembered + i * rows
        for r in range(rows):
            passed_on[r] = maximum(M[r], resolution)
        if is_first:
            for r in range(rows):
                own[r], passed_on[r] = passed_on[r], passed_on[r] * channel[r]
        places = move(passed_on, lanes.slots, lanes.own.routes, edge)
        if is_first:
            for r in range(rows):
                row_at(lanes.beliefs, places[r])[0] = passed_on[r]
        else:
            for r in range(rows):
                place = places[r]
                row_at(lanes.beliefs, place)[0] = passed_on[r] * row_at(lanes.remembered, place)[0]

    return Rule(variable_to_check, update, overwrites_message=True)


def _make_checks_of_four(states: States, rule: Rule) -> Kernel:
    """The trellis of the usual check, spelt out so that each transform stays in registers."""
    rows, certain, update = states.rows, states.certain, rule.update
    vector, edge_vector, one = states.vector, states.row.vector, np.dtype(states.element).type(1)
    transform, begin, finish = make_symbol_transform(
        LaneType(states.element, states.row.width), rows
    )

    @inline
    def multiply(lanes: Lanes, A: Rows, syndrome: Rows) -> None:
        B, C, D, begun = A + rows, A + 2 * rows, A + 3 * rows, two_views(A)
        for r in range(rows):
            a, b = finish(begun, r), finish(begun, rows + r)
            c, d = finish(begun, 2 * rows + r), finish(begun, 3 * rows + r)
            A[r], B[r], C[r], D[r] = d * c * b, d * c * a, a * b * d, a * b * c
        if lanes.has_syndromes:
            signs = reinterpret_rows(vector, lanes.work) + 8 * rows
            certain(signs, syndrome[0])
            for r in range(4 * rows):
                A[r] = A[r] * signs[r % rows]

    @inline
    def send(lanes: Lanes, edge: int, others: Rows) -> None:
        held, M = scratch(vector, rows), scratch(edge_vector, rows)
        factor = one / scalars(others)[0]
        transform(held, others)
        for r in range(rows):
            M[r] = convert(edge_vector, held[r] * factor)
        update(lanes, edge, lanes.messages + edge * rows, M, others, others)

    @inline
    def checks_of_four(lanes: Lanes, first: int, count: int, syndrome: Rows) -> None:
        """One, or two that share no position, so that neither step waits for the last."""
        spectra = reinterpret_rows(vector, lanes.work)
        for t in range(4 * count):
            begin(spectra + t * rows, lanes.beliefs + lanes.columns[first + t] * rows)
        for k in range(count):
            multiply(lanes, spectra + 4 * k * rows, syndrome + k)
        for t in range(4 * count):
            send(lanes, first + t, spectra + t * rows)

    return checks_of_four


def _fft_bp_sweep(states: States) -> Kernel:
    rule = _degree_2_rule(states)
    any_check, checks_of_four = trellis_check(states, rule), _make_checks_of_four(states, rule)
    if states.rows > _MOST_ROWS_HELD:
        return one_by_one(any_check)

    @inline
    def update_checks(lanes: Lanes, first: int, last: int, syndrome: Rows, two: int) -> None:
        if last == 3:
            checks_of_four(lanes, first, 1 + two, syndrome)
        else:
            for k in range(1 + two):
                any_check(lanes, first + k * (last + 1), last, syndrome + k)

    return in_pairs(update_checks)


DEGREE_2_FFT_BP = Sweep("degree-2 FFT-BP", _fft_bp_sweep)
