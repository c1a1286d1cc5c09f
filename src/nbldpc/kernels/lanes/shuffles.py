"""Operations for vectors whose lanes all belong to one frame."""

from typing import Any

from nbldpc.kernels.lanes.compiler import memory
from nbldpc.kernels.lanes.compiler.builder import builder
from nbldpc.kernels.lanes.compiler.functions import intrinsic
from nbldpc.kernels.lanes.compiler.values import call, cast, constant_vector, emit, shuffle
from nbldpc.kernels.lanes.simd import Pointer, Rows, Vector, VectorType, select


@intrinsic
def look_up_in_two(low: Vector, high: Vector, indices: Vector) -> Vector:
    """Of the 32 float32 in two AVX-512 vectors, those that the indices' low five bits name."""
    return call("llvm.x86.avx512.vpermi2var.ps.512", low.type, low, indices, high)


@intrinsic
def look_up(table: Vector, indices: Vector) -> Vector:
    """Of the 8 float32 in an AVX2 vector, those that the indices' low three bits name."""
    return call("llvm.x86.avx2.permps", table.type, table, indices)


def _lane(value: Vector, lane: int) -> Any:
    return emit(value.type.scalar, f"extractelement {value}, i32 {lane}")


@intrinsic
def gather(vector: VectorType, pointer: Pointer, places: Pointer) -> Vector:
    """pointer[places[l]] in each lane l."""
    found = cast(0, vector)
    for lane in range(vector.width):
        found = emit(vector, f"insertelement {found}, {pointer[places[lane]]}, i32 {lane}")
    return found


@intrinsic
def scatter(value: Vector, pointer: Pointer, places: Pointer) -> None:
    """pointer[places[l]] = lane l, for each."""
    for lane in range(value.type.width):
        pointer[places[lane]] = _lane(value, lane)


@intrinsic
def lane_numbers(vector: VectorType) -> Vector:
    """0, 1, 2 and so on."""
    return constant_vector(vector, range(vector.width))


@intrinsic
def add_signed(total: Vector, value: Vector, signs: Vector) -> Vector:
    """total + value · signs. The signs are ±1, so fusing the two operations changes no bit."""
    return call(f"llvm.fmuladd.{total.type.suffix}", total.type, value, signs, total)


@intrinsic
def exchange(value: Vector, level: Any) -> Vector:
    """Lanes whose numbers differ in bit `level` trade values. A constant leaves one shuffle."""
    result, width = value, value.type.width
    for each in range(width.bit_length() - 1):
        result = select(
            level == each, shuffle(value, [k ^ 1 << each for k in range(width)]), result
        )
    return result


@intrinsic
def first_lane(value: Vector) -> Any:
    return _lane(value, 0)


@intrinsic
def two_views(rows: Rows) -> tuple[Rows, ...]:
    """The pointer twice, such that LLVM loads through each afresh, even what it has just stored."""
    copies = (f'call ptr asm "", "{operands}"({rows})' for operands in ("=r,0", "=&r,0"))
    return tuple(memory.Pointer(rows.type, builder().define(copy)) for copy in copies)


@intrinsic
def load_halves(views: tuple[Rows, Rows], r: Any, level: int) -> tuple[Vector, ...]:
    """Row r of `two_views`, with bit `level` of each lane's number cleared, and with it set.

    `level` is constant. For the lowest and the highest, a load does that with no shuffle.
    """
    bit, lanes = 1 << level, range(views[0].type.item.width)
    return tuple(shuffle(views[k][r], [x & ~bit | k * bit for x in lanes]) for k in range(2))
