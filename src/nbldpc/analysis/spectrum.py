"""The number of codewords of each weight."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc.analysis import words as sets
from nbldpc.analysis.low_weight import LowWeightSearch
from nbldpc.analysis.passes import Finder, Passes, checked_seconds, search_or_list
from nbldpc.analysis.weights import symbol_weights, weight_keeping_units
from nbldpc.codes.code import Code, checked_code
from nbldpc.decoders.engine.threads import checked_threads
from nbldpc.decoders.search.listing import Listing

# Caps on words kept unproved, with and without their quasi-cyclic shifts. Chosen.
_MOST_FOUND, _MOST_CLASSES = 2_000_000, 100_000


class _Counts(dict[int, int]):
    def __missing__(self, weight: int) -> int:
        return 0


@dataclass(frozen=True)
class Spectrum:
    """`counts` maps each weight that has nonzero codewords to their number.

    It is proved exact up to the weight `complete_to`. Beyond that it counts the words that were
    found, and so is a lower bound.
    """

    counts: dict[int, int]
    complete_to: int


def weight_spectrum(
    code: Code,
    max_weight: int,
    *,
    weight: str = "hamming",
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Spectrum], None] | None = None,
) -> Spectrum:
    """Count the nonzero codewords of each weight up to `max_weight`.

    The result's `counts` are exact up to its `complete_to`, which is `max_weight` unless time ran
    out. Those beyond are lower bounds.

    Args:
        code: the code.
        max_weight: the highest weight to count.
        weight: "hamming" counts nonzero symbols, "bits" their ones, and "lee" adds min(a, q - a).
        time_limit: seconds, not counting compilation.
        threads: the most threads to use. None is one for each core.
        progress: called with the result so far, whenever a weight is complete.

    Returns:
        A result with `counts`, a dict by weight, and `complete_to`.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import ternary_golay_code
    >>> weight_spectrum(ternary_golay_code(), 8)
    Spectrum(counts={5: 132, 6: 132, 8: 330}, complete_to=8)
    """
    weights, threads = symbol_weights(checked_code(code), weight), checked_threads(threads)
    max_weight, seconds = _checks.integer("max_weight", max_weight, 0), checked_seconds(time_limit)
    count = _Count(code, weights, max_weight, threads, _checks.hook("progress", progress))
    prove = partial(count.prove, may_be_cut_short=seconds < math.inf)
    search_or_list(prove, count.list_all, count.listing.seconds, seconds)
    return count.with_those_found()


class _Count:
    def __init__(
        self, code: Code, weights: Any, max_weight: int, threads: int | None, progress: Any
    ) -> None:
        self.code, self.weights, self.max_weight = code, weights, max_weight
        self.threads, self.progress, self.listing = threads, progress, Listing(code)
        self.proved = Spectrum(_Counts(), -1 if len(code.punctured) else 0)
        self.low_weight: LowWeightSearch | None = None
        self.block, self.seen = 1, list[Symbols]()

    def _publish(self, counts: Any, complete_to: int) -> None:
        complete_to = min(complete_to, self.max_weight)
        shown = sorted((w, int(count)) for w, count in counts if count and w <= complete_to)
        self.proved = Spectrum(_Counts(shown), complete_to)
        self.progress(self.proved)

    def list_all(self) -> None:
        counts = np.zeros(int(self.weights.max(axis=1).sum()) + 1, np.int64)
        for _, totals in self.listing.totals(self.weights):
            counts += np.bincount(totals.astype(np.intp).ravel(), minlength=len(counts))
        counts[0] -= 1
        self._publish(enumerate(counts), self.max_weight)

    def prove(self, may_be_cut_short: bool) -> None:
        passes, heaviest = Passes(self.code, self.weights, True), self.weights.max(axis=1).sum()
        self.block = passes.block
        if may_be_cut_short:
            kept = min(_MOST_FOUND // self.block, _MOST_CLASSES)
            self.low_weight = LowWeightSearch(self.code, self.weights, kept, self.max_weight)
        meanwhile = Finder(self.low_weight) if self.low_weight else lambda: None
        while self.proved.complete_to < self.max_weight:
            limit = -(-(self.proved.complete_to + 1) // passes.step) * passes.step
            counts: Mapping[int, int | Fraction] = self.proved.counts
            if limit <= self.max_weight:
                counts = self._count_up_to(passes, limit, meanwhile)
            reached = self.max_weight if limit >= heaviest else limit + passes.step - 1
            self._publish(counts.items(), reached)

    def _count_up_to(self, passes: Passes, limit: int, meanwhile: Any) -> dict[int, Fraction]:
        """A word counts for its unit multiples and cyclic shifts. Listed shifts share the count."""
        counts: dict[int, Fraction] = {}
        lock, everywhere = threading.Lock(), np.arange(self.code.n)
        units = weight_keeping_units(self.code.ring, self.weights)
        multiples = [len(set(each)) for each in units.T]

        def add(first: int, words: list[Symbols]) -> None:
            with lock:
                for word in words:
                    weight = int(self.weights[everywhere, word].sum())
                    listed = int(np.count_nonzero(word[first:][: passes.block]))
                    share = Fraction(multiples[word[first]] * passes.block, listed)
                    counts[weight] = counts.get(weight, 0) + share

        def note(word: Symbols) -> None:
            if self.low_weight and len(self.seen) * self.code.n < 2**27:
                self.seen.append(word)

        self.seen = []
        passes.run(limit, self.threads, note, meanwhile, add)
        return counts

    def with_those_found(self) -> Spectrum:
        proved, ring = self.proved, self.code.ring
        if self.low_weight is None or proved.complete_to == self.max_weight:
            return proved
        self.low_weight.consider(sets.sparse_words(np.reshape(self.seen, (-1, self.code.n))))
        classes, found = self.low_weight.words, sets.no_words(self.code.n)
        for products in ring.mul[1:]:
            words = sets.with_entries(classes, products[classes.data])
            totals = sets.totals_of(words, self.weights)
            wanted = (totals > proved.complete_to) & (totals <= self.max_weight)
            wanted &= np.diff(words.indptr) > 0
            found = sets.stacked(found, words[wanted])[: _MOST_FOUND // self.block]
        totals = sets.totals_of(sets.with_all_shifts(found, self.block), self.weights)
        beyond = sorted(Counter(totals.astype(int).tolist()).items())
        return Spectrum(_Counts([*proved.counts.items(), *beyond]), proved.complete_to)
