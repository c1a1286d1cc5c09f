"""Min-sum and sum-product, on the same trellis as the LP decoders."""

from abc import abstractmethod
from dataclasses import replace

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Request
from nbldpc.decoders.engine import FixedPoint, Plan
from nbldpc.decoders.fast_lp import ascent_plan
from nbldpc.decoders.iterative import PRECISIONS, IterativeDecoder
from nbldpc.decoders.result import DecodeResult
from nbldpc.decoders.tanner import alphabet_of
from nbldpc.kernels.trellis.methods import Method
from nbldpc.kernels.trellis.propagation import FLOODING, LAYERED
from nbldpc.kernels.trellis.semirings import hard_minimum, probabilities, soft_minimum
from nbldpc.rings import Ring

SCHEDULES = {"flooding": FLOODING, "layered": LAYERED}
_LEAST_PROOF_ITERATIONS = 64
_LARGE_FIELD = 16


class MessagePassing(IterativeDecoder):
    @abstractmethod
    def _propagate(self, request: Request) -> DecodeResult: ...

    def _decode(self, request: Request) -> DecodeResult:
        result = self._propagate(replace(request, certify=False))
        if not request.certify:
            return result
        plan = ascent_plan(max(self.max_iterations, _LEAST_PROOF_ITERATIONS))
        proof = self._run(plan, replace(request, beliefs=False))
        assert proof.certified is not None
        agreed = result.success & (result.words == proof.words).all(axis=1)
        return replace(result, lower_bound=proof.lower_bound, certified=proof.certified & agreed)


class MinSum(MessagePassing):
    """Belief propagation with the minimum in place of the sum. The costs' scale does not matter.

    Args:
        scale: the factor, at most 1, on every check's messages. Try 0.75 to 0.9; too low a
            one can raise the error floor.
        schedule: "flooding", or "layered", which needs about half the iterations.
        precision: "float32", "int16" (for the frames and codes that allow it) or "auto".

    >>> from nbldpc import costs_from_llrs, hamming_code
    >>> llrs = [2.0, 3.1, -0.4, 2.2, 1.9, 2.7, 1.5]
    >>> MinSum(hamming_code(3), scale=0.8).decode(costs_from_llrs(llrs, 2)).words.tolist()
    [0, 0, 0, 0, 0, 0, 0]
    """

    _command_name = "min-sum"

    def __init__(
        self,
        code: Code,
        *,
        scale: float = 1.0,
        schedule: str = "flooding",
        precision: str = "auto",
        max_iterations: int = 64,
        stop_early: bool = True,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, stop_early, threads)
        self.scale = _checks.number("scale", scale, 0, 1, "(]")
        self.schedule = _checks.choice("schedule", schedule, SCHEDULES)
        self.precision = _checks.choice("precision", precision, PRECISIONS)

    def _propagate(self, request: Request) -> DecodeResult:
        fixed_point = None
        # A belief is a cost plus one message per check, and two beliefs must add without overflow.
        peak = 16383 // (1 + 3 * self._engine.column_degree)
        if peak >= 64 and self._may_use_int16:
            fixed_point = FixedPoint(peak, bulk=peak, limit=3 * peak)
        method = Method(hard_minimum, SCHEDULES[self.schedule])
        plan = Plan(method, self.max_iterations, self.stop_early, self.scale, fixed_point)
        return self._run(plan, request)


class SumProduct(MessagePassing):
    """Belief propagation. Costs must be true negative log-likelihoods, in nats.

    It works on probabilities, through the Walsh-Hadamard transform where the ring adds like
    Z2^m. A frame in which float32 probabilities saturate to harm is decoded again with more
    range, which is far slower.

    Args:
        schedule: "layered", or "flooding", which needs about twice the iterations.

    >>> from nbldpc import costs_from_llrs, hamming_code
    >>> llrs = [2.0, 3.1, -0.4, 2.2, 1.9, 2.7, 1.5]
    >>> SumProduct(hamming_code(3)).decode(costs_from_llrs(llrs, 2)).words.tolist()
    [0, 0, 0, 0, 0, 0, 0]
    """

    _command_name = "sum-product"

    def __init__(
        self,
        code: Code,
        *,
        schedule: str = "layered",
        max_iterations: int = 64,
        stop_early: bool = True,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, stop_early, threads)
        self.schedule = _checks.choice("schedule", schedule, SCHEDULES)

    def _propagate(self, request: Request) -> DecodeResult:
        plan = sum_product_plan(
            self.code.ring, self.schedule, self.max_iterations, self.stop_early, request
        )
        return self._run(plan, request)


def sum_product_plan(
    ring: Ring, schedule: str, iterations: int, stop_early: bool, request: Request
) -> Plan:
    fast, safe = (Method(each, SCHEDULES[schedule]) for each in (probabilities, soft_minimum))
    if request.unit != 1:
        return Plan(safe, iterations, stop_early, kappa=request.unit)
    # Without the transform, probabilities reach lower, and are still far faster than logarithms.
    between = ring.q >= _LARGE_FIELD and fast.transforms(alphabet_of(ring))
    fallbacks = (replace(fast, may_transform=False), safe) if between else (safe,)
    return Plan(fast, iterations, stop_early, fallbacks=fallbacks)
