"""Walsh-Hadamard spectra of metrics whose states span the vectors."""

from dataclasses import replace
from functools import cache

import numpy as np

from nbldpc.kernels.check_node.clipping import WALSH_RESOLUTIONS
from nbldpc.kernels.check_node.semirings import Semiring
from nbldpc.kernels.check_node.states import States, direct_states
from nbldpc.kernels.check_node.walsh_hadamard import make_transform
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Alphabet, Lanes, LaneType
from nbldpc.kernels.lanes.shuffles import (
    add_signed,
    exchange,
    first_lane,
    lane_numbers,
    load_halves,
    two_views,
)
from nbldpc.kernels.lanes.simd import Rows, Vector, convert, scratch, select, splat


@cache
def make_symbol_transform(lane: LaneType, rows: int) -> tuple[Kernel, Kernel, Kernel]:
    """The transform; the same without its last level; and that level, on a row in memory.

    It takes the state's bits in one order, whatever the lanes: the top one first, the third from
    the top last, and the others from the lowest.
    """
    vector, bits, top = lane.vector, lane.symbols, lane.width.bit_length() - 2
    across_rows, last = make_transform(lane, rows), top - 2

    @inline
    def signs(level: int) -> Vector:
        return select(lane_numbers(bits) & (1 << level) == 0, splat(vector, 1), -1)

    @inline
    def across_lanes(value: Vector, level: int) -> Vector:
        return add_signed(exchange(value, level), value, signs(level))

    @inline
    def begin(out: Rows, metric: Rows) -> None:
        held, views = scratch(vector, rows), two_views(metric)
        for r in range(rows):
            low, high = load_halves(views, r, top)
            held[r] = add_signed(convert(vector, low), convert(vector, high), signs(top))
        across_rows(held, held)
        for r in range(rows):
            out[r] = across_lanes(across_lanes(held[r], 0) if last else held[r], top - 1)

    @inline
    def finish(views: tuple[Rows, Rows], r: int) -> Vector:
        low, high = load_halves(views, r, last)
        return add_signed(low, high, signs(last))

    @inline
    def transform(out: Rows, metric: Rows) -> None:
        begin(out, metric)
        for r in range(rows):
            out[r] = across_lanes(out[r], last)

    return transform, begin, finish


@cache
def symbol_parallel_states(
    alphabet: Alphabet, semiring: Semiring, row: LaneType, element: str
) -> States:
    """They take the general form, as a product costs less than the branches that would skip it."""
    lane = LaneType(element, row.width)
    rows = alphabet.q // row.width
    one = np.dtype(element).type(1)
    vector, bits, transform = lane.vector, row.symbols, make_symbol_transform(lane, rows)[0]
    edge_vector = row.vector

    @inline
    def copy(out: Rows, metric: Rows) -> None:
        for r in range(rows):
            out[r] = metric[r]

    @inline
    def certain(out: Rows, syndrome: Vector) -> None:
        for r in range(rows):
            out[r] = 1
        for r in range(rows if first_lane(syndrome) else 0):
            parity = (lane_numbers(bits) * rows + r) & first_lane(syndrome)
            for step in 4, 2, 1:
                parity = parity ^ (parity >> step)
            out[r] = select(parity & 1 == 0, out[r], -1)

    @inline
    def branches(out: Rows, metric: Rows, lanes: Lanes, edge: int) -> None:
        """The first value of a spectrum is its metric's sum, which is made 1."""
        held = scratch(vector, rows)
        transform(held, metric)
        for r in range(rows):
            out[r] = held[r] * (one / first_lane(held[0]))

    @inline
    def combine(out: Rows, left: Rows, right: Rows, kappa: Rows) -> None:
        for r in range(rows):
            out[r] = left[r] * right[r]

    @inline
    def marginals(out: Rows, others: Rows, lanes: Lanes, edge: int) -> None:
        held = scratch(vector, rows)
        transform(held, others)
        for r in range(rows):
            out[r] = convert(edge_vector, held[r])

    return replace(
        direct_states(alphabet, semiring, False, False),
        copy=copy,
        certain=certain,
        branches=branches,
        combine=combine,
        marginals=marginals,
        row=row,
        rows=rows,
        stride=rows,
        element=element,
        # The inverse transform is left unscaled.
        resolution=alphabet.q * WALSH_RESOLUTIONS[element],
    )
