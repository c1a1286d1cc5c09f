"""A long convolution over a group that adds by XOR, in blocks that stay in the registers.

The order of the terms changes, so this is only for the plain minimum, which has no rounding.
Measured with AVX2 on a (96, 48) code of variable degree 2: without this, min-sum takes 1.16 times
as long over GF(16), and 1.30 over GF(64).
"""

from functools import cache
from typing import Any

from nbldpc.kernels.check_node.semirings import Semiring
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.simd import Rows, scratch

_SUMS, _STEPS = 8, 4  # Chosen to fit 16 registers: the outputs and the inputs in a block.


@cache
def make_blocked_combine(semiring: Semiring, q: int, first: int) -> Kernel:
    """`first` is 1 if entry 0 of each input is 0, and not stored."""
    vector, plus, times = semiring.lane.vector, semiring.plus, semiring.times

    blocks: Any = range(0, q, _SUMS)
    starts: Any = range(0, q, _STEPS)
    if q == 16:  # Loops over tuples are unrolled, which here saves a seventh of the time.
        blocks, starts = tuple(blocks), tuple(starts)

    @inline
    def accumulate(sums: Rows, left: Rows, right: Rows) -> None:
        """A block of `_STEPS` from each side, whose pairs fall on one block of sums."""
        for s in range(_STEPS):
            for t in range(_STEPS):
                sums[s ^ t] = plus(sums[s ^ t], times(left[s], right[t]), sums)

    @inline
    def combine(out: Rows, left: Rows, right: Rows, kappa: Rows) -> None:
        before, steps, sums = scratch(vector, q), scratch(vector, q), scratch(vector, _SUMS)
        before[0], steps[0] = 0, 0
        for s in range(first, q):
            before[s], steps[s] = left[s], right[s]
        for block in blocks:
            for s in range(_SUMS):
                sums[s] = times(before[block + s], steps[0])
            for start in starts:
                accumulate(sums, before + (block ^ start), steps + start)
                accumulate(sums + _STEPS, before + (block ^ start ^ _STEPS), steps + start)
            for s in range(_SUMS):
                out[block + s] = sums[s]

    return combine
