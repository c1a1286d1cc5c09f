"""From weighed failures to classes of error pattern."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from nbldpc.analysis import words as sets
from nbldpc.analysis.words import Words
from nbldpc.simulation.rare.estimates import Kind, Pattern
from nbldpc.simulation.rare.importance import TrappingSets
from nbldpc.simulation.rare.links.link import Frames, Rng
from nbldpc.simulation.rare.splitting import resampled
from nbldpc.simulation.rare.trials import Trials

_DRAWN, _FEWEST_DRAWN, _SYMBOLS_KEPT = 1000, 16, 20_000  # chosen: the size of a sample of failures
_WORTH_LISTING = 0.02  # chosen: a class with this share gets all the search's words of its kind


class ErrorPatterns:
    """Those of one run at one level."""

    def __init__(self, trials: Trials, level: float) -> None:
        self.trials, self.level = trials, level
        self.shares: dict[str, dict[Kind, float]] = {}
        self.saturated: dict[str, float] = {}  # by method, the share that longer beliefs mend
        self._patterns: dict[Kind, set[Pattern]] = defaultdict(set)

    def add(self, method: str, failures: Frames, weights: Any, rng: Rng) -> Words:
        """Gives the patterns of a sample. Large ones say little, so fewer of them are kept."""
        some = self.trials.patterns(
            failures.take(resampled(weights, _FEWEST_DRAWN, rng)), self.level
        )
        count = int(
            np.clip(_SYMBOLS_KEPT * _FEWEST_DRAWN // max(some.nnz, 1), _FEWEST_DRAWN, _DRAWN)
        )
        chosen, times = np.unique(resampled(weights, count, rng), return_counts=True)
        words = self.trials.patterns(failures.take(chosen), self.level)
        mended = self.trials.saturates(failures.take(chosen), self.level)
        self.saturated[method] = float(times @ mended) / count
        shares: dict[Kind, float] = defaultdict(float)
        kinds = self._note(words, sets.unsatisfied_checks(self.trials.link.code, words))
        for kind, each in zip(kinds, times.tolist(), strict=True):
            shares[kind] += each
        self.shares[method] = {kind: each / count for kind, each in shares.items()}
        return words

    def patterns(self, trapping_sets: TrappingSets | None) -> dict[Kind, frozenset[Pattern]]:
        for shares in self.shares.values():
            for (size, unsatisfied), share in shares.items():
                if trapping_sets is not None and share >= _WORTH_LISTING:
                    alike = (np.diff(trapping_sets.words.indptr) == size) & (
                        trapping_sets.unsatisfied == unsatisfied
                    )
                    self._note(trapping_sets.words[alike], trapping_sets.unsatisfied[alike])
        return {kind: frozenset(found) for kind, found in self._patterns.items()}

    def _note(self, words: Words, unsatisfied: Any) -> list[Kind]:
        positions = words.indices.tolist()
        symbols = words.data.tolist()
        kinds = list(zip(np.diff(words.indptr).tolist(), unsatisfied.tolist(), strict=True))
        for kind, (start, end) in zip(kinds, pairwise(words.indptr.tolist()), strict=True):
            self._patterns[kind].add((tuple(positions[start:end]), tuple(symbols[start:end])))
        return kinds
