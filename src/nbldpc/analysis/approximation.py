"""What the best code of a given size could do on a channel."""

import math

from scipy.special import ndtr

from nbldpc.channels.base import BuiltInChannel
from nbldpc.codes.code import Code, checked_code


def normal_approximation(code: Code, channel: BuiltInChannel) -> float:
    """About the least frame error rate of any code with this length and number of words.

    It is Q((N·C - K + ½·log₂ N) / √(N·V)), after Polyanskiy, Poor and Verdú, for N channel uses and
    K bits. C and V are the mean and variance of the information density, with every point of the
    modulation equally likely. It is an estimate and no bound: a short code can beat it a little.
    On the erasure channel the logarithm is left out, as those authors show it should be.

    Args:
        code: the code.
        channel: one of nbldpc's own.

    Returns:
        A frame error rate.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import AWGN, BPSK, peg_code
    >>> channel = AWGN(BPSK(2), ebn0_db=2.92, rate=0.5)
    >>> print(f"{normal_approximation(peg_code(128, 64), channel):.0e}")
    1e-04
    """
    code = checked_code(code)
    if not isinstance(channel, BuiltInChannel):
        raise ValueError(
            f"the normal approximation is known for our own channels, not for {channel!r}"
        )
    if channel.q != code.ring.q:
        raise ValueError(f"{channel!r} carries {channel.q} symbols, but the code has {code.ring.q}")
    uses, mean, square = channel._information_moments()
    uses *= code.n - len(code.punctured)
    third_order = 0 if channel._erases else math.log2(uses) / 2
    margin = uses * mean - code.k * math.log2(channel.q) + third_order
    spread = math.sqrt(uses * max(square - mean**2, 0))
    return float(ndtr(-margin / spread)) if spread else float(margin < 0)
