"""The trellis's steps for lanes with different coefficients: once for each, keeping its lanes."""

from dataclasses import replace
from functools import cache

from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import trailing_zeros
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import (
    Rows,
    VectorType,
    as_rows,
    lane_bits,
    scratch,
    select,
    vector_type,
)
from nbldpc.kernels.layouts.intra_frame.copying import make_walk


@cache
def for_layers(states: States, is_aligned: bool) -> States:
    """In branch order no step reads a coefficient, for the slots have dealt with it."""
    in_layers = replace(states, walk=make_walk(states.row))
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
