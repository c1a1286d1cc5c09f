"""What `estimate` returns: independent runs at one level, and what they say together."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc.simulation.point import binomial_interval

METHODS = ("splitting", "importance")
COUNTED = "counted"
_WIDE = 4  # chosen: the ratio of an interval's ends at which a warning is given

Pattern = tuple[tuple[int, ...], tuple[int, ...]]  # positions, and their nonzero symbols
Kind = tuple[int, int]  # a pattern's size, and its unsatisfied checks: a trapping set's (a, b)


@dataclass(frozen=True)
class Run:
    number: int
    seconds: float
    rates: dict[str, float]  # by method
    shares: dict[str, dict[Kind, float]]  # of each method's rate
    patterns: dict[Kind, frozenset[Pattern]]
    frames: int = 0  # where it counted
    errors: int = 0
    saturated: float = 0.0  # the rate of the failures that beliefs with no limit mend


@dataclass(frozen=True)
class Event:
    """A class of error pattern. A pattern is the decoder's word less the word sent.

    Attributes:
        size: its number of wrong symbols.
        broken_checks: 0 for a wrong codeword, and else its number of unsatisfied checks.
        share: of the rate.
        words: uint8 (count, n). Those found, in failures or by the search. There may be more.
    """

    size: int
    broken_checks: int
    share: float
    _patterns: frozenset[Pattern] = field(repr=False)
    _n: int = field(repr=False)

    @property
    def words(self) -> Symbols:
        words = np.zeros((len(self._patterns), self._n), np.uint8)
        for word, (positions, symbols) in zip(words, sorted(self._patterns), strict=True):
            word[list(positions)] = symbols
        return words


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate:
    """One decoder on one channel. Unless `method` is "counted", its rate is estimated.

    Both methods err low: each sees only the failures that it finds, and the interval does not
    allow for others.

    Attributes:
        code, decoder, channel, ebn0_db, esn0_db, error_rate, words, seed, n, q: as for a `Point`.
        errors: "word" or "message".
        key: a hash of everything that affects the runs. `curve` leaves out level and seed.
    """

    code: str
    decoder: str
    channel: str
    ebn0_db: float | None
    esn0_db: float | None
    error_rate: float | None
    words: str
    errors: str
    seed: int
    n: int
    q: int
    key: str
    curve: str
    _runs: tuple[Run, ...] = ()

    @property
    def runs(self) -> int:
        return len(self._runs)

    @property
    def seconds(self) -> float:
        """The sum over the runs."""
        return sum(run.seconds for run in self._runs)

    def _rates(self, method: str) -> list[float]:
        return [run.rates[method] for run in self._runs if method in run.rates]

    def _mean(self, method: str) -> float | None:
        return float(np.mean(rates)) if (rates := self._rates(method)) else None

    @property
    def splitting_fer(self) -> float | None:
        """None if it did not run."""
        return self._mean("splitting")

    @property
    def importance_fer(self) -> float | None:
        """None if it did not run."""
        return self._mean("importance")

    @property
    def method(self) -> str | None:
        """That of `fer`: "splitting", "importance" or "counted". None if no run has ended."""
        if ran := [method for method in METHODS if self._rates(method)]:
            return max(ran, key=lambda method: self._mean(method) or 0)
        return COUNTED if self._runs else None

    @property
    def _counts(self) -> tuple[int, int]:
        return sum(run.errors for run in self._runs), sum(run.frames for run in self._runs)

    @property
    def fer(self) -> float:
        """The larger of the two methods' rates, or the counted one. NaN if no run has ended."""
        if self.method == COUNTED:
            return self._counts[0] / self._counts[1]
        return math.nan if self.method is None else self._mean(self.method) or 0.0

    def fer_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """From the spread of the runs. A counted rate has Clopper and Pearson's.

        Each end is the larger of the two methods'. The upper one also has the rate of any events
        that only the other method saw.

        Args:
            confidence: the interval's level, between 0 and 1.

        Returns:
            The low and the high end.

        Raises:
            ValueError: if an argument is invalid.
        """
        if self.method in (COUNTED, None):
            return binomial_interval(*self._counts, confidence)
        confidence = _checks.number("confidence", confidence, 0, 1)
        if not (ends := self._ends(confidence)):
            return 0.0, 1.0
        highs = [high + self._unseen_by(method) for method, (_, high) in ends.items()]
        return max(low for low, _ in ends.values()), min(max(highs), 1.0)

    def _ends(self, confidence: float) -> dict[str, tuple[float, float]]:
        return {x: _interval(self._rates(x), confidence) for x in METHODS if any(self._rates(x))}

    def _unseen_by(self, method: str) -> float:
        seen = {kind for run in self._runs for kind in run.shares.get(method, ())}
        parts = (
            run.rates[other] * share
            for run in self._runs
            for other, shares in run.shares.items()
            for kind, share in shares.items()
            if kind not in seen
        )
        return sum(parts) / self.runs

    @property
    def _is_unreliable(self) -> bool:
        low, high = map(max, zip(*self._ends(0.95).values() or [(0, 1)], strict=True))
        return self.method != COUNTED and high > _WIDE * low

    @property
    def _saturated_share(self) -> float:
        total = sum(run.saturated for run in self._runs)
        return total / self.runs / self.fer if total else 0.0

    @cached_property
    def events(self) -> list[Event]:
        """Why frames fail, the largest share first. The list is not proved complete."""
        parts: dict[Kind, float] = defaultdict(float)
        patterns: dict[Kind, frozenset[Pattern]] = defaultdict(frozenset)
        for run in self._runs:
            weight = run.errors if self.method == COUNTED else run.rates.get(self.method or "", 0)
            for kind, share in run.shares.get(self.method or "", {}).items():
                parts[kind] += weight * share
            for kind, found in run.patterns.items():
                patterns[kind] |= found
        total = sum(parts.values())
        kinds = sorted(parts, key=lambda kind: (-parts[kind], kind))
        return [
            Event(*kind, parts[kind] / total, patterns[kind], self.n)
            for kind in kinds
            if parts[kind]
        ]

    def as_dict(self) -> dict[str, Any]:
        """Every field and rate, ready for JSON. An event has its number of patterns `found`."""
        names = [*SETTINGS, "runs", "seconds", "method", "fer", "splitting_fer", "importance_fer"]
        values = {name: getattr(self, name) for name in names}
        values["fer_low"], values["fer_high"] = self.fer_interval()
        values["events"] = [
            {
                "size": x.size,
                "broken_checks": x.broken_checks,
                "share": x.share,
                "found": len(x._patterns),
            }
            for x in self.events
        ]
        return {name: value if value == value else None for name, value in values.items()}

    def __repr__(self) -> str:
        level = next(
            name for name in ("ebn0_db", "esn0_db", "error_rate") if getattr(self, name) is not None
        )
        return (
            f"Estimate(decoder={self.decoder!r}, {level}={getattr(self, level):g}, "
            f"fer={self.fer:.3g}, method={self.method!r}, runs={self.runs})"
        )


SETTINGS = tuple(each.name for each in fields(Estimate) if each.name != "_runs")


def _interval(rates: list[float], confidence: float) -> tuple[float, float]:
    """Student's t on the logarithm of the mean. But one large run may be a rare event, which says
    little about how rare. So the low end is at most a gamma law's, as Fay and Feuer propose.
    """
    from scipy.special import gammaincinv, ndtr, stdtrit

    if len(rates) < 2:
        return 0.0, 1.0
    mean = float(np.mean(rates))
    t = stdtrit(len(rates) - 1, (1 + confidence) / 2)
    spread = max(float(np.std(np.divide(rates, mean), ddof=1)) / math.sqrt(len(rates)), 1e-6)
    factor = math.exp(min(t * spread, 700))
    tail = max(ndtr(-t), (1 - confidence) / 10)
    low = float(gammaincinv(spread**-2, tail)) * spread**2
    return mean * min(low, 1 / factor), mean * factor
