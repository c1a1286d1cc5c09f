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
    Memory,
    Settings,
    Tenants,
)
from nbldpc.kernels.lanes.simd import Rows, scalars
from nbldpc.kernels.trellis.semirings import Semiring


@cache
def make_refill(semiring: Semiring, q: int, load: Kernel, deal: Kernel) -> Kernel:
    """refill(...) gives the lanes that are busy now, and clears the new ones in `kept`."""
    width, soft = semiring.lane.width, semiring.is_soft

    @inline
    def refill(
        graph: Graph,
        batch: Batch,
        settings: Settings,
        memory: Memory,
        tenants: Tenants,
        kept: Rows,
        busy: int,
    ) -> int:
        n, m, kept[0], fresh = graph.n, graph.m, -1, 0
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
                    if outcome == INVALID:
                        batch.cursor[0] = batch.queued
                    continue
                for check in range(m if settings.has_syndromes else 0):
                    memory.targets[check * width + lane] = load_alone(
                        batch.syndromes, frame * m + check
                    )
                batch.outcomes[frame], batch.scales[frame] = FAILED, scale
                tenants.frame[lane], tenants.age[lane] = frame, 0
                tenants.best_cost[lane], tenants.clipped[lane] = math.inf, not whole
                tenants.fewest_broken[lane] = m
                scalars(kept)[lane] = 0
                busy, fresh = busy | 1 << lane, fresh | 1 << lane
        if fresh:
            deal(graph, memory, fresh)
        return busy

    return refill


@cache
def make_age(semiring: Semiring, has_offset: bool) -> Kernel:
    """age(...) counts the coming iteration, and gives the lanes for which it is the last."""
    width, soft = semiring.lane.width, semiring.is_soft
    rounding = 0.0 if semiring.lane.element == "float32" else 0.5

    @inline
    def age(batch: Batch, settings: Settings, tenants: Tenants, schedule: Rows, busy: int) -> int:
        due, values = 0, scalars(schedule)
        for lane in range(width):
            if not busy >> lane & 1:
                continue
            if soft:
                frame, step = tenants.frame[lane], min(tenants.age[lane], settings.steps - 1)
                first = batch.kappas[frame] / batch.scales[frame]
                sharpness = min(first * settings.kappa_growth[step], 1e20)
                values[lane], values[width + lane] = sharpness, 1 / sharpness
                values[2 * width + lane] = settings.leaps[step]
            if has_offset and not tenants.age[lane]:
                offset = settings.offset * batch.scales[tenants.frame[lane]]
                values[3 * width + lane] = min(offset, settings.limit) + rounding
            tenants.age[lane] += 1
            due |= 1 << lane if tenants.age[lane] == settings.max_iterations else 0
        return due

    return age
