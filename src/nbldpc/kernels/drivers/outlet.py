"""Reading one lane's result out."""

import math
import sys
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.decisions import make_symbol_at
from nbldpc.kernels.lanes.layout import Graph, Memory
from nbldpc.kernels.lanes.simd import Pointer
from nbldpc.kernels.spanning.decisions import make_spanning_write_beliefs
from nbldpc.kernels.trellis.semirings import Semiring

_LARGEST = sys.float_info.max


@cache
def make_outlet(semiring: Semiring, q: int) -> tuple[Kernel, Kernel, Kernel]:
    width, first = semiring.lane.width, semiring.first_stored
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

    @inline
    def write_word(words: Pointer, frame: int, symbols: Pointer, n: int, lane: int) -> None:
        for i in range(n):
            words[frame * n + i] = symbol_at(symbols, i, lane)

    @inline
    def write_beliefs(out: Pointer, frame: int, graph: Graph, memory: Memory, lane: int) -> None:
        n, beliefs = graph.n, memory.beliefs
        for i in range(n):
            out[(frame * n + i) * q] = 0
            for a in range(first, q):
                out[(frame * n + i) * q + a] = beliefs[(i * (q - first) + a - first) * width + lane]

    if semiring.lane.span > 1:
        return word_cost, write_word, make_spanning_write_beliefs(semiring.lane, q)
    return word_cost, write_word, write_beliefs
