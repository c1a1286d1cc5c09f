"""Moving a metric from one order to another, along one of the `routes`."""

from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.records import LaneType
from nbldpc.kernels.lanes.shuffles import gather, look_up, look_up_in_two
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    as_rows,
    reinterpret_rows,
    scalars,
    scratch,
    select,
    vector_type,
)
from nbldpc.kernels.layouts.symbol_parallel.routes import PACKED, STAYS, way_of_moving

_FLOATS = vector_type("float32", 8)
_INDICES, _WIDE_INDICES = vector_type("int32", 8), vector_type("int32", 16)


@inline
def _entry(route: Pointer, k: int, span: int) -> Pointer:
    return advance(route, (k & -PACKED) * span + (k & PACKED - 1))


def _make_trades(rows: int) -> Kernel:
    stages = rows.bit_length() - 1

    @inline
    def follow(metric: Rows, route: Pointer) -> None:
        for stage in range(stages):
            for pair in range(rows // 2):
                low = pair + (pair >> stage << stage)
                left, right = metric[low], metric[low + (1 << stage)]
                for r in low, low + (1 << stage):
                    indices = reinterpret_rows(_WIDE_INDICES, _entry(route, stage * rows + r, 16))
                    metric[r] = look_up_in_two(left, right, indices[0])

    return follow


def _make_swaps(rows: int, stride: int = 1) -> Kernel:
    """The swaps on the row's bits from `stride` up, three bits to a pass over memory."""
    radix = min(8, rows // stride)
    levels, done, reach = radix.bit_length() - 1, stride.bit_length() - 1, radix * stride

    @inline
    def swap_bit(held: Rows, route: Pointer, level: int) -> None:
        # Three bytes early, so that the mask's byte holds each lane's sign.
        mask = advance(_entry(route, 2 * rows + done + level, 8), -3)
        moving = reinterpret_rows(_INDICES, mask)[0] < 0
        for pair in range(radix // 2):
            low = pair + (pair >> level << level)
            high = low + (1 << level)
            left, right = held[low], held[high]
            held[low], held[high] = select(moving, right, left), select(moving, left, right)

    @inline
    def swap(metric: Rows, route: Pointer) -> None:
        held = scratch(_FLOATS, radix)
        for group in range(rows // radix):
            start = group // stride * reach + group % stride
            for i in range(radix):
                r = start + i * stride
                first = reinterpret_rows(_INDICES, _entry(route, r, 8))[0]
                held[i] = metric[r] if done else look_up(metric[r], first)
            # Spelt out, as LLVM would keep a loop, with masked stores that are slow on AMD's CPUs.
            swap_bit(held, route, 0)
            if levels > 1:
                swap_bit(held, route, 1)
            if levels > 2:
                swap_bit(held, route, 2)
            for i in range(radix):
                r = start + i * stride
                last = reinterpret_rows(_INDICES, _entry(route, rows + r, 8))[0]
                metric[r] = look_up(held[i], last) if reach == rows else held[i]

    if reach == rows:
        return swap
    rest = _make_swaps(rows, reach)

    @inline
    def follow(metric: Rows, route: Pointer) -> None:
        swap(metric, route)
        rest(metric, route)

    return follow


@cache
def make_row_at(lane: LaneType) -> Kernel:
    """For a place that a move gave."""
    vector = lane.vector

    @inline
    def row_at(metrics: Rows, place: int) -> Rows:
        return as_rows(vector, advance(scalars(metrics), place))

    return row_at


@cache
def make_move(lane: LaneType, q: int) -> Kernel:
    """move(metric, slots, routes, k) makes the k-th move, and gives where each row then belongs."""
    vector, span, rows, way = lane.vector, lane.width, q // lane.width, way_of_moving(lane.width)

    @inline
    def by_loads(metric: Rows, route: Pointer) -> None:
        before = scratch(vector, rows)
        for r in range(rows):
            before[r] = metric[r]
        for r in range(rows):
            metric[r] = gather(vector, scalars(before), advance(route, r * span))

    follow = (
        by_loads if way == "loads" else (_make_trades if way == "trades" else _make_swaps)(rows)
    )

    @inline
    def move(metric: Rows, slots: Pointer, routes: Pointer, k: int) -> Pointer:
        own = advance(slots, k * (rows + 1))
        if own[rows] != STAYS:
            follow(metric, advance(routes, own[rows]))
        return own

    return move
