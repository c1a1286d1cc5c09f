"""Sorting within each lane, by a fixed network of minima and maxima."""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from nbldpc.kernels.lanes.simd import INT32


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


@intrinsic(prefer_literal=True)
def sort_rows(typing: Any, out: Any, rows: Any, count: Any) -> Any:
    """Write a constant `count` of rows in rising order. No value may be negative."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    size, vector = count.literal_value, rows.vector
    # Such floats order as their bits do, and more of a CPU's units compare integers.
    integers = ir.VectorType(ir.IntType(vector.element.bitwidth), vector.width)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target, source = (builder.bitcast(each, integers.as_pointer()) for each in values[:2])
        held = [builder.load(builder.gep(source, [INT32(k)]), align=1) for k in range(size)]
        padded = [k if k < size else None for k in range(1 << (size - 1).bit_length())]
        for low, high in _network(padded):
            if high is not None:
                in_order = builder.icmp_signed("<", held[low], held[high])
                pair = held[low], held[high]
                held[low] = builder.select(in_order, *pair)
                held[high] = builder.select(in_order, *reversed(pair))
        for k, value in enumerate(held):
            builder.store(value, builder.gep(target, [INT32(k)]), align=1)
        return context.get_dummy_value()

    return types.none(out, rows, count), emit
