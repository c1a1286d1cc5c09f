"""Linear algebra over a ring, on rows of bytes: the work of elimination and of encoding."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.compiling import Kernel, compiled

Bytes = NDArray[np.uint8]
_XOR, _WRAPPING, _TABLE = range(3)

_INDICES = "Array(intp, 2, 'A', True)"
_TABLE_TYPE = "Array(uint8, 2, 'C', True)"
# Spelt out so that one compilation serves every pattern of broadcasting.
_SIGNATURE = (
    f"(uint8[:, ::1], {_INDICES}, {_INDICES}, Array(uint8, 2, 'A', True), "
    f"{_TABLE_TYPE}, {_TABLE_TYPE}, intp)"
)


def _accumulate(
    rows: Bytes, targets: Any, sources: Any, factors: Any, add: Bytes, mul: Bytes, mode: int
) -> None:
    q, length = len(add), rows.shape[1]
    mask = np.uint8(q - 1)
    for i in range(targets.shape[0]):
        for j in range(targets.shape[1]):
            factor = factors[i, j]
            if factor == 0:
                continue
            target, source = rows[targets[i, j]], rows[sources[i, j]]
            if mode == _WRAPPING:
                for k in range(length):
                    # Numba widens to 64 bits; the casts let LLVM stay in bytes.
                    target[k] = np.uint8(target[k] + np.uint8(source[k] * factor)) & mask
            elif mode == _XOR:
                bit = 1
                while bit < q:
                    image, chosen = mul[bit, factor], np.uint8(bit)
                    for k in range(length):
                        target[k] ^= image if np.uint8(source[k] & chosen) else np.uint8(0)
                    bit *= 2
            else:
                for k in range(length):
                    target[k] = add[target[k], mul[source[k], factor]]


@cache
def _kernel() -> Kernel:
    return compiled(_accumulate, signature=_SIGNATURE)


def accumulate(
    rows: Bytes, targets: Any, sources: Any, factors: Any, add: Bytes, mul: Bytes, arithmetic: str
) -> None:
    """rows[target] += rows[source] · factor, in order, over arrays that broadcast together."""
    q = len(add)
    wraps = arithmetic == "modular" and q & (q - 1) == 0
    mode = _XOR if arithmetic == "xor" else _WRAPPING if wraps else _TABLE
    shape = np.broadcast_shapes((1, 1), np.shape(targets), np.shape(sources), np.shape(factors))
    steps = [
        np.broadcast_to(np.asarray(values, dtype), shape)
        for values, dtype in ((targets, np.intp), (sources, np.intp), (factors, np.uint8))
    ]
    _kernel()(rows, *steps, add, mul, mode)
