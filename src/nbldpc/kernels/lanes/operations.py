"""Vector operations beyond the operators: fixed-point products, moves between lanes, sorting."""

from collections.abc import Iterator
from typing import Any

from nbldpc.kernels.lanes.compiler.functions import intrinsic
from nbldpc.kernels.lanes.compiler.target import has_feature
from nbldpc.kernels.lanes.compiler.values import binary, bitcast, call, cast, shuffle
from nbldpc.kernels.lanes.simd import Rows, Vector, VectorType, minimum, select, vector_type

# LLVM does not find these single instructions from the portable form.
_ROUNDED_PRODUCTS = {
    16: ("avx2", "llvm.x86.avx2.pmul.hr.sw"),
    32: ("avx512bw", "llvm.x86.avx512.pmul.hr.sw.512"),
}


def _pairs(vector: VectorType) -> VectorType:
    return vector_type("int16", vector.width // 2)


@intrinsic
def fractions(vector: VectorType, value: Any) -> Vector:
    """`value` for `times_fraction`: in every lane, or for int8 in every pair of lanes."""
    return bitcast(cast(value, _pairs(vector) if vector.element == "int8" else vector), vector)


def _rounded_product(left: Vector, right: Vector) -> Vector:
    feature, instruction = _ROUNDED_PRODUCTS.get(left.type.width, ("", ""))
    if has_feature(feature):
        return call(instruction, left.type, left, right)
    wide = left.type.of("int32")
    rounded = binary("add", wide, binary("mul", wide, left, right), 1 << 14)
    return cast(binary("ashr", wide, rounded, 15), left.type)


@intrinsic
def times_fraction(value: Vector, fraction: Vector) -> Vector:
    """value × fraction. For integers the fraction counts 32768ths, and halves round up.

    int8 values must not be negative.
    """
    if value.type.kind == "f":
        return binary("fmul", value.type, value, fraction)
    if value.type.element == "int16":
        return _rounded_product(value, fraction)
    both, factor = bitcast(value, _pairs(value.type)), bitcast(fraction, _pairs(value.type))
    even, odd = _rounded_product(both & 255, factor), _rounded_product(both >> 8, factor)
    return bitcast(even | odd << 8, value.type)


@intrinsic
def magnitude(value: Vector) -> Vector:
    """Of floats, or of integers above their type's lowest."""
    return abs(value)


@intrinsic
def with_sign(value: Vector, signs: Vector) -> Vector:
    """`value`, negated in the lanes where `signs`, of the same size, has its top bit set."""
    integers = value.type.of(f"int{value.type.bits}")
    own, sign = bitcast(value, integers), bitcast(signs, integers)
    if value.type.kind == "f":
        return bitcast(own ^ sign & 1 << integers.bits - 1, value.type)
    return bitcast(select(sign < 0, binary("sub", integers, 0, own), own), value.type)


@intrinsic
def high_product(left: Vector, right: Vector) -> Vector:
    """The upper half of each lane's unsigned product."""
    wide = left.type.of(f"uint{2 * left.type.bits}")
    return cast(cast(left, wide) * cast(right, wide) >> left.type.bits, left.type)


@intrinsic
def group_minimum(value: Vector, size: int) -> Vector:
    """In each lane, the minimum over its group of `size` adjacent lanes, a power of two."""
    for level in range(size.bit_length() - 1):
        value = minimum(value, shuffle(value, [k ^ 1 << level for k in range(value.type.width)]))
    return value


@intrinsic
def group_entries(value: Vector, size: int) -> tuple[Vector, Vector]:
    """For groups of `size` lanes: all but their first entries, packed; and the first for each."""
    others = sorted(range(value.type.width), key=lambda lane: lane % size == 0)
    return shuffle(value, others), shuffle(value, [lane - lane % size for lane in others])


def _two_shuffles(left: Vector, right: Vector, order: list[int]) -> tuple[Vector, Vector]:
    width = left.type.width
    return shuffle(left, order[:width], right), shuffle(left, order[width:], right)


@intrinsic
def interleave(left: Vector, right: Vector) -> tuple[Vector, Vector]:
    """The lanes of two vectors taking turns, as two vectors."""
    width = left.type.width
    return _two_shuffles(left, right, [k // 2 + k % 2 * width for k in range(2 * width)])


@intrinsic
def deinterleave(left: Vector, right: Vector) -> tuple[Vector, Vector]:
    """The even and the odd lanes of two vectors."""
    return _two_shuffles(left, right, sorted(range(2 * left.type.width), key=lambda k: k % 2))


@intrinsic
def square_root(value: Vector) -> Vector:
    return call(f"llvm.sqrt.{value.type.suffix}", value.type, value)


def _merges(places: list[int | None]) -> Iterator[tuple[Any, Any]]:
    """Batcher's odd-even merge of two sorted halves."""
    if len(places) == 2:
        yield places[0], places[1]
        return
    yield from _merges(places[::2])
    yield from _merges(places[1::2])
    yield from zip(places[1:-1:2], places[2::2], strict=True)


def _network(places: list[int | None]) -> Iterator[tuple[Any, Any]]:
    """Depth first, so that short runs are sorted within the registers."""
    if len(places) > 1:
        yield from _network(places[: len(places) // 2])
        yield from _network(places[len(places) // 2 :])
        yield from _merges(places)


@intrinsic
def sort_rows(out: Rows, rows: Rows, count: int) -> None:
    """Write a constant `count` of rows in rising order. No value may be negative."""
    # Such floats order as their bits do, and more of a CPU's units compare integers.
    integers = rows.type.item.of(f"int{rows.type.item.bits}")
    held = [rows.view(integers)[k] for k in range(count)]
    padded = [k if k < count else None for k in range(1 << (count - 1).bit_length())]
    for low, high in _network(padded):
        if high is not None:
            first, second = held[low], held[high]
            in_order = first < second
            held[low], held[high] = select(in_order, first, second), select(in_order, second, first)
    for k, value in enumerate(held):
        out.view(integers)[k] = value
