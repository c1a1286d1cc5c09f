"""Operations for vectors whose lanes all belong to one frame."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from nbldpc.kernels.lanes.simd import INT32, call_llvm, shuffle


@intrinsic
def look_up_in_two(typing: Any, low: Any, high: Any, indices: Any) -> Any:
    """Of the 32 float32 in two AVX-512 vectors, those that the indices' low five bits name."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = "llvm.x86.avx512.vpermi2var.ps.512"
        return call_llvm(builder, name, low.llvm, values[0], values[2], values[1])

    return low(low, low, indices), emit


@intrinsic
def look_up(typing: Any, table: Any, indices: Any) -> Any:
    """Of the 8 float32 in an AVX2 vector, those that the indices' low three bits name."""
    return table(table, indices), lambda context, builder, signature, values: call_llvm(
        builder, "llvm.x86.avx2.permps", table.llvm, *values
    )


@intrinsic
def gather(typing: Any, vector: Any, pointer: Any, places: Any) -> Any:
    """pointer[places[l]] in each lane l."""
    result = vector.instance_type

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = result.llvm(None)
        for lane in map(INT32, range(result.width)):
            place = builder.zext(builder.load(builder.gep(values[2], [lane])), INT32)
            value = builder.load(builder.gep(values[1], [place]))
            found = builder.insert_element(found, value, lane)
        return found

    return result(vector, pointer, places), emit


@intrinsic
def scatter(typing: Any, value: Any, pointer: Any, places: Any) -> Any:
    """pointer[places[l]] = lane l, for each."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for lane in map(INT32, range(value.width)):
            place = builder.zext(builder.load(builder.gep(values[2], [lane])), INT32)
            builder.store(builder.extract_element(values[0], lane), builder.gep(values[1], [place]))
        return context.get_dummy_value()

    return types.none(value, pointer, places), emit


@intrinsic
def lane_numbers(typing: Any, vector: Any) -> Any:
    """0, 1, 2 and so on."""
    result = vector.instance_type
    return result(vector), lambda *_: result.llvm(list(range(result.width)))


@intrinsic
def add_signed(typing: Any, total: Any, value: Any, signs: Any) -> Any:
    """total + value · signs. The signs are ±1, so fusing the two operations changes no bit."""
    name = f"llvm.fmuladd.v{total.width}f{total.element.bitwidth}"
    return total(total, total, total), lambda context, builder, signature, values: call_llvm(
        builder, name, total.llvm, values[1], values[2], values[0]
    )


@intrinsic
def exchange(typing: Any, value: Any, level: Any) -> Any:
    """Lanes whose numbers differ in bit `level` trade values. A constant leaves one shuffle."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = values[0]
        for each in range(value.width.bit_length() - 1):
            traded = shuffle(builder, values[0], [k ^ 1 << each for k in range(value.width)])
            result = builder.select(
                builder.icmp_signed("==", values[1], INT32(each)), traded, result
            )
        return result

    return value(value, types.int32), emit


@intrinsic
def first_lane(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], INT32(0))

    return value.element(value), emit


@intrinsic
def two_views(typing: Any, rows: Any) -> Any:
    """The pointer twice, such that LLVM loads through each afresh, even what it has just stored."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        both = [builder.asm(kind, "", each, values, False) for each in ("=r,0", "=&r,0")]
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(rows, 2)(rows), emit


@intrinsic(prefer_literal=True)
def load_halves(typing: Any, views: Any, r: Any, level: Any) -> Any:
    """Row r of `two_views`, with bit `level` of each lane's number cleared, and with it set.

    `level` is constant. For the lowest and the highest, a load does that with no shuffle.
    """
    if not isinstance(level, types.IntegerLiteral):
        return None
    vector, bit = views[0].vector, 1 << level.literal_value

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = []
        for k in range(2):
            row = builder.load(
                builder.gep(builder.extract_value(values[0], k), [values[1]]), align=1
            )
            both.append(shuffle(builder, row, [x & ~bit | k * bit for x in range(vector.width)]))
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(vector, 2)(views, types.intp, level), emit
