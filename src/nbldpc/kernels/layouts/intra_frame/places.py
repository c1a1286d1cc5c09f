"""Where each row of each layer finds its beliefs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nbldpc.kernels.lanes.records import Graph, Integers
from nbldpc.kernels.lanes.simd import Pointer
from nbldpc.kernels.layouts.intra_frame.layers import Layers

# Chosen: the vector operations that copy a segment of a row, and one value, there and back.
SEGMENT_WORK, VALUE_WORK = 14, 3.5
_VALUES_AT_ONCE = 2**18  # Chosen, to bound the memory that planning takes.


class Places(NamedTuple):
    """A layer's edges are vectors of the graph's. Places count values from the beliefs' start."""

    layers: int
    starts: Pointer  # each layer's first edge
    sizes: Pointer  # each layer's number of checks
    segment_starts: Pointer
    segments: Pointer  # [segment]: its row's place on the stage, its lane 0's at home, and its mask
    masks: Pointer  # [mask, lane]: all bits set within the segment
    scattered_starts: Pointer
    scattered: Pointer  # [row]: its place on the stage
    sources: Pointer  # [row, lane]: its place at home
    homes: Pointer  # [position]: the place of its first value
    step: int  # from one of a position's values to the next
    in_order: int  # how many positions, from the first, lie at home as they are staged
    home_end: int
    lanes_of_edges: Pointer  # [graph's edge]: the layers' edge × the width + its lane
    lanes_of_checks: Pointer  # the same for the layers themselves
    # Where values are not in branch order:
    coefficients: Pointer  # [edge, lane]
    edge_with: Pointer  # [coefficient]: one of the graph's edges that has it


@dataclass(frozen=True)
class Home:
    """A vector's margin lies before and after it, then a row for idle lanes, and then the stage."""

    ranks: Integers  # of the positions
    stored: int
    in_planes: bool  # whether each symbol's values lie together, and not each position's
    width: int

    @property
    def step(self) -> int:
        return len(self.ranks) if self.in_planes else 1

    @property
    def places(self) -> Integers:
        return (self.width + self.ranks * (1 if self.in_planes else self.stored)).astype(np.int32)

    @property
    def end(self) -> int:
        return (-(-len(self.ranks) * self.stored // self.width) + 2) * self.width


def placed(graph: Graph, layers: Layers, home: Home, order: Integers, is_aligned: bool) -> Graph:
    """`order[h, k]` is the value at home that an edge with coefficient h stores k-th."""
    width, stored, homes = layers.width, home.stored, home.places
    starts = np.append(0, np.cumsum(layers.degrees))
    lanes_of_checks, lanes_of_edges, edges = _lanes(graph, layers, starts)
    within = np.arange(starts[-1]) - np.repeat(starts[:-1], layers.degrees)
    staged = (home.end + (1 + within[:, None] * stored + np.arange(stored)) * width).ravel()
    offsets = (order * home.step).astype(np.int32)
    parts = []
    size = max(_VALUES_AT_ONCE // (stored * width), 1)
    for first in range(0, len(edges), size):
        part = edges[first : first + size]
        places = homes[graph.columns[part]][..., None] + offsets[graph.coefficients[part]]
        places = np.where(part[..., None] < 0, home.end, places).transpose(0, 2, 1)
        rows = slice(first * stored, (first + size) * stored)
        parts.append(_ways(places.reshape(-1, width), staged[rows], rows.start, home.end))
    slots, segments, scattered, sources = map(np.concatenate, zip(*parts, strict=True))
    spans, mask_of = np.unique(segments[:, 2], return_inverse=True)
    lanes = np.arange(width)
    edge_with = np.zeros(len(order), np.int32)
    edge_with[graph.coefficients] = np.arange(len(graph.coefficients), dtype=np.int32)
    # An idle lane takes lane 0's coefficient, and so adds no kind.
    unaligned = edges[: 0 if is_aligned else None]
    own = Places(
        layers=len(layers.degrees),
        starts=_flat(starts),
        sizes=_flat(np.diff(layers.cuts)),
        segment_starts=_flat(np.searchsorted(segments[:, 0], starts * stored)),
        segments=_flat(np.c_[staged[segments[:, 0]], segments[:, 1], mask_of]),
        masks=_flat(-1 * ((lanes >= spans[:, None] >> 8) & (lanes < spans[:, None] & 255))),
        scattered_starts=_flat(np.searchsorted(scattered, starts * stored)),
        scattered=_flat(staged[scattered]),
        sources=_flat(sources),
        homes=homes,
        step=home.step,
        in_order=0 if home.in_planes else int(np.cumprod(home.ranks == np.arange(graph.n)).sum()),
        home_end=home.end,
        lanes_of_edges=lanes_of_edges,
        lanes_of_checks=lanes_of_checks,
        coefficients=graph.coefficients[
            np.where(unaligned < 0, unaligned[:, :1], unaligned)
        ].ravel(),
        edge_with=edge_with,
    )
    return graph._replace(slots=slots, own=own)


def _flat(values: Integers) -> Integers:
    return np.ascontiguousarray(values, np.int32).ravel()


def _lanes(graph: Graph, layers: Layers, starts: Integers) -> tuple[Integers, Integers, Integers]:
    """Each check's and each edge's lane; and for the layers' [edge, lane], the graph's or -1."""
    width = layers.width
    sizes = np.diff(layers.cuts)
    layer = np.repeat(np.arange(len(sizes)), sizes)
    of_checks = np.empty(graph.m, np.int32)
    of_checks[layers.order] = layer * width + np.arange(graph.m) - layers.cuts[layer]
    firsts = (starts[of_checks // width] - graph.starts[:-1]) * width + of_checks % width
    numbers = np.arange(len(graph.columns), dtype=np.int32)
    of_edges = np.repeat(firsts.astype(np.int32), np.diff(graph.starts))
    of_edges += numbers * np.int32(width)  # Both may wrap around, and their sum does not.
    edges = np.full(starts[-1] * width, -1, np.int32)
    edges[of_edges] = numbers
    return of_checks, of_edges, edges.reshape(-1, width)


def _ways(places: Integers, staged: Integers, first_row: int, idle: int) -> tuple[Integers, ...]:
    """For rows of places at home: their slots and segments, the scattered ones, and their places.

    A segment is its row, its lane 0's place, and its first lane × 256 + its end.
    """
    width = places.shape[1]
    is_live = places != idle
    begins = is_live & (np.diff(places, prepend=-2) != 1)
    runs = begins.sum(axis=1)
    live = is_live.sum(axis=1)
    is_in_place = (runs == 1) & (live == width)
    is_scattered = ~is_in_place & (runs * SEGMENT_WORK > width * VALUE_WORK)
    rows, lanes = np.nonzero(begins & ~(is_in_place | is_scattered)[:, None])
    is_last = np.diff(rows, append=-1) != 0
    ends = np.where(is_last, live[rows], np.roll(lanes, -1))
    segments = np.c_[first_row + rows, places[rows, lanes] - lanes, lanes << 8 | ends]
    slots = _flat(np.where(is_in_place, places[:, 0], staged))
    return slots, segments, first_row + np.flatnonzero(is_scattered), places[is_scattered]
