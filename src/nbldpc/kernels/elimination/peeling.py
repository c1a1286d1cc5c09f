"""Ordering the checks so that each fixes one new symbol. It runs as plain Python on lists too."""

from typing import NamedTuple

from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.simd import Pointer


class Peeling(NamedTuple):
    row_starts: Pointer
    columns: Pointer
    is_unit: Pointer  # for each edge
    column_starts: Pointer
    rows: Pointer
    is_known: Pointer  # for each column
    unknowns: Pointer  # for each row
    heap: Pointer  # unknowns × m + row, with room for an entry for each edge and row
    pivots: Pointer  # for each row, the column that it fixes
    order: Pointer


@inline
def _push(heap: Pointer, size: int, key: int) -> None:
    while size and heap[(size - 1) >> 1] > key:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = key


@inline
def _drop_least(heap: Pointer, size: int) -> None:
    """`size` is what is left."""
    key, place, child = heap[size], 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1] < heap[child]
        if key <= heap[child]:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = key


@compiled
def peel(state: Peeling, m: int, waiting: int) -> int:
    """The row with the fewest unknown symbols goes next. Gives how many rows `order` lists."""
    row_starts, columns, is_unit, column_starts, rows, is_known, unknowns, heap, pivots, order = (
        state
    )
    peeled = 0
    while waiting:
        count, row = divmod(heap[0], m)
        waiting -= 1
        _drop_least(heap, waiting)
        if count != unknowns[row]:
            continue
        for edge in range(row_starts[row], row_starts[row + 1]):
            if is_unit[edge] and not is_known[columns[edge]]:
                pivots[row] = columns[edge]
        if pivots[row] < 0:
            continue
        order[peeled] = row
        peeled += 1
        for edge in range(row_starts[row], row_starts[row + 1]):
            column = columns[edge]
            if is_known[column]:
                continue
            is_known[column] = True
            for at in range(column_starts[column], column_starts[column + 1]):
                other = rows[at]
                unknowns[other] -= 1
                if unknowns[other] and other != row:
                    _push(heap, waiting, unknowns[other] * m + other)
                    waiting += 1
    return peeled
