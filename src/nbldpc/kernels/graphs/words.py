"""For many sparse words: the multiple of least weight, its hash, and the unsatisfied checks."""

import math
from typing import Any

import numpy as np

from nbldpc.kernels.graphs.incidence import Incidence, add_symbol, symbol_hash
from nbldpc.kernels.lanes.compiling import compiled


@compiled
def choose_multiples(
    totals: Any, hashes: Any, starts: Any, columns: Any, symbols: Any, weights: Any, products: Any
) -> None:
    """Replace each word by its multiple of least weight, and among those of least hash."""
    for word in range(len(totals)):
        totals[word], chosen = math.inf, 0
        for row in range(len(products)):
            total = 0.0
            for at in range(starts[word], starts[word + 1]):
                total += weights[columns[at], products[row, symbols[at]]]
            if total > totals[word]:
                continue
            own = np.uint64(0)
            for at in range(starts[word], starts[word + 1]):
                own += symbol_hash(columns[at], products[row, symbols[at]])
            if total < totals[word] or own < hashes[word]:
                totals[word], hashes[word], chosen = total, own, row
        for at in range(starts[word], starts[word + 1]):
            symbols[at] = products[chosen, symbols[at]]


@compiled
def count_unsatisfied(
    counts: Any, graph: Incidence, syndrome: Any, starts: Any, columns: Any, symbols: Any
) -> None:
    """`syndrome` is 0 before and after."""
    for word in range(len(counts)):
        for at in range(starts[word], starts[word + 1]):
            counts[word] += add_symbol(graph, syndrome, columns[at], symbols[at])
        for i in columns[starts[word] : starts[word + 1]]:
            for edge in range(graph.column_starts[i], graph.column_starts[i + 1]):
                syndrome[graph.column_rows[edge]] = 0
