"""H by rows and by columns, with its ring."""

from typing import Any, NamedTuple

import numpy as np

from nbldpc.kernels.lanes.compiling import inline
from nbldpc.kernels.lanes.simd import Pointer

# Arithmetic on two unsigned integers would be unsigned, so indices and symbols are widened.
wide: Any = np.int64


class Incidence(NamedTuple):
    n: int
    m: int
    q: int
    row_starts: Pointer
    row_columns: Pointer
    row_values: Pointer
    column_starts: Pointer
    column_rows: Pointer
    column_values: Pointer
    add: Pointer
    mul: Pointer


def incidence_of(H: Any, add: Any, mul: Any) -> Incidence:
    halves = [(each.indptr, each.indices, each.data) for each in (H.tocsr(), H.tocsc())]
    arrays = [np.array(part, np.int32) for half in halves for part in half]
    tables = [np.array(table, np.uint8).ravel() for table in (add, mul)]
    return Incidence(H.shape[1], H.shape[0], len(add), *arrays, *tables)


@inline
def plus_term(graph: Incidence, total: int, symbol: int, coefficient: int) -> Any:
    return wide(graph.add[total * graph.q + graph.mul[symbol * graph.q + coefficient]])


@inline
def add_symbol(graph: Incidence, syndrome: Pointer, i: int, symbol: int) -> int:
    """Gives the change in the number of unsatisfied checks."""
    change = 0
    for edge in range(graph.column_starts[i], graph.column_starts[i + 1]):
        check = graph.column_rows[edge]
        before = wide(syndrome[check])
        syndrome[check] = after = plus_term(graph, before, symbol, graph.column_values[edge])
        change += (after != 0) - (before != 0)
    return change


@inline
def scrambled(value: int) -> Any:
    """Steele, Lea and Flood's SplitMix64: a hash, and so a random number for each counter."""
    bits = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@inline
def drawn_below(counter: Pointer, count: int) -> Any:
    counter[0] += 1
    return wide((scrambled(counter[0]) >> np.uint64(32)) * np.uint64(count) >> np.uint64(32))


@inline
def symbol_hash(i: int, symbol: int) -> Any:
    """A word's hash is the sum of its nonzero symbols'."""
    return scrambled(i * 256 + symbol)
