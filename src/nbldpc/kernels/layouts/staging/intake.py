"""Staging one frame as the values that its lane will hold. Here vectors run along the frame."""

import math
from functools import cache

import numpy as np

from nbldpc.kernels.check_node.clipping import LARGEST_COST, WHOLE_BELIEF
from nbldpc.kernels.check_node.semirings import Semiring
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.elementary import make_exp_minus
from nbldpc.kernels.lanes.machine import advance, prefetch
from nbldpc.kernels.lanes.operations import group_entries, magnitude, with_sign
from nbldpc.kernels.lanes.records import DECODED, INVALID, TOO_WIDE, Graph, Memory, Settings
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    as_rows,
    convert,
    lane_bits,
    minimum,
    scalars,
    splat,
    vector_type,
)
from nbldpc.kernels.layouts.staging.survey import (
    RUN,
    has_nan,
    make_bit_shift,
    make_shift,
    make_survey,
    staged_size,
)

_STRETCH = 256  # Chosen: the costs that become probabilities at a time.


@cache
def make_load(semiring: Semiring, q: int, cost_type: str, whole: bool, looks_ahead: bool) -> Kernel:
    """`looks_ahead` fetches the next frame's costs meanwhile."""
    if not semiring.holds_costs:
        return _make_probability_load(q, cost_type)
    is_bit = q == 2 and semiring.is_anchored
    shift = make_bit_shift(cost_type) if is_bit else make_shift(q, cost_type)
    if semiring.clips_messages:
        measure = _make_fixed_scale(cost_type, 1 / math.log(2), LARGEST_COST)
    elif whole:
        measure = _make_fixed_scale(cost_type, 1.0, math.inf)
    else:
        measure = _make_scale(cost_type, semiring.lane.element)
    stage, values_each = _make_stage(semiring, q, cost_type, whole, looks_ahead), 1 if is_bit else q
    run = vector_type(cost_type, RUN)

    @inline
    def load(
        graph: Graph,
        memory: Memory,
        settings: Settings,
        costs: Pointer,
        place: int,
        least_peak: float,
    ) -> tuple[int, float, bool]:
        n, shifted = graph.n, as_rows(run, memory.shifted)
        runs = (n * values_each + RUN - 1) // RUN
        shift(memory.shifted, costs, n)
        outcome, scale, finite = measure(shifted, runs, settings, least_peak)
        if outcome == DECODED:
            out = advance(memory.staged, place * staged_size(n, q))
            stage(out, shifted, n, runs, settings, scale, as_rows(run, advance(costs, n * q)))
        return outcome, scale, finite

    return load


def _make_fixed_scale(cost_type: str, scale: float, largest: float) -> Kernel:
    """Whole numbers and log odds take every frame. Costs from `largest` up count as clipped."""
    run = vector_type(cost_type, RUN)

    @inline
    def measure(
        shifted: Rows, runs: int, settings: Settings, least_peak: float
    ) -> tuple[int, float, bool]:
        finite = splat(run, 0) == 0
        for k in range(runs):
            finite = finite & (magnitude(shifted[k]) < largest)
        if lane_bits(finite) == (1 << RUN) - 1:
            return DECODED, scale, True
        return INVALID if has_nan(shifted, runs) else DECODED, scale, False

    return measure


@cache
def _make_scale(cost_type: str, element: str) -> Kernel:
    """Each frame gets the scale that suits its costs, or is handed back."""
    extent, resolves, bulk = make_survey(cost_type, element)
    fixed_point, largest_scale = element != "float32", float(np.finfo(cost_type).max) / 2

    @inline
    def measure(
        shifted: Rows, runs: int, settings: Settings, least_peak: float
    ) -> tuple[int, float, bool]:
        peak, finite = extent(shifted, runs)
        if not finite and has_nan(shifted, runs):
            return INVALID, 0.0, False
        if fixed_point and (not finite or peak < settings.peak / largest_scale):
            return TOO_WIDE, 0.0, False
        if settings.refuses_wide and peak > least_peak and not resolves(shifted, runs, peak):
            return TOO_WIDE, 0.0, False
        top = settings.peak
        if fixed_point and settings.bulk < top:
            top = min(top, settings.bulk / bulk(scalars(shifted), runs, peak))
        peak = max(peak, least_peak)
        scale = min(top / peak, largest_scale) if peak > 0 else 1.0
        if not fixed_point:
            # A power of two changes no digit, so costs that tie exactly still do.
            scale = 2.0 ** np.floor(np.log2(scale))
        return DECODED, scale, finite

    return measure


def _make_stage(
    semiring: Semiring, q: int, cost_type: str, whole: bool, looks_ahead: bool
) -> Kernel:
    element, base = semiring.lane.element, semiring.base
    staged_run, rounding = vector_type(element, RUN), 0.0 if element == "float32" else 0.5
    is_bit, in_groups = q == 2 and semiring.is_anchored, RUN % q == 0 and semiring.is_anchored
    read = looks_ahead * (1 + is_bit)  # runs of the next frame's costs, for each that is staged
    group, is_anchored_later = q if in_groups else 1, semiring.is_anchored and not in_groups

    @inline
    def stage(
        out: Pointer,
        shifted: Rows,
        n: int,
        runs: int,
        settings: Settings,
        scale: float,
        coming: Rows,
    ) -> None:
        for k in range(runs):
            for part in range(read):
                prefetch(coming + (read * k + part))
            size = magnitude(shifted[k]) if is_bit else shifted[k]
            size = (
                minimum(size / settings.step if whole else size * scale, settings.limit) + rounding
            )
            values = convert(staged_run, with_sign(size, shifted[k]) if is_bit else size)
            if in_groups and not is_bit:
                others, firsts = group_entries(values, group)
                as_rows(staged_run, advance(out, k * (RUN - RUN // q)))[0] = others - firsts
            else:
                as_rows(staged_run, out)[k] = values + base if base else values
        for i in range(n if is_anchored_later else 0):
            first = out[i * q]
            for a in range(1, q):
                out[i * (q - 1) + a - 1] = out[i * q + a] - first

    return stage


def _make_probability_load(q: int, cost_type: str) -> Kernel:
    run, staged_run = vector_type(cost_type, RUN), vector_type("float32", RUN)
    shift, exp_minus = make_shift(q, cost_type), make_exp_minus(RUN, LARGEST_COST)
    # A few positions at a time, so that the steps overlap and stay in the nearest cache.
    stretch = max(_STRETCH // q, 1) if q & (q - 1) == 0 else RUN

    @inline
    def load(
        graph: Graph,
        memory: Memory,
        settings: Settings,
        costs: Pointer,
        place: int,
        least_peak: float,
    ) -> tuple[int, float, bool]:
        out = advance(memory.staged, place * staged_size(graph.n, q))
        n, shifted, unclipped = graph.n, as_rows(run, memory.shifted), True
        for start in range(0, n, stretch):
            count, staged = min(stretch, n - start), as_rows(staged_run, advance(out, start * q))
            runs = (count * q + RUN - 1) // RUN
            shift(memory.shifted, advance(costs, start * q), count)
            ordinary = splat(run, 0) == 0
            for k in range(runs):
                ordinary = ordinary & (shifted[k] < LARGEST_COST)
                staged[k] = exp_minus(convert(staged_run, shifted[k])) * WHOLE_BELIEF
                prefetch(as_rows(run, advance(costs, (start + 2 * stretch) * q)) + k)
            if lane_bits(ordinary) != (1 << RUN) - 1:
                if has_nan(shifted, runs):
                    return INVALID, 0.0, False
                unclipped = False
        return DECODED, 0.0, unclipped

    return load
