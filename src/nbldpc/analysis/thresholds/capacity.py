"""What a channel can carry, as a share of a symbol, with all symbols equally likely."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from nbldpc.analysis.approximation import information_moments
from nbldpc.channels.discrete import QaryErasure, QarySymmetric
from nbldpc.channels.gaussian import AWGN, Rayleigh
from nbldpc.channels.sending import costs_after

_COSTS_SAMPLED, _MOST_WIDENINGS = 2**21, 40


def sampled(channel: Any, q: int, count: int, seed: Any) -> tuple[Any, Any]:
    """Random symbols and their costs, (count, q). A seed gives the same noise at every level."""
    rng = np.random.default_rng(seed)
    sent = rng.integers(q, size=(1, count), dtype=np.uint8)
    return sent[0], costs_after(channel, sent, q, rng)[0]


def surprises(sent: Any, costs: Any) -> Any:
    """-log p(sent | received), in nats."""
    above = costs - costs.min(axis=1, keepdims=True)
    return above[np.arange(len(sent)), sent] + np.log(np.exp(-above).sum(axis=1))


def capacity(channel: Any, q: int) -> float:
    """Of a user's channel it is estimated, from costs that must be true log-likelihoods."""
    if type(channel) not in (AWGN, Rayleigh, QarySymmetric, QaryErasure):
        found = surprises(*sampled(channel, q, max(_COSTS_SAMPLED // q, 2**16), 0))
        return 1 - float(found.mean(dtype=np.float64)) / math.log(q)
    uses, mean, _ = information_moments(channel)
    return uses * mean / math.log2(q)


def efficiency(channel: Any, rate: float) -> float | None:
    """On a hard channel, the syndrome's size over the least that would do."""
    if not isinstance(channel, QarySymmetric | QaryErasure):
        return None
    lost = 1 - capacity(channel, channel.q)
    return (1 - rate) / lost if lost > 1e-15 else None


def capacity_limit(channel_at: Callable[[float], Any], q: int, rate: float, ends: Any) -> float:
    """The level at which capacity is the rate. It may lie outside `ends`. NaN if there is none."""

    def spare(level: float) -> float:
        return capacity(channel_at(level), q) - rate

    (near, near_spare), (far, far_spare) = sorted(
        ((x, spare(x)) for x in ends), key=lambda x: abs(x[1])
    )
    step = near - far
    for _ in range(_MOST_WIDENINGS):
        if near_spare * far_spare <= 0:
            return float(brentq(spare, near, far, xtol=abs(near - far) * 1e-6))
        try:
            beyond = spare(near + step)
        except ValueError:  # There is no such channel.
            beyond = math.nan
        if beyond * near_spare <= 0 or abs(beyond) < abs(near_spare):
            far, far_spare, near, near_spare = near, near_spare, near + step, beyond
        else:
            step /= 2
    return math.nan
