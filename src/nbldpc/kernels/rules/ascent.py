"""Update rules that climb the dual of the decoding LP. Messages are the dual variables u."""

from functools import cache

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, prefetch
from nbldpc.kernels.lanes.operations import times_fraction
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, minimum, scalars, scratch, splat, vector_type
from nbldpc.kernels.rules.edges import make_bound_spread, make_recall, make_take_fraction
from nbldpc.kernels.trellis.paired import paired_sweep
from nbldpc.kernels.trellis.semirings import Semiring
from nbldpc.kernels.trellis.states import States
from nbldpc.kernels.trellis.sweep import Rule, Sweep, trellis_sweep

_CACHED_BYTES, _PLACE = 2**19, vector_type("int64", 1)


@cache
def _make_offer(semiring: Semiring, q: int) -> Kernel:
    recall, lane = make_recall(semiring), semiring.lane
    longest_cached = _CACHED_BYTES // (lane.width * np.dtype(lane.element).itemsize)

    @inline
    def offer(lanes: Lanes, edge: int, u: Rows) -> None:
        u[0] = 0
        for a in range(1, q):
            u[a] = recall(lanes.messages[edge * (q - 1) + a - 1], lanes.kept)
        if lanes.belief_rows > longest_cached:  # The update will want these beliefs.
            for a in range(q - 1):
                prefetch(lanes.beliefs + lanes.slots[edge * (q - 1) + a])

    return offer


def block_ascent(states: States, rounds_from_zero: bool = False) -> Rule:
    """FastLP: move all of an edge's symbols at once, by ω/2 · (B - u - M)."""
    q, plain, vector = states.alphabet.q, states.plain, states.semiring.lane.vector
    bound_spread, take_fraction = make_bound_spread(q), make_take_fraction(q, states.semiring.lane)

    @inline
    def update(lanes: Lanes, edge: int, u: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        B, change, slots = scratch(vector, q), scratch(vector, q), scalars(scratch(_PLACE, q))
        if not plain:
            bound_spread(M, lanes.limit)
        for a in range(1, q):  # Read once: for all LLVM knows, each store below could change them.
            slots[a] = lanes.slots[edge * (q - 1) + a - 1]
            B[a] = lanes.beliefs[slots[a]]
            change[a] = B[a] - u[a] - M[a]
        if rounds_from_zero:
            for a in range(1, q):
                change[a] = times_fraction(change[a], lanes.gain)
        else:
            take_fraction(change, lanes.gain)
        for a in range(1, q):
            lanes.beliefs[slots[a]] = B[a] - change[a]
            lanes.messages[edge * (q - 1) + a - 1] = u[a] = u[a] + change[a]

    return Rule(_make_offer(states.semiring, q), update)


def coordinate_ascent(states: States) -> Rule:
    """LCLP: for α = 1 … q-1, give α the same margin over its rivals at symbol and check."""
    q, plain, vector = states.alphabet.q, states.plain, states.semiring.lane.vector
    plus, bound_spread = states.semiring.plus, make_bound_spread(q)

    @inline
    def update(lanes: Lanes, edge: int, u: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        B, C = scratch(vector, q), scratch(vector, q)
        later_B, later_C = scratch(vector, q), scratch(vector, q)
        kappa, stored = lanes.kappa, edge * (q - 1) - 1
        slots = scalars(scratch(_PLACE, q))
        if not plain:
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

    return Rule(_make_offer(states.semiring, q), update)


def alternative_ascent(states: States) -> Rule:
    """LCLP with the check's rival taken from μ̄, the forward step that leaves α out."""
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

    return Rule(_make_offer(states.semiring, q), update)


BLOCK = Sweep("block", lambda states: paired_sweep(states, block_ascent(states)))
_ROUGH_BLOCK = Sweep("rough block", lambda states: paired_sweep(states, block_ascent(states, True)))
COORDINATE = Sweep(
    "coordinate",
    lambda states: trellis_sweep(states, coordinate_ascent(states)),
    goes_symbol_by_symbol=True,
)
ALTERNATIVE = Sweep(
    "alternative",
    lambda states: trellis_sweep(states, alternative_ascent(states)),
    has_plain_form=False,
)


def block_in_int16(q: int, omega: float) -> Sweep:
    """Rounding from the lowest symbol takes a sixth of a sweep. With up to 4 symbols and long
    steps, rounding from symbol 0 favours no word that 400,000 paired frames can show.
    """
    return _ROUGH_BLOCK if 2 < q <= 4 and omega > 1.68 else BLOCK
