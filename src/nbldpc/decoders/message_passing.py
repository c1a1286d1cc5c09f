"""Sum-product, on the same trellis as the LP decoders, and what min-sum shares with it."""

from dataclasses import replace

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Request
from nbldpc.decoders.engine.engine import Engine
from nbldpc.decoders.engine.tanner import alphabet_of
from nbldpc.decoders.fast_lp import ascent_plan
from nbldpc.decoders.iterative import IterativeDecoder
from nbldpc.decoders.plan import Plan
from nbldpc.decoders.result import DecodeResult
from nbldpc.kernels.check_node.rule import Method, Sweep
from nbldpc.kernels.check_node.semirings import log_odds, probabilities, soft_minimum
from nbldpc.kernels.check_node.walsh_hadamard import can_transform
from nbldpc.kernels.layouts.symbol_parallel.fft_bp import DEGREE_2_FFT_BP
from nbldpc.kernels.rules.belief_propagation import FLOODING, LAYERED
from nbldpc.rings import Ring

SCHEDULES = {"flooding": FLOODING, "layered": LAYERED, "grouped": LAYERED}
_LEAST_PROOF_ITERATIONS = 64  # Chosen: FastLP gets at least so many to find a certificate.
_LARGE_FIELD = 16  # Chosen: from this q up, a second try first uses a float64 transform.


class MessagePassing(IterativeDecoder):
    def _decode(self, request: Request) -> DecodeResult:
        if not request.certify:
            return self._iterate(request)
        result = self._iterate(replace(request, certify=False))
        plan = ascent_plan(max(self.max_iterations, _LEAST_PROOF_ITERATIONS))
        proof = self._run(plan, replace(request, beliefs=False))
        assert proof.certified is not None
        agreed = result.success & (result.words == proof.words).all(axis=1)
        return replace(result, lower_bound=proof.lower_bound, certified=proof.certified & agreed)


class SumProduct(MessagePassing):
    """Belief propagation (BP), the sum-product algorithm of Gallager.

    Costs must be true negative log-likelihoods, in nats.

    It works on log odds for bits, and else on probabilities, through the Walsh-Hadamard transform
    where the ring adds like Z2^m. A frame that float32's range may have harmed is decoded again
    with more range, which is far slower.

    Args:
        code: the code.
        schedule: "layered"; "flooding", which needs about twice the iterations; or "grouped", which
            is layered in an order of the checks that lets many go at once, as DVB's does not.
        retry: False gives no frame that second try, so none takes longer than `max_iterations` of
            the fast arithmetic. That can raise the error floor.
        max_iterations: the most iterations for one frame.
        stop_early: whether a frame ends at its first codeword.
        threads: the most threads to use. None is one for each core.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import costs_from_llrs, hamming_code
    >>> llrs = [2.0, 3.1, -0.4, 2.2, 1.9, 2.7, 1.5]
    >>> SumProduct(hamming_code(3)).decode(costs_from_llrs(llrs, 2)).words.tolist()
    [0, 0, 0, 0, 0, 0, 0]
    """

    _command_name = "sum-product"
    retry = True  # for those that were pickled without this option

    def __init__(
        self,
        code: Code,
        *,
        schedule: str = "layered",
        retry: bool = True,
        max_iterations: int = 64,
        stop_early: bool = True,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, stop_early, threads)
        self.schedule = _checks.choice("schedule", schedule, SCHEDULES)
        self.retry = _checks.flag("retry", retry)

    def _plan(self, unit: float) -> Plan:
        plan = sum_product_plan(
            self._engine, self.schedule, self.max_iterations, self.stop_early, unit
        )
        return plan if self.retry else replace(plan, fallbacks=())


def sum_product_method(engine: Engine, schedule: str = "layered") -> Method:
    if schedule != "flooding" and engine.suits_degree_2_fft_bp:
        return Method(probabilities, DEGREE_2_FFT_BP)
    is_binary = engine.unit_coefficients and engine.code.ring.q == 2
    return Method(log_odds if is_binary else probabilities, SCHEDULES[schedule])


def sum_product_plan(
    engine: Engine, schedule: str, iterations: int, stop_early: bool, unit: float
) -> Plan:
    fast = Plan(sum_product_method(engine, schedule), iterations, stop_early)
    return with_retries(fast, engine.code.ring, SCHEDULES[schedule], unit)


def with_retries(plan: Plan, ring: Ring, sweep: Sweep, unit: float) -> Plan:
    """A frame that the plan's clipping may have harmed ends up on exact logarithms."""
    exact = Method(soft_minimum, sweep)
    if unit != 1:
        return replace(plan, method=exact, kappa=unit)
    # A transform in float64 reaches twice as low, and is still far faster than logarithms.
    between = ring.q >= _LARGE_FIELD and can_transform(alphabet_of(ring))
    return replace(plan, fallbacks=(*[replace(plan.method, spectra="float64")] * between, exact))
