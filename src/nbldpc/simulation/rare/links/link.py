"""A curve's channels as one family, in which a frame keeps its noise while the level changes.

A *level* is in decibels, and rises as the noise falls. A *slot* is what the channel treats on its
own: a transmitted symbol, or a point of bit-mapped modulation. It carries a *label*.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from nbldpc._checks import Symbols
from nbldpc.analysis.words import Words
from nbldpc.channels.base import BuiltInChannel
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Costs
from nbldpc.simulation.running.errors import sent_words

Rng = np.random.Generator


@dataclass(frozen=True)
class Frames:
    """Arrays whose first axis counts frames."""

    sent: Symbols

    def __len__(self) -> int:
        return len(self.sent)

    def _arrays(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def take(self, chosen: Any) -> Self:
        return replace(self, **{name: array[chosen] for name, array in self._arrays().items()})

    def put(self, chosen: Any, others: Self) -> None:
        """Take on the chosen ones of `others`."""
        for name, array in self._arrays().items():
            if getattr(others, name) is not array:
                array[chosen] = getattr(others, name)[chosen]

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        names = parts[0]._arrays()
        return cls(**{name: np.concatenate([getattr(x, name) for x in parts]) for name in names})


# (frames, size, level, rng) gives other frames, by a step that leaves the channel's law as it is
# and is as likely backwards. The size is from 0 to 1.
Move = Callable[[Any, float, float, Rng], Frames]


class Link(ABC):
    moved: Any  # [label, difference]: the label that it becomes
    most_perturbations = 1  # that are worth trying on one frame

    def __init__(self, code: Code, channel: BuiltInChannel, words: str) -> None:
        self.code, self.channel, self.words = code, channel, words
        self.moved, self.places = code.ring.add, code._transmitted

    def sent(self, count: int, rng: Rng) -> Symbols:
        return sent_words(self.code, self.words, count, rng)

    def transmitted(self, words: Any) -> Any:
        return words[:, self.places] if len(self.places) < self.code.n else words

    def labels(self, sent: Symbols) -> Symbols:
        return self.transmitted(sent)

    def differences(self, words: Words) -> Words:
        """What adding these words does to the labels."""
        return self.transmitted(words)

    def costs(self, frames: Any, level: float) -> Costs:
        return self.code._with_punctured(self._transmitted_costs(frames, level))

    def label_costs(self, frames: Any, level: float) -> Costs:
        """(frames, slots, labels)."""
        return self._transmitted_costs(frames, level)

    def log_odds(self, frames: Any, level: float, new_level: float) -> Any:
        """Of each frame's noise at the new level against the old."""
        return np.zeros(len(frames))

    def perturbed(self, frames: Any, size: float, level: float, rng: Rng) -> Frames:
        """A `Move` that can be as slight as one likes, where the noise has such a move."""
        return frames.take(slice(None))

    @abstractmethod
    def level_of(self, channel: Any) -> float:
        """Infinite where there is no noise."""

    @abstractmethod
    def _transmitted_costs(self, frames: Any, level: float) -> Costs: ...

    @abstractmethod
    def draw(self, sent: Symbols, level: float, rng: Rng) -> Frames: ...

    @abstractmethod
    def moves(self) -> list[Move]:
        """One round of them."""

    @abstractmethod
    def tilted(
        self, sent: Symbols, differences: Symbols, tilts: Any, level: float, rng: Rng
    ) -> Frames:
        """Frames whose density goes as p(y | sent)^(1 - tilt) · p(y | sent + difference)^tilt."""

    @abstractmethod
    def log_normalisers(self, tilt: float, level: float) -> Any:
        """[label, difference]: of that density's integral, for one slot."""

    @abstractmethod
    def weights(self) -> Any:
        """(n, q): the channel's distance for each difference, about 1 for the nearest."""

    @property
    @abstractmethod
    def bytes_a_frame(self) -> int: ...
