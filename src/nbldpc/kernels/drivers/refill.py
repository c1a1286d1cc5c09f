"""Before each sweep: new frames for the idle lanes, and the next step for the busy ones."""

import math
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, count_ones, load_alone, take_ticket
from nbldpc.kernels.lanes.records import (
    DECODED,
    FAILED,
    INVALID,
    Batch,
    Graph,
    LaneState,
    Memory,
    Settings,
)
from nbldpc.kernels.lanes.simd import Rows, scalars
from nbldpc.kernels.layouts.layout import Layout


@cache
def make_refill(layout: Layout) -> Kernel:
    """refill(...) gives the lanes that are busy now, and clears the new ones in `kept`."""
    q, width, soft = layout.q, layout.frames, layout.semiring.is_soft
    load = layout.load()
    distribute = layout.distribute()
    syndrome_place = layout.syndrome_place()
    share = layout.lane.width // width

    @inline
    def refill(
        graph: Graph,
        batch: Batch,
        settings: Settings,
        memory: Memory,
        lane_state: LaneState,
        kept: Rows,
        busy: int,
    ) -> int:
        n = graph.n
        m = graph.m
        kept[0] = -1
        fresh = 0
        for lane in range(width):
            while not busy >> lane & 1 and batch.cursor[0] < batch.queued:
                ticket = take_ticket(batch.cursor)
                if ticket >= batch.queued:
                    break
                frame = batch.queue[ticket]
                costs = advance(batch.costs, frame * n * q)
                least_peak = 1 / batch.kappas[frame] if soft else 0.0
                place = count_ones(fresh)
                outcome, scale, whole = load(graph, memory, settings, costs, place, least_peak)
                if outcome != DECODED:
                    batch.outcomes[frame] = outcome
                    take_ticket(advance(batch.cursor, 1))
                    if outcome == INVALID:
                        batch.cursor[0] = batch.queued
                    continue
                for check in range(m if settings.has_syndromes else 0):
                    syndrome = load_alone(batch.syndromes, frame * m + check)
                    memory.syndromes[syndrome_place(graph, check, lane)] = syndrome
                batch.outcomes[frame], batch.scales[frame] = FAILED, scale
                lane_state.frame[lane] = frame
                lane_state.age[lane] = 0
                lane_state.best_cost[lane] = math.inf
                lane_state.clipped[lane] = not whole
                lane_state.fewest_unsatisfied[lane] = m
                for own in range(lane * share, (lane + 1) * share):
                    scalars(kept)[own] = 0
                busy = busy | 1 << lane
                fresh = fresh | 1 << lane
        if fresh:
            distribute(graph, memory, fresh)
        return busy

    return refill


@cache
def make_count_iteration(layout: Layout) -> Kernel:
    """The kernel counts the coming iteration, and gives the lanes for which it is the last."""
    frames, width = layout.frames, layout.lane.width
    soft, has_offset = layout.semiring.is_soft, layout.method.sweep.has_offset
    is_jittered = layout.method.sweep.is_jittered
    rounding = 0.0 if layout.lane.element == "float32" else 0.5

    @inline
    def note(schedule: Rows, row: int, lane: int, value: float) -> None:
        if frames == 1:
            schedule[row] = value
        else:
            scalars(schedule)[row * width + lane] = value

    @inline
    def count_iteration(
        batch: Batch, settings: Settings, lane_state: LaneState, schedule: Rows, busy: int
    ) -> int:
        due = 0
        for lane in range(frames):
            if not busy >> lane & 1:
                continue
            frame = lane_state.frame[lane]
            if soft:
                step = min(lane_state.age[lane], settings.steps - 1)
                first = batch.kappas[frame] / batch.scales[frame]
                sharpness = min(first * settings.kappa_growth[step], 1e20)
                note(schedule, 0, lane, sharpness)
                note(schedule, 1, lane, 1 / sharpness)
                note(schedule, 2, lane, settings.extrapolations[step])
            if has_offset and not lane_state.age[lane]:
                offset = settings.offset * batch.scales[frame]
                note(schedule, 3, lane, min(offset, settings.limit) + rounding)
            if is_jittered:
                note(schedule, 4, lane, lane_state.age[lane])
            lane_state.age[lane] += 1
            due |= 1 << lane if lane_state.age[lane] == settings.max_iterations else 0
        return due

    return count_iteration
