"""The one lane driver: it keeps every lane busy with a frame until the batch is done."""

import hashlib
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from nbldpc.kernels.compiling import Kernel, Parts, compiled
from nbldpc.kernels.floors import make_floor_tests
from nbldpc.kernels.intake import RUN, make_load
from nbldpc.kernels.layout import (
    DECODED,
    FAILED,
    INVALID,
    PROVED,
    TOO_WIDE,
    Alphabet,
    Batch,
    Graph,
    Lanes,
    LaneType,
    Memory,
    Settings,
    aligned_zeros,
)
from nbldpc.kernels.methods import Method, make_sweep
from nbldpc.kernels.outlet import make_outlet
from nbldpc.kernels.proof import make_prove
from nbldpc.kernels.semirings import Semiring
from nbldpc.kernels.simd import (
    advance,
    as_rows,
    pointers,
    scalars,
    scratch,
    splat,
    take_ticket,
    vector_type,
)
from nbldpc.kernels.stopping import make_decide, make_satisfied

_building = threading.Lock()


@dataclass(frozen=True)
class Recipe:
    """Everything that is fixed when a decoding kernel is compiled."""

    alphabet: Alphabet
    lane: LaneType
    method: Method
    plain: bool
    cost_type: str
    certify: bool

    @property
    def semiring(self) -> Semiring:
        return self.method.semiring(self.lane)

    def allocate(self, graph: Graph) -> Memory:
        q, width, element = self.alphabet.q, self.lane.width, self.lane.element
        stored, frame = q - self.semiring.first_stored, graph.n * q + RUN
        rows = {"flooding": graph.n * stored, "annealing": len(graph.slots)}
        return Memory(
            beliefs=aligned_zeros(graph.n * stored * width, element),
            remembered=aligned_zeros(rows.get(self.method.sweep, 0) * width, element),
            messages=aligned_zeros(
                len(graph.columns) * self.semiring.rows_per_edge(q) * width, element
            ),
            symbols=aligned_zeros(graph.n * width, self.lane.unsigned),
            targets=aligned_zeros(graph.m * width, self.lane.unsigned),
            work=aligned_zeros(3 * q * graph.largest_degree * width, element),
            shifted=aligned_zeros(frame, self.cost_type),
            staged=aligned_zeros(frame, element),
            totals=aligned_zeros(frame if self.certify else 0, np.float64),
        )


def decoding_kernel(recipe: Recipe) -> Callable[[Graph, Batch, Settings, Memory], None]:
    with _building:
        return _build(recipe)


@cache
def _build(recipe: Recipe) -> Kernel:
    alphabet, lane_type, semiring = recipe.alphabet, recipe.lane, recipe.semiring
    q, width, soft, certify = alphabet.q, lane_type.width, semiring.is_soft, recipe.certify
    rebuilds, stored = recipe.method.rebuilds_beliefs, q - semiring.first_stored
    plain, has_floors = recipe.plain, not semiring.holds_costs
    states, aligned = (
        recipe.method.states(alphabet, lane_type, plain),
        recipe.method.is_aligned(plain),
    )
    defies_channel, defies_a_check = make_floor_tests(semiring, q, aligned, states.resolution)
    variant = f"{recipe}{hashlib.sha256(alphabet.addition).hexdigest()}"
    word_cost, write_word, write_beliefs = make_outlet(semiring, q)
    parts = Parts(
        "parts",
        vector=lane_type.vector,
        symbols=lane_type.symbols,
        integers=vector_type("int64", width),
        floats=vector_type("float64", width),
        load=make_load(semiring, q, recipe.cost_type),
        sweep=make_sweep(recipe.method.sweep, states),
        decide=make_decide(semiring, q),
        satisfied=make_satisfied(alphabet, lane_type, recipe.plain),
        prove=make_prove(alphabet, lane_type),
        defies_channel=defies_channel,
        defies_a_check=defies_a_check,
        word_cost=word_cost,
        write_word=write_word,
        write_beliefs=write_beliefs,
    )

    def decode(arrays: Graph, frames: Batch, options: Settings, buffers: Memory) -> None:
        graph, batch = pointers(arrays), pointers(frames)
        settings, memory = pointers(options), pointers(buffers)
        n, m = graph.n, graph.m
        beliefs = as_rows(parts.vector, memory.beliefs)
        symbols = as_rows(parts.symbols, memory.symbols)
        targets = as_rows(parts.symbols, memory.targets)
        frame_in, age = scalars(scratch(parts.integers, 1)), scalars(scratch(parts.integers, 1))
        best_cost = scalars(scratch(parts.floats, 1))
        kept, kappa = scratch(parts.symbols, 1), scratch(parts.vector, 2)
        leap = scratch(parts.vector, 1)
        kappa[0], kappa[1], leap[0] = 1, 1, 0
        busy = clipped = 0

        while True:
            kept[0], due = -1, 0
            for lane in range(width):
                bit = 1 << lane
                while not busy & bit and batch.cursor[0] < batch.queued:
                    ticket = take_ticket(batch.cursor)
                    if ticket >= batch.queued:
                        break
                    frame = batch.queue[ticket]
                    costs = advance(batch.costs, frame * n * q)
                    least_peak = 1 / batch.kappas[frame] if soft else 0.0
                    outcome, scale, whole = parts.load(memory, settings, costs, n, lane, least_peak)
                    if outcome != DECODED:
                        batch.outcomes[frame] = outcome
                        if outcome == INVALID:
                            batch.cursor[0] = batch.queued
                        continue
                    if rebuilds:
                        for at in range(lane, n * stored * width, width):
                            memory.remembered[at] = memory.beliefs[at]
                    for check in range(0 if plain else m):
                        target = batch.syndromes[frame * m + check] if settings.has_syndromes else 0
                        memory.targets[check * width + lane] = target
                    batch.outcomes[frame], batch.scales[frame] = FAILED, scale
                    frame_in[lane], age[lane], best_cost[lane] = frame, 0, math.inf
                    scalars(kept)[lane] = 0
                    busy |= bit
                    clipped = clipped & ~bit if whole else clipped | bit
                if busy & bit:
                    if soft:
                        frame, step = frame_in[lane], min(age[lane], settings.steps - 1)
                        first = batch.kappas[frame] / batch.scales[frame]
                        sharpness = min(first * settings.kappa_growth[step], 1e20)
                        scalars(kappa)[lane] = sharpness
                        scalars(kappa)[width + lane] = 1 / sharpness
                        scalars(leap)[lane] = settings.leaps[step]
                    age[lane] += 1
                    due |= bit if age[lane] == settings.max_iterations else 0
            if not busy:
                return

            lanes = Lanes(
                n,
                beliefs,
                as_rows(parts.vector, memory.remembered),
                as_rows(parts.vector, memory.messages),
                targets,
                as_rows(parts.vector, memory.work),
                kappa,
                kept[0],
                leap[0],
                splat(parts.vector, settings.gain),
                splat(parts.vector, settings.limit),
                graph.slots,
                graph.coefficients,
                graph.state_of,
                graph.symbol_of,
            )
            parts.sweep(lanes, graph.starts, m)

            tested = busy if settings.stop_early else due
            if not tested:
                continue
            valid = parts.satisfied(
                graph, symbols, targets, tested & parts.decide(symbols, beliefs, n)
            )

            for lane in range(width):
                bit = 1 << lane
                if not (valid | due) & bit:
                    continue
                frame, last = frame_in[lane], due & bit != 0
                costs = advance(batch.exact_costs, frame * n * q)
                found, proved, cost = valid & bit != 0, False, 0.0
                if found and (certify or clipped & bit):
                    cost = parts.word_cost(costs, memory.symbols, n, lane)
                    found = cost < math.inf
                if certify and (found or last):
                    proved, bound = parts.prove(
                        graph, memory, costs, lane, batch.scales[frame], last
                    )
                    proved = proved and found
                    batch.bounds[frame] = cost if proved else bound
                # While a proof is sought, the cheapest codeword so far stands as the answer.
                improves = proved or (found and cost < best_cost[lane])
                if improves or (last and batch.outcomes[frame] == FAILED):
                    parts.write_word(batch.words, frame, memory.symbols, n, lane)
                    if settings.wants_beliefs:
                        parts.write_beliefs(batch.beliefs, frame, memory.beliefs, n, lane)
                if improves:
                    batch.outcomes[frame], best_cost[lane] = PROVED if proved else DECODED, cost
                if last or proved or (found and not certify):
                    batch.iterations[frame] = age[lane]
                    busy &= ~bit
                    if has_floors and (
                        (clipped & bit and parts.defies_channel(graph, memory, costs, lane))
                        or (not found and parts.defies_a_check(graph, memory, lane))
                    ):
                        batch.outcomes[frame] = TOO_WIDE

    return compiled(decode, variant)
