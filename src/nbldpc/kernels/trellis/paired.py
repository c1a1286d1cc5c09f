"""The trellis of a plain code whose metrics fit the registers, for two checks at a time.

Each step of a check waits on its last, so one check leaves the CPU half idle. Two that have one
degree and share no position take turns, which changes no result.
"""

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, as_rows, scratch
from nbldpc.kernels.trellis.states import States
from nbldpc.kernels.trellis.sweep import WORK_METRICS, Rule, make_steps, trellis_sweep
from nbldpc.kernels.trellis.walks import in_pairs, one_by_one


def _fits(states: States) -> bool:
    """Whether it takes minima of up to 4 symbols, each in one register."""
    semiring, lane = states.semiring, states.semiring.lane
    size = lane.width * np.dtype(lane.element).itemsize
    is_small = states.rows <= 4 and size <= (64 if has_feature("avx512bw") else 32)
    takes_minima = semiring.holds_costs and not semiring.is_soft
    return states.walk is one_by_one and states.plain and is_small and takes_minima


def paired_sweep(states: States, rule: Rule) -> Kernel:
    """The same as `trellis_sweep`, to which it leaves what does not fit."""
    if not _fits(states):
        return trellis_sweep(states, rule)
    step_back, step_on = make_steps(states, rule, in_registers=True)
    rows, vector, each = states.rows, states.vector, WORK_METRICS * states.rows

    @inline
    def update_checks(lanes: Lanes, a: int, last: int, target: Rows, two: int) -> None:
        """The ends are spelt out, so that no step has a branch left."""
        A, B, b = scratch(vector, rows), scratch(vector, rows), a + last + 1
        work = as_rows(vector, lanes.work)
        step_back(lanes, a + last, work + 2 * last * each, A, False, True)
        if two:
            step_back(lanes, b + last, work + (2 * last + 1) * each, B, False, True)
        for t in range(last - 1, 0, -1):
            step_back(lanes, a + t, work + 2 * t * each, A, False, False)
            if two:
                step_back(lanes, b + t, work + (2 * t + 1) * each, B, False, False)
        step_back(lanes, a, work, A, True, False)
        step_on(lanes, a, work, A, target, True, False)
        if two:
            step_back(lanes, b, work + each, B, True, False)
            step_on(lanes, b, work + each, B, target + 1, True, False)
        for t in range(1, last):
            step_on(lanes, a + t, work + 2 * t * each, A, target, False, False)
            if two:
                step_on(lanes, b + t, work + (2 * t + 1) * each, B, target, False, False)
        step_on(lanes, a + last, work + 2 * last * each, A, target, False, True)
        if two:
            step_on(lanes, b + last, work + (2 * last + 1) * each, B, target, False, True)

    return in_pairs(update_checks)
