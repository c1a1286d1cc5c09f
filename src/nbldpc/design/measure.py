"""What a design is judged by: the union bound from the low-weight codewords that a search finds."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from nbldpc.analysis.low_weight import LowWeightSearch
from nbldpc.analysis.weights import signal_weights
from nbldpc.analysis.words import Words
from nbldpc.channels.bit_mapped import BitMapped
from nbldpc.channels.modulations import BPSK, Modulation, squared_distances
from nbldpc.codes.code import Code
from nbldpc.kernels.graphs.scales import BLOCK, Weighing, weigh_multiples

GRAIN = 16  # weights are multiples of 1/16, so that sums are exact on every machine; chosen
MOST_SYMBOLS = 32  # codewords of larger support are too many for a list to represent; chosen
_HEAVIEST_SYMBOL = 63  # derived: MOST_SYMBOLS such weights, in grains, fit in an int16
_SHORTNESS = 15  # the bound's SNR is 1 + this / √bits times the cutoff rate's; chosen
_KEPT = 1000  # the lightest codewords that enter the bound; chosen
_FIRST_ROUNDS, _AT_ONCE = 6, 32  # rounds of search before it may give up, and in a batch; chosen


@dataclass(frozen=True)
class Survey:
    """A code's dimension, the low end of its weight spectrum as found, and that union bound."""

    k: float
    counts: dict[float, int]
    bound: float

    @property
    def least(self) -> float:
        return next(iter(self.counts), np.inf)

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better."""
        return self.k, -self.least, self.bound

    def is_as_good_as(self, other: "Survey") -> bool:
        return self.least >= other.least and self.bound <= other.bound


class Measure:
    """A word of weight w adds exp(-steepness · w) to the bound.

    That is Bhattacharyya's bound at an SNR in the error floor: above that whose cutoff rate is the
    code's rate, and the further above, the shorter the code.
    """

    def __init__(self, code: Code, modulation: Modulation) -> None:
        self.modulation = modulation
        one, q = Code([[0]], code.ring), code.ring.q
        rate = np.clip((code.n - code.m) / (code.n - len(code.punctured)), 0.05, 0.95)

        def excess(steepness: float) -> float:
            probabilities = np.exp(-steepness * signal_weights(one, modulation, steepness))
            return float(probabilities.sum() - q ** (1 - rate))

        cutoff = brentq(excess, 1e-6, 10, xtol=1e-7) if excess(10) < 0 else 10
        steepness = min(cutoff * (1 + _SHORTNESS / math.sqrt(code.n * math.log2(q))), 4)
        self.steepness = float(f"{steepness:.2g}")
        weights = signal_weights(code, modulation, self.steepness)
        self.grains = np.rint(weights.clip(max=_HEAVIEST_SYMBOL) * GRAIN).astype(np.int16)
        self.weights = self.grains / GRAIN
        step = float(np.float32(np.exp(-self.steepness / GRAIN)))
        self.probabilities = np.cumprod(np.r_[1, np.full(2**15, step)]).clip(min=1e-200)
        self.units = code.ring.mul[code.ring._inverse > 0]
        self.is_sent, padding = self.grains.any(axis=1), (0, -len(self.units) % BLOCK)
        self.table = np.pad(self.grains.max(axis=0)[self.units.T], ((0, 0), padding))
        self.table = np.ascontiguousarray(self.table)

    def ebn0_db(self, rate: float) -> float:
        """The SNR of the bound. A squared distance d² adds exp(-d² · Es/N0 / 4)."""
        signals = self.modulation
        signals = BPSK(signals.q) if isinstance(signals, BitMapped) else signals
        distances = squared_distances(signals)
        esn0 = 4 * self.steepness / distances[distances > 1e-9].min()
        return round(10 * math.log10(esn0 / (rate * signals._bits_per_use)), 2)

    def grains_of_multiples(self, words: Words) -> Any:
        """The weight of each unit multiple: int16 (words, units), padded with the largest value."""
        totals = np.zeros((words.shape[0], self.table.shape[1]), np.int16)
        totals[:, len(self.units) :] = np.iinfo(np.int16).max
        symbols = words.data * self.is_sent[words.indices]
        starts = words.indptr.astype(np.int64)
        weigh_multiples(Weighing(starts, symbols, totals, self.table), *totals.shape)
        return totals

    def survey(self, code: Code, rounds: int) -> Survey:
        return self.survey_of(code.k, lightest_found(code, self.weights, _KEPT, rounds, 0))

    def survey_of(self, k: float, words: Words) -> Survey:
        """`words` has one of each class of multiples."""
        if not words.shape[0]:
            return Survey(k, {}, 0.0)
        grains = self.grains_of_multiples(words)[:, : len(self.units)]
        lightest = np.argsort(grains.min(axis=1), kind="stable")[:_KEPT]
        words, grains = words[lightest], grains[lightest]
        # A word's multiples repeat, once for each unit that leaves it as it is.
        is_moved = self.units != np.arange(self.units.shape[1])
        moving = np.logical_or.reduceat(is_moved.T[words.data], words.indptr[:-1]).sum(axis=1)
        shares = np.repeat(1 / (len(self.units) - moving), len(self.units))
        counts = np.rint(np.bincount(grains.ravel(), shares)).astype(np.int64)
        levels = np.flatnonzero(counts)
        counts = counts[levels]
        bound = float(np.cumsum(counts * self.probabilities[levels])[-1])
        return Survey(k, dict(zip((levels / GRAIN).tolist(), counts.tolist(), strict=True)), bound)


def lightest_found(
    code: Code, weights: Any, kept: int, rounds: int, seed: Any, heaviest: float = np.inf
) -> Words:
    """Codewords of up to `MOST_SYMBOLS` symbols. It gives up if the first rounds find none near."""
    low_weight = LowWeightSearch(code, weights, kept, heaviest, seed=seed)
    low_weight.search(min(rounds, _FIRST_ROUNDS))
    if heaviest < np.inf or (np.diff(low_weight.words.indptr) <= 1.5 * MOST_SYMBOLS).any():
        for start in range(_FIRST_ROUNDS, rounds, _AT_ONCE):
            low_weight.search(min(_AT_ONCE, rounds - start))
    return low_weight.words[np.diff(low_weight.words.indptr) <= MOST_SYMBOLS]
