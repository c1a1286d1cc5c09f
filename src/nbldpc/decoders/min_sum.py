"""Min-sum, and its two forms for hardware over large rings: extended min-sum and min-max."""

import copy
import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from nbldpc import _checks
from nbldpc._checks import NbldpcWarning
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Costs, Request
from nbldpc.decoders.iterative import PRECISIONS
from nbldpc.decoders.message_passing import SCHEDULES, MessagePassing
from nbldpc.decoders.plan import FixedPoint, Plan, in_steps
from nbldpc.decoders.result import DecodeResult
from nbldpc.decoders.whole_numbers import (
    MOST_BELIEF_BITS,
    STEP,
    checked_word_lengths,
    warn_of_step,
    whole_numbers,
)
from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.semirings import (
    Semiring,
    hard_minimum,
    min_max_from_lowest,
    min_sum_from_lowest,
)
from nbldpc.kernels.lanes.records import LaneType
from nbldpc.kernels.rules.quantized import quantized_sweep

_KEPT, _DROPPED_OFFSET = 20, 1.0  # Chosen: extended min-sum's default list length and offset.
# Measured over GF(4) to GF(64): the mean variable degree from which extended min-sum needs a
# scale, and about the best scale below each degree.
_LOW_DEGREE, _SCALES = 2.2, ((2.8, 0.75), (3.5, 0.7), (math.inf, 0.55))
_LARGE_RINGS = range(32, 257), 64  # Chosen: the q, and the least n, at which "auto" means int16.


class MinSumFamily(MessagePassing):
    _has_decoded = False
    scale, offset = 1.0, 0.0

    def _take_options(
        self, scale: float, schedule: str, precision: str, bits: Any, step: Any, belief_bits: Any
    ) -> None:
        q, self._whole = self.code.ring.q, None
        self.scale = _checks.number("scale", scale, 0, 1, "(]")
        self.schedule = _checks.choice("schedule", schedule, SCHEDULES)
        self.bits, self.step, self.belief_bits = checked_word_lengths(bits, step, belief_bits, q)
        self.precision = _checks.choice("precision", precision, PRECISIONS)
        if self.bits is not None:
            if precision != "auto":
                raise ValueError("bits sets the arithmetic, so leave precision out")
            degree = self._engine.column_degree
            self._whole = whole_numbers(
                self.bits, self.step, self.belief_bits, q, degree, self._is_signed
            )
            if in_steps(self._offset_of_all, self.step) >= in_steps(self._whole.limit * scale, 1):
                raise ValueError(
                    f"with {bits} bits of step {step:g}, scale and offset leave every message at 0"
                )

    def _arguments_with(self, name: str, value: Any) -> dict[str, Any]:
        arguments = super()._arguments_with(name, value)
        if name == "bits" and value is None:
            return arguments | {"step": STEP, "belief_bits": None}
        return arguments

    def _adopt(self, rebuilt: Any) -> None:
        super()._adopt(rebuilt)
        self._has_decoded = False  # A new step has yet to be checked against the costs.

    @property
    def _offset_of_all(self) -> float:
        """The offset that is subtracted from every message."""
        return 0.0

    def _unsaturated(self) -> "MinSumFamily | None":
        """The same decoder with the longest beliefs, if its own can saturate."""
        if not self._whole:
            return None
        wider, q = copy.copy(self), self.code.ring.q
        options = MOST_BELIEF_BITS, q, self._engine.column_degree, self._is_signed
        wider._whole = whole_numbers(self.bits or 0, self.step, *options)
        return wider if wider._whole.ceiling > self._whole.ceiling else None

    @property
    def _is_signed(self) -> bool:
        """For bits, min-max and two kept are min-sum too, and it has a quicker form."""
        is_binary = self.code.ring.q == 2 and self._engine.unit_coefficients
        return is_binary and getattr(self, "kept", 2) > 1

    @property
    def _can_tie(self) -> bool:
        return self.bits is not None

    @property
    def _may_use_int16(self) -> bool:
        return self.bits is None and super()._may_use_int16

    def _plan_for(
        self, semiring: Callable[[LaneType], Semiring], list_length: int = 0, **options: Any
    ) -> Plan:
        sweep = quantized_sweep(self.schedule != "flooding", truncates=list_length > 0)
        method = Method(
            hard_minimum if self._is_signed else semiring, sweep, whole=bool(self._whole)
        )
        # A belief is a cost plus one message per check, and two beliefs must add without overflow.
        peak = 16383 // (1 + 3 * self._engine.column_degree)
        in_int16 = peak >= 64 and self._may_use_int16
        return Plan(
            method,
            self.max_iterations,
            self.stop_early,
            fixed_point=FixedPoint(peak, bulk=peak, limit=3 * peak) if in_int16 else None,
            gain=self.scale,
            list_length=list_length,
            whole_numbers=self._whole,
            **options,
        )

    def _check_step(self, costs: Costs, unit: float = 1.0) -> None:
        if self._whole and not self._is_probing:
            warn_of_step(costs, self._whole, unit)

    def _iterate(self, request: Request) -> DecodeResult:
        result = super()._iterate(request)
        # The check takes longer than a short frame, so it is for the first call and for failures.
        if self._whole and (not self._has_decoded or 0 in result.success.tobytes()):
            self._check_step(request.costs, request.unit)
            vars(self)["_has_decoded"] = len(result.success) > 0
        return result

    def _in_callers_units(self, result: DecodeResult, unit: float) -> DecodeResult:
        scaled = super()._in_callers_units(result, unit)
        return replace(scaled, beliefs=result.beliefs) if self._whole else scaled


class MinSum(MinSumFamily):
    """The min-sum algorithm: belief propagation with the minimum in place of the sum.

    Without `offset` and `bits`, the costs' scale does not matter.

    Args:
        code: the code.
        scale: the factor, at most 1, on every check's messages. Try 0.75 to 0.9; too low a one can
            raise the error floor.
        offset: what is then taken off each message, counted from its lowest, in the costs' units.
        schedule: "flooding"; "layered", which needs about half the iterations; or "grouped", as for
            `SumProduct`.
        precision: "float32", "int16" (for the frames and codes that allow it) or "auto".
        bits: the quantization of costs and messages, which are then whole numbers of `step`s and
            the same on every CPU. `beliefs` gives those numbers. For q = 2, one bit is the sign.
        step: the quantization step, in the units of the costs. It needs `bits`.
        belief_bits: the word length of beliefs. None never saturates them.
        max_iterations: the most iterations for one frame.
        stop_early: whether a frame ends at its first codeword.
        threads: the most threads to use. None is one for each core.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import costs_from_llrs, hamming_code
    >>> costs = costs_from_llrs([2.0, 3.1, -0.4, 2.2, 1.9, 2.7, 1.5], 2)
    >>> MinSum(hamming_code(3), scale=0.875).decode(costs).words.tolist()
    [0, 0, 0, 0, 0, 0, 0]
    """

    _command_name = "min-sum"

    def __init__(
        self,
        code: Code,
        *,
        scale: float = 1.0,
        offset: float = 0.0,
        schedule: str = "flooding",
        precision: str = "auto",
        bits: int | None = None,
        step: float = STEP,
        belief_bits: int | None = None,
        max_iterations: int = 64,
        stop_early: bool = True,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, stop_early, threads)
        self.offset = _checks.number("offset", offset, 0, math.inf, "[)")
        self._take_options(scale, schedule, precision, bits, step, belief_bits)

    @property
    def _offset_of_all(self) -> float:
        return self.offset

    def _plan(self, unit: float) -> Plan:
        plan = self._plan_for(min_sum_from_lowest, offset=self.offset)
        if self.offset or self._whole:
            return plan
        return replace(plan, method=Method(hard_minimum, SCHEDULES[self.schedule]))


class ExtendedMinSum(MinSumFamily):
    """Min-sum on truncated lists (Declercq and Fossorier; Voicila and others).

    Each message and trellis step keeps its `kept` cheapest entries, and any that tie with
    the last of them. It depends on the costs' scale.

    Args:
        code: the code.
        kept: the lists' length. From q up, nothing is dropped.
        offset: a dropped symbol's cost above the dearest kept one, in the costs' units.
        scale: the factor on every message. Columns of weight 3 or more need it: try 0.7 for weight
            3, and 0.55 for heavier ones.
        schedule: "layered", "flooding" or "grouped", as for `SumProduct`.
        precision: "float32", "int16" or "auto", as for `MinSum`.
        bits: the quantization of costs and messages, as for `MinSum`. None is no quantization.
        step: the quantization step, in the units of the costs. It needs `bits`.
        belief_bits: the word length of a posteriori values. None never saturates them.
        max_iterations: the most iterations for one frame.
        stop_early: whether a frame ends at its first codeword.
        threads: the most threads to use. None is one for each core.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import GF, costs_from_symbols, peg_code
    >>> code = peg_code(12, 6, 2).relabel(GF(8), "random")
    >>> costs = costs_from_symbols([5] + [0] * 11, 8, 0.1)
    >>> ExtendedMinSum(code, kept=4).decode(costs).words.tolist()
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    """

    _command_name, _int16_codes = "ems", _LARGE_RINGS

    def __init__(
        self,
        code: Code,
        *,
        kept: int = _KEPT,
        offset: float = _DROPPED_OFFSET,
        scale: float = 1.0,
        schedule: str = "layered",
        precision: str = "auto",
        bits: int | None = None,
        step: float = STEP,
        belief_bits: int | None = None,
        max_iterations: int = 64,
        stop_early: bool = True,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, stop_early, threads)
        self.kept = _checks.integer("kept", kept, 1)
        self.offset = _checks.number("offset", offset, 0, math.inf, "[)")
        self._take_options(scale, schedule, precision, bits, step, belief_bits)
        if self.kept >= code.ring.q and self.offset not in (0, _DROPPED_OFFSET):
            warnings.warn(
                f"kept={self.kept} drops none of the {code.ring.q} symbols, so offset has no "
                "effect; lower kept, or use scale",
                NbldpcWarning,
                stacklevel=2,
            )
        weight = code._rows.nnz / code.n
        is_untuned = (self.kept, self.offset, self.scale) == (_KEPT, _DROPPED_OFFSET, 1)
        if is_untuned and weight > _LOW_DEGREE and code.ring.q > 2:
            scale = next(scale for below, scale in _SCALES if weight < below)
            warnings.warn(
                "extended min-sum's defaults suit columns of weight 2, and make several times "
                f"too many errors on this code, whose mean weight is {weight:.3g}; try "
                f"scale={scale} (--decoder ems:scale={scale})",
                NbldpcWarning,
                stacklevel=2,
            )

    def _plan(self, unit: float) -> Plan:
        if self.kept >= self.code.ring.q:
            return self._plan_for(min_sum_from_lowest)
        return self._plan_for(min_sum_from_lowest, self.kept, offset=self.offset)


class MinMax(MinSumFamily):
    """Savin's decoder: a path through a check's trellis costs its dearest branch, not their sum.

    With `bits` it depends on the costs' scale.

    Args:
        code: the code.
        scale: the factor, at most 1, on every check's messages.
        schedule: "layered", "flooding" or "grouped", as for `SumProduct`.
        precision: "float32", "int16" or "auto", as for `MinSum`.
        bits: the quantization of costs and messages, as for `MinSum`. None is no quantization.
        step: the quantization step, in the units of the costs. It needs `bits`.
        belief_bits: the word length of a posteriori values. None never saturates them.
        max_iterations: the most iterations for one frame.
        stop_early: whether a frame ends at its first codeword.
        threads: the most threads to use. None is one for each core.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import GF, costs_from_symbols, peg_code
    >>> code = peg_code(12, 6, 2).relabel(GF(8), "random")
    >>> MinMax(code).decode(costs_from_symbols([5] + [0] * 11, 8, 0.1)).words.tolist()
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    """

    _command_name, _int16_codes = "min-max", _LARGE_RINGS

    def __init__(
        self,
        code: Code,
        *,
        scale: float = 1.0,
        schedule: str = "layered",
        precision: str = "auto",
        bits: int | None = None,
        step: float = STEP,
        belief_bits: int | None = None,
        max_iterations: int = 64,
        stop_early: bool = True,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, stop_early, threads)
        self._take_options(scale, schedule, precision, bits, step, belief_bits)

    def _plan(self, unit: float) -> Plan:
        return self._plan_for(min_max_from_lowest)
