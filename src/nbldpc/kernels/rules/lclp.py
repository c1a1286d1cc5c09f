"""LCLP's update rule: coordinate ascent on the dual LP, SDNBLPD in Section III of the paper.

The paper is Punekar and Flanagan, "Trellis-Based Check Node Processing for Low-Complexity Nonbinary
LP Decoding". The messages are its dual variables u. The rule sets each u[α] to the maximiser,
((V_ᾱ - V_α) - (C_ᾱ - C_α)) / 2. Here B is a variable node's belief, from which the V follow, and M
is what `check_node/bcjr.py` finds by equation (6): M[α] = -C_α.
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
from nbldpc.kernels.rules.edges import make_bound_spread, make_recall

_CACHED_BYTES, SLOT = 2**19, vector_type("int64", 1)


@cache
def make_recall_duals(semiring: Semiring, q: int) -> Kernel:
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
    """For α = 1 … q-1, give α the same margin over its rivals at the variable and the check.

    The rival at the check is -C_ᾱ of equation (5), as the sum over all other symbols of u + M.
    """
    q, unit_coefficients, vector = states.alphabet.q, states.unit_coefficients, states.vector
    plus, bound_spread = states.semiring.plus, make_bound_spread(q)

    @inline
    def update(lanes: Lanes, edge: int, u: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        B, C = scratch(vector, q), scratch(vector, q)
        later_B, later_C = scratch(vector, q), scratch(vector, q)
        kappa, stored = lanes.kappa, edge * (q - 1) - 1
        slots = scalars(scratch(SLOT, q))
        if not unit_coefficients:
            bound_spread(M, lanes.limit)
        for a in range(1, q):
            slots[a] = lanes.slots[stored + a]
            B[a], C[a] = lanes.beliefs[slots[a]], u[a] + M[a]
        # The rivals of α are the symbols before it, already moved, and those after it, not yet.
        later_B[q - 1], later_C[q - 1] = B[q - 1], C[q - 1]
        for a in range(q - 2, 1, -1):
            later_B[a] = plus(B[a], later_B[a + 1], kappa)
            later_C[a] = plus(C[a], later_C[a + 1], kappa)
        earlier_B = earlier_C = splat(vector, 0)
        for a in range(1, q):
            rival_B, rival_C = earlier_B, earlier_C
            if a < q - 1:
                rival_B = plus(rival_B, later_B[a + 1], kappa)
                rival_C = plus(rival_C, later_C[a + 1], kappa)
            # Written around the midpoint, the next α waits for the fewest operations.
            middle, lead = (B[a] + C[a]) * 0.5, (rival_C - rival_B) * 0.5
            lanes.beliefs[slots[a]] = middle - lead
            lanes.messages[stored + a] = u[a] = u[a] + (B[a] - (middle - lead))
            earlier_B = plus(earlier_B, middle - lead, kappa)
            earlier_C = plus(earlier_C, middle + lead, kappa)

    return Rule(make_recall_duals(states.semiring, q), update)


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
            rival_B, rival_C = B[0], mu_bar[0] + backward[0]
            for s in range(1, q):
                rival_C = plus(rival_C, mu_bar[s] + backward[negatives[s]], kappa)
                if s != a:
                    rival_B = plus(rival_B, B[s], kappa)
            margin = own + minimum(M[a], top) - minimum(rival_C, top)
            change = (B[a] - rival_B - margin) * 0.5
            lanes.beliefs[slots[a]] = B[a] = B[a] - change
            lanes.messages[stored + a] = u[a] = own + change

    return Rule(make_recall_duals(states.semiring, q), update)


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
