"""Gaussian noise, with or without fading. A frame keeps its noise in units of σ."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nbldpc._checks import Symbols
from nbldpc.analysis import words as sets
from nbldpc.analysis.weights import signal_weights
from nbldpc.analysis.words import Words
from nbldpc.channels.gaussian import AWGN, Rayleigh, sigma_at, with_noise
from nbldpc.channels.modulations import signals_of
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Costs
from nbldpc.simulation.rare.links.link import Frames, Link, Move, Rng

_ROUND = 10  # chosen: moves between two levels


@dataclass(frozen=True)
class Signals(Frames):
    signals: Any  # (frames, channel uses)
    noise: Any
    gains: Any  # like complex noise; no columns without fading


class GaussianLink(Link):
    most_perturbations = 10

    def __init__(self, code: Code, channel: Any, words: str) -> None:
        super().__init__(code, channel, words)
        self.modulation = channel.modulation
        self.fades = channel._fades
        self.is_packed = self.modulation._packs_bits
        self.of_a_slot = self.modulation.constellation if self.is_packed else self.modulation
        self.table = signals_of(self.of_a_slot)
        if self.is_packed:
            self.moved = np.bitwise_xor.outer(*[np.arange(len(self.table), dtype=np.uint8)] * 2)

    def level_of(self, channel: Any) -> float:
        return float(channel.esn0_db)

    def labels(self, sent: Symbols) -> Symbols:
        own = self.transmitted(sent)
        return self.modulation._labels(own) if self.is_packed else own

    def differences(self, words: Words) -> Words:
        """For packed bits of a ring that does not add by XOR, these only come near the words."""
        if not self.is_packed:
            return super().differences(words)
        step = max(2**22 // self.code.n, 1)
        chunks = (
            words[start : start + step].toarray() for start in range(0, words.shape[0] or 1, step)
        )
        return sets.stacked(*(sets.sparse_words(self.labels(chunk)) for chunk in chunks))

    def _signals(self, labels: Symbols) -> Any:
        return np.asarray(self.of_a_slot.modulate(labels))

    def _costs(self, modulation: Any, frames: Signals, level: float, n: int | None) -> Costs:
        channel: Any = (Rayleigh if self.fades else AWGN)(modulation, esn0_db=level)
        received = frames.noise * np.float32(sigma_at(level))
        if not self.fades:
            received += frames.signals
            return channel.costs(received, n=n)
        gains = _amplitudes(frames.gains)  # A receiver that knows the phase takes it off.
        return channel.costs({"signal": received + gains * frames.signals, "gain": gains}, n=n)

    def _transmitted_costs(self, frames: Signals, level: float) -> Costs:
        return self._costs(self.modulation, frames, level, len(self.places))

    def label_costs(self, frames: Signals, level: float) -> Costs:
        return self._costs(self.of_a_slot, frames, level, None)

    def draw(self, sent: Symbols, level: float, rng: Rng) -> Signals:
        signals = self._signals(self.labels(sent))
        gains = np.zeros((len(sent), signals.shape[1] * self.fades), np.complex64)
        return Signals(
            sent, signals, _normal(np.zeros_like(signals), 1, rng), _normal(gains, 1, rng)
        )

    def moves(self) -> list[Move]:
        kinds: list[Move] = [self.perturbed, self._redraw_some, *[self._nudge_gains] * self.fades]
        moves = [kinds[turn % len(kinds)] for turn in range(_ROUND + 2 * self.fades)]
        return [self._redraw_word] * (self.words == "random") + moves

    def perturbed(self, frames: Signals, size: float, level: float, rng: Rng) -> Signals:
        return replace(frames, noise=_nudged(frames.noise, size, rng))

    def _nudge_gains(self, frames: Signals, size: float, level: float, rng: Rng) -> Signals:
        return replace(frames, gains=_nudged(frames.gains, size, rng))

    def _redraw_some(self, frames: Signals, size: float, level: float, rng: Rng) -> Signals:
        count, uses = frames.noise.shape
        chosen = rng.integers(uses, size=(count, math.ceil(size**2 * uses)))

        def redrawn(values: Any) -> Any:
            values = values.copy()
            fresh = _normal(np.zeros(chosen.shape, values.dtype), 1, rng)
            np.put_along_axis(values, chosen, fresh, 1)
            return values

        return replace(
            frames,
            noise=redrawn(frames.noise),
            gains=redrawn(frames.gains) if self.fades else frames.gains,
        )

    def _redraw_word(self, frames: Signals, size: float, level: float, rng: Rng) -> Signals:
        """On a circle the noise turns with its point, so a symmetric decoder sees no change."""
        sent = self.sent(len(frames), rng)
        signals = self._signals(self.labels(sent))
        noise = frames.noise
        if np.allclose(abs(self.table), 1):
            noise = noise * (signals * frames.signals.conj())
        return replace(frames, sent=sent, signals=signals, noise=noise)

    def tilted(
        self, sent: Symbols, differences: Symbols, tilts: Any, level: float, rng: Rng
    ) -> Signals:
        frames, (rows, slots) = self.draw(sent, level, rng), np.nonzero(differences)
        labels = self.labels(sent)[rows, slots]
        tilts = tilts[rows, None]
        each = self.table.shape[1]
        way = (
            self.table[self.moved[labels, differences[rows, slots]]] - self.table[labels]
        ) / sigma_at(level)
        uses = rows[:, None], slots[:, None] * each + np.arange(each)
        if self.fades:
            frames.gains[uses] /= np.sqrt(1 + tilts * (1 - tilts) * abs(way) ** 2 / 2)
            way = way * _amplitudes(frames.gains[uses])
        frames.noise[uses] += tilts * way
        return frames

    def log_normalisers(self, tilt: float, level: float) -> Any:
        gaps = abs(self.table[self.moved] - self.table[:, None]).astype(np.float64) / sigma_at(
            level
        )
        exponents = tilt * (1 - tilt) * gaps**2 / 2
        return -(np.log1p(exponents) if self.fades else exponents).sum(axis=2)

    def weights(self) -> Any:
        return signal_weights(self.code, self.modulation, steepness=1.0, fades=self.fades)

    @property
    def bytes_a_frame(self) -> int:
        uses = self._signals(self.labels(np.zeros((1, self.code.n), np.uint8))).size
        return int(self.code.n + uses * (2 * self.table.itemsize + 8 * self.fades))


def _amplitudes(gains: Any) -> Any:
    return np.sqrt((gains.real**2 + gains.imag**2) / 2)


def _normal(values: Any, sigma: float, rng: Rng) -> Any:
    return with_noise(values, 2 * sigma**2, rng) if values.size else values


def _nudged(values: Any, size: float, rng: Rng) -> Any:
    return _normal(values * np.float32(math.sqrt(1 - size**2)), size, rng)
