"""Fitting costs of wildly different sizes into float32."""

import numpy as np
from numpy.typing import NDArray

from nbldpc.decoders.base import Costs, above_lowest

# Sizes this far apart belong to different groups, such as real costs and 1e30 for "known".
_GAP = 2.0**10
# Costs below the share _TAIL of all are strays, not a group.
_TAIL = 0.01


def close_gaps(costs: Costs, floors: NDArray[np.float64]) -> Costs:
    """Pull each frame's groups of huge costs down, until they only just dwarf the group below.

    The lowest group keeps its values, and every group keeps its ratios. Costs below a frame's
    floor never count as a group.
    """
    closed = above_lowest(costs)
    for frame, floor in zip(closed, floors, strict=True):
        finite = (frame > 0) & (frame < np.inf)
        values = frame[finite]
        sizes = np.log2(np.maximum(np.sort(values)[int(len(values) * _TAIL) :], floor))
        gaps = np.flatnonzero(np.diff(sizes) > np.log2(_GAP))
        if not len(gaps):
            continue
        # All the steps together, that to +inf included, must leave digits for the lowest group.
        step = np.clip(12 / (len(gaps) + np.isinf(frame).any()), 3, 8)
        drops = np.cumsum(np.r_[0, sizes[gaps + 1] - sizes[gaps] - step]).round().astype(int)
        frame[finite] = np.ldexp(values, -drops[np.searchsorted(sizes[gaps] + 1, np.log2(values))])
    largest = np.finfo(costs.dtype).max
    return np.where(closed == np.inf, np.inf, np.minimum(closed, largest)).astype(costs.dtype)


def typical_costs(costs: Costs) -> NDArray[np.float64]:
    """Each frame's median positive finite cost, or 1 if it has none."""
    positive = (frame[(frame > 0) & (frame < np.inf)] for frame in above_lowest(costs))
    return np.array(
        [np.sort(values)[len(values) // 2] if len(values) else 1 for values in positive]
    )
