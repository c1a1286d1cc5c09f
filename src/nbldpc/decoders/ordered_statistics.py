"""Sum-product, and ordered statistics on the frames that it fails."""

from dataclasses import replace
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Frames, Request, word_costs
from nbldpc.decoders.engine.threads import for_each
from nbldpc.decoders.message_passing import MessagePassing, sum_product_plan
from nbldpc.decoders.plan import SEARCH_FRAMES, Plan
from nbldpc.decoders.result import DecodeResult
from nbldpc.decoders.search.candidates import Candidates, reprocess
from nbldpc.decoders.search.reencoder import Reencoder, size_fault
from nbldpc.kernels.elimination.flips import HIGHEST_ORDER

_LONGEST_LIST = 4096  # Chosen: the largest `list_size`.


class OrderedStatistics(MessagePassing):
    """Near-ML decoding of short codes, after Fossorier and Lin.

    Where sum-product fails, the most reliable positions are kept and the others re-encoded, for
    up to 13 orders that its beliefs suggest. The cheapest codeword wins. So nearly every frame
    succeeds, and errors go undetected: `searched` marks the frames that owe their word to the
    search. `iterations` and `beliefs` are sum-product's. Costs must be in nats.

    Args:
        code: the code.
        order: how many reliable digits (bits, over GF(2^m)) may change at once, from 0 to 6.
        guesses: further runs of sum-product on a failed frame, each with one unreliable position
            pinned to a likely symbol. About 64 help on longer codes over large fields.
        list_size: how many of the cheapest distinct codewords found go into `lists` and
            `list_costs`, for a CRC to choose among. They are not proved to be the cheapest.
        search: "failed", or "always" to search the frames that sum-product settles too. Without
            that, their lists hold one word.
        max_iterations: the most iterations of belief propagation, before the search.
        threads: the most threads to use. None is one for each core.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import Code, costs_from_symbols
    >>> code = Code([[1, 1, 0, 1], [0, 1, 1, 1], [1, 1, 1, 0]])
    >>> result = OrderedStatistics(code).decode(costs_from_symbols([-1, -1, -1, 1], 2, 0))
    >>> result.words.tolist(), bool(result.searched)
    ([1, 0, 1, 1], True)
    """

    _command_name, _fails_ties = "osd", False

    _usual_frames = SEARCH_FRAMES

    def __init__(
        self,
        code: Code,
        *,
        order: int = 2,
        guesses: int = 0,
        list_size: int = 1,
        search: str = "failed",
        max_iterations: int = 64,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, True, threads)
        self.order = _checks.integer("order", order, 0, HIGHEST_ORDER)
        self.guesses = _checks.integer("guesses", guesses, 0, 10**6)
        self.list_size = _checks.integer("list_size", list_size, 1, _LONGEST_LIST)
        self.search = _checks.choice("search", search, ("failed", "always"))
        if fault := size_fault(code):
            raise ValueError(f"{fault} for ordered statistics; SumProduct takes any size")
        self._reencoder = Reencoder(code, self.order)

    def _blank(self, request: Request) -> DecodeResult:
        return self._with_empty_lists(super()._blank(request))

    def _with_empty_lists(self, result: DecodeResult) -> Any:
        frames, n = result.words.shape
        return replace(
            result,
            searched=np.zeros(frames, bool),
            lists=np.zeros((frames, self.list_size, n), np.uint8),
            list_costs=np.full((frames, self.list_size), np.inf),
        )

    def _plan(self, unit: float) -> Plan:
        return sum_product_plan(self._engine, "layered", self.max_iterations, True, unit)

    def _iterate(self, request: Request) -> DecodeResult:
        result = self._with_empty_lists(super()._iterate(request))
        always = self.search == "always"
        result.lists[result.success, 0] = result.words[result.success]
        totals = word_costs(request.costs, result.words)
        result.list_costs[:, 0] = np.where(result.success, totals, np.inf)

        def search(frames: Frames) -> None:
            chunk, settled = request.take(frames), result.success[frames]
            # With a second place, a tie is settled by the symbols and not by the order of trial.
            found = Candidates.none_for(chunk, max(self.list_size, 1 + always))
            found.consider(np.arange(len(frames)), result.words[frames], settled)
            searching = self._engine, self._reencoder, self.max_iterations, self.guesses
            reprocess(found, chunk, *searching, by_channel=always)
            lists = found.lists[:, : self.list_size]
            is_filled = found.list_totals[:, : self.list_size] < np.inf
            is_new = is_filled[:, 0] & (
                ~settled | (found.words != result.words[frames]).any(axis=1)
            )
            result.words[frames[is_new]], result.searched[frames] = found.words[is_new], is_new
            result.lists[frames] = lists * is_filled[..., None]
            totals = np.where(is_filled, word_costs(chunk.costs[:, None], lists), np.inf)
            result.list_costs[frames] = np.maximum.accumulate(totals, axis=1)  # despite rounding

        chosen = np.flatnonzero(always | ~result.success)
        for_each(search, request.shares(chosen, self.threads), self.threads)
        return replace(result, success=result.success | result.searched)
