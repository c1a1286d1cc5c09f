"""Block ascent for a rising κ, with extrapolation along the path that the optimum follows.

As κ rises, the soft optimum drifts, and sweeps alone trail ever further behind. An extrapolation
repeats a share of the way that u has come since the last. They are many sweeps apart, so that the
quick oscillations of over-relaxation have died down and only the drift is repeated.
"""

from nbldpc.kernels.check_node.bcjr import trellis_sweep
from nbldpc.kernels.check_node.rule import Sweep
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, select
from nbldpc.kernels.rules.edges import make_recall
from nbldpc.kernels.rules.fast_lp import block_ascent


def _annealing_sweep(states: States) -> Kernel:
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
