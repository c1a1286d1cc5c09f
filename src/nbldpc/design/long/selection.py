"""Choosing among degree distributions at the true length, where lower degrees often do better."""

import math
from typing import Any

import numpy as np

from nbldpc.analysis.thresholds.capacity import sampled
from nbldpc.channels.base import Channel
from nbldpc.codes.code import Code
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.decoders.message_passing import SumProduct
from nbldpc.design.long.degree_distribution import Weights

# Beyond so many bits, density evolution's noise in a margin outweighs the length's effect. Chosen.
_VERY_LONG, _NOISE = 200_000, 0.012
_SHORTLISTED, _CLOSE = 4, 6.0  # codes compared; their margins lie within 6 / √bits; chosen
# Edges × q × frames to decode; caps on frames and on a batch's costs. Chosen.
_WORK, _MOST_FRAMES, _COSTS_AT_ONCE = 1.2e8, 2000, 2**21
_FEWEST_FRAMES = 12, 48  # the longest codes may overrun the work to get so many; chosen
_FAILING, _HALVINGS = 0.2, 5  # the FER that bisection on the margin seeks, and its steps; chosen
_KNOWN = 30.0  # the LLR of a revealed symbol; chosen


def shortlist(candidates: list[Weights], bits: float) -> list[Weights]:
    """The best by density evolution, and then those close enough to win at this length."""
    best = max(candidates, key=lambda each: each.margin)
    if bits > _VERY_LONG:
        ranked = sorted(candidates, key=lambda each: -each.margin)[:_SHORTLISTED]
        return [each for each in ranked if each.margin > best.margin - _NOISE]
    close = [
        each
        for each in candidates[::-1]
        if each.mean < best.mean and each.margin > best.margin - _CLOSE / math.sqrt(bits)
    ]
    chosen = np.unique(np.linspace(0, len(close) - 1, _SHORTLISTED - 1).round()) if close else ()
    return [best, *(close[int(place)] for place in chosen)]


def most_robust(
    codes: list[Code], channel: Channel, margin: float, effort: float, seed: int, threads: Any
) -> int:
    """The one that fails least, on frames made so much harder that the first fails now and then."""
    first = codes[0]
    affordable = effort * _WORK / (first._rows.nnz * first.ring.q)
    frames = int(np.clip(affordable, np.clip(2.5 * affordable, *_FEWEST_FRAMES), _MOST_FRAMES))
    decoders = [SumProduct(code, threads=threads) for code in codes]
    reach = 12 / math.sqrt(first.n * math.log2(first.ring.q)) + 0.02
    easier, harder = margin - reach, margin + reach / 2
    few = frames // 6
    for _ in range(_HALVINGS):
        middle = (easier + harder) / 2
        if _failures(decoders[0], channel, middle, few, [seed, 3]) > _FAILING * few:
            harder = middle
        else:
            easier = middle
    failures = [_failures(each, channel, harder, frames, [seed, 4]) for each in decoders]
    return int(np.argmin(failures))


def _failures(
    decoder: SumProduct, channel: Channel, margin: float, frames: int, seed: list[int]
) -> int:
    """Frame errors when a share `margin` of the symbols is erased too, or revealed if negative."""
    code = decoder.code
    q = decoder.code.ring.q
    failed = 0
    decoder._is_probing = True
    size = max(_COSTS_AT_ONCE // (code.n * q), 8)
    for start in range(0, frames, size):
        check_cancelled()
        count = min(size, frames - start)
        sent, costs = sampled(channel, q, count * code.n, [*seed, start])
        is_changed = np.random.default_rng([*seed, start, 1]).random(len(sent)) < abs(margin)
        costs[is_changed] = (margin < 0) * _KNOWN * (np.arange(q) != sent[is_changed, None])
        sent = sent.reshape(count, code.n)
        words = decoder.decode(costs.reshape(count, code.n, q), syndrome=code.syndrome(sent)).words
        failed += int((words != sent).any(axis=1).sum())
    return failed
