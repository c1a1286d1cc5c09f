"""Staging one frame as the values that its lane will hold. Here vectors run along the frame."""

import math
from functools import cache

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.elementary import make_exp_minus
from nbldpc.kernels.lanes.layout import (
    DECODED,
    INVALID,
    TOO_WIDE,
    Graph,
    LaneType,
    Memory,
    Settings,
)
from nbldpc.kernels.lanes.machine import advance, count_ones, prefetch
from nbldpc.kernels.lanes.operations import group_entries, group_minimum
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    as_rows,
    convert,
    lane_bits,
    maximum,
    minimum,
    scalars,
    scratch,
    select,
    splat,
    vector_type,
)
from nbldpc.kernels.spanning.intake import make_spanning_load
from nbldpc.kernels.trellis.floors import LARGEST_COST
from nbldpc.kernels.trellis.semirings import Semiring

RUN = 16
_STRETCH = 256
# A sum's rounding depends on this, and so does a frame's scale.
_SUMMED = 8

# A frame is too wide for a lane type if more than a share of its positive costs lie below a
# fraction of the largest: ((fraction, share), (fraction, share)).
_RESOLVES = {
    "int16": ((2.0**-4, 0.25), (2.0**-10, 0.02)),
    "float32": ((0.0, 1.0), (2.0**-14, 0.02)),
}


@inline
def staged_size(n: int, q: int) -> int:
    """Room for a frame in whole runs, and for the last to overshoot."""
    return (n * q // RUN + 2) * RUN


@cache
def _make_shift(q: int, cost_type: str) -> Kernel:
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
def _make_survey(cost_type: str, element: str) -> tuple[Kernel, Kernel, Kernel]:
    summed = vector_type(cost_type, _SUMMED)
    run, fixed_point = vector_type(cost_type, RUN), element == "int16"
    (coarse, coarse_share), (fine, fine_share) = _RESOLVES[element]

    @inline
    def extent(shifted: Rows, runs: int) -> tuple[float, bool]:
        """The largest finite cost, and whether all costs are finite."""
        highest, finite = splat(run, 0), splat(run, 0) == 0
        for k in range(runs):
            here = shifted[k] < math.inf
            highest, finite = maximum(select(here, shifted[k], 0), highest), finite & here
        spilled = scratch(run, 1)
        spilled[0] = group_minimum(0 - highest, RUN)
        return -float(scalars(spilled)[0]), lane_bits(finite) == (1 << RUN) - 1

    @inline
    def resolves(shifted: Rows, runs: int, peak: float) -> bool:
        positive = above_fine = above_coarse = 0
        for k in range(runs):
            positive += count_ones(lane_bits(shifted[k] > 0))
            above_fine += count_ones(lane_bits(shifted[k] > peak * fine))
            if fixed_point:
                above_coarse += count_ones(lane_bits(shifted[k] > peak * coarse))
        if fixed_point and above_coarse < positive * (1 - coarse_share):
            return False
        return above_fine >= positive * (1 - fine_share)

    @inline
    def bulk(costs: Pointer, runs: int, peak: float) -> float:
        """The costs' mean, weighted by size, as a share of `peak`."""
        shifted, sums = as_rows(summed, costs), scratch(summed, 2)
        sums[0], sums[1], sizes, squares = 0, 0, 0.0, 0.0
        for k in range(runs * (RUN // _SUMMED)):
            size = shifted[k] * (1 / peak)
            sums[0], sums[1] = sums[0] + size, sums[1] + size * size
        for k in range(_SUMMED):
            sizes, squares = sizes + scalars(sums)[k], squares + scalars(sums)[_SUMMED + k]
        return squares / sizes

    return extent, resolves, bulk


@inline
def _has_nan(shifted: Rows, runs: int) -> bool:
    found = 0
    for k in range(runs):
        found |= lane_bits(shifted[k] != shifted[k])
    return found != 0


@cache
def make_load(semiring: Semiring, q: int, cost_type: str) -> Kernel:
    """load(...) fills `out`, and gives (outcome, scale, whether no cost was clipped).

    DECODED means accepted.
    """
    if semiring.lane.span > 1:
        return make_spanning_load(semiring.lane, q, cost_type)
    make = _make_cost_load if semiring.holds_costs else _make_probability_load
    return make(semiring.lane, q, cost_type)


def _make_cost_load(lane_type: LaneType, q: int, cost_type: str) -> Kernel:
    fixed_point, in_groups = lane_type.element == "int16", RUN % q == 0
    group = q if in_groups else 1
    run, staged_run = vector_type(cost_type, RUN), vector_type(lane_type.element, RUN)
    shift = _make_shift(q, cost_type)
    extent, resolves, bulk = _make_survey(cost_type, lane_type.element)
    largest_scale, rounding = float(np.finfo(cost_type).max) / 2, 0.5 if fixed_point else 0.0

    @inline
    def load(
        graph: Graph,
        memory: Memory,
        settings: Settings,
        costs: Pointer,
        out: Pointer,
        least_peak: float,
    ) -> tuple[int, float, bool]:
        n, shifted = graph.n, as_rows(run, memory.shifted)
        runs = (n * q + RUN - 1) // RUN
        shift(memory.shifted, costs, n)
        peak, finite = extent(shifted, runs)
        if not finite and _has_nan(shifted, runs):
            return INVALID, 0.0, False
        if fixed_point and (not finite or peak < settings.peak / largest_scale):
            return TOO_WIDE, 0.0, False
        if settings.refuses_wide and peak > least_peak and not resolves(shifted, runs, peak):
            return TOO_WIDE, 0.0, False

        top = settings.peak
        if fixed_point and settings.bulk < top:
            top = min(top, settings.bulk / bulk(memory.shifted, runs, peak))
        peak = max(peak, least_peak)
        scale = min(top / peak, largest_scale) if peak > 0 else 1.0
        if not fixed_point:
            # A power of two changes no digit, so costs that tie exactly still do.
            scale = 2.0 ** np.floor(np.log2(scale))
        for k in range(runs):
            values = convert(staged_run, minimum(shifted[k] * scale, settings.limit) + rounding)
            if in_groups:
                others, firsts = group_entries(values, group)
                as_rows(staged_run, advance(out, k * (RUN - RUN // q)))[0] = others - firsts
            else:
                as_rows(staged_run, out)[k] = values
        for i in range(0 if in_groups else n):
            first = out[i * q]
            for a in range(1, q):
                out[i * (q - 1) + a - 1] = out[i * q + a] - first
        return DECODED, scale, finite

    return load


def _make_probability_load(lane_type: LaneType, q: int, cost_type: str) -> Kernel:
    run, staged_run = vector_type(cost_type, RUN), vector_type("float32", RUN)
    shift, exp_minus = _make_shift(q, cost_type), make_exp_minus(RUN, LARGEST_COST)
    # A few positions at a time, so that the steps overlap and stay in the nearest cache.
    stretch = max(_STRETCH // q, 1) if q & (q - 1) == 0 else RUN

    @inline
    def load(
        graph: Graph,
        memory: Memory,
        settings: Settings,
        costs: Pointer,
        out: Pointer,
        least_peak: float,
    ) -> tuple[int, float, bool]:
        n, shifted, unclipped = graph.n, as_rows(run, memory.shifted), True
        for start in range(0, n, stretch):
            count, staged = min(stretch, n - start), as_rows(staged_run, advance(out, start * q))
            runs = (count * q + RUN - 1) // RUN
            shift(memory.shifted, advance(costs, start * q), count)
            ordinary = splat(run, 0) == 0
            for k in range(runs):
                ordinary = ordinary & (shifted[k] < LARGEST_COST)
                staged[k] = exp_minus(convert(staged_run, shifted[k]))
                prefetch(as_rows(run, advance(costs, (start + 2 * stretch) * q)) + k)
            if lane_bits(ordinary) != (1 << RUN) - 1:
                if _has_nan(shifted, runs):
                    return INVALID, 0.0, False
                unclipped = False
        return DECODED, 0.0, unclipped

    return load
