"""Loading one frame into one lane. Here vectors run along the frame, not across frames."""

import math
from functools import cache

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.elementary import make_exp_minus
from nbldpc.kernels.lanes.layout import DECODED, INVALID, TOO_WIDE, LaneType, Memory, Settings
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    Vector,
    advance,
    as_rows,
    convert,
    group_minimum,
    lane_bits,
    maximum,
    minimum,
    prefetch,
    scalars,
    scratch,
    select,
    splat,
    vector_type,
)
from nbldpc.kernels.trellis.floors import LARGEST_COST
from nbldpc.kernels.trellis.semirings import Semiring

RUN = 8
_STRETCH = 64
_STRETCHES_AHEAD = 4

# A frame is too wide for a lane type if more than a share of its positive costs lie below a
# fraction of the largest: ((fraction, share), (fraction, share)).
_RESOLVES = {
    "int16": ((2.0**-4, 0.25), (2.0**-10, 0.02)),
    "float32": ((0.0, 1.0), (2.0**-14, 0.02)),
}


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
def _make_survey(cost_type: str, element: str) -> tuple[Kernel, Kernel]:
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
    def total(values: Vector) -> float:
        spilled, result = scratch(run, 1), 0.0
        spilled[0] = values
        for k in range(RUN):
            result += scalars(spilled)[k]
        return result

    @inline
    def profile(shifted: Rows, runs: int, peak: float) -> tuple[bool, float]:
        """Whether the lane type resolves the costs, and their mean by size as a share of `peak`."""
        positive = above_fine = above_coarse = sizes = squares = splat(run, 0)
        one, inverse = splat(run, 1), splat(run, 1 / peak)
        for k in range(runs):
            cost = shifted[k]
            positive = positive + select(cost > 0, one, 0)
            above_fine = above_fine + select(cost > peak * fine, one, 0)
            if fixed_point:
                above_coarse = above_coarse + select(cost > peak * coarse, one, 0)
                size = cost * inverse
                sizes, squares = sizes + size, squares + size * size
        resolved = total(above_fine) >= total(positive) * (1 - fine_share)
        if not fixed_point:
            return resolved, 1.0
        resolved = resolved and total(above_coarse) >= total(positive) * (1 - coarse_share)
        return resolved, total(squares) / total(sizes)

    return extent, profile


@inline
def _has_nan(shifted: Rows, runs: int) -> bool:
    found = 0
    for k in range(runs):
        found |= lane_bits(shifted[k] != shifted[k])
    return found != 0


@cache
def make_load(semiring: Semiring, q: int, cost_type: str) -> Kernel:
    """load(...) gives (outcome, scale, whether no cost was clipped). DECODED means accepted."""
    make = _make_cost_load if semiring.holds_costs else _make_probability_load
    return make(semiring.lane, q, cost_type)


def _make_cost_load(lane_type: LaneType, q: int, cost_type: str) -> Kernel:
    width, fixed_point = lane_type.width, lane_type.element == "int16"
    run, staged_run = vector_type(cost_type, RUN), vector_type(lane_type.element, RUN)
    shift, (extent, profile) = _make_shift(q, cost_type), _make_survey(cost_type, lane_type.element)
    largest_scale, rounding = float(np.finfo(cost_type).max) / 2, 0.5 if fixed_point else 0.0

    @inline
    def load(
        memory: Memory, settings: Settings, costs: Pointer, n: int, lane: int, least_peak: float
    ) -> tuple[int, float, bool]:
        runs = (n * q + RUN - 1) // RUN
        shifted, staged = as_rows(run, memory.shifted), as_rows(staged_run, memory.staged)
        shift(memory.shifted, costs, n)
        peak, finite = extent(shifted, runs)
        if not finite and _has_nan(shifted, runs):
            return INVALID, 0.0, False
        if fixed_point and (not finite or peak < settings.peak / largest_scale):
            return TOO_WIDE, 0.0, False
        resolved, bulk = profile(shifted, runs, peak)
        if settings.refuses_wide and peak > least_peak and not resolved:
            return TOO_WIDE, 0.0, False

        peak, top = max(peak, least_peak), min(settings.peak, settings.bulk / bulk)
        scale = min(top / peak, largest_scale) if peak > 0 else 1.0
        if not fixed_point:
            # A power of two changes no digit, so costs that tie exactly still do.
            scale = 2.0 ** np.floor(np.log2(scale))
        for k in range(runs):
            staged[k] = convert(staged_run, minimum(shifted[k] * scale, settings.limit) + rounding)
        values, beliefs = memory.staged, memory.beliefs
        for i in range(n):
            for a in range(1, q):
                beliefs[(i * (q - 1) + a - 1) * width + lane] = values[i * q + a] - values[i * q]
        return DECODED, scale, finite

    return load


def _make_probability_load(lane_type: LaneType, q: int, cost_type: str) -> Kernel:
    width, vector = lane_type.width, lane_type.vector
    run, staged_run = vector_type(cost_type, RUN), vector_type("float32", RUN)
    shift, exp_minus = _make_shift(q, cost_type), make_exp_minus(RUN, LARGEST_COST)
    # A few positions at a time, so that the steps overlap and stay in the nearest cache.
    stretch = max(_STRETCH // q, 1) if q % RUN == 0 else RUN

    @inline
    def load(
        memory: Memory, settings: Settings, costs: Pointer, n: int, lane: int, least_peak: float
    ) -> tuple[int, float, bool]:
        shifted, staged = as_rows(run, memory.shifted), as_rows(staged_run, memory.staged)
        unclipped = True
        for start in range(0, n, stretch):
            count = min(stretch, n - start)
            runs, beliefs = (
                (count * q + RUN - 1) // RUN,
                as_rows(vector, memory.beliefs) + start * q,
            )
            shift(memory.shifted, advance(costs, start * q), count)
            ordinary = splat(run, 0) == 0
            for k in range(runs):
                ordinary = ordinary & (shifted[k] < LARGEST_COST)
                staged[k] = exp_minus(convert(staged_run, shifted[k]))
                prefetch(as_rows(run, advance(costs, (start + _STRETCHES_AHEAD * stretch) * q)) + k)
                for row in range(0, RUN, 2):
                    prefetch(beliefs + (k * RUN + row))
            if lane_bits(ordinary) != (1 << RUN) - 1:
                if _has_nan(shifted, runs):
                    return INVALID, 0.0, False
                unclipped = False
            values = advance(scalars(beliefs), lane)
            for at in range(count * q):
                values[at * width] = memory.staged[at]
        return DECODED, 0.0, unclipped

    return load
