"""Fitting costs of wildly different sizes into float32."""

import numpy as np
from numpy.typing import NDArray

from nbldpc.decoders.base import Costs, above_lowest

# Chosen: the ranges, in powers of two, into which a frame's costs are narrowed: the second if the
# first fails to decode. The first changes less, and the second leaves small costs more digits.
SPANS = (20, 12)
_WIDEST_GAP = 8.0  # Chosen: costs 2^8 times all those below them dominate those already.
_TAIL = 0.05  # Chosen: this share of the costs, the smallest, need not be resolved.


def narrowed(costs: Costs, floors: NDArray[np.float64], span: float) -> Costs:
    """Shrink the widest gaps between the sizes of each frame's costs, until all fit in `span`.

    The smallest costs keep their values, all keep their order, and costs that are close together
    keep their ratios. Costs below a frame's floor count as the floor.
    """
    result = above_lowest(costs)
    for frame, floor in zip(result, floors, strict=True):
        finite = (frame > 0) & (frame < np.inf)
        sizes = np.log2(frame[finite])
        if len(sizes) < 2:
            continue
        start = max(np.quantile(sizes, _TAIL, method="lower"), np.log2(floor) if floor else -np.inf)
        levels, level_of = np.unique(np.maximum(sizes, start), return_inverse=True)
        gaps = np.diff(levels, prepend=start)
        drops = np.cumsum(np.maximum(gaps - _widest_gap(gaps, span), 0))[level_of]
        frame[finite] = np.where(drops > 0, np.exp2(sizes - drops), frame[finite])
    largest = np.finfo(costs.dtype).max
    return np.where(result == np.inf, np.inf, np.minimum(result, largest)).astype(costs.dtype)


def _widest_gap(gaps: NDArray[np.float64], span: float) -> float:
    """The largest limit on the gaps with which they add up to no more than `span`."""
    rising = np.sort(gaps)
    limits = (span - (np.cumsum(rising) - rising)) / np.arange(len(rising), 0, -1)
    return float(min(limits.max(), _WIDEST_GAP))


def typical_costs(costs: Costs) -> NDArray[np.float64]:
    """Each frame's median positive finite cost, or 1 if it has none."""
    positive = (frame[(frame > 0) & (frame < np.inf)] for frame in above_lowest(costs))
    return np.array(
        [np.sort(values)[len(values) // 2] if len(values) else 1 for values in positive]
    )
