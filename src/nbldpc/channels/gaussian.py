"""Channels with additive white Gaussian noise."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc.channels.base import BuiltInChannel
from nbldpc.channels.bit_mapped import with_length
from nbldpc.channels.modulations import Modulation, Signals, checked_modulation
from nbldpc.channels.receiver import Costs, checked_costs

_FADED = np.dtype([("signal", np.complex64), ("gain", np.complex64)])
_LARGEST_DB = 200  # chosen: costs then stay within float32
# Derived: the logarithm of a Rayleigh gain's power, at even steps over all but 1e-7 of its law.
_LOG_POWERS = np.arange(-16, 3.1, 0.5)


class _GaussianChannel(BuiltInChannel):
    _derived = ("q",)
    modulation: Modulation
    rate: float | None
    esn0_db: float
    sigma: float
    ebn0_db: float | None

    def __init__(
        self,
        modulation: Modulation,
        *,
        ebn0_db: float | None = None,
        rate: float | None = None,
        esn0_db: float | None = None,
        sigma: float | None = None,
    ) -> None:
        checked_modulation(modulation)
        if sum(each is not None for each in (ebn0_db, esn0_db, sigma)) != 1:
            raise ValueError("give either ebn0_db (with rate) or esn0_db or sigma")
        if sigma is not None:
            sigma = _checks.number("sigma", sigma, 1e-9, 1e9, "[]")
            esn0_db = -10 * math.log10(2 * sigma**2)
        if esn0_db is None and rate is None:
            raise ValueError("ebn0_db counts information bits, so it needs rate=code.rate")
        rate = None if rate is None else _checks.number("rate", rate, 1e-9, 1e3)
        name, given = ("esn0_db", esn0_db) if ebn0_db is None else ("ebn0_db", ebn0_db)
        level = _checks.number(name, given, -_LARGEST_DB, _LARGEST_DB, "[]") + 0.0
        levels: dict[str, float | None] = {"ebn0_db": None, name: level}
        if rate is not None:
            bits_db = 10 * math.log10(rate * modulation._bits_per_use)
            levels = {"ebn0_db": level - bits_db, "esn0_db": level + bits_db, name: level}
        levels["sigma"] = sigma or sigma_at(levels["esn0_db"] or 0.0)
        # All at once, since to assign one of them would run this constructor again.
        vars(self).update(levels, modulation=modulation, q=modulation.q, rate=rate, _given=name)

    def _arguments_with(self, name: str, value: Any) -> dict[str, Any]:
        """A new level replaces all. With a new rate or modulation, the level last given stays."""
        is_level = name in ("ebn0_db", "esn0_db", "sigma")
        level = {} if is_level else {self._given: getattr(self, self._given)}
        return {"modulation": self.modulation, "rate": self.rate, **level, name: value}

    @property
    def n0(self) -> float:
        """The noise density. Each real dimension has variance n0 / 2."""
        return 10 ** (-self.esn0_db / 10)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"sigma": sigma_at(state["esn0_db"])} | state)  # Old pickles lack it.

    def _costs(
        self, signals: Signals, gains: Signals | None, received: Any, n: Any, priors: Any
    ) -> Costs:
        n = getattr(received, "n", None) if n is None else _checks.integer("n", n, 1)
        known = {}
        if priors is not None:
            priors = _checked_priors(priors, signals.shape[:-1], self.q)
            n = priors.shape[-2] if n is None else n
            if n != priors.shape[-2]:
                raise ValueError(f"priors has {priors.shape[-2]} positions, but the words have {n}")
            # Where symbols share no channel use, the others' priors say nothing about one.
            known = {"priors": priors} if self.modulation._packs_bits else {}
        costs = self.modulation._costs(signals, gains, self.n0, n, **known)
        if n not in (None, costs.shape[-2]):
            raise ValueError(f"received holds {costs.shape[-2]} symbols, not n = {n}")
        return costs

    def _information_moments(self) -> tuple[float, float, float]:
        points = self.modulation._points_of_a_use / math.sqrt(self.n0)
        powers = np.exp(_LOG_POWERS) if self._fades else np.ones(1)
        moments = [_quadrature(points * math.sqrt(power)) for power in powers]
        shares = powers * np.exp(-powers) if self._fades else None
        mean, square = np.average(moments, axis=0, weights=shares)
        return math.log2(self.q) / self.modulation._bits_per_use, float(mean), float(square)

    @property
    def _name(self) -> str:
        return f"{type(self).__name__}, {self.modulation._name}"

    def __repr__(self) -> str:
        level = f"{self._given}={getattr(self, self._given)!r}"
        rate = "" if self.rate is None else f", rate={self.rate!r}"
        return f"{type(self).__name__}({self.modulation!r}, {level}{rate})"


class AWGN(_GaussianChannel):
    """The additive white Gaussian noise (AWGN) channel.

    Eb is the energy per information bit. Es is the energy per channel use: a point of a
    constellation, or one bit of `BPSK`.

    Args:
        modulation: `BPSK`, `PSK`, `QAM`, `Constellation` or `BitMapped`.
        ebn0_db: the SNR Eb/N0, in dB. It needs `rate`.
        rate: the code's rate, `code.rate`.
        esn0_db: the SNR Es/N0, in dB.
        sigma: the noise's standard deviation in each real dimension, where Es is 1.

    Raises:
        ValueError: unless exactly one of `ebn0_db`, `esn0_db` and `sigma` is given.

    >>> from nbldpc import PSK
    >>> channel = AWGN(PSK(4), ebn0_db=20, rate=0.5)
    >>> channel.costs(channel.send([3, 0, 1], rng=0)).argmin(axis=-1).tolist()
    [3, 0, 1]
    """

    def send(self, words: ArrayLike, rng: np.random.Generator | int | None = None) -> Signals:
        """Modulate words and add noise.

        Args:
            words: symbols of shape (frames, n), or (n,) for one word.
            rng: a NumPy generator, or a seed.

        Returns:
            complex64 (frames, channel uses), or float32 (frames, n·bits) for `BPSK`.

        Raises:
            ValueError: if an argument is invalid.
        """
        sent = self.modulation.modulate(words)
        noisy = with_noise(np.asarray(sent), self.n0, _checks.generator(rng))
        return with_length(noisy, getattr(sent, "n", None))

    def costs(
        self, received: ArrayLike, priors: ArrayLike | None = None, *, n: int | None = None
    ) -> Costs:
        """Demap what was received.

        Args:
            received: signals, in the shape that `send` gives.
            priors: a priori costs, in the shape of the result, for iterative demapping. The result
                is extrinsic to them. They matter only on `BitMapped` modulation.
            n: the words' length, if `BitMapped` words end within a point and `received` is not from
                `send`.

        Returns:
            Negative log-likelihoods of shape (frames, n, q), or (n, q) for one frame. They are
            float32 if `received` is single precision.

        Raises:
            ValueError: if an argument is invalid.
        """
        return self._costs(_finite("received", received), None, received, n, priors)

    def _costs_after_sending(self, words: Symbols, rng: np.random.Generator) -> Costs:
        """The same bits as costs(send(words, rng)), for valid words."""
        from nbldpc.kernels.random.bits import borrowed_state, is_pcg64

        loop = self.modulation._fused_loop(self.n0)
        is_overridden = type(self.modulation).modulate is not Modulation.modulate
        if loop is None or is_overridden or not is_pcg64(rng):
            return self.costs(self.send(words, rng))
        with borrowed_state(rng) as state:
            return self.modulation._costs_after_noise(loop, words, self.n0, state)


class Rayleigh(_GaussianChannel):
    """Flat Rayleigh fading and Gaussian noise. The receiver knows each channel use's gain.

    Gains have a mean power of 1, and are new in each channel use.

    Args:
        modulation: `BPSK`, `PSK`, `QAM`, `Constellation` or `BitMapped`.
        ebn0_db: the SNR Eb/N0, in dB. It needs `rate`.
        rate: the code's rate, `code.rate`.
        esn0_db: the SNR Es/N0, in dB.
        sigma: the noise's standard deviation in each real dimension, where Es is 1.

    Raises:
        ValueError: unless exactly one of `ebn0_db`, `esn0_db` and `sigma` is given.

    >>> from nbldpc import QAM
    >>> Rayleigh(QAM(16), esn0_db=15).send([3, 0, 1], rng=0).dtype.names
    ('signal', 'gain')
    """

    _fades = True

    def send(self, words: ArrayLike, rng: np.random.Generator | int | None = None) -> Signals:
        """Modulate words, fade them and add noise.

        Args:
            words: symbols of shape (frames, n), or (n,) for one word.
            rng: a NumPy generator, or a seed.

        Returns:
            A structured array (frames, channel uses), with complex64 fields "signal" and "gain".

        Raises:
            ValueError: if an argument is invalid.
        """
        marked, rng = self.modulation.modulate(words), _checks.generator(rng)
        sent = np.asarray(marked)
        gains = with_noise(np.zeros(sent.shape, np.complex64), 1.0, rng)
        received = np.empty(sent.shape, _FADED)
        # In two parts, because some CPUs would fuse a whole complex product and round otherwise.
        faded = gains * sent.real + gains * 1j * sent.imag
        received["signal"], received["gain"] = with_noise(faded, self.n0, rng), gains
        return with_length(received, getattr(marked, "n", None))

    def costs(
        self, received: Any, priors: ArrayLike | None = None, *, n: int | None = None
    ) -> Costs:
        """Demap what was received.

        Args:
            received: what `send` gives, or a dict with the keys "signal" and "gain".
            priors: a priori costs, in the shape of the result, for iterative demapping. The result
                is extrinsic to them. They matter only on `BitMapped` modulation.
            n: the words' length, if `BitMapped` words end within a point and `received` is not from
                `send`.

        Returns:
            Negative log-likelihoods of shape (frames, n, q), or (n, q) for one frame.

        Raises:
            ValueError: if an argument is invalid.
        """
        try:
            signals, gains = received["signal"], received["gain"]
        except (IndexError, KeyError, TypeError, ValueError):
            raise ValueError('received must have the fields "signal" and "gain"') from None
        signals, gains = _finite("signal", signals), _finite("gain", gains)
        if signals.shape != gains.shape:
            raise ValueError(f"signal has shape {signals.shape}, but gain has {gains.shape}")
        marked = received if hasattr(received, "n") else received["signal"]
        return self._costs(signals, gains, marked, n, priors)


def sigma_at(esn0_db: float) -> float:
    return math.sqrt(10 ** (-esn0_db / 10) / 2)


def _checked_priors(priors: ArrayLike, batch: tuple[int, ...], q: int) -> Costs:
    values = checked_costs("priors", priors)
    if values.shape[:-2] not in (batch, ()) or values.shape[-1] != q:
        raise ValueError(
            f"priors must have the costs' shape, {(*batch, 'n', q)}, not {values.shape}"
        )
    if (empty := values.min(axis=-1) == np.inf).any():
        raise ValueError(f"every symbol is impossible at {_checks.first_place('priors', empty)}")
    return values


def with_noise(signals: Signals, n0: float, rng: np.random.Generator) -> Signals:
    from nbldpc.channels.loops import add_gaussian
    from nbldpc.kernels.random.bits import random_bits

    values = signals.reshape(-1).view(np.float32)
    add_gaussian(values, random_bits(rng, (len(values) + 1) // 2), np.float32(math.sqrt(n0 / 2)))
    return values.view(signals.dtype).reshape(signals.shape)


def _finite(name: str, values: ArrayLike) -> Signals:
    array = np.ascontiguousarray(values)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} must hold numbers, not {array.dtype}")
    if not np.isfinite(array.view(array.real.dtype)).all():
        wrong = ~np.isfinite(array)
        raise ValueError(f"{_checks.first_place(name, wrong)} is {array[wrong][0]}")
    return array


def _quadrature(points: Signals) -> Costs:
    """The mean and mean square of the information density in unit noise, by Gauss-Hermite."""
    nodes, weights = np.polynomial.hermite.hermgauss(64 if len(points) <= 16 else 20)
    noise = (nodes[:, None] + 1j * nodes).ravel()
    weights = np.outer(weights, weights).ravel() / math.pi
    noise, weights, moments = noise[weights > 1e-14], weights[weights > 1e-14], np.zeros(2)
    for point in points:
        exponents = abs(noise[:, None]) ** 2 - abs(noise[:, None] + (point - points)) ** 2
        density = -np.log2(np.exp(exponents).mean(axis=1))
        moments += weights @ density, weights @ density**2
    return moments / len(points)
