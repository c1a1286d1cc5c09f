"""Turning frames of symbols into rows of frames and back, 16 × 16 bytes at a time."""

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.compiling import compiled
from nbldpc.kernels.lanes.operations import interleave
from nbldpc.kernels.lanes.simd import as_sliding_rows, scratch, vector_type

_SIDE = 16  # Derived: the bytes in a 128-bit vector.
_BYTES = vector_type("uint8", _SIDE)


@compiled
def _transpose(target: NDArray[np.uint8], source: NDArray[np.uint8]) -> None:
    """Both sides are at least a tile long. The last tiles overlap those before."""
    height, width = source.shape
    tile = scratch(_BYTES, _SIDE)
    mixed = scratch(_BYTES, _SIDE)
    for column in range(0, width, _SIDE):
        for row in range(0, height, _SIDE):
            top, left = min(row, height - _SIDE), min(column, width - _SIDE)
            for k in range(_SIDE):
                tile[k] = as_sliding_rows(_BYTES, source[top + k])[left]
            for _ in range(2):
                for k in range(_SIDE // 2):
                    mixed[2 * k], mixed[2 * k + 1] = interleave(tile[k], tile[k + _SIDE // 2])
                for k in range(_SIDE // 2):
                    tile[2 * k], tile[2 * k + 1] = interleave(mixed[k], mixed[k + _SIDE // 2])
            for k in range(_SIDE):
                as_sliding_rows(_BYTES, target[left + k])[top] = tile[k]


def transpose_into(target: NDArray[np.uint8], source: NDArray[np.uint8]) -> None:
    """`target` is contiguous."""
    if min(source.shape) < _SIDE:
        target[...] = source.T
    else:
        _transpose(target, source)
