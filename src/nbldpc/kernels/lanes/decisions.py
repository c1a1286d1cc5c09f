"""How the lanes' decided symbols are kept: a vector or, for bits, a mask for each position.

One frame alone keeps a byte for each.
"""

from functools import cache
from typing import Any

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline, unrolled_by
from nbldpc.kernels.lanes.machine import load_alone
from nbldpc.kernels.lanes.records import LaneType
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Vector,
    as_rows,
    lane_bits,
    reinterpret_rows,
    scalars,
    select,
    splat,
    vector_type,
)

_RUN = 32  # Derived: the symbols, of a byte each, in a 256-bit vector.


@cache
def _mask_type(width: int) -> Any:
    return np.uint64 if width > 32 else np.uint32


@cache
def make_masks_of(width: int) -> Kernel:
    mask = vector_type(_mask_type(width).__name__, 1)

    @inline
    def masks_of(symbols: Pointer) -> Pointer:
        return scalars(reinterpret_rows(mask, symbols))

    return masks_of


@cache
def make_keep_symbols(q: int, lane: LaneType) -> Kernel:
    vector, masks_of = lane.symbols, make_masks_of(lane.width)

    @inline
    def keep_symbols(symbols: Pointer, i: int, values: Vector) -> None:
        if q == 2:
            masks_of(symbols)[i] = lane_bits(values != 0)
        else:
            as_rows(vector, symbols)[i] = values

    return keep_symbols


@cache
def make_symbol_at(q: int, width: int) -> Kernel:
    masks_of, mask = make_masks_of(width), _mask_type(width)
    is_masked = q == 2 and width > 1

    @inline
    def symbol_at(symbols: Pointer, i: int, lane: int) -> Any:
        if is_masked:
            return np.int64(masks_of(symbols)[i] & mask(1 << lane) != 0)
        return np.int64(load_alone(symbols, i * width + lane))

    return symbol_at


@cache
def make_write_word(q: int, width: int) -> Kernel:
    symbol_at, masks_of = make_symbol_at(q, width), make_masks_of(width)
    masks, out = vector_type(_mask_type(width).__name__, _RUN), vector_type("uint8", _RUN)

    @inline
    def write_word(word: Pointer, symbols: Pointer, n: int, lane: int) -> None:
        runs = n // _RUN if q == 2 or width == 1 else 0
        for k in range(runs):
            if width == 1:
                as_rows(out, word)[k] = as_rows(out, symbols)[k]
            else:
                is_set = as_rows(masks, masks_of(symbols))[k] & 1 << lane != 0
                as_rows(out, word)[k] = select(is_set, splat(out, 1), 0)
        for i in unrolled_by(4 if q > 2 else 1, range(runs * _RUN, n)):
            word[i] = symbol_at(symbols, i, lane)

    return write_word
