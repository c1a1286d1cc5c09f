"""Exact maximum-likelihood decoding."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc import _checks
from nbldpc._waiting import is_watched, say_seldom, waiting_for
from nbldpc.codes.code import Code
from nbldpc.decoders.base import BuiltInDecoder, Frames, Request, anchored, word_costs
from nbldpc.decoders.engine.engine import Engine
from nbldpc.decoders.engine.threads import checked_threads, for_each
from nbldpc.decoders.fast_lp import ascent_plan
from nbldpc.decoders.plan import SEARCH_FRAMES, Plan
from nbldpc.decoders.result import DecodeResult
from nbldpc.decoders.search.branching import Brancher, SecondTry, check_searchable, sweep_seconds
from nbldpc.decoders.search.candidates import Candidates, propagate, reprocess
from nbldpc.decoders.search.listing import Listing
from nbldpc.decoders.search.reencoder import Reencoder, size_fault
from nbldpc.kernels.lanes.compiler.clock import working_seconds

_ITERATIONS = 64  # Chosen: the most iterations of FastLP and of sum-product before the search.
# Chosen: a step that cannot be stopped must fit this share of the time limit, plus these seconds.
_SHARE, _GRACE = 0.2, 0.1
_OVERRUN = 0.4  # Chosen: the seconds by which a frame may pass its time limit.
_PATIENCE = 8  # Chosen: order 3 is tried once branching has taken about so many times as long.
_LISTS_AT_ONCE = 1e-3  # Chosen: if listing all codewords takes fewer seconds, it comes first.
_HARD_FRAMES = "the ML search of hard frames, which time_limit or max_nodes can cut short"


class MaximumLikelihood(BuiltInDecoder):
    """Maximum-likelihood (ML) decoding with a proof: by FastLP, or by branch and bound on its dual.

    A code with few words has them listed instead, wherever that is quicker.

    Of words that tie, any may come back. `iterations` counts FastLP's, and `beliefs` rule out all
    but the word. At either limit the result is the best codeword found, uncertified.

    Args:
        code: the code.
        time_limit: seconds for each frame. Kernels are then compiled here and not in `decode`.
        max_nodes: nodes of the search for each frame. It gives the same result on every machine.
        threads: the most threads to use. None is one for each core.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import costs_from_symbols, ternary_golay_code
    >>> costs = costs_from_symbols([0, 2, 0, 0, 0, 0, 0, 1, 0, 0, 0], 3, 0.1)
    >>> result = MaximumLikelihood(ternary_golay_code()).decode(costs, certify=True)
    >>> bool(result.certified), int(result.words.sum())
    (True, 0)
    """

    _command_name = "ml"

    def __init__(
        self,
        code: Code,
        *,
        time_limit: float | None = None,
        max_nodes: int | None = None,
        threads: int | None = None,
    ) -> None:
        super().__init__(code)
        if time_limit is not None:
            time_limit = _checks.number("time_limit", time_limit, 0, math.inf, "[]")
        self.time_limit, self.threads = time_limit, checked_threads(threads)
        self.max_nodes = None if max_nodes is None else _checks.integer("max_nodes", max_nodes, 0)
        check_searchable(code)
        self._engine, self._brancher = Engine(code), Brancher(code)
        self._listing = Listing(code)
        self._seconds = math.inf if time_limit is None else time_limit
        # Every frame is read, swept and bounded at least once.
        least = 1e-6 * code._rows.nnz + 2 * sweep_seconds(code) - _OVERRUN
        if self._seconds < least:
            raise ValueError(
                f"a code this large cannot keep to a time_limit below {least:.2f} seconds"
            )
        affordable = self._seconds * _SHARE + _GRACE
        self._iterations = int(min(max(affordable / sweep_seconds(code), 1), _ITERATIONS))
        reencoders = [] if size_fault(code) else [first := Reencoder(code, 2), first.with_order(3)]
        self._reencoders = [each for each in reencoders if each.seconds < affordable]
        if self._seconds < math.inf:
            self._compile()

    def _compile(self) -> None:
        costs = np.zeros((1, self.code.n, self.code.ring.q))
        request = Request(costs, None, True, False)
        self._engine.run(_ascent(1), request, 1)
        beliefs = propagate(self._engine, request, 1, beliefs=True)[2]
        if self._reencoders:
            self._reencoders[0].best(costs, beliefs.astype(np.float64), None, np.zeros(1))
        self._brancher.search(costs[0], None, 1.0, max_nodes=0)
        if self._listing.seconds < self._seconds:
            next(self._listing.totals(costs[0]))

    def _decode(self, request: Request) -> DecodeResult:
        result = self._blank(replace(request, certify=True, beliefs=False))
        for frames, chunk in request.chunks(np.arange(len(request.costs))):
            # In float64 alone, so that one set of kernels serves.
            exact = replace(
                chunk, costs=chunk.costs.astype(np.float64), certify=True, beliefs=False
            )
            result._put(frames, self._proved(exact))
        if request.beliefs:
            others = result.words[..., None] != np.arange(self.code.ring.q)
            result = replace(result, beliefs=anchored(np.where(others, np.inf, 0), request.costs))
        return result if request.certify else replace(result, lower_bound=None, certified=None)

    def _proved(self, request: Request) -> DecodeResult:
        began = time.perf_counter()
        result = self._engine.run(_ascent(self._iterations), request, self.threads)
        seconds = self._seconds - (time.perf_counter() - began) / len(request.costs)
        assert result.certified is not None
        assert result.lower_bound is not None

        def search(frames: Frames) -> None:
            result._put(frames, self._searched(request.take(frames), result._take(frames), seconds))

        still_open = np.flatnonzero(~result.certified & (result.lower_bound < np.inf))
        may_say = len(still_open) > 0 and is_watched()
        with waiting_for(_HARD_FRAMES, may_say, working_seconds, say_seldom):
            for_each(search, request.shares(still_open, self.threads), self.threads)
        return result

    def _searched(self, request: Request, result: Any, seconds: float) -> DecodeResult:
        began, count = time.perf_counter(), len(request.costs)
        found, converged = self._first_words(
            request, result, began + max(seconds, 0) * count + _GRACE
        )
        seconds -= (time.perf_counter() - began) / count
        offsets = request.costs.min(axis=2)
        for frame in range(count):
            deadline = time.perf_counter() + seconds
            second_try = (
                None if converged[frame] else self._second_try(found, frame, request, deadline)
            )
            bound, proved = self._close(found, frame, request, deadline, second_try)
            bound += math.fsum(offsets[frame])
            bound = max(
                bound - abs(bound) * 1e-15 if bound < math.inf else bound, result.lower_bound[frame]
            )
            if found.totals[frame] < math.inf:
                result.words[frame], result.success[frame] = found.words[frame], True
                cost = float(word_costs(request.costs[frame], found.words[frame]))
                result.certified[frame], bound = proved, cost if proved else min(bound, cost)
            result.lower_bound[frame] = bound
        return result

    def _first_words(
        self, request: Request, ascent: DecodeResult, deadline: float
    ) -> tuple[Candidates, NDArray[np.bool_]]:
        """Also gives the frames where iterating found a word, which is nearly always the best."""
        found, everyone = Candidates.none_for(request), np.arange(len(request.costs))
        found.consider(everyone, ascent.words, ascent.success)
        found.consider(everyone, *propagate(self._engine, request, self._iterations)[:2])
        converged = found.totals < np.inf
        lacking = np.flatnonzero(~converged)
        if self._reencoders and len(lacking):
            self._reprocess(found, lacking, request, self._reencoders[0], deadline=deadline)
        return found, converged

    def _reprocess(
        self,
        found: Candidates,
        frames: Frames,
        request: Request,
        reencoder: Reencoder,
        **options: Any,
    ) -> None:
        chunk = request.take(frames)
        more = Candidates.none_for(chunk)
        reprocess(more, chunk, self._engine, reencoder, self._iterations, **options)
        found.consider(frames, more.words, more.totals < np.inf)

    def _second_try(
        self, found: Candidates, frame: int, request: Request, deadline: float
    ) -> SecondTry:
        """A search that drags on may have a poor first word. Order 3 is tried on all beliefs."""

        def try_harder() -> float:
            frames, order_3 = np.array([frame]), self._reencoders[1]
            self._reprocess(found, frames, request, order_3, deadline=deadline, enough=math.inf)
            return float(found.totals[frame])

        if len(self._reencoders) < 2:
            return None
        return _PATIENCE * self._reencoders[1].seconds / sweep_seconds(self.code), try_harder

    def _close(
        self,
        found: Candidates,
        frame: int,
        request: Request,
        deadline: float,
        second_try: SecondTry,
    ) -> tuple[float, bool]:
        """Improve the frame's word. Gives a bound, and whether the search ran to its end.

        Where all words can be listed, branching gets as many nodes as that would take.
        """
        nodes = math.inf if self.max_nodes is None else self.max_nodes
        seconds = self._listing.seconds
        listing_nodes = seconds / sweep_seconds(self.code)
        in_coset = request.syndromes is not None and request.syndromes[frame].any()
        has_start = found.totals[frame] < math.inf or not in_coset
        if not (has_start and listing_nodes < nodes and time.perf_counter() + seconds < deadline):
            return self._branch(found, frame, request, deadline, nodes, second_try)
        if seconds > _LISTS_AT_ONCE:
            nodes = min(listing_nodes, nodes - listing_nodes)
            outcome = self._branch(found, frame, request, deadline - seconds, nodes, second_try)
            if outcome[1]:
                return outcome
        word, cost = self._listing.cheapest(found.costs[frame], found.words[frame])
        found.consider(np.array([frame]), word[None], True)
        return cost, True

    def _branch(
        self,
        found: Candidates,
        frame: int,
        request: Request,
        deadline: float,
        nodes: float,
        second_try: SecondTry,
    ) -> tuple[float, bool]:
        costs = found.costs[frame]
        beyond_all = 2 * float(np.where(costs < np.inf, costs, 0).max(axis=1).sum()) or 1.0
        syndrome = None if request.syndromes is None else request.syndromes[frame]
        while limit := min(float(found.totals[frame]), beyond_all):
            outcome = self._brancher.search(
                costs, syndrome, limit, deadline, nodes, second_try=second_try
            )
            nodes -= outcome.nodes
            if outcome.word is not None:
                found.consider(np.array([frame]), outcome.word[None], True)
            if 4 * found.totals[frame] >= limit:
                is_empty = outcome.finished and found.totals[frame] == math.inf
                return math.inf if is_empty else outcome.bound, outcome.finished
        return 0.0, True


def _ascent(iterations: int) -> Plan:
    return replace(ascent_plan(iterations), usual_frames=SEARCH_FRAMES)
