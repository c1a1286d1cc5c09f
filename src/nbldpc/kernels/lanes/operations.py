"""Vector operations beyond the operators: fixed-point products, and moves between lanes."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.simd import (
    INT32,
    VectorType,
    call_llvm,
    extreme,
    shuffle,
    spread,
    vector_type,
)

# LLVM does not find these single instructions from the portable form.
_ROUNDED_PRODUCTS = {
    16: ("avx2", "llvm.x86.avx2.pmul.hr.sw"),
    32: ("avx512bw", "llvm.x86.avx512.pmul.hr.sw.512"),
}


def _pairs(vector: VectorType) -> VectorType:
    return vector_type("int16", vector.width // 2)


@intrinsic
def fractions(typing: Any, vector: Any, value: Any) -> Any:
    """`value` for `times_fraction`: in every lane, or for int8 in every pair of lanes."""
    result = vector.instance_type
    held = _pairs(result) if result.element == types.int8 else result
    return result(vector, value), lambda context, builder, signature, values: builder.bitcast(
        spread(context, builder, values[1], value, held), result.llvm
    )


def _rounded_product(builder: Any, vector: VectorType, *values: Any) -> Any:
    feature, instruction = _ROUNDED_PRODUCTS.get(vector.width, ("", ""))
    if has_feature(feature):
        return call_llvm(builder, instruction, vector.llvm, *values)
    wide = ir.VectorType(INT32, vector.width)
    product = builder.mul(*(builder.sext(operand, wide) for operand in values))
    rounded = builder.add(product, wide([1 << 14] * vector.width))
    return builder.trunc(builder.ashr(rounded, wide([15] * vector.width)), vector.llvm)


@intrinsic
def times_fraction(typing: Any, value: Any, fraction: Any) -> Any:
    """value × fraction. For integers the fraction counts 32768ths, and halves round up.

    int8 values must not be negative.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(value.element, types.Float):
            return builder.fmul(*values)
        if value.element == types.int16:
            return _rounded_product(builder, value, *values)
        pairs = _pairs(value)
        both, factor = (builder.bitcast(each, pairs.llvm) for each in values)
        byte, low = (pairs.llvm([each] * pairs.width) for each in (8, 255))
        even = _rounded_product(builder, pairs, builder.and_(both, low), factor)
        odd = _rounded_product(builder, pairs, builder.lshr(both, byte), factor)
        return builder.bitcast(builder.or_(even, builder.shl(odd, byte)), value.llvm)

    return value(value, value), emit


@intrinsic
def magnitude(typing: Any, value: Any) -> Any:
    """Of floats, or of integers above their type's lowest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, bits = value.width, value.element.bitwidth
        if isinstance(value.element, types.Float):
            return call_llvm(builder, f"llvm.fabs.v{lanes}f{bits}", value.llvm, *values)
        may_overflow = ir.IntType(1)(0)
        return call_llvm(builder, f"llvm.abs.v{lanes}i{bits}", value.llvm, *values, may_overflow)

    return value(value), emit


@intrinsic
def with_sign(typing: Any, value: Any, signs: Any) -> Any:
    """`value`, negated in the lanes where `signs`, of the same size, has its top bit set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = value.element.bitwidth
        integers = ir.VectorType(ir.IntType(bits), value.width)
        own, sign = (builder.bitcast(each, integers) for each in values)
        if isinstance(value.element, types.Float):
            top = builder.and_(sign, integers([1 << bits - 1] * value.width))
            return builder.bitcast(builder.xor(own, top), value.llvm)
        zeros = integers(None)
        return builder.select(builder.icmp_signed("<", sign, zeros), builder.sub(zeros, own), own)

    return value(value, signs), emit


@intrinsic
def high_product(typing: Any, left: Any, right: Any) -> Any:
    """The upper half of each lane's unsigned product."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = left.element.bitwidth
        wide = ir.VectorType(ir.IntType(2 * bits), left.width)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        return builder.trunc(builder.lshr(product, wide([bits] * left.width)), left.llvm)

    return left(left, left), emit


@intrinsic(prefer_literal=True)
def group_minimum(typing: Any, value: Any, size: Any) -> Any:
    """In each lane, the minimum over its group of `size` adjacent lanes, a power of two."""
    if not isinstance(size, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lowest = values[0]
        for level in range(size.literal_value.bit_length() - 1):
            swapped = shuffle(builder, lowest, [i ^ (1 << level) for i in range(value.width)])
            lowest = extreme("<")(builder, value, lowest, swapped)
        return lowest

    return value(value, size), emit


@intrinsic(prefer_literal=True)
def group_entries(typing: Any, value: Any, size: Any) -> Any:
    """For groups of `size` lanes: all but their first entries, packed; and the first for each."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    count, result = size.literal_value, types.UniTuple(value, 2)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        others = sorted(range(value.width), key=lambda lane: lane % count == 0)
        firsts = [lane - lane % count for lane in others]
        return context.make_tuple(
            builder, result, [shuffle(builder, values[0], each) for each in (others, firsts)]
        )

    return result(value, size), emit


def _two_shuffles(vector: Any, order: list[int]) -> Any:
    result = types.UniTuple(vector, 2)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        halves = order[: vector.width], order[vector.width :]
        masks = (ir.VectorType(INT32, vector.width)(half) for half in halves)
        return context.make_tuple(
            builder, result, [builder.shuffle_vector(*values, mask) for mask in masks]
        )

    return result(vector, vector), emit


@intrinsic
def interleave(typing: Any, left: Any, right: Any) -> Any:
    """The lanes of two vectors taking turns, as two vectors."""
    return _two_shuffles(left, [k // 2 + k % 2 * left.width for k in range(2 * left.width)])


@intrinsic
def deinterleave(typing: Any, left: Any, right: Any) -> Any:
    """The even and the odd lanes of two vectors."""
    return _two_shuffles(left, sorted(range(2 * left.width), key=lambda k: k % 2))


@intrinsic
def square_root(typing: Any, value: Any) -> Any:
    name = f"llvm.sqrt.v{value.width}f{value.element.bitwidth}"
    return value(value), lambda context, builder, signature, values: call_llvm(
        builder, name, value.llvm, *values
    )
