"""A mixture of channels, each tilted towards one near-codeword.

Words fall into classes, by their distance and their unsatisfied checks. A *cell* is a class at a
tilt, and all its words are equally likely.
"""

from typing import Any

import numpy as np
import scipy.sparse

from nbldpc._checks import Symbols
from nbldpc.analysis.words import Words
from nbldpc.kernels.random.mixture import WIDTH, Components, Terms, add_terms
from nbldpc.simulation.rare.links.link import Frames, Link, Rng

TILTS = np.array([0.45, 0.55, 0.7, 0.85])  # chosen: the noise's shift, as a share of the way
_POOL = 128  # chosen: the random words from which a tilt picks the one sent
_IMPOSSIBLE = -1e30  # chosen: log 0, finite in float32


class Mixture:
    """Where a word's distance depends on the word sent, as on QAM, the tilt chooses that too, from
    a pool of random ones. The estimate is then that of the pool, which is right on average.
    """

    def __init__(self, link: Link, words: Words, classes: Any, level: float, rng: Rng) -> None:
        order = np.argsort(classes, kind="stable")
        self.link = link
        self.level = level
        self.classes = classes[order]
        self.differences = link.differences(words[order])
        self.sizes = np.bincount(classes)
        own = self.differences
        count = len(link.moved)
        places = np.ones(own.nnz, np.float32), own.indices * count + own.data, own.indptr
        self._places = scipy.sparse.csr_array(places, shape=(len(order), own.shape[1] * count))
        tables = np.array([link.log_normalisers(tilt, level) for tilt in TILTS], np.float32)
        varies = link.words == "random" and not np.allclose(tables, tables[:, :1], 1e-5)
        self._pool = link.sent(_POOL if varies else 1, rng)
        self._tables = tables
        self._pool_labels = link.labels(self._pool)
        self._log_normalisers = np.column_stack(
            [self._pooled(self._places, k) for k in range(len(TILTS))]
        )

    def _by_pool(self, places: Any, tilt: int) -> Any:
        """[word, word sent]: the log normaliser."""
        return places @ self._tables[tilt][self._pool_labels].reshape(len(self._pool), -1).T

    def _pooled(self, places: Any, tilt: int) -> Any:
        logs = self._by_pool(places, tilt)
        top = logs.max(axis=1)
        return top + np.log(np.exp(logs - top[:, None]).mean(axis=1))

    def components(self, shares: Any, count: int, rng: Rng) -> tuple[Any, Any]:
        """Words and tilts, drawn by the cells' `shares`."""
        classes, tilts = np.divmod(rng.choice(shares.size, count, p=shares.ravel()), len(TILTS))
        return (np.cumsum(self.sizes) - self.sizes)[classes] + rng.integers(
            self.sizes[classes]
        ), tilts

    def draw(self, words: Any, tilts: Any, rng: Rng) -> Frames:
        differences = self.differences[words].toarray()
        return self.link.tilted(
            self._sent(words, tilts, rng), differences, TILTS[tilts], self.level, rng
        )

    def _sent(self, words: Any, tilts: Any, rng: Rng) -> Symbols:
        if len(self._pool) == 1:
            return self.link.sent(len(words), rng)
        logs = rng.gumbel(size=(len(words), len(self._pool)))
        for tilt in range(len(TILTS)):
            logs[tilts == tilt] += self._by_pool(self._places[words[tilts == tilt]], tilt)
        return self._pool[logs.argmax(axis=1)]

    def weigh(self, frames: Frames, words: Any, tilts: Any, shares: Any) -> tuple[Any, Any]:
        """Each frame's true density over the whole mixture's, and each cell's part in that."""
        with np.errstate(divide="ignore"):
            logs = np.log(shares / self.sizes[:, None])[self.classes] - self._log_normalisers
        logs = np.maximum(logs, _IMPOSSIBLE).astype(np.float32)
        gains = self._gains(frames)
        count = len(frames)
        own = self._places[words].multiply(gains).sum(axis=1) * TILTS[tilts] + logs[words, tilts]
        places = self._places.indptr.astype(np.int64), self._places.indices.astype(np.int64)
        components = Components(
            len(logs), len(TILTS), TILTS.astype(np.float32), *places, self.classes, logs.ravel()
        )
        own = own.astype(np.float32)
        sums = np.zeros((-(-count // WIDTH), *shares.shape, WIDTH), np.float32)
        for block, out in enumerate(sums):
            lanes = np.minimum(block * WIDTH + np.arange(WIDTH), count - 1)
            add_terms(components, Terms(gains[lanes].T.ravel(), own[lanes], out.reshape(-1)))
        parts = np.moveaxis(sums, -1, 1).reshape(-1, *shares.shape)[:count].astype(np.float64)
        totals = parts.sum(axis=(1, 2))
        return np.exp(-own.astype(np.float64) - np.log(totals)), parts / totals[:, None, None]

    def _gains(self, frames: Frames) -> Any:
        """[frame, slot × difference]: how much likelier that difference makes what was received."""
        costs = self.link.label_costs(frames, self.level)
        labels = self.link.labels(frames.sent)
        moved = np.take_along_axis(costs, self.link.moved[labels], 2)
        return np.maximum(moved[..., :1] - moved, _IMPOSSIBLE).reshape(len(frames), -1)
