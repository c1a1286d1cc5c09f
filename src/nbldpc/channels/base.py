"""What a channel must do, and what our own channels also know about themselves."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol, Self, TypeGuard, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from nbldpc._checks import Symbols
from nbldpc._options import Configurable, is_ours
from nbldpc.channels.receiver import Costs


@runtime_checkable
class Channel(Protocol):
    """What `simulate` and `threshold` need of a channel of your own. It need not inherit from this.

    To be plotted, it also needs an attribute `ebn0_db`, `esn0_db` or `error_rate`. With a string
    `simulation_key`, which you change whenever its behaviour changes, its stored counts continue.

    >>> class Noiseless:
    ...     def send(self, words, rng):
    ...         return words
    ...
    ...     def costs(self, received):
    ...         return 10.0 * (received[..., None] != [0, 1])
    >>> isinstance(Noiseless(), Channel)
    True
    """

    def send(self, words: Any, rng: np.random.Generator, /) -> Any:
        """Send a batch of words through the channel.

        Args:
            words: int64 (frames, n).
            rng: the source of all the channel's randomness.

        Returns:
            What is received, in any form that `costs` takes.
        """

    def costs(self, received: Any, /) -> ArrayLike:
        """Turn what was received into a decoder's input.

        Args:
            received: what `send` gave.

        Returns:
            Negative log-likelihoods in nats, floats of shape (frames, n, q).
        """


class BuiltInChannel(Configurable, Channel, ABC):
    q: int
    _given: str  # the name of the channel parameter that was given
    _erases: ClassVar[bool] = False
    _fades: ClassVar[bool] = False
    _is_discrete: ClassVar[bool] = False

    @property
    @abstractmethod
    def _name(self) -> str: ...

    @abstractmethod
    def _information_moments(self) -> tuple[float, float, float]:
        """A symbol's channel uses, and the mean and mean square of one's information, in bits."""

    @property
    def _useless_level(self) -> float:
        """The parameter at which the channel carries nothing."""
        return -np.inf

    def _at(self, level: float) -> Self:
        return type(self)(**self._arguments_with(self._given, level))

    def _costs_after_sending(self, words: Symbols, rng: np.random.Generator) -> Costs:
        return np.asarray(self.costs(self.send(words, rng)))


def is_built_in(channel: Channel) -> TypeGuard[BuiltInChannel]:
    """A user's subclass is not, as it may send other noise."""
    return is_ours(channel)


def costs_after(channel: Channel, sent: Symbols, q: int, rng: np.random.Generator) -> Costs:
    if is_built_in(channel):
        return channel._costs_after_sending(sent, rng)
    costs = np.asarray(channel.costs(channel.send(sent.astype(np.int64), rng)))
    if costs.shape != (shape := (*sent.shape, q)):
        raise ValueError(f"the channel's costs must have shape {shape}, not {costs.shape}")
    return costs
