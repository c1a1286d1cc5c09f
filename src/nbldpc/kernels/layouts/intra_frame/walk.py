"""The walk over the layers, which copies their beliefs to the stage and back.

Where a layer's lanes have different coefficients, a trellis step runs once for each coefficient.
"""

from dataclasses import replace
from functools import cache

from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, trailing_zeros
from nbldpc.kernels.lanes.records import Lanes, LaneType
from nbldpc.kernels.lanes.shuffles import gather, scatter
from nbldpc.kernels.lanes.simd import (
    Rows,
    VectorType,
    as_rows,
    lane_bits,
    reinterpret,
    scalars,
    scratch,
    select,
    vector_type,
)
from nbldpc.kernels.layouts.intra_frame.places import Places


@cache
def make_copies(lane: LaneType) -> tuple[Kernel, Kernel]:
    """fetch(places, beliefs, layer), and the same to put them back."""
    vector, width = lane.vector, lane.width
    bits = lane.symbols

    @inline
    def copy_segments(own: Places, beliefs: Rows, layer: int, destination: int) -> None:
        """`destination` is 0 for the stage, and 1 for home."""
        for at in range(own.segment_starts[layer], own.segment_starts[layer + 1]):
            segment = advance(own.segments, 3 * at)
            row = beliefs + segment[destination]
            old = reinterpret(bits, row[0])
            new = reinterpret(bits, beliefs[segment[1 - destination]])
            # By bits, as a choice would become a masked store, which is slow on AMD's CPUs.
            row[0] = reinterpret(vector, (old ^ new) & as_rows(bits, own.masks)[segment[2]] ^ old)

    @inline
    def fetch(own: Places, beliefs: Rows, layer: int) -> None:
        copy_segments(own, beliefs, layer, 0)
        for at in range(own.scattered_starts[layer], own.scattered_starts[layer + 1]):
            sources = advance(own.sources, at * width)
            beliefs[own.scattered[at]] = gather(vector, scalars(beliefs), sources)

    @inline
    def put_back(own: Places, beliefs: Rows, layer: int) -> None:
        copy_segments(own, beliefs, layer, 1)
        for at in range(own.scattered_starts[layer], own.scattered_starts[layer + 1]):
            sources = advance(own.sources, at * width)
            scatter(beliefs[own.scattered[at]], scalars(beliefs), sources)

    return fetch, put_back


@cache
def make_walk(lane: LaneType) -> Kernel:
    fetch, put_back = make_copies(lane)

    def walk(visit: Kernel, changes_beliefs: bool = True) -> Kernel:
        @inline
        def sweep(lanes: Lanes) -> None:
            own = lanes.own
            for layer in range(own.layers):
                first = own.starts[layer]
                last = own.starts[layer + 1] - first - 1
                if last >= 0:
                    fetch(own, lanes.beliefs, layer)
                    visit(lanes, first, last, lanes.syndromes + layer)
                    if changes_beliefs:
                        put_back(own, lanes.beliefs, layer)

        return sweep

    return walk


@cache
def for_layers(states: States, is_aligned: bool) -> States:
    """In branch order no step reads a coefficient, for the slots have dealt with it."""
    in_layers = replace(states, walk=make_walk(states.row), has_edges_in_lanes=True)
    if is_aligned:
        return in_layers
    # With unit coefficients, anchored branches leave entry 0 out.
    first = int(states.unit_coefficients and states.semiring.is_anchored)
    branches = _for_each_coefficient(states, states.branches, states.vector, first)
    marginals = _for_each_coefficient(states, states.marginals, states.row.vector, 0)
    return replace(in_layers, branches=branches, marginals=marginals)


def _for_each_coefficient(states: States, step: Kernel, vector: VectorType, first: int) -> Kernel:
    q, width = states.rows, states.row.width
    in_bytes = vector_type("uint8", width)

    @inline
    def blended(out: Rows, metric: Rows, lanes: Lanes, edge: int) -> None:
        own = lanes.own
        found = scratch(vector, q)
        coefficients = as_rows(in_bytes, own.coefficients)[edge]
        left = lane_bits(coefficients == coefficients)
        while left:
            h = own.coefficients[edge * width + trailing_zeros(left)]
            step(found, metric, lanes, own.edge_with[h])
            has_it = coefficients == h
            for s in range(first, q):
                out[s] = select(has_it, found[s], out[s])
            left &= ~lane_bits(has_it)

    return blended
