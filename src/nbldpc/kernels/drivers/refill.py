"""Before each sweep: new frames for the idle lanes, and the next step for the busy ones."""

import math
from functools import cache

from nbldpc.kernels.drivers.intake import make_load, staged_size
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.layout import (
    DECODED,
    FAILED,
    INVALID,
    Batch,
    Graph,
    Memory,
    Settings,
    Tenants,
)
from nbldpc.kernels.lanes.machine import (
    advance,
    count_ones,
    load_alone,
    take_ticket,
    trailing_zeros,
)
from nbldpc.kernels.lanes.simd import Rows, scalars
from nbldpc.kernels.trellis.semirings import Semiring

_ROWS_AT_ONCE = 128


@cache
def make_refill(semiring: Semiring, q: int, cost_type: str, remembers: bool) -> Kernel:
    """refill(...) gives the lanes that are busy now, and clears the new ones in `kept`."""
    width, soft, stored = semiring.lane.width, semiring.is_soft, q - semiring.first_stored
    load, is_staged = make_load(semiring, q, cost_type), semiring.lane.span == 1

    @inline
    def deal(memory: Memory, n: int, fresh: int) -> None:
        """Move the staged frames to their lanes, all at once so that each row is fetched once."""
        rows, stride = n * stored, staged_size(n, q)
        for start in range(0, rows, _ROWS_AT_ONCE):
            lanes, staged = fresh, memory.staged
            while lanes:
                lane, lanes = trailing_zeros(lanes), lanes & lanes - 1
                beliefs, copy = advance(memory.beliefs, lane), advance(memory.remembered, lane)
                for row in range(start, min(start + _ROWS_AT_ONCE, rows)):
                    beliefs[row * width] = value = load_alone(staged, row)
                    if remembers:
                        copy[row * width] = value
                staged = advance(staged, stride)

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
                staged = advance(memory.staged, count_ones(fresh) * staged_size(n, q))
                outcome, scale, whole = load(graph, memory, settings, costs, staged, least_peak)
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
                scalars(kept)[lane] = 0
                busy, fresh = busy | 1 << lane, fresh | 1 << lane
        if fresh and is_staged:
            deal(memory, n, fresh)
        return busy

    return refill


@cache
def make_age(semiring: Semiring) -> Kernel:
    """age(...) counts the coming iteration, and gives the lanes for which it is the last."""
    width, soft = semiring.lane.width, semiring.is_soft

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
            tenants.age[lane] += 1
            due |= 1 << lane if tenants.age[lane] == settings.max_iterations else 0
        return due

    return age
