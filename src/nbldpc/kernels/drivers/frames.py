"""The frame driver: it keeps every lane busy with a frame until the batch is done.

Sets of lanes are integers, with bit l for lane l.
"""

from functools import cache

from nbldpc.kernels.check_node.clipping import lanes_at_limit
from nbldpc.kernels.check_node.rule import make_sweep
from nbldpc.kernels.drivers.refill import make_count_iteration, make_refill
from nbldpc.kernels.drivers.retire import LaneEvents, make_retire
from nbldpc.kernels.lanes.compiling import Kernel, compiled, inline
from nbldpc.kernels.lanes.machine import flush_denormals
from nbldpc.kernels.lanes.operations import fractions
from nbldpc.kernels.lanes.records import Batch, Graph, Lanes, LaneState, Memory, Settings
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

# Derived: a row each for κ, 1/κ, the extrapolation and the offset, and six for `Lanes.schedule`.
SCHEDULE_ROWS = 10


@cache
def make_lanes(layout: Layout) -> Kernel:
    """The record that a sweep works on."""
    vector, symbols, stored = layout.lane.vector, layout.lane.symbols, layout.states().row.vector
    view_of_beliefs = layout.view_of_beliefs()

    @inline
    def lanes_of(
        graph: Graph,
        memory: Memory,
        has_syndromes: bool,
        schedule: Rows,
        kept: Vector,
        gain: float,
        limit: float,
        ceiling: float,
        list_length: int,
    ) -> Lanes:
        return Lanes(
            graph.m,
            graph.starts,
            memory.belief_rows,
            view_of_beliefs(stored, memory.beliefs),
            as_rows(stored, memory.remembered),
            as_rows(stored, memory.messages),
            as_rows(symbols, memory.syndromes),
            has_syndromes,
            as_rows(stored, memory.work),
            schedule,
            kept,
            schedule[2],
            fractions(vector, gain),
            splat(vector, limit),
            splat(vector, ceiling),
            schedule[3],
            schedule + 4,
            memory.nodes,
            list_length,
            graph.columns,
            graph.slots,
            graph.own,
            graph.coefficients,
            graph.state_of,
            graph.symbol_of,
        )

    return lanes_of


@cache
def decoding_kernel(layout: Layout) -> Kernel:
    vector = layout.lane.vector
    symbols = layout.lane.symbols
    integers = vector_type("int64", layout.frames)
    floats = vector_type("float64", layout.frames)
    clips_messages = layout.semiring.clips_messages
    holds_probabilities = not layout.semiring.holds_costs
    frames = layout.frames
    refill = make_refill(layout)
    count_iteration = make_count_iteration(layout)
    lanes_of = make_lanes(layout)
    sweep = make_sweep(layout.method.sweep, layout.states())
    test = layout.test()
    retire = make_retire(layout)

    def decode(graph: Graph, batch: Batch, settings: Settings, memory: Memory) -> None:
        lane_state = LaneState(
            scalars(scratch(integers, 1)),
            scalars(scratch(integers, 1)),
            scalars(scratch(floats, 1)),
            scalars(scratch(integers, 1)),
            scalars(scratch(integers, 1)),
        )
        kept = scratch(symbols, 1)
        schedule = scratch(vector, SCHEDULE_ROWS)
        busy = 0
        schedule[0], schedule[1], schedule[2], schedule[3] = 1, 1, 0, 0
        schedule[4], schedule[5] = 0, settings.jitter
        for check in range(memory.syndrome_rows):
            as_rows(symbols, memory.syndromes)[check] = 0

        at_limit = 0
        while True:
            busy = refill(graph, batch, settings, memory, lane_state, kept, busy)
            if not busy:
                return
            due = count_iteration(batch, settings, lane_state, schedule, busy)
            lanes = lanes_of(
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
            flushed = clips_messages and flush_denormals(True)
            sweep(lanes)
            if holds_probabilities:
                at_limit &= lane_bits(kept[0] != 0)
                found = lanes_at_limit(as_rows(vector, memory.beliefs), memory.belief_rows)
                at_limit |= found if frames > 1 else int(found != 0)
            tested = busy if settings.stop_early else due
            watched = busy if settings.keeps_nearest else due
            valid = test(graph, memory, tested, watched) if tested | watched else 0
            if clips_messages:
                flush_denormals(flushed)
            if valid | watched:
                events = LaneEvents(valid, due, watched, at_limit)
                busy &= ~retire(graph, batch, settings, memory, lane_state, events)

    return compiled(decode, vectorize=False)
