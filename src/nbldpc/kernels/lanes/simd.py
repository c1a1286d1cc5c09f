"""SIMD vectors, and memory seen as rows of them.

A vector holds one value per lane and has the usual operators; a scalar operand is copied to every
lane. Signed integers saturate and unsigned ones wrap. `Rows` point at consecutive vectors.
"""

from typing import Any

from nbldpc.kernels.lanes.compiler import values
from nbldpc.kernels.lanes.compiler.functions import intrinsic
from nbldpc.kernels.lanes.compiler.memory import Array, allocate
from nbldpc.kernels.lanes.compiler.types import INT64, NumberType, number_type
from nbldpc.kernels.lanes.compiler.values import bitcast, cast, emit

# What kernels call these values in annotations. The compiler infers the actual types.
Vector = Any
Rows = Any
Pointer = Any

VectorType = NumberType


def vector_type(element: str, width: int) -> VectorType:
    return number_type(element, width)


@intrinsic
def minimum(left: Vector, right: Vector) -> Vector:
    """The smaller value in each lane; `right` if either is NaN."""
    return values.select(left < right, left, right)


@intrinsic
def maximum(left: Vector, right: Vector) -> Vector:
    """The larger value in each lane; `right` if either is NaN."""
    return values.select(left > right, left, right)


def _start(vector: VectorType, memory: Any) -> Pointer:
    pointer = memory.data if isinstance(memory, Array) else memory
    if pointer.type.item.element != vector.element:
        raise TypeError(f"memory of {pointer.type.item.element} does not hold rows of {vector}")
    return pointer


@intrinsic
def as_rows(vector: VectorType, memory: Any) -> Rows:
    """A pointer's or an array's memory, seen as vectors of its own element."""
    return _start(vector, memory).view(vector)


@intrinsic
def as_sliding_rows(vector: VectorType, memory: Any) -> Rows:
    """The same, but row r starts at value r, so that neighbours overlap."""
    return _start(vector, memory).view(vector, vector.scalar)


@intrinsic
def reinterpret_rows(vector: VectorType, memory: Any) -> Rows:
    """The same memory, seen as vectors of any element."""
    return (memory.data if isinstance(memory, Array) else memory).view(vector)


@intrinsic
def scalars(rows: Rows) -> Pointer:
    """The memory of `rows`, seen as scalars: lane l of row r is at r * width + l."""
    return rows.view(rows.type.item.scalar)


@intrinsic
def scratch(vector: VectorType, count: int) -> Rows:
    """Stack space for a constant `count` of vectors. LLVM keeps small ones in registers.

    Its content is undefined until it is written.
    """
    return allocate(vector, count)


@intrinsic
def splat(vector: VectorType, value: Any) -> Vector:
    """`value` in every lane."""
    return cast(value, vector)


@intrinsic
def select(mask: Vector, chosen: Vector, otherwise: Vector) -> Vector:
    """`chosen` in the lanes of `mask`, and `otherwise` in the rest. One may be a scalar."""
    return values.select(mask, chosen, otherwise)


@intrinsic
def lane_bits(mask: Vector) -> Any:
    """A mask as an integer whose bit l is lane l."""
    bits = emit(INT64, f"bitcast {mask} to i{mask.type.width}")
    if mask.type.width == INT64.bits:
        return bits
    return emit(INT64, f"zext i{mask.type.width} {bits.name} to i64")


@intrinsic
def reinterpret(vector: VectorType, value: Vector) -> Vector:
    """The same bits as another vector type."""
    return bitcast(value, vector)


@intrinsic
def convert(vector: VectorType, value: Vector) -> Vector:
    """Floats in another precision or truncated to integers, or integers as floats; all signed."""
    signed = cast(value, value.type.of(value.type.element.removeprefix("u")))
    return cast(cast(signed, vector.of(vector.element.removeprefix("u"))), vector)
