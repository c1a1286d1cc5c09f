"""How large a frame's shifted costs are, and whether a lane type can resolve them."""

import math
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import count_ones
from nbldpc.kernels.lanes.operations import group_minimum, magnitude
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    as_rows,
    lane_bits,
    maximum,
    reinterpret,
    scalars,
    scratch,
    select,
    splat,
    vector_type,
)
from nbldpc.kernels.layouts.staging.shifting import RUN

# A sum's rounding depends on this, and so does a frame's scale.
_SUMMED = 8

# A frame is too wide for a lane type if more than a share of its positive costs lie below a
# fraction of the largest: ((fraction, share), (fraction, share)).
_RESOLVES = {
    "int16": ((2.0**-4, 0.25), (2.0**-10, 0.02)),
    "float32": ((0.0, 1.0), (2.0**-14, 0.02)),
}


@cache
def make_survey(cost_type: str, element: str) -> tuple[Kernel, Kernel, Kernel]:
    summed = vector_type(cost_type, _SUMMED)
    run, fixed_point = vector_type(cost_type, RUN), element != "float32"
    bits = vector_type(cost_type.replace("float", "int"), RUN)
    (coarse, coarse_share), (fine, fine_share) = _RESOLVES["int16" if fixed_point else element]

    @inline
    def extent(shifted: Rows, runs: int) -> tuple[float, bool]:
        """The largest finite cost, and whether all costs are finite."""
        by_bits = splat(bits, 0)  # By bits, infinity and NaN are highest.
        for k in range(runs):
            by_bits = maximum(by_bits, reinterpret(bits, magnitude(shifted[k])))
        highest = reinterpret(run, by_bits)
        finite = lane_bits(highest < math.inf) == (1 << RUN) - 1
        if not finite:
            highest = splat(run, 0)
            for k in range(runs):
                size = magnitude(shifted[k])
                highest = maximum(select(size < math.inf, size, 0), highest)
        spilled = scratch(run, 1)
        spilled[0] = group_minimum(0 - highest, RUN)
        return -float(scalars(spilled)[0]), finite

    @inline
    def resolves(shifted: Rows, runs: int, peak: float) -> bool:
        positive = above_fine = above_coarse = 0
        for k in range(runs):
            positive += count_ones(lane_bits(magnitude(shifted[k]) > 0))
            above_fine += count_ones(lane_bits(magnitude(shifted[k]) > peak * fine))
            if fixed_point:
                above_coarse += count_ones(lane_bits(magnitude(shifted[k]) > peak * coarse))
        if fixed_point and above_coarse < positive * (1 - coarse_share):
            return False
        return above_fine >= positive * (1 - fine_share)

    @inline
    def bulk(costs: Pointer, runs: int, peak: float) -> float:
        """The costs' mean, weighted by size, as a share of `peak`."""
        shifted, sums = as_rows(summed, costs), scratch(summed, 2)
        sums[0], sums[1], sizes, squares = 0, 0, 0.0, 0.0
        for k in range(runs * (RUN // _SUMMED)):
            size = magnitude(shifted[k]) * (1 / peak)
            sums[0], sums[1] = sums[0] + size, sums[1] + size * size
        for k in range(_SUMMED):
            sizes, squares = sizes + scalars(sums)[k], squares + scalars(sums)[_SUMMED + k]
        return squares / sizes

    return extent, resolves, bulk
