"""The stopping test, in lanes: decide every symbol, then test every check."""

from functools import cache

from nbldpc.kernels.check_node.parity import make_satisfied
from nbldpc.kernels.check_node.semirings import Semiring
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.decisions import make_keep_symbols
from nbldpc.kernels.lanes.records import Alphabet, Graph, Memory
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    as_rows,
    lane_bits,
    maximum,
    minimum,
    scratch,
    select,
    splat,
)


@cache
def make_decide(semiring: Semiring, q: int) -> Kernel:
    """Write each position's best symbol. Returns the lanes in which no position has a tie."""
    vector, symbol_vector = semiring.lane.vector, semiring.lane.symbols
    first, holds_costs, worst = semiring.first_stored, semiring.holds_costs, semiring.zero
    better, worse = (minimum, maximum) if holds_costs else (maximum, minimum)
    keep_symbols = make_keep_symbols(q, semiring.lane)

    @inline
    def decide(symbols: Pointer, beliefs: Rows, n: int) -> int:
        ties, names = splat(symbol_vector, 0), scratch(symbol_vector, q)
        for a in range(q):
            names[a] = a
        for i in range(n):
            position = beliefs + (i * (q - first) - first)
            best = splat(vector, 0) if first else position[0]
            second, symbol = splat(vector, worst), splat(symbol_vector, 0)
            for a in range(1, q):
                belief = position[a]
                symbol = select(belief < best if holds_costs else belief > best, names[a], symbol)
                second = better(second, worse(best, belief))
                best = better(best, belief)
            keep_symbols(symbols, i, symbol)
            ties = ties | select(best == second, splat(symbol_vector, -1), 0)
        return lane_bits(ties == 0)

    return decide


@cache
def make_test(alphabet: Alphabet, semiring: Semiring) -> Kernel:
    decide, satisfied = make_decide(semiring, alphabet.q), make_satisfied(alphabet, semiring.lane)
    vector, symbols = semiring.lane.vector, semiring.lane.symbols

    @inline
    def test(graph: Graph, memory: Memory, tested: int, due: int) -> int:
        decided = tested & decide(memory.symbols, as_rows(vector, memory.beliefs), graph.n)
        return satisfied(graph, memory.symbols, as_rows(symbols, memory.syndromes), decided)

    return test
