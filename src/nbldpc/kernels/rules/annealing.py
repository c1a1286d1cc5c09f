"""Block ascent for a rising κ, with leaps along the path that the optimum follows.

As κ rises, the soft optimum drifts, and sweeps alone trail ever further behind. A leap repeats a
share of the way that u has come since the last leap. Leaps are many sweeps apart, so that the
quick oscillations of over-relaxation have died down and only the drift is repeated.
"""

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, select
from nbldpc.kernels.rules.ascent import block_ascent
from nbldpc.kernels.rules.edges import make_recall
from nbldpc.kernels.trellis.states import States
from nbldpc.kernels.trellis.sweep import Sweep, trellis_sweep


def _annealing_sweep(states: States) -> Kernel:
    stored, recall = states.alphabet.q - 1, make_recall(states.semiring)
    ascend = trellis_sweep(states, block_ascent(states))

    @inline
    def leap_at(lanes: Lanes, first: int, last: int, target: Rows) -> None:
        share = lanes.leap
        for at in range(first * stored, (first + last + 1) * stored):
            u, earlier = lanes.messages[at], recall(lanes.remembered[at], lanes.kept)
            change = (u - earlier) * share
            lanes.remembered[at] = select(share > 0, u, earlier)
            lanes.messages[at] = u + change
            lanes.beliefs[lanes.slots[at]] = lanes.beliefs[lanes.slots[at]] - change

    leap = states.walk(leap_at)

    @inline
    def sweep(lanes: Lanes) -> None:
        ascend(lanes)
        leap(lanes)

    return sweep


ANNEALING = Sweep("annealing", _annealing_sweep, remembers_messages=True)
