"""Listing every codeword up to a weight, with a proof that there is no other.

A pass has a search for each position that could be a word's first nonzero one. Growing clusters is
far quicker at low weights, and branch and bound at high ones. The two take turns at each search
until one ends it, and the last winner gets most of the time.
"""

import threading
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from nbldpc._checks import Symbols
from nbldpc.analysis.weights import cyclic_block, leading_values, weight_step
from nbldpc.analysis.words import graph_of
from nbldpc.codes.code import Code
from nbldpc.decoders.engine.threads import check_cancelled, for_each
from nbldpc.decoders.search.branching import Brancher, is_searchable
from nbldpc.kernels.graphs import clusters
from nbldpc.kernels.graphs.clusters import Cluster, grow_clusters
from nbldpc.kernels.lanes.compiler.clock import working_seconds

# It yields words, or None to let others run, and returns whether it was complete.
Search = Generator[Symbols | None, None, bool]

_PERTURBATION = 0.01
_NODES_A_CALL = 100_000
# Measured on Tanner's code, where the first search is 8 times slower and must still lose the lead.
_WINNERS_SHARE, _HEAD_START = 5, 0.05
# The elimination that finds the step of a longer code's weights could outlast the time limit.
_LONGEST_EXAMINED = 5000


class Enough(Exception):
    """Raised by a pass's caller, from its hooks, to end it."""


class Passes:
    """Safe to share between threads.

    Args:
        firsts: positions of which every wanted word has one. None wants all words, and then only
            one of those that a quasi-cyclic code turns into each other is sure to come.
        joins: whether words that split into two codewords must come too.
    """

    def __init__(self, code: Code, weights: Any, joins: bool, firsts: Any = None) -> None:
        self.code, self.weights, self.joins = code, weights, joins
        self.step = weight_step(code, weights) if code.n <= _LONGEST_EXAMINED else 1
        self.leading = leading_values(code.ring, weights)
        # A turn brings a word's first nonzero block to start with a nonzero symbol.
        self.block = cyclic_block(code) if firsts is None else 1
        self._firsts = np.arange(0, code.n, self.block) if firsts is None else firsts
        # A search holds at 0 the positions whose rank is below its first position.
        self._ranks = np.arange(code.n)
        if firsts is not None:
            self._ranks[~np.isin(self._ranks, firsts)] = code.n
        self._graph, self._whole_weights = graph_of(code), weights.astype(np.int64)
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
                turn = (
                    other if spent[other] * _WINNERS_SHARE < spent[winner] - _HEAD_START else winner
                )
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
            self._local.weights = self._whole_weights.copy()
        weights, is_open = self._local.weights, self._ranks > first
        checks, edges, positions, marks = (np.zeros(n + 2, np.int64) for _ in range(4))
        checks[0], edges[0], positions[0] = clusters.ANYWHERE, n, first
        cluster = Cluster(
            weights=weights.ravel(),
            limit=limit,
            mends=0
            if len(self.code.punctured)
            else max(int(np.diff(graph.column_starts).max()), 1),
            joins=self.joins,
            negatives=self.code.ring._negative,
            counts=np.zeros(4, np.int64),
            word=np.zeros(n, np.uint8),
            syndrome=np.zeros(graph.m, np.uint8),
            is_open=is_open.view(np.uint8),
            open_counts=np.diff(
                np.append(0, np.cumsum(is_open[graph.row_columns]))[graph.row_starts]
            ),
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
            weights[first] = self._whole_weights[first]
        return True
