"""Good codewords for frames that message passing fails on."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.decoders.base import Frames, Request, above_lowest, word_costs
from nbldpc.decoders.engine.engine import Engine
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.decoders.message_passing import sum_product_method
from nbldpc.decoders.plan import SEARCH_FRAMES, Plan
from nbldpc.decoders.search.reencoder import Reencoder
from nbldpc.kernels.check_node.clipping import LARGEST_LOG_ODDS
from nbldpc.kernels.check_node.semirings import log_odds
from nbldpc.kernels.lanes.records import DECODED

# Chosen: a failed frame oscillates, so the beliefs after each of these iterations give an order.
_SNAPSHOTS = (1, 2, 3, 4, 6, 8, 12, 16, 32)
# So does the mean of the beliefs so far, after these and after the last.
_MEANS = (4, 16)
# Measured: stopping once 4 orders agree on a cost halves the time, for 3% more errors.
# Chosen: the relative tolerance within which they agree.
_AGREEING, _SAME_COST = 4, 1e-12
_SYMBOLS_GUESSED, _GUESSES_AT_ONCE = 4, 64  # Chosen: guesses for each position, and in a batch.


@dataclass(frozen=True)
class Candidates:
    """Each frame's cheapest distinct codewords so far, cheapest first."""

    costs: NDArray[np.float64]  # (frames, n, q), each position's lowest being 0
    lists: Symbols  # (frames, places, n)
    list_totals: NDArray[np.float64]  # +inf in an empty place

    @staticmethod
    def none_for(request: Request, size: int = 1) -> "Candidates":
        frames, n, _ = request.costs.shape
        lists = np.zeros((frames, size, n), np.uint8)
        return Candidates(above_lowest(request.costs), lists, np.full((frames, size), np.inf))

    @property
    def size(self) -> int:
        return int(self.lists.shape[1])

    @property
    def words(self) -> Symbols:
        return self.lists[:, 0]

    @property
    def totals(self) -> NDArray[np.float64]:
        return self.list_totals[:, 0]

    def consider(self, frames: Frames, words: Symbols, valid: Any) -> NDArray[np.float64]:
        """One word or several for each of these frames. Gives the cost of each frame's cheapest."""
        words = words if words.ndim == 3 else words[:, None]
        valid = np.reshape(valid, (*np.shape(valid), 1, 1)[:2])
        offered = np.where(valid, word_costs(self.costs[frames, None], words), np.inf)
        words = np.concatenate([self.lists[frames], words], axis=1)
        totals = np.hstack([self.list_totals[frames], offered])
        each = np.arange(len(words))[:, None]
        if self.size > 1:  # By cost and then by symbols, which brings repeats together.
            whole = words.view(f"V{words.shape[2]}")[..., 0]
            ranks = np.unique(whole, return_inverse=True)[1].reshape(totals.shape)
            order = np.lexsort((ranks, totals))
            words, totals = words[each, order], totals[each, order]
            totals[:, 1:][np.diff(ranks[each, order]) == 0] = np.inf
        best = np.argsort(totals, kind="stable")[:, : self.size]
        self.lists[frames], self.list_totals[frames] = words[each, best], totals[each, best]
        return offered.min(axis=1)


def propagate(engine: Engine, request: Request, iterations: int, beliefs: bool = False) -> Any:
    """Sum-product's words, whether each is a codeword, and its probabilities."""
    check_cancelled()
    plan = Plan(sum_product_method(engine), iterations, stop_early=True, usual_frames=SEARCH_FRAMES)
    costs = request.costs
    if costs.dtype != np.float32:  # The kernel would round so too, and one kernel then serves all.
        with np.errstate(invalid="ignore", over="ignore"):
            costs = above_lowest(costs).astype(np.float32)
    batch = engine.run_once(plan, replace(request, costs=costs, certify=False, beliefs=beliefs))
    found = batch.beliefs
    if beliefs and plan.method.semiring is log_odds:
        against = np.clip(found[..., 1], -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)
        found[..., 0] = np.exp2(np.minimum(against, 0))
        found[..., 1] = np.exp2(-np.maximum(against, 0))
    return batch.words, batch.outcomes == DECODED, found


def reprocess(
    found: Candidates,
    request: Request,
    engine: Engine,
    reencoder: Reencoder,
    iterations: int,
    guesses: int = 0,
    deadline: float = math.inf,
    enough: float = _AGREEING,
    by_channel: bool = False,
) -> None:
    """Improve `found` by ordered statistics, and then by guesses. One order is always tried.

    `by_channel` starts with the costs' own order, since converged beliefs hide other codewords.
    """
    mean, agreeing = np.zeros(found.costs.shape), np.zeros(len(found.costs), int)
    frames = np.arange(len(mean))

    def try_order(beliefs: NDArray[np.float64]) -> Frames:
        before = found.totals[frames]
        syndromes = None if request.syndromes is None else request.syndromes[frames]
        to_beat = np.nextafter(found.list_totals[frames, -1] * (1 + _SAME_COST), np.inf)
        totals = found.consider(
            frames, *reencoder.best(found.costs[frames], beliefs, syndromes, to_beat, found.size)
        )
        is_new = totals < before * (1 - _SAME_COST)
        agrees = (totals < np.inf) & (totals <= np.nextafter(before * (1 + _SAME_COST), np.inf))
        agreeing[frames] = np.where(is_new, 1, agreeing[frames] + agrees)
        return frames[(agreeing[frames] < enough) & (time.perf_counter() < deadline)]

    if by_channel and not len(frames := try_order(np.exp(-found.costs))):
        return
    for count in [*(each for each in _SNAPSHOTS if each < iterations), iterations]:
        beliefs = propagate(engine, request.take(frames), count, beliefs=True)[2].astype(np.float64)
        beliefs[found.costs[frames] == np.inf] = 0
        mean[frames] += beliefs / beliefs.sum(axis=2, keepdims=True)
        frames = try_order(beliefs)
        if len(frames) and count in (*_MEANS, iterations):
            frames = try_order(mean[frames])
        if not len(frames):
            return
    for frame in frames.tolist() if guesses else ():
        pins = _guesses(mean[frame], guesses)
        for start in range(0, len(pins), _GUESSES_AT_ONCE):
            pinned = _with_guesses(request, frame, pins[start : start + _GUESSES_AT_ONCE])
            _follow_guesses(found, frame, pinned, engine, reencoder, iterations)


def _follow_guesses(
    found: Candidates,
    frame: int,
    pinned: Request,
    engine: Engine,
    reencoder: Reencoder,
    iterations: int,
) -> None:
    """Each guess gives a codeword, or else one more order."""
    words, valid, beliefs = propagate(engine, pinned, iterations, beliefs=True)
    frames = np.array([frame])
    for guess in range(len(words)):
        offered = words[[guess]], valid[[guess]]
        if not valid[guess]:
            syndromes = None if pinned.syndromes is None else pinned.syndromes[:1]
            own = beliefs[[guess]].astype(np.float64)
            to_beat = found.list_totals[frames, -1]
            offered = reencoder.best(found.costs[frames], own, syndromes, to_beat, found.size)
        found.consider(frames, *offered)


def _guesses(beliefs: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    """(position, symbol): the likeliest symbols of the least reliable positions."""
    positions = np.argsort(beliefs.max(axis=1), kind="stable")[:count]
    symbols = np.argsort(-beliefs[positions], axis=1, kind="stable")[:, :_SYMBOLS_GUESSED]
    pins = np.stack(np.broadcast_arrays(positions[:, None], symbols), axis=-1).reshape(-1, 2)
    return pins[beliefs[pins[:, 0], pins[:, 1]] > 0][:count]


def _with_guesses(request: Request, frame: int, pins: NDArray[np.intp]) -> Request:
    copies, each = request.take(np.full(len(pins), frame)), np.arange(len(pins))
    copies.costs[each, pins[:, 0]] = np.inf
    copies.costs[each, pins[:, 0], pins[:, 1]] = 0
    return copies
