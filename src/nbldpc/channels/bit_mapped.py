"""A word's bits on a constellation of any size."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nbldpc import _checks
from nbldpc.channels.modulations import Constellation, Modulation, Signals
from nbldpc.channels.receiver import Costs, bits_per_symbol


class Padded(np.ndarray[Any, Any]):
    """Signals whose last point has bits to spare, with the length `n` of the words in them."""

    n: int | None = None

    def __array_finalize__(self, source: Any) -> None:
        same_uses = source is not None and self.shape[-1:] == source.shape[-1:]
        self.n = getattr(source, "n", None) if same_uses else None

    def __array_function__(self, function: Any, kinds: Any, arguments: Any, options: Any) -> Any:
        """Joined, copied or repeated frames keep the length that they agree on."""
        result = super().__array_function__(function, kinds, arguments, options)
        is_signals = isinstance(result, np.ndarray) and result.dtype == self.dtype
        if not is_signals or result.shape[-1:] != self.shape[-1:]:
            return result
        groups = [each if isinstance(each, list | tuple) else [each] for each in arguments]
        lengths = {each.n for group in groups for each in group if isinstance(each, Padded)}
        return with_length(np.asarray(result), lengths.pop() if len(lengths) == 1 else None)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return with_length, (np.asarray(self), self.n)


def with_length(signals: Signals, n: int | None) -> Signals:
    if n is None:
        return signals
    marked = signals.view(Padded)
    marked.n = n
    return marked


class BitMapped(Modulation):
    """Bit-interleaved coded modulation (BICM): a word's bits fill the labels of the points.

    Each symbol's most significant bit goes first.

    Zeros fill up the last point, and count in neither Eb nor the rate. Costs are exact: each sums
    over all labels, with the other symbols in a point taken as unknown.

    Args:
        constellation: a `PSK`, `QAM` or `Constellation` of 2^b points. Point a has label a.
        q: the size of the code's ring, a power of two.
        interleaver: a seed. The bits, with their filling, are first put in the order of
            `numpy.random.default_rng(seed).permutation(count)`.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import QAM
    >>> (BitMapped(QAM(16)).modulate([0, 0, 0, 1, 1]) * 10**0.5).round().tolist()
    [(-3-1j), (3-3j)]
    """

    _packs_bits = True

    def __init__(
        self, constellation: Constellation, q: int = 2, *, interleaver: int | None = None
    ) -> None:
        if not isinstance(constellation, Constellation):
            raise ValueError(
                f"constellation must be a PSK, QAM or Constellation, not {constellation!r}"
            )
        if constellation.q & (constellation.q - 1):
            raise ValueError(f"bits can label 2, 4, 8, … points, but not {constellation.q}")
        self.constellation, self._label_bits = constellation, constellation.q.bit_length() - 1
        self._symbol_bits = bits_per_symbol(q, "bit-mapped modulation")
        self.q = 1 << self._symbol_bits
        self.interleaver = (
            None if interleaver is None else _checks.integer("interleaver", interleaver, 0)
        )

    @property
    def _bits_per_use(self) -> float:
        return self._label_bits

    @property
    def _points_of_a_use(self) -> Signals:
        return self.constellation.points

    def _uses(self, n: int) -> int:
        return -(-n * self._symbol_bits // self._label_bits)

    def modulate(self, words: ArrayLike) -> Signals:
        """The signals of words, without noise.

        Args:
            words: symbols of shape (frames, n), or (n,) for one word.

        Returns:
            complex64 (frames, channel uses).

        Raises:
            ValueError: if an argument is invalid.
        """
        symbols = np.atleast_1d(_checks.symbols("words", words, self.q))
        n = symbols.shape[-1]
        has_padding = n * self._symbol_bits % self._label_bits
        signals = self.constellation.modulate(self._labels(symbols))
        return with_length(signals, n if has_padding else None)

    def _labels(self, symbols: Any) -> Any:
        *batch, n = symbols.shape
        used = n * self._symbol_bits
        sources = _sources(self._uses(n), self._label_bits, self.interleaver)
        bits = np.zeros((*batch, sources.size), np.uint8)
        for bit in range(self._symbol_bits):
            bits[..., bit : used : self._symbol_bits] = symbols >> (self._symbol_bits - 1 - bit) & 1
        labels = np.zeros((*batch, len(sources)), np.uint8)
        for column in sources.T:
            labels = labels << 1 | bits.take(column, axis=-1)
        return labels

    def _costs(
        self,
        received: Signals,
        gains: Signals | None,
        n0: float,
        n: int | None,
        priors: Costs | None = None,
    ) -> Costs:
        from nbldpc.channels.demapper import demap

        *batch, uses = received.shape
        n = uses * self._label_bits // self._symbol_bits if n is None else n
        if self._uses(n) != uses:
            raise ValueError(
                f"{n} symbols take {self._uses(n)} channel uses, but received has {uses}"
            )
        precision: Any = np.float32 if received.dtype in (np.float32, np.complex64) else np.float64
        costs = np.zeros((*batch, n, self.q), precision)
        dtype = np.result_type(precision, np.complex64)
        if costs.size:
            signals, factors = (
                np.broadcast_to(np.asarray(each, dtype), received.shape).reshape(-1, uses)
                for each in (received, 1 if gains is None else gains)
            )
            plan = _groups(uses, self._label_bits, self.interleaver, n, self._symbol_bits)
            demap(
                costs.reshape(-1, n, self.q),
                signals,
                factors,
                self._points_of_a_use.copy(),
                1 / n0,
                plan,
                None if priors is None else _probabilities(priors, costs.shape),
            )
        return costs

    @property
    def _name(self) -> str:
        order = "" if self.interleaver is None else "interleaved "
        return f"{order}bits on {self.constellation._name}"

    def __repr__(self) -> str:
        option = "" if self.interleaver is None else f", interleaver={self.interleaver}"
        return f"BitMapped({self.constellation!r}, {self.q}{option})"


def _probabilities(priors: Costs, shape: tuple[int, ...]) -> Costs:
    """float64 (frames, n, q), from costs that fit this shape."""
    full = np.broadcast_to(priors, shape).reshape(-1, *shape[-2:]).astype(np.float64)
    return np.exp(full.min(axis=2, keepdims=True) - full)


@lru_cache(8)
def _sources(uses: int, label_bits: int, interleaver: int | None) -> Any:
    """[point, bit of its label]: which of the word's bits it holds."""
    order = np.arange(uses * label_bits)
    if interleaver is not None:
        order = np.random.default_rng(interleaver).permutation(order)
    return order.reshape(uses, label_bits)


@lru_cache(8)
def _groups(uses: int, label_bits: int, interleaver: int | None, n: int, symbol_bits: int) -> Any:
    from nbldpc.channels.demapper import groups_of

    return groups_of(_sources(uses, label_bits, interleaver), n, symbol_bits)
