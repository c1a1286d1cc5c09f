"""The symmetric and erasure channels. A frame keeps its errors, whose odds follow the level."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import gammaln

from nbldpc._checks import Symbols
from nbldpc.analysis.weights import symbol_weights
from nbldpc.channels.base import BuiltInChannel
from nbldpc.channels.receiver import ERASED
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Costs
from nbldpc.simulation.rare.links.link import Frames, Link, Move, Rng

_ROUND = 6  # chosen: moves of each kind between two levels


@dataclass(frozen=True)
class Errors(Frames):
    errors: Symbols  # (frames, slots): what is added to a symbol, or 1 for an erasure


class HardLink(Link):
    """The level is minus the log odds of the error rate, as a share of the worst."""

    def __init__(self, code: Code, channel: BuiltInChannel, words: str) -> None:
        super().__init__(code, channel, words)
        self.q = code.ring.q
        self.erases = channel._erases
        self.worst = channel._useless_level
        self.kinds = 1 if self.erases else self.q - 1  # of error

    def level_of(self, channel: Any) -> float:
        rate = channel.error_rate
        if rate >= self.worst:
            raise ValueError(f"{channel!r} is too noisy to have a floor; simulate takes it")
        return 10 * math.log10(self.worst / rate - 1) if rate else math.inf

    def _rate(self, level: float) -> float:
        return float(self.worst / (1 + 10 ** (level / 10)))

    def _log_odds_of_an_error(self, level: float) -> float:
        return math.log(self._rate(level)) - math.log1p(-self._rate(level))

    def _transmitted_costs(self, frames: Errors, level: float) -> Costs:
        sent = self.transmitted(frames.sent)
        received = (
            np.where(frames.errors, np.int16(ERASED), sent)
            if self.erases
            else self.moved[sent, frames.errors]
        )
        return np.asarray(self.channel._at(self._rate(level)).costs(received))

    def log_odds(self, frames: Errors, level: float, new_level: float) -> Any:
        change = self._log_odds_of_an_error(new_level) - self._log_odds_of_an_error(level)
        clean = math.log1p(-self._rate(new_level)) - math.log1p(-self._rate(level))
        return np.count_nonzero(frames.errors, axis=1) * change + len(self.places) * clean

    def _values(self, shape: Any, rng: Rng) -> Symbols:
        return rng.integers(1, self.kinds, shape, np.uint8, endpoint=True)

    def draw(self, sent: Symbols, level: float, rng: Rng) -> Errors:
        struck = rng.random((len(sent), len(self.places))) < self._rate(level)
        errors = np.zeros(struck.shape, np.uint8)
        errors[struck] = self._values(int(struck.sum()), rng)
        return Errors(sent, errors)

    def moves(self) -> list[Move]:
        moves: list[Move] = [self._shift_some, self._add_or_remove]
        moves += [self._revalue_some] * (self.kinds > 1)
        return [self._redraw_word] * (self.words == "random") + moves * _ROUND

    def _revalue_some(self, frames: Errors, size: float, level: float, rng: Rng) -> Errors:
        errors = frames.errors.copy()
        chosen = np.flatnonzero(errors)
        chosen = chosen[rng.random(len(chosen)) < size]
        errors.flat[chosen] = self._values(len(chosen), rng)
        return replace(frames, errors=errors)

    def _redraw_word(self, frames: Errors, size: float, level: float, rng: Rng) -> Errors:
        return replace(frames, sent=self.sent(len(frames), rng))

    def _changed(self, frames: Errors, removed: Any, added: Any, rng: Rng) -> Errors:
        """So many errors of each frame go, and so many come to clean slots, all chosen evenly."""
        errors = frames.errors.copy()
        for counts, among, is_added in (removed, errors > 0, False), (added, errors == 0, True):
            if most := int(counts.max()):
                keys = np.where(among, rng.random(errors.shape, np.float32), 2)
                firsts = np.argpartition(keys, np.arange(most) if most < 8 else most - 1)[:, :most]
                firsts = np.take_along_axis(
                    firsts, np.take_along_axis(keys, firsts, 1).argsort(), 1
                )
                rows, places = np.nonzero(np.arange(most) < counts[:, None])
                errors[rows, firsts[rows, places]] = self._values(len(rows), rng) * is_added
        return replace(frames, errors=errors)

    def _shift_some(self, frames: Errors, size: float, level: float, rng: Rng) -> Errors:
        weights = np.count_nonzero(frames.errors, axis=1)
        counts = np.minimum(np.ceil(size**2 * weights).astype(int), len(self.places) - weights)
        return self._changed(frames, counts, counts, rng)

    def _add_or_remove(self, frames: Errors, size: float, level: float, rng: Rng) -> Errors:
        """By Metropolis's rule, on the number of errors."""
        slots = len(self.places)
        weights = np.count_nonzero(frames.errors, axis=1)
        reach = math.ceil(size * math.sqrt(slots * self._rate(level)))
        change = rng.integers(1, reach + 1, len(frames)) * rng.choice([-1, 1], len(frames))
        change *= (weights + change >= 0) & (weights + change <= slots)

        def log_share(counts: Any) -> Any:
            orders = gammaln(counts + 1) + gammaln(slots - counts + 1)
            return counts * self._log_odds_of_an_error(level) - orders

        change *= -rng.exponential(size=len(frames)) < log_share(weights + change) - log_share(
            weights
        )
        return self._changed(frames, np.maximum(-change, 0), np.maximum(change, 0), rng)

    def _outcomes(self, tilts: Any, level: float) -> Any:
        """The tilted density of staying, of becoming the other word's symbol, and of all else."""
        right = 1 - self._rate(level)
        wrong = self._rate(level) / self.kinds
        stays = right * (wrong / right) ** tilts
        moves = wrong * (right / wrong) ** tilts
        return np.stack(np.broadcast_arrays(stays, moves, (self.q - 2) * wrong))

    def tilted(
        self, sent: Symbols, differences: Symbols, tilts: Any, level: float, rng: Rng
    ) -> Errors:
        frames, (rows, slots) = self.draw(sent, level, rng), np.nonzero(differences)
        if self.erases:
            frames.errors[rows, slots] = 1
            return frames
        own = differences[rows, slots]
        ends = np.cumsum(self._outcomes(tilts[rows], level), axis=0)
        outcomes = (rng.random(len(rows)) * ends[2] >= ends[:2]).sum(axis=0)
        other = rng.integers(1, max(self.q - 1, 2), len(rows))
        frames.errors[rows, slots] = np.choose(outcomes, [0, own, other + (other >= own)])
        return frames

    def log_normalisers(self, tilt: float, level: float) -> Any:
        total = self._rate(level) if self.erases else self._outcomes(tilt, level).sum()
        return np.where(np.arange(self.q), math.log(total), np.zeros((self.q, 1)))

    def weights(self) -> Any:
        return symbol_weights(self.code, "hamming")

    @property
    def bytes_a_frame(self) -> int:
        return 6 * self.code.n
