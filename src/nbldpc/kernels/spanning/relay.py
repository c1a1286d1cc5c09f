"""Layered sum-product where every position has two checks, as in most codes over large fields.

What an edge offers is then the channel times the other check's message. So no message is ever
divided out: each update leaves that product in `beliefs`, in the order of the position's other
edge. After a sweep, a whole belief is that product times the first edge's message.
"""

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes, LaneType
from nbldpc.kernels.lanes.shuffles import first_lane
from nbldpc.kernels.lanes.simd import Rows, as_rows, convert, maximum, scratch
from nbldpc.kernels.spanning.moves import make_move
from nbldpc.kernels.spanning.spectra import make_transforms
from nbldpc.kernels.trellis.states import States
from nbldpc.kernels.trellis.sweep import Rule, Sweep, sweep_with, trellis_check

# Beyond this, four metrics are far from fitting the registers.
_MOST_ROWS_HELD = 8


def _relay(states: States) -> Rule:
    lane, rows, resolution = states.row, states.rows, states.resolution
    vector, copy, move = lane.vector, states.copy, make_move(lane, states.alphabet.q)

    @inline
    def offer(lanes: Lanes, edge: int, own: Rows) -> None:
        copy(own, lanes.beliefs + lanes.columns[edge] * rows)

    @inline
    def update(lanes: Lanes, edge: int, own: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        relayed, channel = scratch(vector, rows), lanes.remembered + edge * rows
        for r in range(rows):
            message = maximum(M[r], resolution)
            own[r], relayed[r] = message, message * channel[r]
        move(lanes.beliefs, relayed, lanes.slots, lanes.routes, edge)

    return Rule(offer, update, overwrites_message=True)


def _make_check_of_four(states: States, rule: Rule) -> Kernel:
    """The trellis of the usual check, spelt out: it stays in registers, and its edges overlap."""
    rows, size, certain, offer, update = (
        states.rows,
        4 * states.rows,
        states.certain,
        rule.offer,
        rule.update,
    )
    vector, edge_vector, one = states.vector, states.row.vector, np.dtype(states.element).type(1)
    transforms = make_transforms(LaneType(states.element, states.row.width), rows, 4)

    @inline
    def check_of_four(lanes: Lanes, first: int, target: Rows) -> None:
        A, M, own = scratch(vector, size), scratch(edge_vector, size), lanes.messages + first * rows
        B, C, D = A + rows, A + 2 * rows, A + 3 * rows
        for t in range(4):
            offer(lanes, first + t, M + t * rows)
        transforms(A, M)
        for t in range(4):
            factor = one / first_lane(A[t * rows])
            for r in range(t * rows, (t + 1) * rows):
                A[r] = A[r] * factor
        for r in range(rows):
            a, b, c, d = A[r], B[r], C[r], D[r]
            A[r], B[r], C[r], D[r] = d * c * b, d * c * a, a * b * d, a * b * c
        if lanes.has_targets:
            signs = as_rows(vector, lanes.work)
            certain(signs, target[0])
            for r in range(size):
                A[r] = A[r] * signs[r % rows]
        transforms(A, A)
        for r in range(size):
            M[r] = convert(edge_vector, A[r])
        update(lanes, first, own, M, A, A)
        update(lanes, first + 1, own + rows, M + rows, B, B)
        update(lanes, first + 2, own + 2 * rows, M + 2 * rows, C, C)
        update(lanes, first + 3, own + 3 * rows, M + 3 * rows, D, D)

    return check_of_four


def _relaying_sweep(states: States) -> Kernel:
    rule = _relay(states)
    any_check, check_of_four = trellis_check(states, rule), _make_check_of_four(states, rule)

    @inline
    def update_check(lanes: Lanes, first: int, last: int, target: Rows) -> None:
        if last == 3:
            check_of_four(lanes, first, target)
        else:
            any_check(lanes, first, last, target)

    return sweep_with(any_check if states.rows > _MOST_ROWS_HELD else update_check)


RELAY = Sweep("relay", _relaying_sweep)
