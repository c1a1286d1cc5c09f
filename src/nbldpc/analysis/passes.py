"""Listing every codeword up to a weight, with a proof that there is no other.

A pass lists those up to one weight, with a search for each position that could be a word's first
nonzero one. Growing connected clusters is far quicker at low weights, and branch and bound at high
ones. The two take turns at each search until one ends it, and the last winner gets most of the
time. A share goes to the random search for codewords, and a small code is simply enumerated.
"""

import math
import threading
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc.analysis.low_weight import LowWeightSearch
from nbldpc.analysis.weights import cyclic_block, leading_values, weight_step
from nbldpc.analysis.words import graph_of
from nbldpc.codes.code import Code
from nbldpc.decoders.engine.threads import at_most, check_cancelled, for_each
from nbldpc.decoders.search.branching import Brancher, is_searchable
from nbldpc.kernels.graphs import clusters
from nbldpc.kernels.graphs.clusters import Cluster, grow_clusters
from nbldpc.kernels.lanes.compiler.clock import working_seconds

# It yields words, or None to let others run, and returns whether it was complete.
Search = Generator[Symbols | None, None, bool]

_PERTURBATION = 0.01  # the most by which a cost is lowered at random, to break ties; chosen
_NODES_A_CALL = 100_000  # of the search tree, between looks at the clock; chosen
# The last winner gets 5 times the other's time, after a head start in seconds. Measured on Tanner's
# code, where the first search is 8 times slower and must still lose the lead.
_WINNERS_SHARE, _HEAD_START = 5, 0.05
# Past this length, finding the common divisor of all weights could outlast the time limit. Chosen.
_LONGEST_EXAMINED = 5000
_FINDERS_SHARE = 0.3  # of one thread's time, for the random search for codewords; chosen
_QUICK_LISTING = 0.2  # seconds; a code that lists all its words this fast is not searched; chosen


class Enough(Exception):
    """Raised by a pass's caller, from its hooks, to end it."""


class Passes:
    """Safe to share between threads.

    Args:
        firsts: positions, at one of which every wanted word is nonzero. None wants all words, but
            of a word's quasi-cyclic shifts only one is then sure to be listed.
        joins: whether to list sums of two codewords with disjoint supports too.
    """

    def __init__(self, code: Code, weights: Any, joins: bool, firsts: Any = None) -> None:
        self.code, self.weights, self.joins = code, weights, joins
        self.step = weight_step(code, weights) if code.n <= _LONGEST_EXAMINED else 1
        self.leading = leading_values(code.ring, weights)
        # Some quasi-cyclic shift of a word starts its first nonzero block with a nonzero symbol.
        self.block = cyclic_block(code) if firsts is None else 1
        self._firsts = np.arange(0, code.n, self.block) if firsts is None else firsts
        # A search holds at 0 the positions whose rank is below its first position.
        self._ranks = np.arange(code.n)
        if firsts is not None:
            self._ranks[~np.isin(self._ranks, firsts)] = code.n
        self._graph, self._integer_weights = graph_of(code), weights.astype(np.int64)
        self._brancher = Brancher(code) if is_searchable(code) else None
        self._discounts = 1 - _PERTURBATION * np.random.default_rng(0).random(weights.shape)
        self._winner, self._local = 0, threading.local()

    def run(
        self,
        limit: int,
        threads: int | None,
        on_word: Callable[[Symbols], None],
        meanwhile: Callable[[], None],
        on_complete: Callable[[int, list[Symbols]], None] = lambda first, words: None,
    ) -> None:
        """`on_word` may see a word twice. `on_complete` sees each first position's words once."""

        def search(first: int) -> None:
            on_complete(first, self._race(first, limit, on_word, meanwhile))

        for_each(search, self._firsts.tolist(), threads)

    def _race(self, first: int, limit: int, on_word: Any, meanwhile: Any) -> list[Symbols]:
        kinds = [self._by_clusters] + [self._by_bounds] * (self._brancher is not None)
        winner, spent = self._winner, [0.0] * len(kinds)
        found: list[list[Symbols]] = [[] for _ in kinds]
        with ExitStack() as stack:
            searches = [stack.enter_context(closing(kind(first, limit))) for kind in kinds]
            while True:
                check_cancelled()
                meanwhile()
                other = (winner + 1) % len(kinds)
                is_owed = spent[other] * _WINNERS_SHARE < spent[winner] - _HEAD_START
                turn = other if is_owed else winner
                began = working_seconds()
                try:
                    word = next(searches[turn])
                except StopIteration as end:
                    if end.value:
                        self._winner = turn
                        return found[turn]
                    word, spent[turn], winner = None, np.inf, 0
                spent[turn] += working_seconds() - began
                if word is not None:
                    found[turn].append(word)
                    on_word(word)

    def _by_bounds(self, first: int, limit: int) -> Search:
        assert self._brancher is not None
        costs = self.weights.copy()
        costs[self._ranks < first, 1:], costs[first, ~self.leading] = np.inf, np.inf
        return self._brancher.words_below(costs, limit + self.step, self.step, self._discounts)

    def _by_clusters(self, first: int, limit: int) -> Search:
        graph, n = self._graph, self.code.n
        if not hasattr(self._local, "weights"):
            self._local.weights = self._integer_weights.copy()
        weights, is_open = self._local.weights, self._ranks > first
        checks, edges, positions, marks = (np.zeros(n + 2, np.int64) for _ in range(4))
        checks[0], edges[0], positions[0] = clusters.ANYWHERE, n, first
        largest_degree = max(int(np.diff(graph.column_starts).max()), 1)
        open_edges = np.append(0, np.cumsum(is_open[graph.row_columns]))
        cluster = Cluster(
            weights=weights.ravel(),
            limit=limit,
            most_satisfied=0 if len(self.code.punctured) else largest_degree,
            joins=self.joins,
            negatives=self.code.ring._negative,
            counts=np.zeros(4, np.int64),
            word=np.zeros(n, np.uint8),
            syndrome=np.zeros(graph.m, np.uint8),
            is_open=is_open.view(np.uint8),
            open_counts=np.diff(open_edges[graph.row_starts]),
            closed=np.zeros(n, np.int64),
            checks=checks,
            edges=edges,
            positions=positions,
            marks=marks,
        )
        try:
            weights[first, 1:][~self.leading[1:]] = limit + 1
            while (status := grow_clusters(graph, cluster, _NODES_A_CALL)) != clusters.FINISHED:
                yield cluster.word.copy() if status == clusters.FOUND else None
        finally:
            weights[first] = self._integer_weights[first]
        return True


def checked_seconds(time_limit: Any) -> float:
    if time_limit is None:
        return math.inf
    return _checks.number("time_limit", time_limit, 0, math.inf, "[]")


def search_or_list(
    search: Callable[[], None], listing: Callable[[], None], listing_seconds: float, seconds: float
) -> None:
    """The search gets as long as a listing would take, so at most half the time is wasted."""
    if listing_seconds > max(seconds, _QUICK_LISTING):
        with at_most(seconds):
            search()
        return
    if listing_seconds > _QUICK_LISTING:
        with at_most(min(listing_seconds, seconds - listing_seconds)):
            search()
            return
    listing()


class Finder:
    """Called often and from any thread, it gives `LowWeightSearch` its share of the time."""

    def __init__(
        self, low_weight: LowWeightSearch, after_each: Callable[[], None] = lambda: None
    ) -> None:
        self.low_weight, self.after_each, self.lock = low_weight, after_each, threading.Lock()
        self._began, self._spent = working_seconds(), 0.0

    def __call__(self) -> None:
        now = working_seconds()
        is_due = self._spent <= _FINDERS_SHARE * (now - self._began)
        if is_due and self.lock.acquire(blocking=False):
            try:
                self.low_weight.search()
            finally:
                self._spent += working_seconds() - now
                self.lock.release()
            self.after_each()
