"""Going through every codeword, where there are few."""

import math
from collections.abc import Iterator

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc._once import computed_once
from nbldpc._waiting import LONG_CODE
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Costs
from nbldpc.decoders.engine.threads import check_cancelled

_MOST_BITS, _MOST_SYMBOLS_HELD = 36, 2**25  # Chosen: the most message bits, and symbols in memory.
_SECONDS_A_SYMBOL, _AT_ONCE = 4e-10, 2**16  # Chosen: a slow CPU's speed, and the costs in a step.


class Listing:
    """Each word is the sum of one from each of two halves, so its costs are a matrix product."""

    def __init__(self, code: Code) -> None:
        self.code = code

    @computed_once
    def seconds(self) -> float:
        """What one pass takes on a slow CPU, or infinity. It is the same guess on every machine."""
        code, bits = self.code, math.log2(self.code.ring.q)
        is_large = (code.n - code.m) * bits > _MOST_BITS or code.n > LONG_CODE
        if is_large or code.k * bits > _MOST_BITS:  # Only k takes an elimination.
            return math.inf
        count = 2 ** (code.k * bits)
        if math.sqrt(count * code.ring.q) * code.n > _MOST_SYMBOLS_HELD:
            return math.inf
        return float(2e-4 + count * code.n * _SECONDS_A_SYMBOL)

    @computed_once
    def halves(self) -> tuple[Symbols, Symbols]:
        """The words whose message is 0 in its second part, and in its first. Each starts with 0."""
        encoder = self.code._sparsest_encoder
        ranges, sizes = encoder.ranges, np.cumsum(np.log2(encoder.ranges))
        is_first = sizes <= sizes.max(initial=0) / 2

        def words(varies: NDArray[np.bool_]) -> Symbols:
            spans = np.where(varies, ranges, 1)
            places = np.cumprod(spans) // spans
            messages = np.arange(spans.prod())[:, None] // places % spans
            return encoder.encode(messages.astype(np.uint8))

        return words(is_first), words(~is_first)

    @computed_once
    def _choices(self) -> scipy.sparse.csr_array:
        second, q = self.halves[1], self.code.ring.q
        places = (np.arange(self.code.n) * q + second).ravel()
        parts = np.ones(places.size), places, np.arange(len(second) + 1) * self.code.n
        return scipy.sparse.csr_array(parts, shape=(len(second), self.code.n * q))

    def totals(self, costs: Costs) -> Iterator[tuple[slice, Costs]]:
        """Some of the first half, and the costs of their sums with the second: [second, first]."""
        (first, _), (n, q) = self.halves, costs.shape
        step = int(np.clip(min(_AT_ONCE // (n * q), 2**26 // self._choices.nnz), 8, 256))
        for part in (slice(start, start + step) for start in range(0, len(first), step)):
            check_cancelled()
            moved = self.code.ring.add[first[part].T].transpose(0, 2, 1)
            yield part, self._choices @ costs[np.arange(n)[:, None, None], moved].reshape(n * q, -1)

    def lowest(self, part: slice, totals: Costs) -> tuple[Symbols, float]:
        second, first = np.unravel_index(totals.argmin(), totals.shape)
        word = self.code.ring.add[self.halves[0][part][first], self.halves[1][second]]
        return word, float(totals[second, first])

    def cheapest(self, costs: Costs, start: Symbols) -> tuple[Symbols, float]:
        """Of the words that differ from `start` by a codeword."""
        add = self.code.ring.add
        moved = np.take_along_axis(costs, add[start], 1)
        word, cost = min((self.lowest(*each) for each in self.totals(moved)), key=lambda x: x[1])
        return add[start, word], cost
