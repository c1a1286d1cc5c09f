"""LCLP's update rule: coordinate ascent on the dual LP, SDNBLPD in Section III of the paper.

The paper is Punekar and Flanagan, "Trellis-Based Check Node Processing for Low-Complexity Nonbinary
LP Decoding". The messages are its dual variables u. The rule sets each u[α] to the maximiser,
((V_ᾱ - V_α) - (C_ᾱ - C_α)) / 2. Up to a constant on each side, which cancels,

    V_α = -(B[α] + u[α])    V_ᾱ = -rival_B    B is the variable node's belief, λ - Σ u
    C_α = -M[α]             C_ᾱ = -rival_P    M is from `check_node/bcjr.py`, and P = u + M

where a rival is the (soft) minimum over all symbols but α.
"""

from functools import cache

import numpy as np

from nbldpc.kernels.check_node.bcjr import trellis_sweep
from nbldpc.kernels.check_node.rule import Rule, Sweep
from nbldpc.kernels.check_node.semirings import Semiring
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, prefetch
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, minimum, scalars, scratch, splat, vector_type
from nbldpc.kernels.rules.edges import make_clip_range, make_recall

_CACHED_BYTES = 2**19  # Chosen: beliefs that take more memory than this are prefetched.
SLOT = vector_type("int64", 1)


@cache
def make_read_duals(semiring: Semiring, q: int) -> Kernel:
    recall = make_recall(semiring)
    longest_cached = _CACHED_BYTES // semiring.lane.bytes

    @inline
    def variable_to_check(lanes: Lanes, edge: int, u: Rows) -> None:
        u[0] = 0
        for a in range(1, q):
            u[a] = recall(lanes.messages[edge * (q - 1) + a - 1], lanes.kept)
        if lanes.belief_rows > longest_cached:  # The update will want these beliefs.
            for a in range(q - 1):
                prefetch(lanes.beliefs + lanes.slots[edge * (q - 1) + a])

    return variable_to_check


def coordinate_ascent(states: States) -> Rule:
    """For α = 1 … q-1, set u[α] to the maximiser, with C_ᾱ of (5) and C_α of (6).

    That gives α the same margin over its rivals at the variable node and at the check node.
    """
    q, unit_coefficients, vector = states.alphabet.q, states.unit_coefficients, states.vector
    plus, clip_range = states.semiring.plus, make_clip_range(q)

    @inline
    def update(lanes: Lanes, edge: int, u: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        B, P = scratch(vector, q), scratch(vector, q)
        later_B, later_P = scratch(vector, q), scratch(vector, q)
        kappa, stored = lanes.kappa, edge * (q - 1) - 1
        slots = scalars(scratch(SLOT, q))
        if not unit_coefficients:
            clip_range(M, lanes.limit)
        for a in range(1, q):
            slots[a] = lanes.slots[stored + a]
            B[a], P[a] = lanes.beliefs[slots[a]], u[a] + M[a]
        # The rivals of α are the symbols before it, already moved, and those after it, not yet.
        later_B[q - 1], later_P[q - 1] = B[q - 1], P[q - 1]
        for a in range(q - 2, 1, -1):
            later_B[a] = plus(B[a], later_B[a + 1], kappa)
            later_P[a] = plus(P[a], later_P[a + 1], kappa)
        earlier_B = earlier_P = splat(vector, 0)
        for a in range(1, q):
            rival_B, rival_P = earlier_B, earlier_P
            if a < q - 1:
                rival_B = plus(rival_B, later_B[a + 1], kappa)
                rival_P = plus(rival_P, later_P[a + 1], kappa)
            # Written around the midpoint, the next α waits for the fewest operations.
            middle, lead = (B[a] + P[a]) * 0.5, (rival_P - rival_B) * 0.5
            lanes.beliefs[slots[a]] = middle - lead
            lanes.messages[stored + a] = u[a] = u[a] + (B[a] - (middle - lead))
            earlier_B = plus(earlier_B, middle - lead, kappa)
            earlier_P = plus(earlier_P, middle + lead, kappa)

    return Rule(make_read_duals(states.semiring, q), update)


def alternative_ascent(states: States) -> Rule:
    """The same with C_ᾱ from equation (10), by the state metric μ̄ of (9), which leaves α out."""
    q, vector = states.alphabet.q, states.semiring.lane.vector
    plus, impossible = states.semiring.plus, states.semiring.zero
    to_branches, combine = states.branches, states.combine
    negatives = np.argmin(states.alphabet.table, axis=1)

    @inline
    def update(lanes: Lanes, edge: int, u: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        B, branches, mu_bar = scratch(vector, q), scratch(vector, q), scratch(vector, q)
        kappa, stored = lanes.kappa, edge * (q - 1) - 1
        slots = advance(lanes.slots, stored)
        B[0], lowest = 0, M[0]
        for a in range(1, q):
            B[a], lowest = lanes.beliefs[slots[a]], minimum(lowest, M[a])
        top = lowest + lanes.limit
        for a in range(1, q):
            own, u[a] = u[a], impossible
            to_branches(branches, u, lanes, edge)
            combine(mu_bar, forward, branches, kappa)
            rival_B, rival_P = B[0], mu_bar[0] + backward[0]
            for s in range(1, q):
                rival_P = plus(rival_P, mu_bar[s] + backward[negatives[s]], kappa)
                if s != a:
                    rival_B = plus(rival_B, B[s], kappa)
            margin = own + minimum(M[a], top) - minimum(rival_P, top)
            change = (B[a] - rival_B - margin) * 0.5
            lanes.beliefs[slots[a]] = B[a] = B[a] - change
            lanes.messages[stored + a] = u[a] = own + change

    return Rule(make_read_duals(states.semiring, q), update)


def _exhaustive_sweep(states: States) -> Kernel:
    """The check node that the trellis replaces: it sums the q^(d-1) terms of equation (2)."""
    rule = coordinate_ascent(states)
    q, vector, add = states.alphabet.q, states.semiring.lane.vector, states.add
    plus, impossible = states.semiring.plus, states.semiring.zero
    certain, combine, to_marginals = states.certain, states.combine, states.marginals
    variable_to_check, update = rule.variable_to_check, rule.update

    @inline
    def update_check(lanes: Lanes, first: int, last: int, syndrome: Rows) -> None:
        start, others, marginals = scratch(vector, q), scratch(vector, q), scratch(vector, q)
        certain(start, syndrome[0])
        settings = 1
        for t in range(last + 1):
            variable_to_check(lanes, first + t, lanes.work + q * t)
            settings *= q if t else 1
        for t in range(last + 1):
            for s in range(q):
                others[s] = impossible
            for setting in range(settings):
                digits, state, cost = setting, 0, lanes.work[0]  # u[0] is always 0
                for other in range(last + 1):
                    if other != t:
                        digits, a = digits // q, digits % q
                        state = add(
                            state, lanes.state_of[lanes.coefficients[first + other] * q + a]
                        )
                        cost = cost + lanes.work[q * other + a]
                others[state] = plus(others[state], cost, lanes.kappa)
            combine(others, others, start, lanes.kappa)
            to_marginals(marginals, others, lanes, first + t)
            update(lanes, first + t, lanes.work + q * t, marginals, start, start)

    return states.walk(update_check)


COORDINATE = Sweep(
    "coordinate",
    lambda states: trellis_sweep(states, coordinate_ascent(states)),
    goes_symbol_by_symbol=True,
)
ALTERNATIVE = Sweep(
    "alternative",
    lambda states: trellis_sweep(states, alternative_ascent(states)),
    gains_from_unit_coefficients=False,
)
EXHAUSTIVE = Sweep(
    "exhaustive", _exhaustive_sweep, gains_from_unit_coefficients=False, reads_coefficients=True
)
