"""FastLP's rule: over-relaxed block ascent on the dual that `lclp.py` climbs, and annealing."""

from nbldpc.kernels.check_node.bcjr import trellis_sweep
from nbldpc.kernels.check_node.paired import paired_sweep
from nbldpc.kernels.check_node.rule import Rule, Sweep
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.operations import times_fraction
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, scalars, scratch, select
from nbldpc.kernels.rules.edges import make_clip_range, make_recall, make_scale_costs
from nbldpc.kernels.rules.lclp import SLOT, make_read_duals


def block_ascent(states: States, rounds_from_zero: bool = False) -> Rule:
    """FastLP: move all of an edge's symbols at once, by ω/2 · (B - u - M)."""
    q, unit_coefficients, vector = states.alphabet.q, states.unit_coefficients, states.vector
    clip_range, scale_costs = make_clip_range(q), make_scale_costs(q, states.semiring.lane)

    @inline
    def update(lanes: Lanes, edge: int, u: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        B, change, slots = scratch(vector, q), scratch(vector, q), scalars(scratch(SLOT, q))
        if not unit_coefficients:
            clip_range(M, lanes.limit)
        for a in range(1, q):  # Read once: for all LLVM knows, each store below could change them.
            slots[a] = lanes.slots[edge * (q - 1) + a - 1]
            B[a] = lanes.beliefs[slots[a]]
            change[a] = B[a] - u[a] - M[a]
        if rounds_from_zero:
            for a in range(1, q):
                change[a] = times_fraction(change[a], lanes.gain)
        else:
            scale_costs(change, lanes.gain)
        for a in range(1, q):
            lanes.beliefs[slots[a]] = B[a] - change[a]
            lanes.messages[edge * (q - 1) + a - 1] = u[a] = u[a] + change[a]

    return Rule(make_read_duals(states.semiring, q), update)


BLOCK = Sweep("block", lambda states: paired_sweep(states, block_ascent(states)))
_BLOCK_FROM_ZERO = Sweep(
    "rough block", lambda states: paired_sweep(states, block_ascent(states, True))
)


def block_in_int16(q: int, omega: float) -> Sweep:
    """Rounding relative to the likeliest symbol takes a sixth of a sweep. With q ≤ 4 and a large ω,
    rounding relative to symbol 0 showed no bias towards any codeword in 400,000 paired frames.
    """
    return _BLOCK_FROM_ZERO if 2 < q <= 4 and omega > 1.68 else BLOCK


def _annealing_sweep(states: States) -> Kernel:
    """Block ascent for a rising κ, with extrapolation along the path that the optimum follows.

    As κ rises, the soft optimum drifts, and sweeps alone trail ever further behind. Extrapolating
    repeats a share of u's change since the last time. That is many sweeps ago, so the quick
    oscillations of over-relaxation have died down and only the drift is repeated.
    """
    stored, recall = states.alphabet.q - 1, make_recall(states.semiring)
    ascend = trellis_sweep(states, block_ascent(states))

    @inline
    def extrapolate_at(lanes: Lanes, first: int, last: int, syndrome: Rows) -> None:
        share = lanes.extrapolation
        for at in range(first * stored, (first + last + 1) * stored):
            u, earlier = lanes.messages[at], recall(lanes.remembered[at], lanes.kept)
            change = (u - earlier) * share
            lanes.remembered[at] = select(share > 0, u, earlier)
            lanes.messages[at] = u + change
            lanes.beliefs[lanes.slots[at]] = lanes.beliefs[lanes.slots[at]] - change

    extrapolate = states.walk(extrapolate_at)

    @inline
    def sweep(lanes: Lanes) -> None:
        ascend(lanes)
        extrapolate(lanes)

    return sweep


ANNEALING = Sweep("annealing", _annealing_sweep, remembers_messages=True)
