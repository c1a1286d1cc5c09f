"""A random search for low-weight codewords by information sets. It proves no lower bound.

An attempt eliminates the columns in some order. Each column that depends on earlier ones gives a
codeword, and ordered statistics tries those alone and in pairs, as Lee and Brickell do. Two kinds
of order take turns: a random one of the digits, and a connected region that touches few checks. On
a long code only the region is eliminated, so an attempt's time does not grow with the length.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.analysis import words as sets
from nbldpc.analysis.words import Words
from nbldpc.codes.code import Code
from nbldpc.codes.digits import digits_of
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.decoders.search.reencoder import MOST_BITS, MOST_DIGITS, Reencoder
from nbldpc.kernels.graphs.regions import grow_region, new_growth

_SHORT = 0.4  # the share of the re-encoder's largest size that one elimination may take; chosen
_SHORT_IF_SPARSE = 1200  # digits; the same limit where no variable degree is above 2; chosen
_VERY_SHORT = 128  # digits, up to which random orders alone may do; chosen
_SECONDS_A_ROUND, _LISTED = 0.03, 32  # a round's estimated time; words from each order; chosen
_SURPLUS = 12  # a region stops growing at this many more columns than checks; chosen


class LowWeightSearch:
    """The `kept` lightest found so far, lightest first, one for each class of unit multiples.

    The seed and the number of rounds fix them.

    Args:
        weights: the weight of each symbol at each position, of shape (n, q).
        heaviest: no heavier word is wanted.
        is_wanted: says which of some words count at all.
    """

    def __init__(
        self,
        code: Code,
        weights: NDArray[np.float64],
        kept: int,
        heaviest: float = math.inf,
        is_wanted: Callable[[Words], Any] | None = None,
        seed: Any = 0,
    ) -> None:
        self.code, self.weights, self.kept, self.heaviest = code, weights, kept, heaviest
        self.words, self.totals = sets.no_words(code.n), np.zeros(0)
        self._hashes, self._is_wanted = np.zeros(0, np.uint64), is_wanted
        self._rng, self._rounds, self._graph = np.random.default_rng(seed), 0, sets.graph_of(code)
        self._growth = new_growth(self._graph, int(self._rng.integers(2**62)))
        self._units, digits = code.ring.mul[code.ring._inverse > 0], digits_of(code.ring)
        self._digits, self._degrees = len(digits.radices), np.diff(self._graph.column_starts)
        most = (MOST_BITS if digits.modulus == 2 else MOST_DIGITS) * _SHORT
        self._most_columns, size = int(most // self._digits), max(code.n, code.m) * self._digits
        is_short = size <= (_SHORT_IF_SPARSE if self._degrees.max() <= 2 else most)
        self._whole = Reencoder(code, 2) if is_short else None
        # On a very short code, random orders soon show every word up to a given weight.
        self._grows = size > _VERY_SHORT or heaviest == math.inf
        self._by_columns, self._starts = code._matrix.tocsc(), list[int]()

    def search(self, rounds: int = 1) -> None:
        """A round takes a few hundredths of a second at most."""
        self.consider(sets.stacked(*(words for _ in range(rounds) for words in self._round())))

    def _round(self) -> list[Words]:
        check_cancelled()
        self._rounds += 1
        if self._whole is None:
            return [self._in_a_region() for _ in range(4)]
        count = int(np.clip(_SECONDS_A_ROUND / self._whole.seconds, 1, 256))
        is_random = self._rounds % 2 == 0 or not self._grows
        orders = [self._random_order() if is_random else self._grown_order() for _ in range(count)]
        return [self._lightest(self._whole, self.weights, np.array(orders), is_random)]

    def consider(self, words: Words) -> None:
        words = words[np.diff(words.indptr) > 0]
        if self._is_wanted is not None:
            words = words[self._is_wanted(words)]
        words, totals, hashes = sets.lightest_multiples(words, self.weights, self._units)
        low_weight = totals <= self._threshold
        if not low_weight.any():
            return
        totals = np.append(self.totals, totals[low_weight])
        hashes = np.append(self._hashes, hashes[low_weight])
        firsts = np.sort(np.unique(hashes, return_index=True)[1])
        best = firsts[np.argsort(totals[firsts], kind="stable")[: self.kept]]
        self.words = sets.stacked(self.words, words[low_weight])[best]
        self.totals, self._hashes = totals[best], hashes[best]

    @property
    def _threshold(self) -> float:
        return self.heaviest if len(self.totals) < self.kept else float(self.totals[-1])

    def _lightest(self, reencoder: Reencoder, weights: Any, orders: Any, is_random: bool) -> Words:
        # A region's words come as any multiple, which may be far from the lightest.
        is_any_multiple = not is_random and self._digits > 1
        below = math.inf if is_any_multiple else np.nextafter(self._threshold, math.inf)
        listed = _LISTED if self._is_wanted is None else 8 * _LISTED
        if is_any_multiple and self._rounds % 8 != 1:
            # Sums of one column's digits would fill the list with multiples of one word.
            reencoder, listed = reencoder.with_order(1), listed * self._digits
        elif self._is_wanted is not None and self._rounds % 4 < 2:
            reencoder = reencoder.with_order(1)  # Sums of unwanted words could fill the list.
        return sets.sparse_words(reencoder.lightest(weights, orders, listed, below))

    def _random_order(self) -> NDArray[np.intp]:
        """Half of them start on variable nodes of low degree, as most low-weight codewords do."""
        keys = self._rng.random((self.code.n, self._digits))
        if self._rng.integers(2):
            keys *= self._degrees[:, None] ** 2
        return np.argsort(keys.ravel(), kind="stable")

    def _region(self, surplus: int, most: int) -> NDArray[np.integer]:
        """A connected set of variable nodes. Each node has its turn at being the first."""
        self._starts = self._starts or self._rng.permutation(self.code.n).tolist()
        size = grow_region(self._graph, self._growth, self._starts.pop(), surplus, most)
        return self._growth.region[:size]

    def _grown_order(self) -> NDArray[np.intp]:
        n, region = self.code.n, self._region(self.code.n, self.code.n)
        columns = np.append(region, np.delete(np.arange(n), region))
        return (columns[:, None] * self._digits + np.arange(self._digits)).ravel()

    def _in_a_region(self) -> Words:
        columns = self._region(_SURPLUS, self._most_columns).copy()
        H = self._by_columns[:, columns].tocsr()
        reencoder = Reencoder(Code(H[np.diff(H.indptr) > 0], self.code.ring), 2)
        order = np.arange(len(columns) * self._digits)[None]
        found = self._lightest(reencoder, self.weights[columns], order, False)
        return sets.with_entries(found, found.data, columns[found.indices], self.code.n)
