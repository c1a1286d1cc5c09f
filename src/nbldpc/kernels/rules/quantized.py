"""Min-sum as hardware runs it: with an offset, with truncated lists, and in fixed point.

Each metric is normalized to a minimum of 0, so no rounding, saturation or tie favours a symbol.
"""

from functools import cache

from nbldpc.kernels.check_node.bcjr import trellis_sweep
from nbldpc.kernels.check_node.rule import Rule, Sweep
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.operations import sort_rows, times_fraction
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, maximum, minimum, scratch, select
from nbldpc.kernels.rules.belief_propagation import flooding
from nbldpc.kernels.rules.binary import binary_checks, make_saturate
from nbldpc.kernels.rules.edges import make_lowest, make_recall


@cache
def _make_absorb(states: States) -> Kernel:
    """absorb(belief, change, lanes): their sum, from its lowest, and saturated."""
    q, base, vector = states.rows, states.semiring.base, states.vector
    lowest_of, in_floats = make_lowest(q), states.element == "float32"

    @inline
    def absorb(belief: Rows, change: Rows, lanes: Lanes) -> None:
        sums = scratch(vector, q)
        for a in range(q):
            sums[a] = belief[a] + change[a]
        lowest = lowest_of(sums) - base
        for a in range(q):
            if in_floats:
                belief[a] = sums[a] - lowest
            else:  # A sum may have saturated, though not the lowest, as no change is negative.
                belief[a] = minimum(belief[a] + (change[a] - lowest), lanes.ceiling)

    return absorb


def _make_to_message(states: States, truncates: bool) -> Kernel:
    """From marginals to a message. The offset is for dropped symbols, or else for all.

    A path's cost only grows, so what truncated lists drop on the way could never be among a
    marginal's cheapest. Truncating the marginal alone gives the same message.
    """
    q, unit_coefficients, vector = states.rows, states.unit_coefficients, states.vector
    lowest_of = make_lowest(q)

    @inline
    def to_message(lanes: Lanes, message: Rows, M: Rows) -> None:
        if truncates:
            rising = scratch(vector, q)
            sort_rows(rising, M, q)
            last = rising[lanes.list_length - 1]
            for a in range(q):
                M[a] = select(M[a] > last, last + lanes.offset, M[a])
        for a in range(q):
            message[a] = minimum(M[a], lanes.limit)
        if not unit_coefficients:
            lowest = lowest_of(message)
            for a in range(q):
                message[a] = message[a] - lowest
        for a in range(q):
            scaled = times_fraction(message[a], lanes.gain)
            message[a] = scaled if truncates else maximum(scaled - lanes.offset, 0)

    return to_message


def _rule(states: States, layered: bool, truncates: bool) -> Rule:
    q, vector, semiring = states.rows, states.vector, states.semiring
    base, in_floats = semiring.base, states.element == "float32"
    recall, absorb = make_recall(semiring), _make_absorb(states)
    to_message, add_message = _make_to_message(states, truncates), _make_add_message(states)

    @inline
    def variable_to_check(lanes: Lanes, edge: int, own: Rows) -> None:
        """A layered belief goes without this check's message until the update."""
        belief, slots = scratch(vector, q), advance(lanes.slots, edge * q)
        for a in range(q):
            belief[a] = lanes.beliefs[slots[a]]
            own[a] = recall(own[a], lanes.kept)
            own[a] = 0 - own[a] if in_floats else lanes.limit - own[a]
        absorb(belief, own, lanes)
        for a in range(q):
            own[a] = belief[a] - base
            if layered:
                lanes.beliefs[slots[a]] = belief[a]

    @inline
    def update(lanes: Lanes, edge: int, own: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        to_message(lanes, own, M)
        if layered:
            add_message(lanes, edge, own)

    return Rule(variable_to_check, update, overwrites_message=True, changes_beliefs=layered)


@cache
def _make_add_message(states: States) -> Kernel:
    q, vector, absorb = states.rows, states.vector, _make_absorb(states)

    @inline
    def add_message(lanes: Lanes, edge: int, message: Rows) -> None:
        belief, slots = scratch(vector, q), advance(lanes.slots, edge * q)
        for a in range(q):
            belief[a] = lanes.beliefs[slots[a]]
        absorb(belief, message, lanes)
        for a in range(q):
            lanes.beliefs[slots[a]] = belief[a]

    return add_message


def _binary_sweep(states: States, layered: bool) -> Kernel:
    saturates = states.element != "float32"
    checks, saturate = binary_checks(states, layered, True, saturates), make_saturate(saturates)

    @inline
    def add_message(lanes: Lanes, edge: int, message: Rows) -> None:
        slot = lanes.slots[edge]
        lanes.beliefs[slot] = saturate(lanes.beliefs[slot] + message[0], lanes)

    return checks if layered else flooding(states, checks, add_message)


@cache
def quantized_sweep(layered: bool, truncates: bool) -> Sweep:
    """The sweep works on costs with a minimum of 0, or for bits on LLRs with no truncation."""

    def make(states: States) -> Kernel:
        if states.semiring.is_anchored:
            return _binary_sweep(states, layered)
        checks = trellis_sweep(states, _rule(states, layered, truncates))
        return checks if layered else flooding(states, checks, _make_add_message(states))

    name = f"{'truncated' if truncates else 'corrected'} {'layered' if layered else 'flooding'}"
    return Sweep(name, make, remembers_channel=not layered, has_offset=True)
