"""From a ring, a size and a channel to a long code."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc._checks import NbldpcWarning
from nbldpc.analysis.thresholds.capacity import capacity_limit
from nbldpc.channels.base import Channel, is_built_in
from nbldpc.channels.gaussian import AWGN
from nbldpc.codes.code import Code
from nbldpc.codes.irregular import apportioned, checked_shares
from nbldpc.design.labels import has_odd_units, labelled
from nbldpc.design.long.degree_distribution import Weights, candidate_weights, is_closed
from nbldpc.design.long.ira import ira_code
from nbldpc.design.long.raptor import extended
from nbldpc.design.long.raptor_degrees import Shape, best_shape, row_degrees
from nbldpc.design.long.selection import most_robust, shortlist
from nbldpc.design.options import Options
from nbldpc.rings import Ring

_FEWEST_TO_CANCEL = 16  # the least q whose labels keep codewords off most short cycles; chosen
_SELECTION_EFFORT = 0.1  # the share of the effort for each code that is only compared; chosen
_EXTENDED_RATE = 0.35  # chosen; at 0.25, an extension is 0.35 dB nearer to capacity
_FEWEST_ROWS_TO_EXTEND, _USUAL_LARGEST = 4, 16  # block rows; a lower cap rules it out; chosen
_DENSEST_ROW = 12  # of the extension, as it costs time; chosen
_CORE_EFFORT = 0.3  # a share; the extension adds to every codeword's weight; chosen
_MOST_LABELLED, _TRIES_AT_FULL_RANK = 30_000, 4  # largest n for cycle cancelling; graphs; chosen


def long_design(
    n: int,
    m: int,
    ring: Ring,
    column_weight: Any,
    size: Any,
    largest: Any,
    channel: Channel,
    options: Options,
) -> Code:
    size = 1 if size is None else _checks.integer("size", size, 1)
    if n % size or m % size:
        raise ValueError(f"size must divide both n = {n} and m = {m}, and {size} does not")
    rows = m // size
    columns = n // size
    if isinstance(column_weight, str):
        may_extend = _checks.integer("largest_weight", largest, 3, 100) >= _USUAL_LARGEST
        largest = min(largest, rows)
        if rows < 3:
            raise ValueError(f"a design needs 3 block rows or more, and m / size is {rows}")
        if may_extend and 1 - m / n < _EXTENDED_RATE and rows > _FEWEST_ROWS_TO_EXTEND:
            return _extended_design(n, m, ring, size, channel, options)
        weights = _chosen_weights(n, m, ring, size, largest, channel, options)
    else:
        given = column_weight if isinstance(column_weight, Mapping) else {column_weight: 1}
        values, shares = checked_shares("column_weight", given, 2, m)
        if values[shares > 0].max() > rows:
            raise ValueError(
                f"a weight of {values.max()} needs that many block rows, but m / size is {rows}"
            )
        weights = np.repeat(values, apportioned(columns, shares))
        if ring.q < _FEWEST_TO_CANCEL and (weights == 2).sum() > rows:
            warnings.warn(
                f"over {ring._name}, more than m columns of weight 2 leave low-weight words; give "
                'column_weight="auto" (--column-weight auto)',
                NbldpcWarning,
                stacklevel=4,
            )
    return _ira_design(weights, rows, size, ring, options, 0.7 * isinstance(column_weight, str))


def _ira_design(
    weights: Any, rows: int, size: int, ring: Ring, options: Options, begun: float
) -> Code:
    n, m = len(weights) * size, rows * size

    def progress(done: float) -> None:
        options.report(begun + (1 - begun) * done)

    progress(0)
    rng = np.random.default_rng([options.seed, 0])
    graph = ira_code(weights, rows, size, ring, options.effort, rng, progress)
    # Over GF(2), the rows sum to zero if all variable degrees are even.
    least_k = n - m + (has_odd_units(ring) and not (weights % 2).any())
    tried: list[Code] = []
    while len(tried) < _TRIES_AT_FULL_RANK:
        cancels = size == 1 and n <= _MOST_LABELLED
        tried.append(_with_cycles_cancelled(graph, rng) if cancels else graph)
        if tried[-1].k <= least_k:
            break
        graph = ira_code(weights, rows, size, ring, options.effort, rng)
    best = min(tried, key=lambda code: code.k)
    if best.k > n - m:
        warnings.warn(
            f"these weights tie the checks together, so k is {best.k:.10g}",
            NbldpcWarning,
            stacklevel=5,
        )
    return best


def _extended_design(
    n: int, m: int, ring: Ring, size: int, channel: Channel, options: Options
) -> Code:
    rows, message = m // size, (n - m) // size
    link = channel if is_built_in(channel) else AWGN(options.signals(ring), esn0_db=0)
    heaviest = min(_DENSEST_ROW, (message + 3) // 2)
    most = Shape(min(0.8 * rows / message, 4), heaviest, 0.6, heaviest, 4)
    options.report(0)
    shape = best_shape(ring, link, 1 - m / n, (n - m) * math.log2(ring.q), most, options)
    core_rows = max(round(shape.core_checks * message), 3)
    of_degree_3 = round((shape.message_degree - 2) * message)
    degrees = np.repeat([3, 2], [of_degree_3, message - of_degree_3 + core_rows])
    lighter = replace(options, effort=_CORE_EFFORT * options.effort)
    core = _ira_design(degrees, core_rows, size, ring, lighter, 0.7)
    loads = np.repeat([1, shape.parity_load], [message, core_rows])
    rng = np.random.default_rng([options.seed, 6])
    return extended(core, size, loads, row_degrees(shape, rows - core_rows, size), rng)


def _chosen_weights(
    n: int, m: int, ring: Ring, size: int, largest: int, channel: Channel, options: Options
) -> Any:
    """Each block column's degree: by density evolution, and then by decoding at this length."""
    rows = m // size
    ratio = (n - m) / m
    seed, threads = options.seed, options.threads
    link = channel or _gaussian_near_capacity(options.signals(ring), 1 - m / n)
    options.report(0)
    candidates = candidate_weights(ring, link, ratio, largest, options.effort, seed, threads)
    chosen = shortlist(candidates, n * math.log2(ring.q))
    if channel and is_closed(chosen[0], ratio):
        warnings.warn(
            f"no weights of up to {largest} were found that decode {channel!r} at this rate; the "
            "design comes as near as it can",
            NbldpcWarning,
            stacklevel=4,
        )
    options.report(0.3)

    def column_degrees(weights: Weights) -> Any:
        counts = apportioned((n - m) // size, weights.shares)
        return np.append(np.full(rows, 2), np.repeat(2 + np.arange(len(counts)), counts))

    if len(chosen) == 1:
        return column_degrees(chosen[0])
    effort = _SELECTION_EFFORT * options.effort
    rng = np.random.default_rng([seed, 5])
    codes = [ira_code(column_degrees(each), rows, size, ring, effort, rng) for each in chosen]
    options.report(0.4)
    best = most_robust(codes, link, chosen[0].margin, options.effort, seed, threads)
    return column_degrees(chosen[best])


def _gaussian_near_capacity(signals: Any, rate: float) -> AWGN:
    def channel_at(level: float) -> AWGN:
        return AWGN(signals, esn0_db=level)

    return channel_at(capacity_limit(channel_at, signals.q, 1 - 0.92 * (1 - rate), (0, 8)))


def _with_cycles_cancelled(code: Code, rng: np.random.Generator) -> Code:
    """Relabels the variable nodes of degree 2, if there are more than the accumulator's m."""
    H = code.H
    is_degree_2 = np.bincount(H.indices, minlength=code.n) <= 2
    if is_degree_2.sum() > code.m and code.ring.q > 2:
        H.data[is_degree_2[H.indices]] = labelled(Code(H[:, is_degree_2], code.ring), rng).H.data
    return Code(H, code.ring)
