"""Exponentials and logarithms on vectors. LLVM would call libm lane by lane."""

import math
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.simd import Vector, convert, minimum, reinterpret, splat, vector_type

_LN2 = math.log(2)
# 2^x - 1 on [-1/2, 1/2], fitted for the least relative error.
_EXP2 = 0.693146978, 0.240222421, 0.0555073377, 0.00967151302, 0.00132647168
_EXP2_RATIO = 25.0391068, 8.67783889  # Fitted: 2^x on [-1/2, 1/2] as (x² + a + bx) / (x² + a - bx).
# Fitted: log2((1 + x) / (1 - x)) on [-1/5, 1/5] as ax + bx³.
_LOG2_SERIES = 2.88508825, 0.991588358
_ATANH_SERIES = tuple(2 / power for power in range(13, 0, -2))  # Derived: Taylor series
# Derived: adding this to a small float32 rounds it, and leaves the integer in the low bits.
_ROUNDER = 1.5 * 2**23


@cache
def make_exp_minus(width: int, largest: float) -> Kernel:
    """x ↦ exp(-min(x, largest)) for x ≥ 0, to about 1e-7. `largest` is at most 87."""
    floats, bits = vector_type("float32", width), vector_type("uint32", width)
    c1, c2, c3, c4, c5 = _EXP2

    @inline
    def exp_minus(x: Vector) -> Vector:
        exponent = minimum(x, largest) * (-1 / _LN2)
        rounded = exponent + _ROUNDER
        fraction = exponent - (rounded - _ROUNDER)
        # Estrin's order: the terms do not wait for one another.
        square = fraction * fraction
        high = (fraction * c5 + c4) * square + (fraction * c3 + c2)
        power = high * square + (fraction * c1 + 1.0)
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


@cache
def make_precise_pair(width: int) -> tuple[Kernel, Kernel]:
    """x ↦ exp(-min(x, 700)) for x ≥ 0, and the logarithm, on float64 vectors to about 1e-14."""
    floats, bits = vector_type("float64", width), vector_type("uint64", width)
    rounder, root_half = 1.5 * 2.0**52, 0x3FE6A09E667F3BCD
    taylor = tuple(_LN2**k / math.factorial(k) for k in range(11, -1, -1))
    atanh = tuple(2 / power for power in range(17, 0, -2))

    @inline
    def exp_minus(x: Vector) -> Vector:
        exponent = minimum(x, 700.0) * (-1 / _LN2)
        rounded = exponent + rounder
        fraction, power = exponent - (rounded - rounder), splat(floats, 0)
        for coefficient in taylor:
            power = power * fraction + coefficient
        return reinterpret(floats, reinterpret(bits, power) + (reinterpret(bits, rounded) << 52))

    @inline
    def log(x: Vector) -> Vector:
        biased = (reinterpret(bits, x) + ((1023 << 52) - root_half)) >> 52
        mantissa = reinterpret(floats, reinterpret(bits, x) - ((biased - 1023) << 52))
        exponent = reinterpret(floats, reinterpret(bits, splat(floats, rounder)) + biased) - (
            rounder + 1023
        )
        ratio, total = (mantissa - 1.0) / (mantissa + 1.0), splat(floats, 0)
        for coefficient in atanh:
            total = total * (ratio * ratio) + coefficient
        return exponent * _LN2 + total * ratio

    return exp_minus, log


@cache
def make_odds_pair(width: int, largest: float) -> tuple[Kernel, Kernel]:
    """From log2 of the odds against an event to its probability, and back, to about 1e-5.

    Odds above 2^`largest` count as that. Even odds and a probability of ½ give each other exactly.
    """
    floats, bits = vector_type("float32", width), vector_type("uint32", width)
    integers = vector_type("int32", width)
    even_term, odd_term = _EXP2_RATIO
    linear_term, cubic_term = _LOG2_SERIES

    @inline
    def probability_of(log_odds: Vector) -> Vector:
        exponent = minimum(log_odds, largest)
        rounded = exponent + _ROUNDER
        fraction = exponent - (rounded - _ROUNDER)
        even, odd = fraction * fraction + even_term, fraction * odd_term
        against = reinterpret(bits, even + odd) + (reinterpret(bits, rounded) << 23)
        return (even - odd) / (even - odd + reinterpret(floats, against))

    @inline
    def log_odds_of(probability: Vector) -> Vector:
        rest = 1.0 - probability
        # A power of two brings the probability near its complement, where the series is short.
        shift = (reinterpret(bits, rest) - reinterpret(bits, probability) + (1 << 22)) & 0xFF800000
        near = reinterpret(floats, reinterpret(bits, probability) + shift)
        ratio = (rest - near) / (rest + near)
        exponent = convert(floats, reinterpret(integers, shift >> 23))
        return (ratio * ratio * cubic_term + linear_term) * ratio + exponent

    return probability_of, log_odds_of


@cache
def make_rough_pair(width: int, largest: float) -> tuple[Kernel, Kernel]:
    """x ↦ 2^-min(x, largest) for x ≥ 0, and (x, y) ↦ log2(x / y), after Mitchell.

    A float's bits are nearly its logarithm: exact at powers of two, and at most 0.087 too low.
    """
    floats, bits = vector_type("float32", width), vector_type("uint32", width)

    @inline
    def exp2_minus(x: Vector) -> Vector:
        return reinterpret(floats, convert(bits, (127.0 - minimum(x, largest)) * 2.0**23))

    @inline
    def log2_ratio(x: Vector, y: Vector) -> Vector:
        return convert(floats, reinterpret(bits, x) - reinterpret(bits, y)) * 2.0**-23

    return exp2_minus, log2_ratio


@cache
def make_rough_odds_pair(width: int, largest: float) -> tuple[Kernel, Kernel]:
    """As `make_odds_pair`, by Mitchell's approximation."""
    exp2_minus, log2_ratio = make_rough_pair(width, largest)

    @inline
    def probability_of(log_odds: Vector) -> Vector:
        odds = exp2_minus(log_odds)
        return odds / (odds + 1.0)

    @inline
    def log_odds_of(probability: Vector) -> Vector:
        return log2_ratio(1.0 - probability, probability)

    return probability_of, log_odds_of
