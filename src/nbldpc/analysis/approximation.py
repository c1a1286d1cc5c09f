"""What the best code of a given size could do on a channel."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr

from nbldpc.channels.discrete import QaryErasure, QarySymmetric
from nbldpc.channels.gaussian import AWGN, Rayleigh
from nbldpc.codes.code import Code, checked_code

# The logarithm of a Rayleigh gain's power, at even steps: all but 1e-7 of it.
_LOG_POWERS = np.arange(-16, 3.1, 0.5)


def normal_approximation(code: Code, channel: Any) -> float:
    """About the least frame error rate of any code with this length and number of words.

    It is Q((N·C - K + ½·log₂ N) / √(N·V)), after Polyanskiy, Poor and Verdú, for N channel uses and
    K bits. C and V are the mean and variance of the information density, with every point of the
    modulation equally likely. It is an estimate and no bound: a short code can beat it a little.
    On the erasure channel the logarithm is left out, as those authors show it should be.

    >>> from nbldpc import AWGN, BPSK, peg_code
    >>> channel = AWGN(BPSK(2), ebn0_db=2.92, rate=0.5)
    >>> print(f"{normal_approximation(peg_code(128, 64), channel):.0e}")
    1e-04
    """
    code = checked_code(code)
    if not isinstance(channel, AWGN | Rayleigh | QarySymmetric | QaryErasure):
        raise ValueError(
            f"the normal approximation is known for our own channels, not for {channel!r}"
        )
    if channel.q != code.ring.q:
        raise ValueError(f"{channel!r} carries {channel.q} symbols, but the code has {code.ring.q}")
    uses, mean, square = information_moments(channel)
    uses *= code.n - len(code.punctured)
    margin = (
        uses * mean
        - code.k * math.log2(channel.q)
        + (0 if isinstance(channel, QaryErasure) else math.log2(uses) / 2)
    )
    spread = math.sqrt(uses * max(square - mean**2, 0))
    return float(ndtr(-margin / spread)) if spread else float(margin < 0)


def information_moments(channel: Any) -> tuple[float, float, float]:
    """A symbol's channel uses, and the mean and mean square of one's information, in bits."""
    if isinstance(channel, AWGN | Rayleigh):
        return math.log2(channel.q) / channel.modulation._bits_per_use, *_gaussian_moments(channel)
    return 1.0, *_discrete_moments(channel)


def _discrete_moments(channel: QarySymmetric | QaryErasure) -> tuple[float, float]:
    q, p = channel.q, channel.error_rate
    # Each outcome's probability, and its likelihood ratio.
    outcomes = [(1 - p, q * (1 - p)), (p, q * p / (q - 1))]
    if isinstance(channel, QaryErasure):
        outcomes = [(1 - p, q), (p, 1)]
    densities = [(share, math.log2(ratio)) for share, ratio in outcomes if share]
    return sum(w * x for w, x in densities), sum(w * x * x for w, x in densities)


def _gaussian_moments(channel: AWGN | Rayleigh) -> tuple[float, float]:
    points = channel.modulation._points_of_a_use / math.sqrt(channel.n0)
    powers, shares = np.ones(1), np.ones(1)
    if isinstance(channel, Rayleigh):
        powers = np.exp(_LOG_POWERS)
        shares = powers * np.exp(-powers)
    moments = [_quadrature(points * math.sqrt(power)) for power in powers]
    mean, square = np.average(moments, axis=0, weights=shares)
    return float(mean), float(square)


def _quadrature(points: Any) -> Any:
    """Gauss-Hermite over complex noise of unit power."""
    nodes, weights = np.polynomial.hermite.hermgauss(64 if len(points) <= 16 else 20)
    noise = (nodes[:, None] + 1j * nodes).ravel()
    weights = np.outer(weights, weights).ravel() / math.pi
    noise, weights, moments = noise[weights > 1e-14], weights[weights > 1e-14], np.zeros(2)
    for point in points:
        exponents = abs(noise[:, None]) ** 2 - abs(noise[:, None] + (point - points)) ** 2
        density = -np.log2(np.exp(exponents).mean(axis=1))
        moments += weights @ density, weights @ density**2
    return moments / len(points)
