"""Belief propagation in any semiring: min-sum on costs, sum-product on probabilities.

These are the variable node's rules and the schedules. The check node is `check_node/bcjr.py`, with
`walsh_hadamard.py` for FFT-BP; for bits it is `binary.py`.
"""

from nbldpc.kernels.check_node.clipping import LEAST_BELIEF, WHOLE_BELIEF, make_least_message
from nbldpc.kernels.check_node.paired import paired_sweep
from nbldpc.kernels.check_node.rule import Rule, Sweep
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline, unrolling
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, as_rows, maximum, scalars, scratch, splat
from nbldpc.kernels.rules.binary import binary_checks, log_odds_checks
from nbldpc.kernels.rules.edges import make_clip_range, make_recall, make_scale_costs


def _cost_rule(states: States, layered: bool) -> Rule:
    q, unit_coefficients = states.alphabet.q, states.unit_coefficients
    recall, clip_range = make_recall(states.semiring), make_clip_range(q)
    scale_costs = make_scale_costs(q, states.semiring.lane)

    @inline
    def variable_to_check(lanes: Lanes, edge: int, own: Rows) -> None:
        if not unit_coefficients:
            own[0] = 0
        for a in range(1, q):
            at = edge * (q - 1) + a - 1
            own[a] = lanes.beliefs[lanes.slots[at]] - recall(lanes.messages[at], lanes.kept)

    @inline
    def update(lanes: Lanes, edge: int, own: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        clip_range(M, lanes.limit)
        scale_costs(M, lanes.gain)
        for a in range(1, q):
            at = edge * (q - 1) + a - 1
            message = M[a]
            if layered:
                lanes.beliefs[lanes.slots[at]] = own[a] + message
            lanes.messages[at] = message

    return Rule(variable_to_check, update, changes_beliefs=layered)


def _probability_rule(states: States, layered: bool) -> Rule:
    q, vector, resolution = states.alphabet.q, states.semiring.lane.vector, states.resolution
    recall, unrolled = make_recall(states.semiring), unrolling(q)
    least_message = make_least_message(states.semiring.lane)

    @inline
    def variable_to_check(lanes: Lanes, edge: int, own: Rows) -> None:
        total, slots = splat(vector, 0), advance(lanes.slots, edge * q)
        for block in range(0, q, unrolled):
            subtotal = splat(vector, 0)
            # Division is the slowest step, so two symbols share one.
            for a in range(block, block + unrolled - 1, 2):
                first, second = recall(own[a], lanes.kept), recall(own[a + 1], lanes.kept)
                inverse = 1.0 / (first * second)
                left = lanes.beliefs[slots[a]] * (second * inverse)
                right = lanes.beliefs[slots[a + 1]] * (first * inverse)
                own[a], own[a + 1], subtotal = left, right, subtotal + (left + right)
            if unrolled % 2:
                a = block + unrolled - 1
                own[a] = lanes.beliefs[slots[a]] / recall(own[a], lanes.kept)
                subtotal = subtotal + own[a]
            total = total + subtotal
        own[q] = 1.0 / total

    @inline
    def update(lanes: Lanes, edge: int, own: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        factor, slots = own[q] * WHOLE_BELIEF, advance(lanes.slots, edge * q)
        for block in range(0, q, unrolled):
            for a in range(block, block + unrolled):
                message = maximum(M[a], resolution)
                if layered:
                    incoming = maximum(own[a] * factor, LEAST_BELIEF)
                    message = maximum(least_message(incoming), message)
                    lanes.beliefs[slots[a]] = incoming * message
                own[a] = message

    return Rule(variable_to_check, update, overwrites_message=True, changes_beliefs=layered)


def _checks(states: States, layered: bool) -> Kernel:
    """A variable node sends its belief less this check's last message, and adds the new one."""
    semiring = states.semiring
    if semiring.holds_costs and semiring.clips_messages:
        return log_odds_checks(states, layered)
    # In float32 the two forms round differently, and stored counts are the trellis's.
    if states.rows == 2 and states.unit_coefficients and states.element == "int16":
        return binary_checks(states, layered, corrected=False, saturates=False)
    rule = _cost_rule if semiring.holds_costs else _probability_rule
    return paired_sweep(states, rule(states, layered))


def flooding(states: States, update_checks: Kernel, add_message: Kernel) -> Kernel:
    """All checks see the last iteration's beliefs, which are then rebuilt from the channel's."""
    vector, stride = states.row.vector, states.stride

    @inline
    def add_messages(lanes: Lanes, first: int, last: int, syndrome: Rows) -> None:
        for edge in range(first, first + last + 1):
            add_message(lanes, edge, lanes.messages + edge * stride)

    rebuild = states.walk(add_messages)

    @inline
    def sweep(lanes: Lanes) -> None:
        update_checks(lanes)
        beliefs = as_rows(vector, scalars(lanes.beliefs))
        for row in range(lanes.belief_rows):
            beliefs[row] = lanes.remembered[row]
        rebuild(lanes)

    return sweep


def _flooding_sweep(states: States) -> Kernel:
    semiring, q = states.semiring, states.alphabet.q
    vector, times, holds_costs = semiring.lane.vector, semiring.times, semiring.holds_costs
    stored = q - semiring.first_stored

    @inline
    def add_message(lanes: Lanes, edge: int, message: Rows) -> None:
        product, slots = scratch(vector, q), advance(lanes.slots, edge * stored)
        for a in range(stored):
            product[a] = times(lanes.beliefs[slots[a]], message[a])
        if not holds_costs:
            total = product[0]
            for a in range(1, q):
                total = total + product[a]
            factor = WHOLE_BELIEF / total
            for a in range(q):
                product[a] = maximum(product[a] * factor, LEAST_BELIEF)
        for a in range(stored):
            lanes.beliefs[slots[a]] = product[a]

    return flooding(states, _checks(states, layered=False), add_message)


# In the layered schedule, each check sees the messages of the checks before it.
LAYERED = Sweep("layered", lambda states: _checks(states, layered=True))
FLOODING = Sweep("flooding", _flooding_sweep, remembers_channel=True)
