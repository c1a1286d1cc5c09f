"""A code's minimum distance."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc.analysis.logicals import Logicals, checked_logicals
from nbldpc.analysis.low_weight import LowWeightSearch
from nbldpc.analysis.passes import Enough, Finder, Passes, checked_seconds, search_or_list
from nbldpc.analysis.weights import symbol_weights
from nbldpc.analysis.words import sparse_words
from nbldpc.codes.code import Code, checked_code
from nbldpc.decoders.engine.threads import checked_threads
from nbldpc.decoders.search.listing import Listing

# Random codewords to start from. Derived: half or more count if any does, so all miss at 2^-64.
_FIRST_WORDS = 64


@dataclass(frozen=True, eq=False)
class Distance:
    """No nonzero codeword weighs less than `lower`, and `word` is one that weighs `upper`."""

    lower: int
    upper: int
    word: Symbols


def minimum_distance(
    code: Code,
    *,
    weight: str = "hamming",
    modulo: Any = None,
    observables: Any = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Distance], None] | None = None,
) -> Distance:
    """The minimum distance: bounds on the least weight of a nonzero codeword, and such a word.

    The bounds are equal unless time ran out. Punctured positions weigh nothing.

    Args:
        code: the code.
        weight: "hamming" counts nonzero symbols, "bits" their ones, and "lee" adds min(a, q - a).
        modulo: a matrix of codewords, or a `Code` whose H that is. Only words outside its row space
            count, as for a quantum code's stabilisers.
        observables: a matrix or `Code`. Only words that fail one of its rows' checks count.
        time_limit: seconds, once the kernels are compiled and a first word is found.
        threads: the most threads to use. None is one for each core.
        progress: called with the bounds whenever one moves.

    Returns:
        A result with the bounds `lower` and `upper`, and a `word`, uint8 (n,), that weighs `upper`.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import hamming_code, octacode
    >>> found = minimum_distance(octacode(), weight="lee")
    >>> found.lower, found.upper
    (6, 6)
    >>> minimum_distance(hamming_code(), modulo=hamming_code()).lower  # Steane's code
    3
    """
    weights, threads = symbol_weights(checked_code(code), weight), checked_threads(threads)
    seconds, progress = checked_seconds(time_limit), _checks.hook("progress", progress)
    if not code.k:
        raise ValueError("the code has no nonzero word, and so no minimum distance")
    search = _Search(code, weights, checked_logicals(code, modulo, observables), threads, progress)
    search_or_list(search.prove, search.list_all, search.listing.seconds, seconds)
    return search.bounds


class _Search:
    def __init__(
        self,
        code: Code,
        weights: NDArray[np.float64],
        logicals: Logicals | None,
        threads: int | None,
        progress: Callable[[Distance], None],
    ) -> None:
        self.code, self.weights, self.logicals = code, weights, logicals
        self.threads, self.progress = threads, progress
        self.listing, self.lock = Listing(code), threading.Lock()
        words = [word for word in code.random_words(_FIRST_WORDS, 0) if self._counts(word)]
        if not words:
            raise ValueError(
                "modulo or observables leaves no codeword to count, and so no distance"
            )
        word = min(words, key=self._weight)
        self.bounds = Distance(0 if len(code.punctured) else 1, self._weight(word), word)
        progress(self.bounds)

    def prove(self) -> None:
        """Each pass proves the next weight impossible, or finds a word of it."""
        logicals = self.logicals
        passes = Passes(self.code, self.weights, False, logicals and logicals.positions)
        is_wanted = logicals.includes if logicals else None
        low_weight = LowWeightSearch(self.code, self.weights, 1, is_wanted=is_wanted)

        def consider_the_lightest() -> None:
            for word in low_weight.words.toarray():
                self._consider_or_stop(word)

        finder = Finder(low_weight, consider_the_lightest)
        with suppress(Enough):
            self._raise_to(-(-self.bounds.lower // passes.step) * passes.step)
            while self.bounds.lower < self.bounds.upper:
                passes.run(self.bounds.lower, self.threads, self._consider_or_stop, finder)
                self._raise_to(self.bounds.lower + passes.step)

    def list_all(self) -> None:
        first, second = self._classes_of_halves()
        for part, totals in self.listing.totals(self.weights):
            totals[second[:, None] == first[part]] = np.inf
            self._consider(self.listing.lowest(part, totals)[0])
        self._raise_to(self.bounds.upper)

    def _classes_of_halves(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """A class for each word of the listing's halves. Two of one class sum to a trivial word."""
        first, second = self.listing.halves
        if self.logicals is None:
            return np.arange(len(first)), -np.arange(len(second))
        both = sparse_words(np.vstack([first, self.code.ring._negative[second]]))
        classes = np.unique(self.logicals.signatures(both), axis=0, return_inverse=True)[1].ravel()
        return classes[: len(first)], classes[len(first) :]

    def _counts(self, word: Symbols) -> bool:
        logicals = self.logicals
        return bool(logicals.includes(sparse_words([word]))[0] if logicals else word.any())

    def _weight(self, word: Symbols) -> int:
        return int(self.weights[np.arange(self.code.n), word].sum())

    def _raise_to(self, lower: int) -> None:
        if lower > self.bounds.lower:
            self.bounds = replace(self.bounds, lower=lower)
            self.progress(self.bounds)

    def _consider(self, word: Symbols) -> None:
        with self.lock:
            if self._weight(word) < self.bounds.upper and self._counts(word):
                self.bounds = replace(self.bounds, upper=self._weight(word), word=word)
                self.progress(self.bounds)

    def _consider_or_stop(self, word: Symbols) -> None:
        self._consider(word)
        if self.bounds.lower == self.bounds.upper:
            raise Enough
