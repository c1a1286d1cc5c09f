"""How alternatives (plus) and consecutive branches (times) combine.

A metric is q vectors, one per symbol or state. Only ratios within a metric matter. Metrics of
costs are stored with entry 0 equal to 0, so that entry takes neither memory nor arithmetic. An
edge's metric of probabilities is followed by the factor that would bring its sum to 1.
"""

import math
import operator
from dataclasses import dataclass
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.elementary import make_exp_minus, make_log1p
from nbldpc.kernels.lanes.layout import LaneType
from nbldpc.kernels.lanes.simd import Rows, Vector, maximum, minimum


@dataclass(frozen=True)
class Semiring:
    lane: LaneType
    plus: Kernel  # (a, b, kappa)
    times: Kernel
    zero: float  # impossible
    one: float  # neutral
    holds_costs: bool
    is_soft: bool = False

    @property
    def first_stored(self) -> int:
        return int(self.holds_costs)

    def rows_per_edge(self, q: int) -> int:
        if self.lane.span > 1:
            return q // self.lane.span
        return q - 1 if self.holds_costs else q + 1


@cache
def hard_minimum(lane: LaneType) -> Semiring:
    @inline
    def plus(a: Vector, b: Vector, kappa: Rows) -> Vector:
        return minimum(a, b)

    # Decoders subtract metrics, so their "impossible" is finite. Proofs, in float64, never do.
    impossible = {"int16": 32767, "float32": 1e30, "float64": math.inf}[lane.element]
    return Semiring(lane, plus, operator.add, impossible, 0.0, holds_costs=True)


@cache
def soft_minimum(lane: LaneType) -> Semiring:
    """-log(exp(-κa) + exp(-κb)) / κ, in a form that cannot overflow for any κ."""
    # Beyond exp(-20) the correction is below float32's resolution, and its powers are denormal.
    exp_minus, log1p = make_exp_minus(lane.width, 20.0), make_log1p(lane.width)

    @inline
    def plus(a: Vector, b: Vector, kappa: Rows) -> Vector:
        lower = minimum(a, b)
        return lower - log1p(exp_minus((maximum(a, b) - lower) * kappa[0])) * kappa[1]

    return Semiring(lane, plus, operator.add, 1e30, 0.0, True, is_soft=True)


@cache
def probabilities(lane: LaneType) -> Semiring:
    @inline
    def plus(a: Vector, b: Vector, kappa: Rows) -> Vector:
        return a + b

    return Semiring(lane, plus, operator.mul, 0.0, 1.0, holds_costs=False)
