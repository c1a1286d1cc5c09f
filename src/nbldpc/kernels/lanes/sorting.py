"""Sorting within each lane, by a fixed network of minima and maxima."""

from collections.abc import Iterator
from typing import Any

from nbldpc.kernels.lanes.compiler.functions import intrinsic
from nbldpc.kernels.lanes.simd import Rows, select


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
