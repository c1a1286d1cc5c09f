"""Cutting the checks into layers, so that each position still meets its checks in row order."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nbldpc.kernels.lanes.records import Graph, Integers
from nbldpc.kernels.layouts.layout import earlier_checks, highest_of_each

_FULL_ENOUGH = 0.85  # Chosen: layers that fill this share of their lanes keep the row order.
_WORTH_REORDERING = 0.8  # Chosen: reordering breaks up circulants, so it must save a fifth.


@dataclass(frozen=True)
class Layers:
    """Layer b is order[cuts[b] : cuts[b + 1]]: checks of one degree that share no position."""

    order: Integers
    cuts: Integers
    degrees: Integers
    width: int

    @property
    def edges(self) -> int:
        """How many vectors of edges the layers have."""
        return int(self.degrees.sum())


def in_layers(graph: Graph, width: int) -> Layers:
    earlier = earlier_checks(graph)
    rows = _cut(graph, earlier, np.arange(graph.m), width)
    if len(earlier) >= _FULL_ENOUGH * width * rows.edges:
        return rows
    order = np.lexsort((np.diff(graph.starts), _levels(graph, earlier)))
    levels = _cut(graph, earlier, order, width)
    return levels if levels.edges < _WORTH_REORDERING * rows.edges else rows


def _levels(graph: Graph, earlier: Integers) -> list[int]:
    """One more than the highest among the checks that a check must wait for."""
    levels = [0] * (graph.m + 1)  # The last stands for no check.
    level_of, waits = levels.__getitem__, earlier.data
    for check, (start, end) in enumerate(pairwise(graph.starts.tolist())):
        levels[check] = 1 + max(map(level_of, waits[start:end]), default=0)
    return levels[:-1]


def _cut(graph: Graph, earlier: Integers, order: Integers, width: int) -> Layers:
    """Each layer goes on until it is full, the degree changes, or a check must wait for it."""
    places = np.arange(graph.m, dtype=np.int32)
    place_of = np.full(graph.m + 1, -1, np.int32)
    place_of[order] = places
    degrees = np.diff(graph.starts)[order]
    awaited = highest_of_each(place_of[earlier], graph.starts)[order]
    awaited[1:] = np.where(degrees[1:] == degrees[:-1], awaited[1:], places[:-1])
    ends = np.minimum(np.searchsorted(np.maximum.accumulate(awaited), places), places + width)
    cuts = [0]
    end_of = ends.data
    while cuts[-1] < graph.m:
        cuts.append(end_of[cuts[-1]])
    return Layers(order, np.array(cuts), degrees[cuts[:-1]], width)
