"""What the decoders that run in SIMD lanes share."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

from nbldpc import _checks
from nbldpc._options import is_ours
from nbldpc.codes.code import Code
from nbldpc.decoders.base import BuiltInDecoder, Costs, Request
from nbldpc.decoders.engine.engine import Engine
from nbldpc.decoders.engine.threads import checked_threads
from nbldpc.decoders.plan import Plan
from nbldpc.decoders.result import DecodeResult

PRECISIONS = ("auto", "float32", "int16")
MOST_ITERATIONS = 10**7  # Chosen: the largest `max_iterations`.


class IterativeDecoder(BuiltInDecoder):
    stop_early: bool
    _fails_ties = True
    _usual_frames = 1
    # While a search probes SNRs of its own, there are no warnings and no second tries.
    _is_probing = False
    # The sizes of ring, and the least length, for which precision="auto" means int16.
    _int16_codes = range(2, 9), 200

    def __init__(
        self, code: Code, max_iterations: int, stop_early: bool, threads: int | None
    ) -> None:
        super().__init__(code)
        self.max_iterations = _checks.integer("max_iterations", max_iterations, 1, MOST_ITERATIONS)
        vars(self)["stop_early"] = _checks.flag("stop_early", stop_early)  # A search has no option.
        self.threads = checked_threads(threads)
        self._engine = Engine(code)

    def __setattr__(self, name: str, value: Any) -> None:
        vars(self).pop("_usual_plan", None)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_usual_plan"}

    @abstractmethod
    def _plan(self, unit: float) -> Plan:
        """`unit` is what a cost of 1 is in the caller's costs."""

    @cached_property
    def _usual_plan(self) -> Plan:
        return self._completed_plan(1.0)

    def _completed_plan(self, unit: float) -> Plan:
        is_grouped = getattr(self, "schedule", None) == "grouped"
        plan = replace(self._plan(unit), fallbacks=()) if self._is_probing else self._plan(unit)
        return replace(plan, is_grouped=is_grouped, usual_frames=self._usual_frames)

    def _iterate(self, request: Request) -> DecodeResult:
        # A user's subclass may compute its options.
        is_usual = request.unit == 1 and is_ours(self)
        plan = self._usual_plan if is_usual else self._completed_plan(request.unit)
        return self._engine.run(plan, request, self.threads)

    def _as_held(self, costs: Costs) -> tuple[Costs, float]:
        return self._usual_plan.as_held(costs)

    def _decode(self, request: Request) -> DecodeResult:
        return self._iterate(request)

    def _run(self, plan: Plan, request: Request) -> DecodeResult:
        """A further plan, for frames that the decoder's own has seen."""
        return self._engine.run(
            replace(plan, usual_frames=self._usual_frames), request, self.threads
        )

    @property
    def _may_use_int16(self) -> bool:
        """The default keeps to the kind of code on which the loss was measured; see the manual."""
        code, precision = self.code, getattr(self, "precision", "float32")
        sizes, least_length = self._int16_codes
        measured = (
            code.ring.q in sizes and code.n >= least_length and self._engine.column_degree <= 8
        )
        return self._engine.unit_coefficients and (
            precision == "int16" or (precision == "auto" and measured)
        )
