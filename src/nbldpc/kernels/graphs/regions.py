"""Growing a connected set of variable nodes with few checks, which holds low-weight codewords."""

from typing import NamedTuple

import numpy as np

from nbldpc.kernels.graphs.incidence import Incidence, drawn_below, wide
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.simd import Pointer

QUEUES = 8  # Chosen: columns that would add 7 checks or more share the last queue.
_DETOURS = 8  # Chosen: one choice in so many skips the best queue.


class Growth(NamedTuple):
    counter: Pointer  # of random numbers
    region: Pointer  # the columns, in order
    # A column waits in the queue for the number of checks that it would add, oldest first.
    queues: Pointer  # [queue, place]
    capacity: int
    heads: Pointer
    tails: Pointer
    # These are 0 between calls.
    shared: Pointer  # [column]: how many of its checks are touched, or -1 once it is taken
    is_touched: Pointer  # [check]


def new_growth(graph: Incidence, seed: int) -> Growth:
    capacity = len(graph.row_columns) + 1
    return Growth(
        counter=np.array([seed]),
        region=np.zeros(graph.n, np.int64),
        queues=np.zeros(QUEUES * capacity, np.int32),
        capacity=capacity,
        heads=np.zeros(QUEUES, np.int64),
        tails=np.zeros(QUEUES, np.int64),
        shared=np.zeros(graph.n, np.int64),
        is_touched=np.zeros(graph.m, np.uint8),
    )


@inline
def _take(graph: Incidence, growth: Growth, i: int) -> int:
    """Gives the number of checks that it adds."""
    growth.shared[i], added = -1, 0
    for edge in range(graph.column_starts[i], graph.column_starts[i + 1]):
        check = graph.column_rows[edge]
        if growth.is_touched[check]:
            continue
        growth.is_touched[check], added = 1, added + 1
        start = graph.row_starts[check]
        degree = graph.row_starts[check + 1] - graph.row_starts[check]
        turn = drawn_below(growth.counter, degree)
        for t in range(degree):
            other = graph.row_columns[start + (t + turn) % degree]
            if growth.shared[other] >= 0:
                growth.shared[other] += 1
                own = graph.column_starts[other + 1] - graph.column_starts[other]
                queue = min(own - growth.shared[other], QUEUES - 1)
                growth.queues[queue * growth.capacity + growth.tails[queue]] = other
                growth.tails[queue] += 1
    return added


@inline
def _next_column(growth: Growth) -> int:
    passes, fallback = drawn_below(growth.counter, _DETOURS) == 0, -1
    for queue in range(QUEUES):
        while growth.heads[queue] < growth.tails[queue]:
            i = wide(growth.queues[queue * growth.capacity + growth.heads[queue]])
            if growth.shared[i] < 0:
                growth.heads[queue] += 1
            elif passes and queue and fallback < 0:
                fallback = i
                break
            else:
                return i
    return fallback


@compiled
def grow_region(graph: Incidence, growth: Growth, first: int, surplus: int, most: int) -> int:
    """Up to `surplus` more columns than checks, or `most` in all. Gives the region's size."""
    for queue in range(QUEUES):
        growth.heads[queue] = growth.tails[queue] = 0
    i, size, checks = first, 0, 0
    while i >= 0 and size < most and size - checks < surplus:
        growth.region[size], size, checks = i, size + 1, checks + _take(graph, growth, i)
        i = _next_column(growth)
    for queue in range(QUEUES):
        for place in range(growth.tails[queue]):
            growth.shared[growth.queues[queue * growth.capacity + place]] = 0
    for place in range(size):
        i = growth.region[place]
        growth.shared[i] = 0
        for edge in range(graph.column_starts[i], graph.column_starts[i + 1]):
            growth.is_touched[graph.column_rows[edge]] = 0
    return size
