"""Vector operations beyond the operators: fixed-point products, and moves between lanes."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.simd import INT32, call_llvm, extreme, shuffle

# LLVM does not find these single instructions from the portable form.
_ROUNDED_PRODUCTS = {
    16: ("avx2", "llvm.x86.avx2.pmul.hr.sw"),
    32: ("avx512bw", "llvm.x86.avx512.pmul.hr.sw.512"),
}


@intrinsic
def times_fraction(typing: Any, value: Any, fraction: Any) -> Any:
    """value × fraction. In int16 the fraction counts 32768ths and the product is rounded."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(value.element, types.Float):
            return builder.fmul(*values)
        feature, instruction = _ROUNDED_PRODUCTS.get(value.width, ("", ""))
        if has_feature(feature):
            return call_llvm(builder, instruction, value.llvm, *values)
        wide = ir.VectorType(INT32, value.width)
        product = builder.mul(*(builder.sext(operand, wide) for operand in values))
        rounded = builder.add(product, wide([1 << 14] * value.width))
        return builder.trunc(builder.ashr(rounded, wide([15] * value.width)), value.llvm)

    return value(value, value), emit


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
