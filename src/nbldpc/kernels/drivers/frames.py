"""The frame driver: it keeps every lane busy with a frame until the batch is done.

Sets of lanes are integers, with bit l for lane l.
"""

from collections.abc import Callable
from functools import cache

from nbldpc.kernels.drivers.refill import make_age, make_refill
from nbldpc.kernels.drivers.retire import News, make_retire
from nbldpc.kernels.lanes.compiling import Kernel, Parts, building, compiled, inline
from nbldpc.kernels.lanes.machine import flush_denormals, pointers
from nbldpc.kernels.lanes.operations import fractions
from nbldpc.kernels.lanes.records import Batch, Graph, Lanes, LaneType, Memory, Settings, Tenants
from nbldpc.kernels.lanes.simd import (
    Rows,
    Vector,
    as_rows,
    lane_bits,
    scalars,
    scratch,
    splat,
    vector_type,
)
from nbldpc.kernels.layouts.layout import Layout
from nbldpc.kernels.trellis.floors import floored_lanes
from nbldpc.kernels.trellis.method import make_sweep

# A row each for κ, 1/κ, the leap and the offset, whose values differ between lanes.
SCHEDULE_ROWS = 4


@cache
def make_lanes(lane: LaneType, row: LaneType) -> Kernel:
    """The record that a sweep works on."""
    vector, symbols, stored = lane.vector, lane.symbols, row.vector

    @inline
    def lanes_of(
        graph: Graph,
        memory: Memory,
        has_targets: bool,
        schedule: Rows,
        kept: Vector,
        gain: float,
        limit: float,
        ceiling: float,
        list_length: int,
    ) -> Lanes:
        return Lanes(
            graph.n,
            as_rows(stored, memory.beliefs),
            as_rows(stored, memory.remembered),
            as_rows(stored, memory.messages),
            as_rows(symbols, memory.targets),
            has_targets,
            as_rows(stored, memory.work),
            schedule,
            kept,
            schedule[2],
            fractions(vector, gain),
            splat(vector, limit),
            splat(vector, ceiling),
            schedule[3],
            list_length,
            graph.columns,
            graph.slots,
            graph.routes,
            graph.first_edges,
            graph.pairs,
            graph.coefficients,
            graph.state_of,
            graph.symbol_of,
        )

    return lanes_of


def decoding_kernel(layout: Layout) -> Callable[[Graph, Batch, Settings, Memory], None]:
    with building:
        return _build(layout)


@cache
def _build(layout: Layout) -> Kernel:
    sweep = layout.method.sweep
    parts = Parts(
        "parts",
        vector=layout.lane.vector,
        symbols=layout.lane.symbols,
        integers=vector_type("int64", layout.lane.width),
        floats=vector_type("float64", layout.lane.width),
        has_floors=layout.semiring.has_floors,
        floored_rows=0 if layout.semiring.holds_costs or not sweep.divides else layout.q,
        refill=make_refill(layout.semiring, layout.q, layout.load(), layout.deal()),
        age=make_age(layout.semiring, sweep.has_offset),
        lanes_of=make_lanes(layout.lane, layout.states().row),
        sweep=make_sweep(sweep, layout.states()),
        test=layout.test(),
        retire=make_retire(layout),
    )

    def decode(arrays: Graph, frames: Batch, options: Settings, buffers: Memory) -> None:
        graph, batch = pointers(arrays), pointers(frames)
        settings, memory = pointers(options), pointers(buffers)
        tenants = Tenants(
            scalars(scratch(parts.integers, 1)),
            scalars(scratch(parts.integers, 1)),
            scalars(scratch(parts.floats, 1)),
            scalars(scratch(parts.integers, 1)),
            scalars(scratch(parts.integers, 1)),
        )
        kept, schedule, busy = scratch(parts.symbols, 1), scratch(parts.vector, SCHEDULE_ROWS), 0
        schedule[0], schedule[1], schedule[2], schedule[3] = 1, 1, 0, 0
        for check in range(graph.m):
            as_rows(parts.symbols, memory.targets)[check] = 0

        floored = 0
        while True:
            busy = parts.refill(graph, batch, settings, memory, tenants, kept, busy)
            if not busy:
                return
            due = parts.age(batch, settings, tenants, schedule, busy)
            lanes = parts.lanes_of(
                graph,
                memory,
                settings.has_syndromes,
                schedule,
                kept[0],
                settings.gain,
                settings.limit,
                settings.ceiling,
                settings.list_length,
            )
            # Probabilities are floored far above the denormals, so flushing changes no result.
            flushed = parts.has_floors and flush_denormals(True)
            parts.sweep(lanes, graph.starts, graph.m)
            if parts.floored_rows:
                floored &= lane_bits(kept[0] != 0)
                floored |= floored_lanes(lanes.beliefs, graph.n * parts.floored_rows)
            tested = busy if settings.stop_early else due
            watched = busy if settings.keeps_nearest else due
            valid = parts.test(graph, memory, tested, watched) if tested | watched else 0
            if parts.has_floors:
                flush_denormals(flushed)
            if valid | watched:
                news = News(valid, due, watched, floored)
                busy &= ~parts.retire(graph, batch, settings, memory, tenants, news)

    return compiled(decode, layout.variant)
