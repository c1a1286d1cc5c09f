"""The check node for two checks at a time, for unit coefficients and metrics that fit registers.

Each step of a check waits on its last, so two checks of one degree that share no variable node are
interleaved, to the same bits. Measured with AVX2 on a (504, 252) code of variable degree 3: without
this, FastLP takes 1.26 times as long over Z4 and 1.24 over GF(2), and min-sum 1.03 over Z4.
"""

from nbldpc.kernels.check_node.bcjr import trellis_sweep
from nbldpc.kernels.check_node.rule import Rule
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.check_node.tuned import make_steps
from nbldpc.kernels.check_node.walks import in_pairs, one_by_one
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, as_rows, scratch


def _fits(states: States) -> bool:
    """Whether it takes minima of up to 4 symbols, each in one register."""
    semiring = states.semiring
    is_small = states.rows <= 4 and semiring.lane.bytes <= (64 if has_feature("avx512bw") else 32)
    takes_minima = semiring.holds_costs and not semiring.is_soft
    return states.walk is one_by_one and states.unit_coefficients and is_small and takes_minima


def paired_sweep(states: States, rule: Rule) -> Kernel:
    """The same as `trellis_sweep`, to which it leaves what does not fit."""
    if not _fits(states):
        return trellis_sweep(states, rule)
    backward_step, forward_step = make_steps(states, rule, in_registers=True)
    rows, vector, each = states.rows, states.vector, states.work_rows

    @inline
    def update_checks(lanes: Lanes, a: int, last: int, syndrome: Rows, two: int) -> None:
        """The ends are spelt out, so that no step has a branch left."""
        A, B, b = scratch(vector, rows), scratch(vector, rows), a + last + 1
        work = as_rows(vector, lanes.work)
        backward_step(lanes, a + last, work + 2 * last * each, A, False, True)
        if two:
            backward_step(lanes, b + last, work + (2 * last + 1) * each, B, False, True)
        for t in range(last - 1, 0, -1):
            backward_step(lanes, a + t, work + 2 * t * each, A, False, False)
            if two:
                backward_step(lanes, b + t, work + (2 * t + 1) * each, B, False, False)
        backward_step(lanes, a, work, A, True, False)
        forward_step(lanes, a, work, A, syndrome, True, False)
        if two:
            backward_step(lanes, b, work + each, B, True, False)
            forward_step(lanes, b, work + each, B, syndrome + 1, True, False)
        for t in range(1, last):
            forward_step(lanes, a + t, work + 2 * t * each, A, syndrome, False, False)
            if two:
                forward_step(lanes, b + t, work + (2 * t + 1) * each, B, syndrome, False, False)
        forward_step(lanes, a + last, work + 2 * last * each, A, syndrome, False, True)
        if two:
            forward_step(lanes, b + last, work + (2 * last + 1) * each, B, syndrome, False, True)

    return in_pairs(update_checks)
