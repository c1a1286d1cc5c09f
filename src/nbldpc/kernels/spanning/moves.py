"""Moving a metric from one order to another, along one of the `routes`."""

from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.layout import LaneType
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.shuffles import gather, look_up, look_up_in_two
from nbldpc.kernels.lanes.simd import Pointer, Rows, as_rows, scalars, select, vector_type
from nbldpc.kernels.spanning.routes import PACKED, way_of_moving

_INDICES, _WIDE_INDICES = vector_type("int32", 8), vector_type("int32", 16)


@inline
def _entry(route: Pointer, k: int, span: int) -> Pointer:
    return advance(route, k // PACKED * PACKED * span + k % PACKED)


def _make_trades(rows: int) -> Kernel:
    stages = rows.bit_length() - 1

    @inline
    def follow(metric: Rows, route: Pointer) -> None:
        for stage in range(stages):
            for pair in range(rows // 2):
                low = pair + (pair >> stage << stage)
                left, right = metric[low], metric[low + (1 << stage)]
                for r in low, low + (1 << stage):
                    indices = as_rows(_WIDE_INDICES, _entry(route, stage * rows + r, 16))
                    metric[r] = look_up_in_two(left, right, indices[0])

    return follow


def _make_swaps(rows: int) -> Kernel:
    levels = rows.bit_length() - 1

    @inline
    def follow(metric: Rows, route: Pointer) -> None:
        for r in range(rows):
            metric[r] = look_up(metric[r], as_rows(_INDICES, _entry(route, r, 8))[0])
        for level in range(levels):
            # Three bytes early, so that the mask's byte holds each lane's sign.
            moving = as_rows(_INDICES, advance(_entry(route, 2 * rows + level, 8), -3))[0] < 0
            for pair in range(rows // 2):
                low = pair + (pair >> level << level)
                high = low + (1 << level)
                left, right = metric[low], metric[high]
                metric[low], metric[high] = select(moving, right, left), select(moving, left, right)
        for r in range(rows):
            metric[r] = look_up(metric[r], as_rows(_INDICES, _entry(route, rows + r, 8))[0])

    return follow


@cache
def make_move(lane: LaneType, q: int) -> Kernel:
    """move(out, metric, slots, routes, k) makes the k-th move, and uses up `metric`."""
    vector, span, rows, way = lane.vector, lane.span, q // lane.span, way_of_moving(lane.span)
    shuffle = _make_trades(rows) if way == "trades" else _make_swaps(rows)

    @inline
    def by_shuffles(out: Rows, metric: Rows, slots: Pointer, routes: Pointer, k: int) -> None:
        own = advance(slots, k * (rows + 1))
        shuffle(metric, advance(routes, own[rows]))
        for r in range(rows):
            as_rows(vector, advance(scalars(out), own[r]))[0] = metric[r]

    @inline
    def by_loads(out: Rows, metric: Rows, slots: Pointer, routes: Pointer, k: int) -> None:
        own = advance(slots, k * (rows + 1))
        target, route = as_rows(vector, advance(scalars(out), own[0])), advance(routes, own[rows])
        for r in range(rows):
            target[r] = gather(vector, scalars(metric), advance(route, r * span))

    return by_loads if way == "loads" else by_shuffles
