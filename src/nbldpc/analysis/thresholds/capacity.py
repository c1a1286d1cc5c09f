"""What a channel can carry, as a share of a symbol, with all symbols equally likely."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import hyperu

from nbldpc._checks import Symbols
from nbldpc.channels.base import BuiltInChannel, Channel, costs_after, is_built_in
from nbldpc.channels.receiver import Costs

_COSTS_SAMPLED = 2**21  # chosen: to estimate the capacity of a user's channel
_MOST_WIDENINGS, _EVEN_STEPS = 60, 10  # chosen: steps out of a bracket, and those before doubling


def sampled(channel: Channel, q: int, count: int, seed: int | list[int]) -> tuple[Symbols, Costs]:
    """Random symbols and their costs, (count, q). A seed gives the same noise at every level."""
    rng = np.random.default_rng(seed)
    sent = rng.integers(q, size=(1, count), dtype=np.uint8)
    return sent[0], costs_after(channel, sent, q, rng)[0]


def self_information(sent: Symbols, costs: Costs) -> Costs:
    """-log p(sent | received), in nats."""
    above = costs - costs.min(axis=1, keepdims=True)
    return above[np.arange(len(sent)), sent] + np.log(np.exp(-above).sum(axis=1))


def capacity(channel: Channel, q: int) -> float:
    """Of a user's channel it is estimated, from costs that must be true log-likelihoods."""
    if not is_built_in(channel):
        found = self_information(*sampled(channel, q, max(_COSTS_SAMPLED // q, 2**16), 0))
        return 1 - float(found.mean(dtype=np.float64)) / math.log(q)
    uses, mean, _ = channel._information_moments()
    return uses * mean / math.log2(q)


def efficiency(channel: Channel, rate: float) -> float | None:
    """On a hard channel, the syndrome's size over the least that would do."""
    if not isinstance(channel, BuiltInChannel) or not channel._is_discrete:
        return None
    lost = 1 - capacity(channel, channel.q)
    return (1 - rate) / lost if lost > 1e-15 else math.inf


def reconciliation_efficiency(channel: Any, rate: float) -> float | None:
    """On a Gaussian channel it is β, the rate over the capacity with Gaussian inputs, below 1."""
    if not is_built_in(channel) or channel._is_discrete:
        return efficiency(channel, rate)
    gaussian: Any = channel
    dimensions = 2 if gaussian.modulation._points_of_a_use.imag.any() else 1
    snr = 2 / dimensions / gaussian.n0
    nats = hyperu(1, 1, 1 / snr) if channel._fades else math.log1p(snr)  # the mean, with fading
    return float(rate * gaussian.modulation._bits_per_use * math.log(4) / dimensions / nats)


def checked_channel(channel: Any, q: int) -> Channel:
    if isinstance(channel, type) or not (hasattr(channel, "send") and hasattr(channel, "costs")):
        raise ValueError(f"a channel must be an object with send and costs, not {channel!r}")
    if getattr(channel, "q", q) != q:
        raise ValueError(f"{channel!r} carries {channel.q} symbols, but the ring has {q}")
    return channel


def check_capacity(channel: Channel, q: int, rate: float) -> None:
    if (most := capacity(checked_channel(channel, q), q)) > rate:
        return
    limit = ""
    if is_built_in(channel):
        end, digits = (0.1, 4) if channel._is_discrete else (8, 3)
        limit = f"{channel._given}={capacity_limit(channel._at, q, rate, (0, end)):.{digits}g}"
    raise ValueError(
        f"{channel!r} is past capacity: it allows a rate of {most:.4g}, and not {rate:.4g}"
        + (limit and f"; the limit for that rate is {limit}")
    )


def capacity_limit(channel_at: Callable[[float], Channel], q: int, rate: float, ends: Any) -> float:
    """The level at which capacity is the rate. It may lie outside `ends`. NaN if there is none."""

    def spare(level: float) -> float:
        return capacity(channel_at(level), q) - rate

    (near, near_spare), (far, far_spare) = sorted(
        ((x, spare(x)) for x in ends), key=lambda x: abs(x[1])
    )
    step = near - far
    for widenings in range(_MOST_WIDENINGS):
        if near_spare * far_spare <= 0:
            return float(brentq(spare, near, far, xtol=abs(near - far) * 1e-6))
        try:
            beyond = spare(near + step)
        except ValueError:  # There is no such channel.
            beyond = math.nan
        if beyond * near_spare <= 0 or abs(beyond) < abs(near_spare):
            far = near
            far_spare = near_spare
            near = near + step
            near_spare = beyond
            step *= 2 if widenings >= _EVEN_STEPS else 1  # The ends may be very close together.
        else:
            step /= 2
    return math.nan


def widest_bracket(
    channel_at: Callable[[float], BuiltInChannel], q: int, rate: float
) -> tuple[float, float]:
    """For one of our channels: from the capacity limit to almost no noise."""
    is_hard = channel_at(0)._is_discrete
    limit = capacity_limit(channel_at, q, rate, (0, 0.1 if is_hard else 8))
    if math.isnan(limit):
        raise ValueError(f"this channel cannot carry a rate of {rate:g} at any level")
    return limit, limit * 1e-4 if is_hard else limit + 24
