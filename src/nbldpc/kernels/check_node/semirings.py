"""How alternatives (plus) and consecutive branches (times) combine.

A metric is q vectors, one per symbol or state. Only ratios within a metric matter. *Anchored*
costs are stored with entry 0 equal to 0, so that entry takes neither memory nor arithmetic. Others
count from their lowest. An edge's metric of probabilities is followed by the factor that would
bring its sum to 1.
"""

import math
import operator
from dataclasses import dataclass, replace
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.elementary import make_exp_minus, make_log1p
from nbldpc.kernels.lanes.records import LaneType
from nbldpc.kernels.lanes.simd import Rows, Vector, maximum, minimum, reinterpret, vector_type


@dataclass(frozen=True)
class Semiring:
    lane: LaneType
    plus: Kernel  # (a, b, kappa)
    times: Kernel
    zero: float  # impossible
    one: float  # neutral
    holds_costs: bool
    is_anchored: bool = False
    is_soft: bool = False
    clips_messages: bool = False  # If so, a frame may need a second try with more range.

    @property
    def first_stored(self) -> int:
        return int(self.is_anchored)

    @property
    def base(self) -> int:
        """How a belief of 0 is stored. So int8 holds 0 to 255, where no cost is negative."""
        return -128 if self.lane.element == "int8" and not self.is_anchored else 0


# Chosen: decoders subtract metrics, so their "impossible" is finite. Proofs, in float64, never do.
_IMPOSSIBLE = {"int8": 127, "int16": 32767, "float32": 1e30, "float64": math.inf}


@inline
def _least(a: Vector, b: Vector, kappa: Rows) -> Vector:
    return minimum(a, b)


@cache
def hard_minimum(lane: LaneType) -> Semiring:
    return Semiring(lane, _least, operator.add, _IMPOSSIBLE[lane.element], 0.0, True, True)


def _make_least_by_bits(lane: LaneType) -> Kernel:
    """Floats that are not negative order as their bits do, which spares the CPU's adders."""
    vector, integers = lane.vector, vector_type(lane.unsigned.removeprefix("u"), lane.width)

    @inline
    def least(a: Vector, b: Vector, kappa: Rows) -> Vector:
        return reinterpret(vector, minimum(reinterpret(integers, a), reinterpret(integers, b)))

    return least


@cache
def min_sum_from_lowest(lane: LaneType) -> Semiring:
    return replace(hard_minimum(lane), plus=_make_least_by_bits(lane), is_anchored=False)


@cache
def min_max_from_lowest(lane: LaneType) -> Semiring:
    return replace(min_sum_from_lowest(lane), times=maximum)


@cache
def soft_minimum(lane: LaneType) -> Semiring:
    """-log(exp(-κa) + exp(-κb)) / κ, in a form that cannot overflow for any κ."""
    # Beyond exp(-20) the correction is below float32's resolution, and its powers are denormal.
    exp_minus, log1p = make_exp_minus(lane.width, 20.0), make_log1p(lane.width)

    @inline
    def plus(a: Vector, b: Vector, kappa: Rows) -> Vector:
        lower = minimum(a, b)
        return lower - log1p(exp_minus((maximum(a, b) - lower) * kappa[0])) * kappa[1]

    return Semiring(lane, plus, operator.add, 1e30, 0.0, True, True, is_soft=True)


@cache
def probabilities(lane: LaneType) -> Semiring:
    @inline
    def plus(a: Vector, b: Vector, kappa: Rows) -> Vector:
        return a + b

    return Semiring(lane, plus, operator.mul, 0.0, 1.0, holds_costs=False, clips_messages=True)


@cache
def log_odds(lane: LaneType) -> Semiring:
    """For q = 2: log2 of each bit's odds. Its check is spelt out, and takes no `plus`."""
    return replace(hard_minimum(lane), clips_messages=True)
