"""Normalizing a frame's costs, and finding their range and whether a lane type resolves it."""

import math
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import count_ones
from nbldpc.kernels.lanes.operations import deinterleave, group_minimum, magnitude
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    as_rows,
    lane_bits,
    maximum,
    minimum,
    reinterpret,
    scalars,
    scratch,
    select,
    splat,
    vector_type,
)

RUN = 16  # Chosen: the costs in a vector that runs along the frame.
# Chosen: the lanes of a sum. Its rounding depends on this, and so does a frame's scale.
_SUMMED = 8

# Chosen: a frame is too wide for a lane type if more than a share of its positive costs lie below
# a fraction of the largest: ((fraction, share), (fraction, share)).
_RESOLVES = {
    "int16": ((2.0**-4, 0.25), (2.0**-10, 0.02)),
    "float32": ((0.0, 1.0), (2.0**-14, 0.02)),
}


@inline
def staged_size(n: int, q: int) -> int:
    """Room for a frame in whole runs, and for the last to overshoot."""
    return (n * q // RUN + 2) * RUN


@cache
def make_shift(q: int, cost_type: str) -> Kernel:
    """Subtract each position's lowest cost, before any precision is given up.

    NaN, -inf and a position of nothing but +inf all leave a NaN.
    """
    run = vector_type(cost_type, RUN)
    in_vectors = RUN % q == 0 or q % RUN == 0
    group, vectors, positions = min(q, RUN), max(q // RUN, 1), max(RUN // q, 1)

    @inline
    def shift(out: Pointer, costs: Pointer, n: int) -> None:
        source, target, done = as_rows(run, costs), as_rows(run, out), 0
        if in_vectors:
            done = n // positions * positions
            for start in range(0, n // positions * vectors, vectors):
                lowest = source[start]
                for k in range(1, vectors):
                    lowest = minimum(lowest, source[start + k])
                lowest = group_minimum(lowest, group)
                for k in range(vectors):
                    target[start + k] = source[start + k] - lowest
        for i in range(done, n):
            least = costs[i * q]
            for a in range(1, q):
                least = costs[i * q + a] if costs[i * q + a] < least else least
            for a in range(q):
                out[i * q + a] = costs[i * q + a] - least

    return shift


@cache
def make_bit_shift(cost_type: str) -> Kernel:
    """The same for q = 2, as one number for each position: its cost of 1 less its cost of 0."""
    run = vector_type(cost_type, RUN)

    @inline
    def shift(out: Pointer, costs: Pointer, n: int) -> None:
        source, target = as_rows(run, costs), as_rows(run, out)
        for k in range(n // RUN):
            zero, one = deinterleave(source[2 * k], source[2 * k + 1])
            lowest = minimum(zero, one)
            target[k] = (one - lowest) - (zero - lowest)
        for i in range(n // RUN * RUN, n):
            least = min(costs[2 * i], costs[2 * i + 1])
            out[i] = (costs[2 * i + 1] - least) - (costs[2 * i] - least)

    return shift


@inline
def has_nan(shifted: Rows, runs: int) -> bool:
    found = 0
    for k in range(runs):
        found |= lane_bits(shifted[k] != shifted[k])
    return found != 0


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
