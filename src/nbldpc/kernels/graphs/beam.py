"""One step of a beam search for near-codewords: low-weight words with few unsatisfied checks."""

from typing import Any, NamedTuple

import numpy as np

from nbldpc.kernels.graphs.incidence import Incidence, add_symbol, plus_term, symbol_hash, wide
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.simd import Pointer

# Chosen to fill an int64: a key is a word's score, and then so many bits of its hash.
HASH_BITS, HIGHEST_SCORE = 48, 2**15 - 1


class Beam(NamedTuple):
    word_count: int
    size: int  # of each word
    positions: Pointer  # [word, place]
    symbols: Pointer
    scores: Pointer  # [position, symbol]
    check_score: int  # for each unsatisfied check
    satisfying: Pointer  # [coefficient, sum]: a symbol that brings that sum to 0, or 0
    # These are 0 between calls.
    syndrome: Pointer
    is_taken: Pointer  # [position]
    is_visited: Pointer  # [check]


class Children(NamedTuple):
    below: int  # only lower keys are wanted
    capacity: int  # for so many, and for those of one more word
    keys: Pointer
    parents: Pointer
    positions: Pointer
    symbols: Pointer


@inline
def _add_children(
    graph: Incidence,
    beam: Beam,
    children: Children,
    count: int,
    check: int,
    parent: int,
    score: int,
    own: Any,
) -> int:
    for edge in range(graph.row_starts[check], graph.row_starts[check + 1]):
        i = wide(graph.row_columns[edge])
        symbol = wide(beam.satisfying[graph.row_values[edge] * graph.q + beam.syndrome[check]])
        if beam.is_taken[i] or not symbol:
            continue
        change = 0
        for other in range(graph.column_starts[i], graph.column_starts[i + 1]):
            before = wide(beam.syndrome[graph.column_rows[other]])
            change += (plus_term(graph, before, symbol, graph.column_values[other]) != 0) - (
                before != 0
            )
        total = min(
            score + change * beam.check_score + beam.scores[i * graph.q + symbol], HIGHEST_SCORE
        )
        key = total << HASH_BITS | wide((own + symbol_hash(i, symbol)) >> np.uint64(64 - HASH_BITS))
        children.keys[count], children.parents[count] = key, parent
        children.positions[count], children.symbols[count] = i, symbol
        count += key < children.below
    return count


@compiled
def extend(
    graph: Incidence, beam: Beam, children: Children, start: int, count: int
) -> tuple[int, int]:
    """Each child satisfies a check by one more symbol. Gives the next word, and their count."""
    for parent in range(start, beam.word_count):
        if count >= children.capacity:
            return parent, count
        positions = advance(beam.positions, parent * beam.size)
        symbols, score, own = advance(beam.symbols, parent * beam.size), 0, np.uint64(0)
        for place in range(beam.size):
            i, symbol = wide(positions[place]), wide(symbols[place])
            score += add_symbol(graph, beam.syndrome, i, symbol) * beam.check_score
            score += beam.scores[i * graph.q + symbol]
            own, beam.is_taken[i] = own + symbol_hash(i, symbol), 1
        for is_last in range(2):
            for place in range(beam.size):
                i = positions[place]
                for edge in range(graph.column_starts[i], graph.column_starts[i + 1]):
                    check = wide(graph.column_rows[edge])
                    if is_last:
                        beam.syndrome[check] = beam.is_visited[check] = beam.is_taken[i] = 0
                    elif beam.syndrome[check] and not beam.is_visited[check]:
                        beam.is_visited[check] = 1
                        count = _add_children(
                            graph, beam, children, count, check, parent, score, own
                        )
    return beam.word_count, count
