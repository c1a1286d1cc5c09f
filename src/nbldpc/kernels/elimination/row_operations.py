"""Linear algebra over a ring, on rows of bytes: the work of elimination and of encoding."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.compiling import Kernel, compiled
from nbldpc.kernels.lanes.machine import pointers
from nbldpc.kernels.lanes.simd import Pointer, as_rows, vector_type

Bytes = NDArray[np.uint8]
_XOR, _WRAPPING, _TABLE = range(3)

_INDICES = "Array(intp, 2, 'A', True)"
_TABLE_TYPE = "Array(uint8, 2, 'C', True)"
# Spelt out so that one compilation serves every pattern of broadcasting.
_SIGNATURE = (
    f"(uint8[:, ::1], {_INDICES}, {_INDICES}, Array(uint8, 2, 'A', True), "
    f"{_TABLE_TYPE}, {_TABLE_TYPE}, intp)"
)
_SHORT_LENGTH = 16
_SHORT = vector_type("uint8", _SHORT_LENGTH)


class _Rows(NamedTuple):
    data: Pointer


def _accumulate(
    rows: Bytes, targets: Any, sources: Any, factors: Any, add: Bytes, mul: Bytes, mode: int
) -> None:
    q, length = len(add), rows.shape[1]
    mask = np.uint8(q - 1)
    if length == _SHORT_LENGTH and (mode == _WRAPPING or q == 2):
        # A long code's batch. Skipping a row would cost more in mispredictions than adding it.
        short = as_rows(_SHORT, pointers(_Rows(rows)).data)
        for i in range(targets.shape[0]):
            for j in range(targets.shape[1]):
                short[targets[i, j]] = (
                    short[targets[i, j]] + short[sources[i, j]] * factors[i, j] & mask
                )
        return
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
            elif mode == _XOR and q == 2:
                for k in range(length):
                    target[k] ^= source[k]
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


def row_steps(
    targets: Any, sources: Any, factors: Any, add: Bytes, mul: Bytes, arithmetic: str
) -> Callable[[Bytes], None]:
    """For rows[target] += rows[source] · factor, in order, over arrays that broadcast together."""
    q = len(add)
    wraps = arithmetic == "modular" and q & (q - 1) == 0
    mode = _XOR if arithmetic == "xor" else _WRAPPING if wraps else _TABLE
    shape = np.broadcast_shapes((1, 1), np.shape(targets), np.shape(sources), np.shape(factors))
    steps = [
        np.broadcast_to(np.asarray(values, dtype), shape)
        for values, dtype in ((targets, np.intp), (sources, np.intp), (factors, np.uint8))
    ]
    return lambda rows: _kernel()(rows, *steps, add, mul, mode)


def accumulate(rows: Bytes, *steps: Any) -> None:
    row_steps(*steps)(rows)
