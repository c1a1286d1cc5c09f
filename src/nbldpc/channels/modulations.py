"""How symbols become signals. Every modulation has a mean energy of 1 per channel use."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc._options import Configurable
from nbldpc.channels.receiver import Costs, bits_per_symbol
from nbldpc.rings import GF, Ring

Signals = NDArray[Any]
Loop = Callable[..., None]

LABELLINGS = ("natural", "gray")


class Modulation(Configurable, ABC):
    _derived = "q", "points"
    _packs_bits = False  # whether a channel use may carry bits of several symbols

    def __init__(self, signals: Signals) -> None:
        self.q = len(signals)
        self._signals = signals.reshape(self.q, -1)

    def _adopt(self, rebuilt: Any) -> None:
        if (rebuilt.q, rebuilt._bits_per_use) != (self.q, self._bits_per_use):
            raise ValueError(
                f"{self!r} cannot become {rebuilt!r}, as a channel's noise depends on its size; "
                "assign a new modulation to the channel"
            )
        super()._adopt(rebuilt)

    @property
    def _bits_per_use(self) -> float:
        return math.log2(self.q) / self._signals.shape[1]

    @property
    def _points_of_a_use(self) -> Signals:
        return np.unique(self._signals).astype(np.complex128)

    def modulate(self, words: ArrayLike) -> Signals:
        """The signals of words, without noise.

        Args:
            words: symbols of shape (frames, n), or (n,) for one word.

        Returns:
            complex64 (frames, channel uses), or float32 for `BPSK`.

        Raises:
            ValueError: if an argument is invalid.
        """
        from nbldpc.channels.loops import look_up

        symbols = np.atleast_1d(_checks.symbols("words", words, self.q))
        uses = symbols.shape[-1] * self._signals.shape[1]
        signals = np.empty((*symbols.shape[:-1], uses), self._signals.dtype)
        look_up(signals.reshape(-1), symbols.ravel(), self._signals)
        return signals

    def _fused_loop(self, n0: float) -> Loop | None:
        """The compiled loop that goes from symbols through noise to costs, if there is one."""
        return None

    def _costs_after_noise(self, loop: Loop, words: Symbols, n0: float, state: Any) -> Costs:
        """What `AWGN` makes of valid `words`, in one pass of `loop` from PCG64's `state`."""
        costs = np.empty((*words.shape, self.q), np.float32)
        # A stretch that stays in the nearest cache, in whole vectors of normal values.
        stretch = 2**13 // self._signals[0].nbytes // 32 * 32
        signals = np.zeros(stretch * self._signals.shape[1], self._signals.dtype)
        buffers = signals, np.zeros(signals.nbytes // 8, np.uint64), state
        sigma = np.float32(math.sqrt(n0 / 2))
        loop(costs.reshape(-1), words.ravel(), self._signals, *buffers, sigma)
        return costs

    @abstractmethod
    def _costs(
        self, received: Signals, gains: Signals | None, n0: float, n: int | None
    ) -> Costs: ...

    @property
    @abstractmethod
    def _name(self) -> str: ...


class Constellation(Modulation):
    """Any constellation, scaled to a mean energy of 1.

    Args:
        points: from 2 to 256 different real or complex numbers. Symbol a is sent as `points[a]`.

    Raises:
        ValueError: if an argument is invalid.

    >>> Constellation([0, 2]).points.real.round(3).tolist()
    [0.0, 1.414]
    """

    def __init__(self, points: ArrayLike) -> None:
        given = np.asarray(points)
        if given.dtype.kind not in "iufc" or given.ndim != 1 or not 2 <= len(given) <= 256:
            raise ValueError("points must be a list of 2 to 256 real or complex numbers")
        if not np.isfinite(given).all() or len(np.unique(given)) < len(given):
            raise ValueError("points must be finite and all different")
        scaled = given.astype(np.complex128) / np.abs(given).max()
        self.points = scaled / math.sqrt(np.mean(scaled.real**2 + scaled.imag**2))
        self.points.flags.writeable = False
        super().__init__(self.points.astype(np.complex64))

    def _costs(self, received: Signals, gains: Signals | None, n0: float, n: int | None) -> Costs:
        from nbldpc.channels.loops import fill_distances

        precision = np.float32 if received.dtype in (np.float32, np.complex64) else np.float64
        dtype = np.result_type(precision, np.complex64)
        costs = np.empty((*received.shape, self.q), precision)
        fill_distances(
            costs.reshape(-1),
            np.asarray(received, dtype).ravel(),
            None if gains is None else np.asarray(gains, dtype).ravel(),
            *self._parts(precision),
            precision(1 / n0),
        )
        return costs

    def _fused_loop(self, n0: float) -> Loop:
        from nbldpc.channels.loops import send_points

        return lambda *arguments: send_points(
            *arguments, np.float32(1 / n0), *self._parts(np.float32)
        )

    def _parts(self, precision: Any) -> Any:
        parts = self.points.real.astype(precision), self.points.imag.astype(precision)
        return parts if self.q > 8 else map(tuple, parts)

    @property
    def _name(self) -> str:
        return f"{self.q} points"

    def __repr__(self) -> str:
        return f"Constellation({(self.points.round(9) + 0).tolist()})"


class _Labelled(Constellation):
    labelling: str

    def _places(self, count: int) -> NDArray[np.intp]:
        """Where along a row of `count` points each label goes."""
        places = np.arange(count)
        return np.argsort(places ^ (places >> 1)) if self.labelling == "gray" else places

    @property
    def _name(self) -> str:
        return f"{self.q}-{type(self).__name__} ({self.labelling})"

    def __repr__(self) -> str:
        usual = (type(self).__init__.__kwdefaults__ or {}).get("labelling")
        option = "" if self.labelling == usual else f", labelling={self.labelling!r}"
        return f"{type(self).__name__}({self.q}{option})"


class PSK(_Labelled):
    """Phase-shift keying: symbol a is sent as exp(2πi·a/q).

    Args:
        q: the number of symbols, from 2 to 256.
        labelling: "natural", or "gray", where neighbours differ in one bit.

    Raises:
        ValueError: if an argument is invalid.

    >>> PSK(4).modulate([0, 1, 2]).tolist()
    [(1+0j), 1j, (-1+0j)]
    """

    def __init__(self, q: int, *, labelling: str = "natural") -> None:
        q = _checks.integer("q", q, 2, 256)
        self.labelling = _checks.choice("labelling", labelling, LABELLINGS)
        if labelling == "gray":
            bits_per_symbol(q, "Gray labelling")
        super().__init__(np.exp(2j * np.pi * self._places(q) / q).round(15) + 0)


class QAM(_Labelled):
    """Quadrature amplitude modulation, on a square grid or one twice as wide as high.

    A symbol's high bits choose the real part and its low bits the imaginary part, each in "gray"
    or "natural" order from the most negative up.

    Args:
        q: the number of points, a power of two.
        labelling: "gray" or "natural".

    Raises:
        ValueError: if an argument is invalid.

    >>> (QAM(16).points[:4] * 10**0.5).round().tolist()
    [(-3-3j), (-3-1j), (-3+3j), (-3+1j)]
    """

    def __init__(self, q: int, *, labelling: str = "gray") -> None:
        bits = bits_per_symbol(q, "QAM")
        self.labelling = _checks.choice("labelling", labelling, LABELLINGS)
        sides = 1 << (bits - bits // 2), 1 << (bits // 2)
        real, imaginary = (2 * self._places(side) - (side - 1) for side in sides)
        super().__init__((real[:, None] + 1j * imaginary).ravel())


class BPSK(Modulation):
    """Binary phase-shift keying of each bit of a symbol: 0 is sent as +1, and 1 as -1.

    The most significant bit goes first.

    Args:
        q: the number of symbols, a power of two.

    Raises:
        ValueError: if an argument is invalid.

    >>> BPSK(8).modulate([1, 6]).tolist()
    [1.0, 1.0, -1.0, -1.0, -1.0, 1.0]
    """

    def __init__(self, q: int = 2) -> None:
        bits = bits_per_symbol(q, "BPSK")
        ones = np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1
        super().__init__((1 - 2 * ones).astype(np.float32))

    def _costs(self, received: Signals, gains: Signals | None, n0: float, n: int | None) -> Costs:
        from nbldpc.channels.loops import fill_bit_costs

        bits = self._signals.shape[1]
        if received.shape[-1] % bits:
            raise ValueError(
                f"received must hold {bits} values for each symbol, not {received.shape[-1]} in all"
            )
        matched = received.real
        if gains is not None:
            matched = matched * gains.real + received.imag * gains.imag
        precision: Any = np.float32 if matched.dtype == np.float32 else np.float64
        costs = np.empty((*received.shape[:-1], received.shape[-1] // bits, self.q), precision)
        fill_bit_costs(
            costs.reshape(-1), np.asarray(matched, precision).ravel(), bits, precision(4 / n0)
        )
        return costs

    def _fused_loop(self, n0: float) -> Loop:
        from nbldpc.channels.loops import send_bits

        return lambda *arguments: send_bits(*arguments, np.float32(4 / n0))

    @property
    def _name(self) -> str:
        return "BPSK"

    def __repr__(self) -> str:
        return f"BPSK({self.q})"


def checked_modulation(modulation: Any) -> Modulation:
    if not isinstance(modulation, Modulation):
        raise ValueError(
            f"modulation must be a PSK, BPSK, QAM, Constellation or BitMapped, not {modulation!r}"
        )
    return modulation


def usual_modulation(ring: Ring) -> Modulation:
    return BPSK(ring.q) if isinstance(ring, GF) and ring.q % 2 == 0 else PSK(ring.q)


def signals_of(modulation: Modulation) -> Signals:
    """[symbol, channel use], for a modulation in which symbols share no use."""
    return np.asarray(modulation.modulate(np.arange(modulation.q)[:, None]))


def squared_distances(modulation: Modulation) -> NDArray[np.float64]:
    """[symbol, symbol], between `signals_of`."""
    signals = signals_of(modulation).astype(np.complex128)
    gaps = signals[:, None] - signals
    return (gaps.real**2 + gaps.imag**2).sum(axis=2)
