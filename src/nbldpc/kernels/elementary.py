"""exp and log1p on float32 vectors, to about 1e-7. LLVM would call libm lane by lane."""

import math
from functools import cache

from nbldpc.kernels.compiling import Kernel, inline
from nbldpc.kernels.simd import Vector, minimum, reinterpret, splat, vector_type

_LN2 = math.log(2)
_EXP2_SERIES = tuple(_LN2**power / math.factorial(power) for power in range(6, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(13, 0, -2))
# Adding this to a small float32 rounds it, and leaves the integer in the low bits.
_ROUNDER = 1.5 * 2**23


@cache
def make_exp_minus(width: int, largest: float) -> Kernel:
    """x ↦ exp(-min(x, largest)) for x ≥ 0. `largest` is at most 87."""
    floats, bits = vector_type("float32", width), vector_type("uint32", width)

    @inline
    def exp_minus(x: Vector) -> Vector:
        exponent = minimum(x, largest) * (-1 / _LN2)
        rounded = exponent + _ROUNDER
        fraction = exponent - (rounded - _ROUNDER)
        power = splat(floats, _EXP2_SERIES[0])
        for coefficient in _EXP2_SERIES[1:]:
            power = power * fraction + coefficient
        return reinterpret(floats, reinterpret(bits, power) + (reinterpret(bits, rounded) << 23))

    return exp_minus


@cache
def make_log1p(width: int) -> Kernel:
    """x ↦ log(1 + x) for 0 ≤ x ≤ 1, as 2 atanh(x / (2 + x))."""
    floats = vector_type("float32", width)

    @inline
    def log1p(x: Vector) -> Vector:
        ratio = x / (x + 2.0)
        square = ratio * ratio
        total = splat(floats, _ATANH_SERIES[0])
        for coefficient in _ATANH_SERIES[1:]:
            total = total * square + coefficient
        return total * ratio

    return log1p
