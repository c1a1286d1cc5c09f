"""Box and Muller's transform: two normal values from 64 random bits.

The radius takes 40 of them, so the noise is exact out to 7.5σ.
"""

import math
from typing import Any

from nbldpc.kernels.lanes.compiling import inline
from nbldpc.kernels.lanes.operations import deinterleave, interleave, square_root
from nbldpc.kernels.lanes.simd import (
    Vector,
    convert,
    reinterpret,
    reinterpret_rows,
    select,
    splat,
    vector_type,
)

PAIRS = 16  # Chosen: the pairs of normal values in a vector.
_FLOATS, _BITS = vector_type("float32", PAIRS), vector_type("uint32", PAIRS)
# Derived: Taylor coefficients of sin, cos and 2 atanh, highest first; and the float32 bits of √½.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(5, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(6, -1, -1))
_ATANH = tuple(2 / power for power in range(9, 0, -2))
_LN2, _BITS_OF_ROOT_HALF = math.log(2), 0x3F3504F3


@inline
def _polynomial(coefficients: Any, x: Vector) -> Vector:
    total = splat(_FLOATS, coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inline
def add_normal(values: Any, random: Any, pairs: int, sigma: Any) -> None:
    """Both arrays have room for a whole number of vectors. `random` is used up."""
    out, bits = reinterpret_rows(_FLOATS, values), reinterpret_rows(_BITS, random)
    # In two loops, each short enough for the CPU to overlap its rounds.
    for k in range(0, (pairs + PAIRS - 1) // PAIRS * 2, 2):
        high, low = deinterleave(bits[k], bits[k + 1])
        fine = (convert(_FLOATS, low >> 23) + 0.5) * 2.0**-9
        uniform = reinterpret(_BITS, (convert(_FLOATS, high >> 1) + fine) * 2.0**-31)
        exponent = ((uniform + ((127 << 23) - _BITS_OF_ROOT_HALF)) >> 23) - 127
        mantissa = reinterpret(_FLOATS, uniform - (exponent << 23))
        ratio = (mantissa - 1.0) / (mantissa + 1.0)
        logarithm = convert(_FLOATS, exponent) * _LN2 + ratio * _polynomial(_ATANH, ratio * ratio)
        radius = square_root(logarithm * -2.0) * select(
            high & 1 != 0, splat(_FLOATS, sigma), -sigma
        )
        bits[k], bits[k + 1] = reinterpret(_BITS, radius), low
    for k in range(0, (pairs + PAIRS - 1) // PAIRS * 2, 2):
        radius = reinterpret(_FLOATS, bits[k])
        angle = (convert(_FLOATS, bits[k + 1] & 0x7FFFFF) - (2**22 - 0.5)) * (math.pi / 2**23)
        first, second = interleave(
            radius * _polynomial(_COSINE, angle * angle),
            radius * angle * _polynomial(_SINE, angle * angle),
        )
        out[k], out[k + 1] = out[k] + first, out[k + 1] + second
