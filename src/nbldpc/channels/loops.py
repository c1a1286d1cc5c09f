"""The compiled loops behind noise and costs. Callers check every shape first.

They use no libm and no fused arithmetic, so every machine of a cluster draws the same frames.
Each loop is whole in this file, so Numba's own check keeps their cache fresh.
"""

import math
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.compiling import compiled

Array = NDArray[Any]

_SINE = tuple(np.float32((-1) ** k / math.factorial(2 * k + 1)) for k in range(5, -1, -1))
_COSINE = tuple(np.float32((-1) ** k / math.factorial(2 * k)) for k in range(6, -1, -1))
_ATANH = tuple(np.float32(2 / power) for power in range(9, 0, -2))
_BITS_OF_ROOT_HALF = 0x3F3504F3


@numba.njit(inline="always")
def _polynomial(coefficients: Any, x: Any) -> Any:
    total = np.float32(0)
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@compiled
def add_gaussian(values: Array, random: Array, sigma: np.float32) -> None:
    """Box and Muller's transform: two normal values from two uint32, in a loop that vectorises.

    The radius takes 40 bits, so the noise reaches 7.5σ. NumPy's sampler would take longer than
    FastLP takes to decode the frame.
    """
    f, i = np.float32, np.int32
    for pair in range(len(values) // 2):
        high, low = random[2 * pair], random[2 * pair + 1]
        uniform = (f(i(high >> 1)) + (f(i(low >> 23)) + f(0.5)) * f(2.0**-9)) * f(2.0**-31)
        bits = f(uniform).view(np.int32)
        exponent = i(i(bits - _BITS_OF_ROOT_HALF) >> 23)
        mantissa = i(bits - (exponent << 23)).view(np.float32)
        ratio = (mantissa - f(1)) / (mantissa + f(1))
        logarithm = f(exponent) * f(math.log(2)) + ratio * _polynomial(_ATANH, ratio * ratio)
        radius = np.sqrt(f(-2) * logarithm) * (sigma if high & 1 else -sigma)
        angle = (f(i(low & 0x7FFFFF)) - f(2**22 - 0.5)) * f(math.pi / 2**23)
        values[2 * pair] += radius * _polynomial(_COSINE, angle * angle)
        values[2 * pair + 1] += radius * angle * _polynomial(_SINE, angle * angle)


@compiled
def fill_distances(
    costs: Array, received: Array, gains: Array | None, reals: Any, imaginaries: Any, scale: Any
) -> None:
    """costs[i·q + a] = scale · |received[i] - gains[i] · point a|².

    A few points are best passed as tuples, whose length the compiler knows.
    """
    q = len(reals)
    for i in range(len(received)):
        for a in range(q):
            x, y = reals[a], imaginaries[a]
            if gains is not None:
                x, y = x * gains[i].real - y * gains[i].imag, x * gains[i].imag + y * gains[i].real
            x, y = received[i].real - x, received[i].imag - y
            costs[np.uint64(i * q + a)] = (x * x + y * y) * scale


@compiled
def fill_bit_costs(costs: Array, llrs: Array) -> None:
    """A symbol pays |llr| for each bit that goes against it, so infinities never cancel."""
    bits = llrs.shape[1]
    for i in range(len(llrs)):
        costs[i, 0] = 0
        for bit in range(bits):
            llr, known = llrs[i, bits - 1 - bit], np.uint64(1 << bit)
            nothing = costs.dtype.type(0)
            as_zero, as_one = max(-llr, nothing), max(llr, nothing)
            for a in range(known):
                costs[i, known + np.uint64(a)] = costs[i, a] + as_one
                costs[i, a] += as_zero
