"""Walsh-Hadamard spectra of metrics whose states span the vectors."""

from dataclasses import replace
from functools import cache

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Alphabet, LaneType
from nbldpc.kernels.lanes.shuffles import add_signed, exchange, first_lane, lane_numbers
from nbldpc.kernels.lanes.simd import Pointer, Rows, Vector, convert, scratch, select, splat
from nbldpc.kernels.trellis.floors import WALSH_RESOLUTIONS
from nbldpc.kernels.trellis.semirings import Semiring
from nbldpc.kernels.trellis.states import States, direct_states
from nbldpc.kernels.trellis.walsh import make_transform


@cache
def make_transforms(lane: LaneType, rows: int, count: int) -> Kernel:
    """Transform `count` consecutive metrics, level by level so that no step waits on the last."""
    vector, bits, span = lane.vector, lane.symbols, lane.width
    across_rows = make_transform(lane, rows)
    # A CPU has twice as many registers as they have lanes of float32.
    at_once = min(count * rows, span * 4 // np.dtype(lane.element).itemsize)

    @inline
    def across_lanes(held: Rows, level: int) -> None:
        signs = select(lane_numbers(bits) & (1 << level) == 0, splat(vector, 1), -1)
        for r in range(at_once):
            held[r] = add_signed(exchange(held[r], level), held[r], signs)

    @inline
    def transforms(out: Rows, metrics: Rows) -> None:
        held = scratch(vector, at_once)
        for start in range(0, count * rows, rows):
            across_rows(out + start, metrics + start)
        for start in range(0, count * rows, at_once):
            for r in range(at_once):
                held[r] = out[start + r]
            # Spelt out, as LLVM would keep so long a loop, and its rows in memory.
            across_lanes(held, 0)
            across_lanes(held, 1)
            across_lanes(held, 2)
            if span > 8:
                across_lanes(held, 3)
            for r in range(at_once):
                out[start + r] = held[r]

    return transforms


@cache
def spanning_states(alphabet: Alphabet, semiring: Semiring, row: LaneType, element: str) -> States:
    """They take the general form, as a product costs less than the branches that would skip it."""
    lane, rows, one = (
        LaneType(element, row.width),
        alphabet.q // row.width,
        np.dtype(element).type(1),
    )
    vector, bits, transform = lane.vector, row.symbols, make_transforms(lane, rows, 1)
    edge_vector = row.vector

    @inline
    def copy(out: Rows, metric: Rows) -> None:
        for r in range(rows):
            out[r] = metric[r]

    @inline
    def certain(out: Rows, target: Vector) -> None:
        for r in range(rows):
            out[r] = 1
        for r in range(rows if first_lane(target) else 0):
            parity = (lane_numbers(bits) * rows + r) & first_lane(target)
            for step in 4, 2, 1:
                parity = parity ^ (parity >> step)
            out[r] = select(parity & 1 == 0, out[r], -1)

    @inline
    def branches(
        out: Rows, metric: Rows, state_of: Pointer, symbol_of: Pointer, h: int, kappa: Rows
    ) -> None:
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
    def marginals(out: Rows, others: Rows, state_of: Pointer, h: int) -> None:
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
