"""A code's minimum distance, by the search that ML decoding uses, with weights for costs."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc.analysis.weights import cyclic_block, leading_values, symbol_weights, weight_step
from nbldpc.codes.code import Code, checked_code
from nbldpc.decoders.search.branching import Brancher, Outcome, check_searchable, sweep_seconds
from nbldpc.decoders.search.reencoder import Reencoder, size_fault
from nbldpc.decoders.threads import checked_threads, for_each

_PERTURBATION = 0.01
_FIRST_WORDS = 16
# Looking for a longer code's symmetries could outlast the time limit.
_LONGEST_EXAMINED = 5000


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
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Distance], None] | None = None,
) -> Distance:
    """Bounds `lower` and `upper` on the least weight of a nonzero codeword, and such a `word`.

    The bounds are equal unless time ran out. Punctured positions weigh nothing.

    Args:
        weight: "hamming" counts nonzero symbols, "bits" their ones, and "lee" adds min(a, q - a).
        time_limit: seconds, once the kernels are compiled and a first word is found.
        progress: called with the bounds whenever one moves.

    >>> from nbldpc import octacode
    >>> found = minimum_distance(octacode(), weight="lee")
    >>> found.lower, found.upper
    (6, 6)
    """
    check_searchable(checked_code(code))
    weights, threads = symbol_weights(code, weight), checked_threads(threads)
    seconds = (
        math.inf
        if time_limit is None
        else _checks.number("time_limit", time_limit, 0, math.inf, "[]")
    )
    if progress is not None and not callable(progress):
        raise ValueError(f"progress must be a function that takes the bounds, not {progress!r}")
    if not code.k:
        raise ValueError("the code has no nonzero word, and so no minimum distance")
    return _Search(code, weights, threads, progress or (lambda bounds: None)).run(seconds)


class _Search:
    """Each pass proves the next weight impossible, or finds a word of it."""

    def __init__(self, code: Code, weights: Any, threads: int | None, progress: Any) -> None:
        self.code, self.weights, self.threads, self.progress = code, weights, threads, progress
        is_short, self.leading = code.n <= _LONGEST_EXAMINED, leading_values(code.ring, weights)
        self.step = weight_step(code, weights) if is_short else 1
        # A shift brings a word's first nonzero block to start with a nonzero symbol.
        self.firsts = range(0, code.n, cyclic_block(code) if is_short else 1)
        self.brancher, self.rng = Brancher(code), np.random.default_rng(0)
        self.reencoder = None if size_fault(code) else Reencoder(code, 2)
        self.discounts = 1 - _PERTURBATION * self.rng.random(weights.shape)
        self.lock, self.deadline = threading.Lock(), math.inf
        encoder = code._sparsest_encoder
        words = encoder.encode(
            np.eye(min(len(encoder.ranges), _FIRST_WORDS), len(encoder.ranges), dtype=np.uint8)
        )
        word = min(words, key=self._weight)
        self.bounds = Distance(0 if len(code.punctured) else self.step, self._weight(word), word)

    def run(self, seconds: float) -> Distance:
        self.brancher.search(self.weights, None, 1.0, max_nodes=0)  # These two compile.
        self._look_for_light_words(1)
        self.deadline = time.monotonic() + seconds
        self.progress(self.bounds)
        while self.bounds.lower < self.bounds.upper:
            outcomes = self._search_at_lower_bound()
            if self.bounds.lower == self.bounds.upper or not all(
                each.finished for each in outcomes
            ):
                break
            self.bounds = replace(self.bounds, lower=self.bounds.lower + self.step)
            self.progress(self.bounds)
            # For a fair share of the effort, so that the upper bound falls too.
            self._look_for_light_words(sum(each.nodes for each in outcomes))
        return self.bounds

    def _search_at_lower_bound(self) -> list[Outcome]:
        limit = float(self.bounds.lower + self.step)
        outcomes: list[Outcome] = []

        def search(first: int) -> None:
            if self.bounds.upper < limit or (outcomes and not outcomes[-1].finished):
                return
            costs = self.weights.copy()
            costs[:first, 1:], costs[first, ~self.leading] = np.inf, np.inf
            outcome = self.brancher.search(
                costs, None, limit, self.deadline, step=self.step, discounts=self.discounts
            )
            outcomes.append(outcome)
            if outcome.word is not None:
                self._offer(outcome.word)

        for_each(search, self.firsts, self.threads)
        return outcomes

    def _look_for_light_words(self, nodes: int) -> None:
        """Ordered statistics in random orders, each with one position held nonzero."""
        if self.reencoder is None:
            return
        for _ in range(math.ceil(nodes * sweep_seconds(self.code) / 16 / self.reencoder.seconds)):
            if time.monotonic() > self.deadline or self.bounds.lower == self.bounds.upper:
                return
            costs, beliefs = self.weights.copy(), self.rng.random(self.weights.shape)
            beliefs[:, 0], costs[self.rng.integers(self.code.n), 0] = len(self.leading), np.inf
            words, found = self.reencoder.best(
                costs[None], beliefs[None], None, [self.bounds.upper]
            )
            if found[0]:
                self._offer(words[0])

    def _weight(self, word: Symbols) -> int:
        return int(self.weights[np.arange(self.code.n), word].sum())

    def _offer(self, word: Symbols) -> None:
        with self.lock:
            if self._weight(word) < self.bounds.upper:
                self.bounds = replace(self.bounds, upper=self._weight(word), word=word)
                self.progress(self.bounds)
