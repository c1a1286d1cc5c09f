"""After each stopping test: keeping a lane's word, and ending its frame."""

import math
import sys
from functools import cache
from typing import NamedTuple

import numpy as np

from nbldpc.kernels.check_node.clipping import make_clipping_tests
from nbldpc.kernels.check_node.states import make_addition
from nbldpc.kernels.drivers.proof import make_prove
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.decisions import make_symbol_at, make_write_word
from nbldpc.kernels.lanes.machine import advance, take_ticket
from nbldpc.kernels.lanes.records import (
    DECODED,
    FAILED,
    PROVED,
    TOO_WIDE,
    Alphabet,
    Batch,
    Graph,
    LaneState,
    Memory,
    Settings,
)
from nbldpc.kernels.lanes.simd import Pointer
from nbldpc.kernels.layouts.layout import Layout

_LARGEST = sys.float_info.max


class LaneEvents(NamedTuple):
    """Sets of lanes, after an iteration."""

    valid: int  # with a codeword
    due: int  # at their last iteration
    watched: int  # whose words are wanted even with unsatisfied checks
    at_limit: int  # where a belief has met its floor, as an impossible symbol's does without harm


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


@cache
def _make_count_unsatisfied(alphabet: Alphabet, width: int) -> Kernel:
    q = alphabet.q
    add = make_addition(alphabet)
    symbol_at = make_symbol_at(alphabet.q, width)

    @inline
    def count_unsatisfied(graph: Graph, symbols: Pointer, lane: int, most: int) -> int:
        """The checks whose sum is not 0. It stops once they are more than `most`."""
        unsatisfied = 0
        for check in range(graph.m):
            total = 0
            for edge in range(graph.starts[check], graph.starts[check + 1]):
                symbol = symbol_at(symbols, graph.columns[edge], lane)
                total = add(total, np.int64(graph.state_of[graph.coefficients[edge] * q + symbol]))
            unsatisfied += total != 0
            if unsatisfied > most:
                break
        return unsatisfied

    return count_unsatisfied


def make_retire(layout: Layout) -> Kernel:
    """retire(...) gives the lanes whose frames have ended."""
    q, width, certify = layout.q, layout.frames, layout.certify
    clips_messages = layout.semiring.clips_messages
    word_cost = _make_word_cost(q, width)
    prove = make_prove(layout)
    count_unsatisfied = _make_count_unsatisfied(layout.alphabet, width)
    write_word = make_write_word(q, width)
    write_beliefs = layout.write_beliefs()
    contradicts_channel, contradicts_a_check = make_clipping_tests(
        layout.states(), layout.semiring.holds_costs, width, layout.message_at()
    )

    @inline
    def retire(
        graph: Graph,
        batch: Batch,
        settings: Settings,
        memory: Memory,
        lane_state: LaneState,
        events: LaneEvents,
    ) -> int:
        n = graph.n
        ended = 0
        for lane in range(width):
            if not (events.valid | events.watched) >> lane & 1:
                continue
            found = events.valid >> lane & 1 != 0
            last = events.due >> lane & 1 != 0
            frame = lane_state.frame[lane]
            clipped = lane_state.clipped[lane]
            proved = False
            cost = 0.0
            costs = advance(batch.exact_costs, frame * n * q)
            if found and (certify or clipped):
                cost = word_cost(costs, memory.symbols, n, lane)
                found = cost < math.inf
            if certify and (found or last):
                proved, bound = prove(graph, memory, costs, lane, batch.scales[frame], last)
                proved = proved and found
                batch.bounds[frame] = cost if proved else bound
            # While a proof is sought, the cheapest codeword so far stands as the answer.
            improves = proved or (found and cost < lane_state.best_cost[lane])
            is_guess = last and batch.outcomes[frame] == FAILED
            if settings.keeps_nearest and not found:
                fewest = lane_state.fewest_unsatisfied[lane]
                unsatisfied = count_unsatisfied(graph, memory.symbols, lane, fewest)
                is_guess = unsatisfied <= fewest
                lane_state.fewest_unsatisfied[lane] = min(unsatisfied, fewest)
            if improves or is_guess:
                write_word(advance(batch.words, frame * n), memory.symbols, n, lane)
                if settings.wants_beliefs:
                    write_beliefs(advance(batch.beliefs, frame * n * q), graph, memory, lane)
            if improves:
                batch.outcomes[frame] = PROVED if proved else DECODED
                lane_state.best_cost[lane] = cost
            if last or proved or (found and not certify):
                batch.iterations[frame] = lane_state.age[lane]
                ended |= 1 << lane
                if (
                    clips_messages
                    and settings.refuses_wide
                    and (
                        (clipped and contradicts_channel(graph, memory, costs, lane))
                        or (not found and not clipped and events.at_limit >> lane & 1 != 0)
                        or (not found and contradicts_a_check(graph, memory, costs, lane))
                    )
                ):
                    batch.outcomes[frame] = TOO_WIDE
                    take_ticket(advance(batch.cursor, 1))
        return ended

    return retire
