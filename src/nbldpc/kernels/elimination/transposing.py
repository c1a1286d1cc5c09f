"""Turning frames of symbols into rows of frames and back, 16 × 16 bytes at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.compiling import compiled
from nbldpc.kernels.lanes.machine import advance, pointers
from nbldpc.kernels.lanes.operations import interleave
from nbldpc.kernels.lanes.simd import Pointer, as_rows, scratch, vector_type

_SIDE = 16
_BYTES = vector_type("uint8", _SIDE)


class _Pair(NamedTuple):
    source: Pointer
    target: Pointer


@compiled
def _transpose(arrays: _Pair, height: int, width: int) -> None:
    """Both sides are at least a tile long. The last tiles overlap those before."""
    pair, tile, mixed = pointers(arrays), scratch(_BYTES, _SIDE), scratch(_BYTES, _SIDE)
    for column in range(0, width, _SIDE):
        for row in range(0, height, _SIDE):
            top, left = min(row, height - _SIDE), min(column, width - _SIDE)
            for k in range(_SIDE):
                tile[k] = as_rows(_BYTES, advance(pair.source, (top + k) * width + left))[0]
            for _ in range(2):
                for k in range(_SIDE // 2):
                    mixed[2 * k], mixed[2 * k + 1] = interleave(tile[k], tile[k + _SIDE // 2])
                for k in range(_SIDE // 2):
                    tile[2 * k], tile[2 * k + 1] = interleave(mixed[k], mixed[k + _SIDE // 2])
            for k in range(_SIDE):
                as_rows(_BYTES, advance(pair.target, (left + k) * height + top))[0] = tile[k]


def transpose_into(target: NDArray[np.uint8], source: NDArray[np.uint8]) -> None:
    """`target` is contiguous."""
    if min(source.shape) < _SIDE:
        target[...] = source.T
    else:
        _transpose(_Pair(np.require(source, requirements=["C", "W"]), target), *source.shape)
