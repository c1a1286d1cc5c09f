"""Hashes of sparse words, and each word's lightest multiple."""

import math
from typing import Any

import numpy as np

from nbldpc.kernels.graphs.incidence import symbol_hash
from nbldpc.kernels.lanes.compiling import compiled


@compiled
def choose_multiples(
    totals: Any, hashes: Any, starts: Any, columns: Any, symbols: Any, weights: Any, products: Any
) -> None:
    """Replace each word by its lightest under the rows of `products`; of those, the least hash."""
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
