"""What an iterative decoder asks of the engine."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.decoders.base import Costs, Request
from nbldpc.kernels.check_node.clipping import LARGEST_COST
from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.semirings import log_odds, probabilities
from nbldpc.kernels.lanes.records import Settings
from nbldpc.kernels.layouts.layout import Layout

# Chosen: an infinite cost in float32, where the largest finite one is about 1.
_FLOAT_LIMIT = 256.0
_LOG_ODDS_LIMIT = 4096.0  # Chosen: an infinite LLR, beside which a message keeps three decimals.
_ONE, _LARGEST_INT16 = 2**15, 2**15 - 1  # Derived: fixed-point fractions count 32768ths.
# Chosen: a search's calls come in all sizes, and all get the layout for this many frames.
SEARCH_FRAMES = 1024


class FixedPoint(NamedTuple):
    """The most that a frame's largest cost, its bulk of costs, and a message become in int16."""

    peak: int
    bulk: int
    limit: int
    method: Method | None = None  # if not the plan's


class WholeNumbers(NamedTuple):
    """A quantizer: its step, the largest message and belief, and the integer type that fits."""

    step: float
    limit: int
    ceiling: int
    element: str


@dataclass(frozen=True)
class Plan:
    method: Method
    max_iterations: int
    stop_early: bool
    gain: float = 1.0
    fixed_point: FixedPoint | None = None
    fallbacks: tuple[Method, ...] = ()  # each for the frames that the one before cannot resolve
    kappa: float | NDArray[np.float64] = 1.0  # one, or one for each frame
    kappa_growth: NDArray[np.float64] = field(default_factory=lambda: np.ones(1))
    extrapolations: NDArray[np.float64] = field(default_factory=lambda: np.zeros(1))  # as many
    offset: float = 0.0
    jitter: float = 0.0
    list_length: int = 0
    whole_numbers: WholeNumbers | None = None
    is_grouped: bool = False  # whether the checks go in the order of `schedule="grouped"`
    usual_frames: int = 1  # Fewer in a call get the layout of so many, which spares compiling.
    prepared: dict[Any, Any] = field(default_factory=dict, init=False)  # by its engine

    @cached_property
    def arithmetics(self) -> list[tuple[Method, str]]:
        """The methods and lane types to try on a frame, in order."""
        if self.whole_numbers:
            return [(self.method, self.whole_numbers.element)]
        narrow = [(self.fixed_point.method or self.method, "int16")] if self.fixed_point else []
        return narrow + [(method, "float32") for method in (self.method, *self.fallbacks)]

    def as_held(self, costs: Costs) -> tuple[Costs, float]:
        """Lowered costs after the quantization or the clipping of the first arithmetic."""
        if self.whole_numbers:
            step, limit = self.whole_numbers[:2]
            return np.floor(np.minimum(costs / step, limit) + 0.5), step
        largest: dict[Any, float] = {
            probabilities: LARGEST_COST,
            log_odds: _LOG_ODDS_LIMIT * math.log(2),
        }
        return np.minimum(costs, largest.get(self.method.semiring, math.inf)), 1.0

    def settings(self, layout: Layout, request: Request) -> Settings:
        gain, peak, bulk, limit = self.gain, 1.0, 1.0, _FLOAT_LIMIT
        step, ceiling, offset = 1.0, _LARGEST_INT16, self.offset / request.unit
        if self.whole_numbers:
            step, limit, ceiling, _ = self.whole_numbers
            gain, offset = min(round(gain * _ONE), _LARGEST_INT16), in_steps(self.offset, step)
        elif layout.semiring.clips_messages:
            limit = _LOG_ODDS_LIMIT
        elif self.fixed_point and layout.lane.element == "int16":
            # No product with an odd fraction is a half, which would round up whatever its sign.
            gain = min(round(gain * _ONE), _LARGEST_INT16) | 1
            peak, bulk, limit, _ = self.fixed_point
        return Settings(
            max_iterations=self.max_iterations,
            stop_early=self.stop_early,
            wants_beliefs=request.beliefs,
            has_syndromes=request.syndromes is not None,
            keeps_nearest=request.nearest,
            refuses_wide=bool(self.fallbacks) or not layout.semiring.clips_messages,
            gain=float(gain),
            peak=float(peak),
            bulk=float(bulk),
            limit=float(limit),
            ceiling=float(ceiling + layout.semiring.base),
            step=float(step / request.unit),
            offset=float(offset),
            jitter=self.jitter,
            list_length=self.list_length,
            kappa_growth=self.kappa_growth,
            extrapolations=self.extrapolations,
            steps=len(self.kappa_growth),
        )


def in_steps(cost: float, step: float) -> int:
    return math.floor(min(cost / step, _ONE) + 0.5)
