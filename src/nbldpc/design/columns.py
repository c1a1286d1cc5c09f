"""Multiplying each column by a unit. Every codeword keeps its positions, and changes its weight.

Annealing lowers the union bound of a list of words, and so may bring out others that the list
lacks. So the best choice of units so far is searched again for low-weight codewords.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from nbldpc._checks import Symbols
from nbldpc.analysis import words as sets
from nbldpc.analysis.weights import symbol_weights, weight_keeping_units
from nbldpc.analysis.words import Words
from nbldpc.codes.code import Code
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.design.graphs import short_cycles
from nbldpc.design.labels import units_of
from nbldpc.design.measure import GRAIN, Measure, Survey, lightest_found
from nbldpc.kernels.graphs.scales import Terms, new_workspace, scale_columns

_KEPT_A_COLUMN, _MOST_KEPT = 40, 60_000  # codewords listed for each column, and in all; chosen
_NOISE = 0.3  # the highest temperature of annealing; chosen
_MARGIN = 6  # words this many nats less likely than the lightest are left out; chosen
# Near-codewords: pairs for each edge; cycles listed at an edge, and kept for each column. Chosen.
_PARTNERS, _CYCLES_AT_AN_EDGE, _CYCLES_A_COLUMN = 4, 10, 4


@dataclass
class Choice:
    """Symbol x of the base code at position i becomes x · scales[i]."""

    scales: Symbols
    survey: Survey
    listed: int  # how many words the survey saw
    searches: int = 0


class Scaling:
    def __init__(self, base: Code, measure: Measure, rounds: int, rng: np.random.Generator) -> None:
        """`rounds` is the length of one search."""
        self.base, self.measure, self.rounds, self.rng = base, measure, rounds, rng
        self._ring, self._words = units_of(base.ring, rng), sets.no_words(base.n)
        self.is_idle = len(weight_keeping_units(base.ring, measure.weights)) == self._ring.size
        ones = np.full(base.n, base.ring._one, np.uint8)
        if not self.is_idle:
            self._near_codewords = pairs(base), loops(base)
            kept = min(_KEPT_A_COLUMN * base.n + 1000, _MOST_KEPT)
            hamming = symbol_weights(base, "hamming")
            self._add(lightest_found(base, hamming, kept, 4 * rounds, rng), ones)
        self._choices = [Choice(ones, self._survey(ones), self._words.shape[0])]

    def code(self, choice: Choice) -> Code:
        ring, H = self.base.ring, self.base.H
        H.data[:] = ring.mul[ring._inverse[choice.scales][H.indices], H.data]
        return Code(H, ring, punctured=self.base.punctured)

    def leader(self) -> Choice:
        """The best on the codewords listed so far. A tie goes to the one annealed last."""
        while True:
            best = min(reversed(self._choices), key=lambda choice: choice.survey.rank)
            if best.listed == self._words.shape[0]:
                return best
            best.survey, best.listed = self._survey(best.scales), self._words.shape[0]

    def search(self, choice: Choice) -> None:
        kept, weights = min(300 + self.base.n, _MOST_KEPT // 20), self.measure.weights
        heaviest = choice.survey.least + _MARGIN / self.measure.steepness
        found = lightest_found(self.code(choice), weights, kept, self.rounds, self.rng, heaviest)
        self._add(found, choice.scales)
        choice.searches += 1

    def anneal(self, choice: Choice, sweeps: int) -> None:
        """Adds a new choice, by simulated annealing from this one."""
        scales, heat = choice.scales.copy(), _NOISE / (1 + len(self._choices) % 3)
        terms = self._terms(scales)
        workspace = new_workspace(self._ring)
        for left in range(sweeps - 1, -1, -1):
            check_cancelled()
            scale_columns(self._ring, terms, workspace, scales, heat * left / sweeps)
        if not any(np.array_equal(scales, each.scales) for each in self._choices):
            self._choices.append(Choice(scales, self._survey(scales), self._words.shape[0]))

    def _survey(self, scales: Symbols) -> Survey:
        return self.measure.survey_of(self.base.k, self._times(self._words, scales))

    def _times(self, words: Words, scales: Symbols) -> Words:
        return sets.with_entries(words, self.base.ring.mul[words.data, scales[words.indices]])

    def _add(self, found: Words, scales: Symbols) -> None:
        found = self._times(found, self.base.ring._inverse[scales])
        # Under equal weights, all of a word's multiples give the same one.
        found = sets.lightest_multiples(found, 0 * self.measure.weights, self.measure.units)[0]
        self._words = sets.distinct(sets.stacked(self._words, found))

    def _terms(self, scales: Symbols) -> Terms:
        kinds = self._words, *self._near_codewords
        words, measure, ring = sets.stacked(*kinds), self.measure, self.base.ring
        words = sets.with_entries(words, words.data * measure.is_sent[words.indices])
        by_columns, totals = words.tocsc(), measure.grains_of_multiples(self._times(words, scales))
        grains = measure.grains.max(axis=0)[ring.mul[:, self._ring.units]]
        return Terms(
            firsts=np.cumsum([0, *(each.shape[0] for each in kinds)]),
            width=totals.shape[1],
            margin=math.ceil(_MARGIN * GRAIN / measure.steepness),
            starts=by_columns.indptr.astype(np.int64),
            words=by_columns.indices.astype(np.int64),
            symbols=by_columns.data,
            totals=totals.ravel(),
            weights=measure.table.ravel(),
            probabilities=measure.probabilities,
            factors=measure.probabilities[grains].ravel(),
        )


def pairs(code: Code) -> Words:
    """Near-codewords of two symbols that satisfy a check which they share."""
    H, ring = code._matrix, code.ring
    degrees = np.repeat(np.diff(H.indptr), np.diff(H.indptr))
    starts = np.repeat(H.indptr[:-1], np.diff(H.indptr))
    found = [sets.no_words(code.n)]
    for step in range(1, _PARTNERS + 1):
        a = np.arange(H.nnz)
        b = starts + (a - starts + step) % degrees
        is_new = (2 * step < degrees) | (2 * step == degrees) & (a < b)
        is_new &= (ring._inverse[H.data[a]] > 0) & (ring._inverse[H.data[b]] > 0)
        a, b = a[is_new], b[is_new]
        symbols = np.c_[ring._inverse[H.data[a]], ring._negative[ring._inverse[H.data[b]]]]
        entries = symbols.ravel(), H.indices[np.c_[a, b]].ravel(), 2 * np.arange(len(a) + 1)
        found.append(scipy.sparse.csr_array(entries, shape=(len(a), code.n)))
    return sets.stacked(*found)


def loops(code: Code) -> Words:
    """Near-codewords along the shortest cycles that satisfy all checks on the way but one."""
    cycles, ring = short_cycles(code, _CYCLES_AT_AN_EDGE), code.ring
    chosen = np.argsort(cycles.lengths, kind="stable")[: _CYCLES_A_COLUMN * code.n]
    found, lengths = [sets.no_words(code.n)], cycles.lengths[chosen]
    for length in np.unique(lengths):
        own = cycles.edges[chosen[lengths == length], : 2 * length]
        edges = np.vstack([np.roll(own, 2 * turn, axis=1) for turn in range(length)])
        labels = code._matrix.tocsc().data[edges]
        ratios = ring._negative[ring.mul[labels[:, ::2], ring._inverse[labels[:, 1::2]]]]
        symbols = np.full(ratios.shape, ring._one, np.uint8)
        for place in range(1, length):
            symbols[:, place] = ring.mul[symbols[:, place - 1], ratios[:, place - 1]]
        columns = cycles.graph.columns[edges[:, ::2]]
        entries = symbols.ravel(), columns.ravel(), length * np.arange(len(edges) + 1)
        found.append(scipy.sparse.csr_array(entries, shape=(len(edges), code.n)))
    return sets.stacked(*found)
