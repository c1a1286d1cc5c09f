"""Linear algebra over a ring, on rows of bytes: the work of elimination and of encoding."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.compiling import Kernel, compiled, inline
from nbldpc.kernels.lanes.simd import Pointer, as_rows, vector_type

Bytes = NDArray[np.uint8]
_XOR, _WRAPPING, _MODULAR, _TABLE = range(4)

_SHORT_LENGTH = 16  # Derived: a row of so many bytes is one 128-bit vector.
_SHORT = vector_type("uint8", _SHORT_LENGTH)


class _Broadcast(NamedTuple):
    """A table that may repeat along either axis, where its stride is then 0."""

    values: Pointer
    row_stride: int
    column_stride: int


def _broadcast(values: Any, dtype: Any) -> _Broadcast:
    table = np.atleast_2d(np.ascontiguousarray(values, dtype))
    height, width = table.shape
    return _Broadcast(table, width * (height > 1), int(width > 1))


@inline
def _at(table: _Broadcast, i: int, j: int) -> Any:
    return table.values[i * table.row_stride + j * table.column_stride]


@cache
def _kernel(mode: int, is_binary: bool) -> Kernel:
    @compiled
    def accumulate_rows(
        rows: Bytes,
        shape: tuple[int, int],
        targets: _Broadcast,
        sources: _Broadcast,
        factors: _Broadcast,
        add: Bytes,
        mul: Bytes,
    ) -> None:
        q, length = len(add), rows.shape[1]
        mask = np.uint8(q - 1)
        reciprocal = np.uint32(2**24 // q + 1)  # It divides any number below q² exactly.
        if length == _SHORT_LENGTH and (mode == _WRAPPING or is_binary):
            # A long code's batch. Skipping a row would cost more in mispredictions than adding it.
            short = as_rows(_SHORT, rows)
            for i in range(shape[0]):
                for j in range(shape[1]):
                    row, added = _at(targets, i, j), short[_at(sources, i, j)] * _at(factors, i, j)
                    short[row] = short[row] + added & mask
            return
        for i in range(shape[0]):
            for j in range(shape[1]):
                factor = _at(factors, i, j)
                if factor == 0:
                    continue
                target, source = rows[_at(targets, i, j)], rows[_at(sources, i, j)]
                if mode == _WRAPPING:
                    for k in range(length):
                        # Integers widen to 64 bits; the casts let LLVM stay in bytes.
                        target[k] = np.uint8(target[k] + np.uint8(source[k] * factor)) & mask
                elif mode == _MODULAR:
                    for k in range(length):
                        total = np.uint32(target[k] + source[k] * factor)
                        target[k] = total - (np.uint32(total * reciprocal) >> 24) * q
                elif mode == _XOR and is_binary:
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

    return accumulate_rows


def row_steps(
    targets: Any, sources: Any, factors: Any, add: Bytes, mul: Bytes, arithmetic: str
) -> Callable[[Bytes], None]:
    """For rows[target] += rows[source] · factor, in order, over arrays that broadcast together."""
    q = len(add)
    mode = {"xor": _XOR, "modular": _MODULAR if q & (q - 1) else _WRAPPING}.get(arithmetic, _TABLE)
    shape = np.broadcast_shapes((1, 1), np.shape(targets), np.shape(sources), np.shape(factors))
    steps = tuple(map(_broadcast, (targets, sources, factors), (np.intp, np.intp, np.uint8)))
    kernel = _kernel(mode, q == 2)
    return lambda rows: kernel(rows, shape, *steps, add, mul)


def accumulate(rows: Bytes, *steps: Any) -> None:
    row_steps(*steps)(rows)
