"""Exact costs of symbols whose bits are spread over a constellation's labels.

The bits that one point holds of one symbol are a *group*. A group's cost for each pattern of its
bits is -log of the summed likelihoods of the labels with that pattern, and a symbol's cost is the
sum over its groups. Frames go side by side in lanes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.elementary import make_precise_pair
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    Vector,
    lane_bits,
    minimum,
    scalars,
    scratch,
    select,
    splat,
    vector_type,
)

_WIDTH = 8  # chosen: float64 lanes, as in the widest vectors
_LANES = vector_type("float64", _WIDTH)
_exp_minus, _log = make_precise_pair(_WIDTH)


class Groups(NamedTuple):
    starts: Pointer  # each point's first group
    padding: Pointer  # each point's bits that are known to be 0
    positions: Pointer  # each group's symbol
    kinds: Pointer  # groups of one kind hold the same bits in the same places
    patterns: Pointer  # [kind]: how many
    of_label: Pointer  # [kind, label]: the pattern
    of_symbol: Pointer  # [kind, symbol]


def groups_of(sources: Any, n: int, symbol_bits: int) -> Groups:
    """`sources[point, bit]` is the bit of the word that the label holds there, or is beyond it."""
    points, label_bits = sources.shape
    point, place = np.nonzero(sources < n * symbol_bits)
    position, own = np.divmod(sources[point, place], symbol_bits)
    keys, group = np.unique(point * n + position, return_inverse=True)
    # For each bit of the label, a hexadecimal digit: 0, or 1 + which of the symbol's it holds.
    signatures = np.bincount(group, (own + 1) * 16.0**place).astype(np.int64)
    distinct, kinds = np.unique(signatures, return_inverse=True)
    held = distinct[:, None] >> 4 * np.arange(label_bits) & 15
    values = (held > 0) << np.maximum(np.cumsum(held > 0, axis=1) - 1, 0)
    label = np.arange(1 << label_bits) >> np.arange(label_bits)[::-1, None] & 1
    symbol = np.arange(1 << symbol_bits) >> (symbol_bits - held)[..., None] & 1
    return Groups(
        starts=np.searchsorted(keys, np.arange(points + 1) * n),
        padding=(sources >= n * symbol_bits) @ (1 << np.arange(label_bits)[::-1]),
        positions=keys % n,
        kinds=kinds,
        patterns=values.sum(axis=1) + 1,
        of_label=(values @ label).astype(np.uint8).ravel(),
        of_symbol=(values[..., None] * symbol).sum(axis=1).astype(np.uint8).ravel(),
    )


@inline
def _far_cost(distances: Rows, count: int, of_label: Pointer, pattern: int) -> Vector:
    """For a pattern so unlikely that its likelihoods underflow."""
    nearest, total = splat(_LANES, math.inf), splat(_LANES, 0)
    for label in range(count):
        if of_label[label] == pattern:
            nearest = minimum(nearest, distances[label])
    for label in range(count):
        if of_label[label] == pattern:
            total = total + _exp_minus(distances[label] - nearest)
    return nearest - _log(total)


@inline
def _prior_costs(out: Rows, priors: Any, first: int, groups: Groups, group: int) -> None:
    """Of each of a group's patterns, from its symbol's a priori probabilities."""
    frames, _, q = priors.shape
    kind, i = groups.kinds[group], groups.positions[group]
    for pattern in range(groups.patterns[kind]):
        out[pattern] = 1e-300
    for lane in range(_WIDTH):
        for a in range(q):
            place = groups.of_symbol[kind * q + a] * _WIDTH + lane
            scalars(out)[place] += priors[min(first + lane, frames - 1), i, a]
    for pattern in range(groups.patterns[kind]):
        out[pattern] = 0 - _log(out[pattern])


@inline
def _weigh(distances: Rows, likelihoods: Rows, count: int) -> None:
    nearest = splat(_LANES, math.inf)
    for label in range(count):
        nearest = minimum(nearest, distances[label])
    for label in range(count):
        distances[label] = distances[label] - nearest
        likelihoods[label] = _exp_minus(distances[label])


@inline
def _add_priors(
    distances: Rows, count: int, priors: Any, first: int, groups: Groups, group: int, sign: float
) -> None:
    own = scratch(_LANES, 256)
    _prior_costs(own, priors, first, groups, group)
    of_label = advance(groups.of_label, groups.kinds[group] * count)
    for label in range(count):
        distances[label] = distances[label] + own[of_label[label]] * sign


@compiled
def demap(
    costs: Any, received: Any, gains: Any, points: Any, scale: float, groups: Groups, priors: Any
) -> None:
    """Add to `costs`, (frames, n, q). `received` and `gains` are (frames, channel uses).

    `priors` are None, or probabilities in the costs' shape. A group gets those of all the others.
    """
    frames, _, q = costs.shape
    count = len(points)
    distances, likelihoods, sums = scratch(_LANES, 256), scratch(_LANES, 256), scratch(_LANES, 256)
    parts = scratch(_LANES, 4)
    for first in range(0, frames, _WIDTH):
        for use in range(received.shape[1]):
            for lane in range(_WIDTH):
                y = received[min(first + lane, frames - 1), use]
                gain = gains[min(first + lane, frames - 1), use]
                for k, value in enumerate((y.real, y.imag, gain.real, gain.imag)):
                    scalars(parts)[k * _WIDTH + lane] = value
            for label in range(count):
                x, y_part = points[label].real, points[label].imag
                real = parts[0] - (parts[2] * x - parts[3] * y_part)
                imaginary = parts[1] - (parts[2] * y_part + parts[3] * x)
                distances[label] = minimum((real * real + imaginary * imaginary) * scale, 1e300)
                if label & groups.padding[use]:
                    distances[label] = math.inf
            if priors is None:
                _weigh(distances, likelihoods, count)
            else:
                for group in range(groups.starts[use], groups.starts[use + 1]):
                    _add_priors(distances, count, priors, first, groups, group, 1.0)
            for group in range(groups.starts[use], groups.starts[use + 1]):
                if priors is not None:
                    _add_priors(distances, count, priors, first, groups, group, -1.0)
                    _weigh(distances, likelihoods, count)
                kind, i = groups.kinds[group], groups.positions[group]
                of_label = advance(groups.of_label, kind * count)
                for pattern in range(groups.patterns[kind]):
                    sums[pattern] = 0
                for label in range(count):
                    sums[of_label[label]] = sums[of_label[label]] + likelihoods[label]
                for pattern in range(groups.patterns[kind]):
                    far, sums[pattern] = sums[pattern] < 1e-280, 0 - _log(sums[pattern])
                    if lane_bits(far):
                        sums[pattern] = select(
                            far, _far_cost(distances, count, of_label, pattern), sums[pattern]
                        )
                for lane in range(min(_WIDTH, frames - first)):
                    for a in range(q):
                        pattern = groups.of_symbol[kind * q + a]
                        costs[first + lane, i, a] += scalars(sums)[pattern * _WIDTH + lane]
                if priors is not None:
                    _add_priors(distances, count, priors, first, groups, group, 1.0)
