"""Sum-product, and ordered statistics on the frames that it fails."""

from dataclasses import replace
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Request
from nbldpc.decoders.message_passing import MessagePassing, sum_product_plan
from nbldpc.decoders.result import DecodeResult
from nbldpc.decoders.search.candidates import Candidates, reprocess
from nbldpc.decoders.search.reencoder import Reencoder, size_fault
from nbldpc.decoders.threads import for_each
from nbldpc.kernels.elimination.flips import HIGHEST_ORDER


class OrderedStatistics(MessagePassing):
    """Near-ML decoding of short codes, after Fossorier and Lin.

    Where sum-product fails, the most reliable positions are kept and the others re-encoded, for
    up to 13 orders that its beliefs suggest. The cheapest codeword wins. So nearly every frame
    succeeds, and errors go undetected: `searched` marks the frames that owe their word to the
    search. `iterations` and `beliefs` are sum-product's. Costs must be in nats.

    Args:
        order: how many reliable digits (bits, over GF(2^m)) may change at once, from 0 to 6.
        guesses: further runs of sum-product on a failed frame, each with one doubtful position
            pinned to a likely symbol. About 64 help on longer codes over large fields.

    >>> from nbldpc import Code, costs_from_symbols
    >>> code = Code([[1, 1, 0, 1], [0, 1, 1, 1], [1, 1, 1, 0]])
    >>> result = OrderedStatistics(code).decode(costs_from_symbols([-1, -1, -1, 1], 2, 0))
    >>> result.words.tolist(), bool(result.searched)
    ([1, 0, 1, 1], True)
    """

    _command_name, _fails_ties = "osd", False

    def __init__(
        self,
        code: Code,
        *,
        order: int = 2,
        guesses: int = 0,
        max_iterations: int = 64,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, True, threads)
        self.order = _checks.integer("order", order, 0, HIGHEST_ORDER)
        self.guesses = _checks.integer("guesses", guesses, 0, 10**6)
        if fault := size_fault(code):
            raise ValueError(f"{fault} for ordered statistics; SumProduct takes any size")
        self._reencoder = Reencoder(code, self.order)

    def _blank(self, request: Request) -> DecodeResult:
        return replace(super()._blank(request), searched=np.zeros(len(request.costs), bool))

    def _propagate(self, request: Request) -> DecodeResult:
        plan = sum_product_plan(self._engine, "layered", self.max_iterations, True, request)
        result = self._run(plan, request)
        searched = np.zeros(len(request.costs), bool)

        def search(frames: Any) -> None:
            piece = request.take(frames)
            found = Candidates.none_for(piece)
            reprocess(
                found, piece, self._engine, self._reencoder, self.max_iterations, self.guesses
            )
            solved = found.totals < np.inf
            result.words[frames[solved]], searched[frames] = found.words[solved], solved

        for_each(
            search, request.shares(np.flatnonzero(~result.success), self.threads), self.threads
        )
        return replace(result, success=result.success | searched, searched=searched)
