"""The counts at one point of an error-rate curve."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from nbldpc import _checks


@dataclass(frozen=True, kw_only=True)
class Counts:
    frames: int = 0
    frame_errors: int = 0
    symbol_errors: int = 0
    bit_errors: int = 0
    undetected_errors: int = 0
    iterations: int = 0
    certified: int = 0
    ml_errors: int = 0
    seconds: float = 0.0
    unproved: int = 0
    message_frames: int = 0
    message_frame_errors: int = 0
    message_bits: int = 0
    message_bit_errors: int = 0

    def _plus(self, other: "Counts") -> Self:
        return replace(
            self, **{name: getattr(self, name) + getattr(other, name) for name in TALLIES}
        )


TALLIES = tuple(field.name for field in fields(Counts))


@dataclass(frozen=True, kw_only=True)
class Point(Counts):
    """One decoder on one channel: what was simulated, and the totals.

    Attributes:
        code, decoder, channel: labels.
        ebn0_db, esn0_db, error_rate: the channel's level, or None where one does not apply.
        key: a hash of everything that affects the counts. `curve` leaves out level and seed.
        frame_errors: frames that failed, or gave another word than the one sent.
        symbol_errors, bit_errors: over all n symbols of the word, written in binary.
        undetected_errors: frames that succeeded with a wrong word.
        iterations: their sum over all frames.
        certified: frames proved maximum-likelihood, under `certify`.
        ml_errors: frames with a codeword that costs less than the one sent, under `certify`.
        seconds: wall-clock time.
        unproved: frames in which `MaximumLikelihood` met a limit before it had its proof.
        message_frames, message_bits: how many were checked for errors in the message alone. That
            is all, except for frames that were stored in format 1.
        message_frame_errors, message_bit_errors: the errors among those.
        efficiency: with `words="coset"`, the reconciliation efficiency. On a Gaussian channel it is
            β, below 1. On the others it is the syndrome's size over the least, above 1.
    """

    code: str
    decoder: str
    channel: str
    ebn0_db: float | None
    esn0_db: float | None
    error_rate: float | None
    words: str
    seed: int
    certify: bool
    n: int
    q: int
    key: str
    curve: str
    efficiency: float | None = None

    def _per_frame(self, total: int) -> float:
        return total / self.frames if self.frames else math.nan

    @property
    def fer(self) -> float:
        return self._per_frame(self.frame_errors)

    @property
    def ser(self) -> float:
        return self._per_frame(self.symbol_errors) / self.n

    @property
    def ber(self) -> float:
        return self._per_frame(self.bit_errors) / (self.n * (self.q - 1).bit_length())

    @property
    def message_fer(self) -> float:
        return self.message_frame_errors / self.message_frames if self.message_frames else math.nan

    @property
    def message_ber(self) -> float:
        return self.message_bit_errors / self.message_bits if self.message_bits else math.nan

    @property
    def mean_iterations(self) -> float:
        """NaN if the decoder reports none."""
        return self._per_frame(self.iterations) if self.iterations else math.nan

    @property
    def frames_per_second(self) -> float:
        return self.frames / self.seconds if self.seconds else math.nan

    @property
    def mbit_per_second(self) -> float:
        """The throughput, in millions of message bits a second. NaN if there is no message."""
        if not self.message_frames:
            return math.nan
        symbols = self.message_bits / self.message_frames / (self.q - 1).bit_length()
        return symbols * math.log2(self.q) * self.frames_per_second / 1e6

    def fer_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Clopper and Pearson's interval. With no errors it runs from 0 to an upper bound.

        Args:
            confidence: the interval's level, between 0 and 1.

        Returns:
            The low and the high end.

        Raises:
            ValueError: if an argument is invalid.
        """
        return binomial_interval(self.frame_errors, self.frames, confidence)

    def as_dict(self) -> dict[str, Any]:
        """Every field and rate, ready for JSON or a data frame. What was not measured is None."""
        names = [field.name for field in fields(self) if field.name not in TALLIES]
        names += [
            *TALLIES,
            "fer",
            "ser",
            "ber",
            "message_fer",
            "message_ber",
            "mean_iterations",
            "frames_per_second",
            "mbit_per_second",
        ]
        values = {name: getattr(self, name) for name in names}
        values["fer_low"], values["fer_high"] = self.fer_interval()
        if self.efficiency == math.inf:
            values["efficiency"] = None
        if not self.certify:
            values["certified"] = values["ml_errors"] = None
        return {name: value if value == value else None for name, value in values.items()}


def binomial_interval(errors: int, frames: int, confidence: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    tail, right = (1 - _checks.number("confidence", confidence, 0, 1)) / 2, frames - errors
    low = betaincinv(errors, right + 1, tail) if errors else 0
    return float(low), float(betaincinv(errors + 1, right, 1 - tail) if right else 1)
