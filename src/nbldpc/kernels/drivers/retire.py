"""After each stopping test: keeping a lane's word, and ending its frame."""

import math
import sys
from functools import cache

from nbldpc.kernels.drivers.proof import make_prove
from nbldpc.kernels.drivers.recipe import Recipe
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.decisions import make_symbol_at, make_write_word
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.records import (
    DECODED,
    FAILED,
    PROVED,
    TOO_WIDE,
    Batch,
    Graph,
    Memory,
    Settings,
    Tenants,
)
from nbldpc.kernels.lanes.simd import Pointer
from nbldpc.kernels.trellis.floors import make_floor_tests

_LARGEST = sys.float_info.max


@cache
def _make_word_cost(q: int, width: int) -> Kernel:
    symbol_at = make_symbol_at(q, width)

    @inline
    def word_cost(costs: Pointer, symbols: Pointer, n: int, lane: int) -> float:
        """Infinite only if a symbol is impossible, and never by overflow."""
        total = 0.0
        for i in range(n):
            cost = costs[i * q + symbol_at(symbols, i, lane)]
            if cost == math.inf:
                return math.inf
            total += cost
        return min(total, _LARGEST)

    return word_cost


def make_retire(recipe: Recipe) -> Kernel:
    """retire(...) gives the lanes whose frames have ended.

    `valid` has the lanes that hold a codeword, and `due` those at their last iteration.
    """
    q, width, certify = recipe.alphabet.q, recipe.lane.width, recipe.certify
    has_floors, layout = not recipe.semiring.holds_costs, recipe.layout
    word_cost, prove = _make_word_cost(q, width), make_prove(recipe.alphabet, recipe.lane)
    write_word, write_beliefs = make_write_word(q, width), layout.write_beliefs()
    defies_channel, defies_a_check = make_floor_tests(
        q,
        width,
        layout.message_at(),
        layout.states().resolution,
        layout.states().element == "float64",
    )

    @inline
    def retire(
        graph: Graph,
        batch: Batch,
        settings: Settings,
        memory: Memory,
        tenants: Tenants,
        valid: int,
        due: int,
    ) -> int:
        n, ended = graph.n, 0
        for lane in range(width):
            found, last = valid >> lane & 1 != 0, due >> lane & 1 != 0
            if not (found or last):
                continue
            frame, clipped, proved, cost = tenants.frame[lane], tenants.clipped[lane], False, 0.0
            costs = advance(batch.exact_costs, frame * n * q)
            if found and (certify or clipped):
                cost = word_cost(costs, memory.symbols, n, lane)
                found = cost < math.inf
            if certify and (found or last):
                proved, bound = prove(graph, memory, costs, lane, batch.scales[frame], last)
                proved = proved and found
                batch.bounds[frame] = cost if proved else bound
            # While a proof is sought, the cheapest codeword so far stands as the answer.
            improves = proved or (found and cost < tenants.best_cost[lane])
            if improves or (last and batch.outcomes[frame] == FAILED):
                write_word(advance(batch.words, frame * n), memory.symbols, n, lane)
                if settings.wants_beliefs:
                    write_beliefs(advance(batch.beliefs, frame * n * q), graph, memory, lane)
            if improves:
                batch.outcomes[frame], tenants.best_cost[lane] = PROVED if proved else DECODED, cost
            if last or proved or (found and not certify):
                batch.iterations[frame] = tenants.age[lane]
                ended |= 1 << lane
                if has_floors and (
                    (clipped and defies_channel(graph, memory, costs, lane))
                    or (not found and defies_a_check(graph, memory, costs, lane))
                ):
                    batch.outcomes[frame] = TOO_WIDE
        return ended

    return retire
