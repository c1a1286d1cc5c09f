"""Layered sum-product where every position has two checks, as in most codes over large fields.

What an edge offers is then the channel times the other check's message. So no message is ever
divided out: each update leaves that product in `beliefs`, in the order of the position's other
edge. After a sweep, a whole belief is that product times the first edge's message.
"""

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.layout import Lanes
from nbldpc.kernels.lanes.shuffles import first_lane
from nbldpc.kernels.lanes.simd import Pointer, Rows, maximum, scratch
from nbldpc.kernels.spanning.moves import make_move
from nbldpc.kernels.spanning.spectra import make_transforms, spanning_states
from nbldpc.kernels.trellis.states import States
from nbldpc.kernels.trellis.sweep import Rule, Sweep, trellis_passes, trellis_sweep

# Beyond this, four metrics are far from fitting the registers.
_MOST_ROWS_HELD = 8


def _relay(states: States) -> Rule:
    lane, rows, resolution = states.semiring.lane, states.rows, states.resolution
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
    lane, rows, certain = states.semiring.lane, states.rows, states.certain
    vector, size, transforms = lane.vector, 4 * rows, make_transforms(lane, rows, 4)
    offer, update = rule.offer, rule.update

    @inline
    def check_of_four(lanes: Lanes, first: int, target: Rows) -> None:
        A, own = scratch(vector, size), lanes.messages + first * rows
        B, C, D = A + rows, A + 2 * rows, A + 3 * rows
        for t in range(4):
            offer(lanes, first + t, A + t * rows)
        transforms(A, A)
        for t in range(4):
            factor = np.float32(1) / first_lane(A[t * rows])
            for r in range(t * rows, (t + 1) * rows):
                A[r] = A[r] * factor
        for r in range(rows):
            a, b, c, d = A[r], B[r], C[r], D[r]
            A[r], B[r], C[r], D[r] = d * c * b, d * c * a, a * b * d, a * b * c
        if lanes.has_targets:
            certain(lanes.work, target[0])
            for r in range(size):
                A[r] = A[r] * lanes.work[r % rows]
        transforms(A, A)
        update(lanes, first, own, A, A, A)
        update(lanes, first + 1, own + rows, B, B, B)
        update(lanes, first + 2, own + 2 * rows, C, C, C)
        update(lanes, first + 3, own + 3 * rows, D, D, D)

    return check_of_four


def _relaying_sweep(across_frames: States) -> Kernel:
    states = spanning_states(across_frames)
    rule = _relay(states)
    if states.rows > _MOST_ROWS_HELD:
        return trellis_sweep(states, rule)
    backward_pass, forward_pass = trellis_passes(states, rule)
    check_of_four = _make_check_of_four(states, rule)

    @inline
    def sweep(lanes: Lanes, starts: Pointer, m: int) -> None:
        for check in range(m):
            first, last = starts[check], starts[check + 1] - starts[check] - 1
            if last == 3:
                check_of_four(lanes, first, lanes.targets + check)
            elif last >= 0:
                backward_pass(lanes, first, last)
                forward_pass(lanes, first, last, lanes.targets + check)

    return sweep


RELAY = Sweep("relay", _relaying_sweep, remembers_channel=True, spans_symbols=True)
