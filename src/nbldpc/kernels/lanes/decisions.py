"""How the lanes' decided symbols are kept: a vector for each position, or for q = 2 a mask."""

from functools import cache
from typing import Any

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.layout import LaneType
from nbldpc.kernels.lanes.machine import load_alone
from nbldpc.kernels.lanes.simd import Pointer, Vector, as_rows, lane_bits, scalars, vector_type

_MASK = vector_type("uint32", 1)


@inline
def masks_of(symbols: Pointer) -> Pointer:
    return scalars(as_rows(_MASK, symbols))


@cache
def make_keep_symbols(q: int, lane: LaneType) -> Kernel:
    vector = lane.symbols

    @inline
    def keep_symbols(symbols: Pointer, i: int, values: Vector) -> None:
        if q == 2:
            masks_of(symbols)[i] = lane_bits(values != 0)
        else:
            as_rows(vector, symbols)[i] = values

    return keep_symbols


@cache
def make_symbol_at(q: int, width: int) -> Kernel:
    @inline
    def symbol_at(symbols: Pointer, i: int, lane: int) -> Any:
        if q == 2:
            return np.int64(masks_of(symbols)[i] & np.uint32(1 << lane) != 0)
        return np.int64(load_alone(symbols, i * width + lane))

    return symbol_at
