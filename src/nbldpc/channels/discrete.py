"""Channels from symbols to symbols."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc.channels.base import BuiltInChannel
from nbldpc.channels.receiver import ERASED, Costs, costs_from_symbols


class _DiscreteChannel(BuiltInChannel):
    _given = "error_rate"
    _is_discrete = True

    def __init__(self, q: int, error_rate: float) -> None:
        self.q = _checks.integer("q", q, 2, 256)
        self.error_rate = _checks.number("error_rate", error_rate, 0, 1, "[]")

    def _struck(self, words: ArrayLike, rng: np.random.Generator) -> tuple[Symbols, NDArray[Any]]:
        symbols = np.atleast_1d(_checks.symbols("words", words, self.q))
        return symbols, rng.random(symbols.shape) < self.error_rate

    @property
    def _useless_level(self) -> float:
        """Past it, the symmetric channel carries information again."""
        return 1.0 if self._erases else 1 - 1 / self.q

    def _information_moments(self) -> tuple[float, float, float]:
        q, p = self.q, self.error_rate
        ratios = (q, 1) if self._erases else (q * (1 - p), q * p / (q - 1))  # of likelihoods
        densities = [(w, math.log2(x)) for w, x in zip((1 - p, p), ratios, strict=True) if w]
        return 1.0, sum(w * x for w, x in densities), sum(w * x * x for w, x in densities)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.q}, {self.error_rate!r})"


class QarySymmetric(_DiscreteChannel):
    """The q-ary symmetric channel, which for q = 2 is the binary symmetric channel (BSC).

    Args:
        q: the number of symbols, from 2 to 256.
        error_rate: the probability that a symbol becomes one of the other q - 1, each equally
            likely.

    Raises:
        ValueError: if an argument is invalid.

    >>> QarySymmetric(2, 1.0).send([0, 1, 1], rng=0).tolist()
    [1, 0, 0]
    """

    _name = "symmetric"

    def send(self, words: ArrayLike, rng: np.random.Generator | int | None = None) -> Symbols:
        """Send words through the channel.

        Args:
            words: symbols of shape (frames, n), or (n,) for one word.
            rng: a NumPy generator, or a seed.

        Returns:
            uint8, in the shape of `words`.

        Raises:
            ValueError: if an argument is invalid.
        """
        rng = _checks.generator(rng)
        symbols, struck = self._struck(words, rng)
        received = symbols.copy()
        received[struck] = (symbols[struck] + rng.integers(1, self.q, struck.sum())) % self.q
        return received

    def costs(self, received: ArrayLike) -> Costs:
        """Turn received symbols into a decoder's input.

        Args:
            received: symbols, in the shape that `send` gives.

        Returns:
            Negative log-likelihoods of shape (frames, n, q), or (n, q) for one frame. They are
            float32.

        Raises:
            ValueError: if an argument is invalid.
        """
        return costs_from_symbols(received, self.q, self.error_rate).astype(np.float32)


class QaryErasure(_DiscreteChannel):
    """The q-ary erasure channel, which for q = 2 is the binary erasure channel (BEC).

    Args:
        q: the number of symbols, from 2 to 256.
        error_rate: the probability that a symbol is erased, and received as -1.

    Raises:
        ValueError: if an argument is invalid.

    >>> QaryErasure(2, 0.3).costs([1, -1]).tolist()
    [[inf, 0.0], [0.0, 0.0]]
    """

    _name = "erasure"
    _erases = True

    def send(
        self, words: ArrayLike, rng: np.random.Generator | int | None = None
    ) -> NDArray[np.int16]:
        """Send words through the channel.

        Args:
            words: symbols of shape (frames, n), or (n,) for one word.
            rng: a NumPy generator, or a seed.

        Returns:
            int16, in the shape of `words`, with -1 for an erasure.

        Raises:
            ValueError: if an argument is invalid.
        """
        symbols, struck = self._struck(words, _checks.generator(rng))
        return np.where(struck, np.int16(ERASED), symbols)

    def costs(self, received: ArrayLike) -> Costs:
        """Turn received symbols into a decoder's input.

        Args:
            received: symbols, in the shape that `send` gives.

        Returns:
            Negative log-likelihoods of shape (frames, n, q), or (n, q) for one frame. They are
            float32.

        Raises:
            ValueError: if an argument is invalid.
        """
        return costs_from_symbols(received, self.q, 0).astype(np.float32)
