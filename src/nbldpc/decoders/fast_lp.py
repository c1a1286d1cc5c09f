"""The paper's dual, climbed by over-relaxed block updates."""

from dataclasses import replace

import numpy as np

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Request, word_costs
from nbldpc.decoders.engine.conditioning import typical_costs
from nbldpc.decoders.iterative import MOST_ITERATIONS, PRECISIONS, IterativeDecoder
from nbldpc.decoders.plan import FixedPoint, Plan
from nbldpc.decoders.result import DecodeResult
from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.semirings import hard_minimum, soft_minimum
from nbldpc.kernels.rules.fast_lp import ANNEALING, BLOCK, block_in_int16

OMEGA = 1.7  # Measured: at or near the fewest iterations on each code of docs/performance.md.
# Chosen: duals and state metrics reach a few times the usual costs. A rare large one may saturate.
_FIXED_POINT = FixedPoint(peak=24_000, bulk=7000, limit=32767)
# Chosen: annealing's first κ for each iteration allowed, in units of 1 / the frame's median cost,
# and the factors by which κ has risen at its end, and in the iterations that stand for κ = ∞.
_FIRST_KAPPA_PER_ITERATION, _RISE, _HARD_RISE = 1 / 16, 400.0, 1e9
_ANNEALING_OMEGA, _HARD_ITERATIONS = 1.5, 50  # Chosen: its ω, and the iterations at κ = ∞.
# Chosen: the share of u's drift that is repeated, and how often. With ω = 1.8 it would diverge.
_EXTRAPOLATION, _EXTRAPOLATE_EVERY = 0.85, 12


def ascent_plan(max_iterations: int, stop_early: bool = True, omega: float = OMEGA) -> Plan:
    return Plan(Method(hard_minimum, BLOCK), max_iterations, stop_early, gain=omega / 2)


class FastLP(IterativeDecoder):
    """LP decoding by block ascent: u += ω/2 · (B - u - M) for all of an edge's symbols at once.

    Args:
        code: the code.
        anneal_iterations: frames left open (undecoded, or unproved under `certify=True`) are
            decoded again with this many iterations of rising κ and then 50 at κ = ∞. This
            approaches the LP optimum where plain ascent stalls.
        omega: the over-relaxation ω, between 0 and 2.
        precision: "float32", "int16" (for the frames and codes that allow it) or "auto".
        max_iterations: the most iterations for one frame.
        stop_early: whether a frame ends at its first codeword.
        threads: the most threads to use. None is one for each core.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import costs_from_symbols, tanner_code
    >>> received = [1] * 3 + [0] * 152
    >>> result = FastLP(tanner_code()).decode(costs_from_symbols(received, 2, 0.02), certify=True)
    >>> bool(result.certified), int(result.words.sum())
    (True, 0)
    """

    _command_name = "fast-lp"

    def __init__(
        self,
        code: Code,
        *,
        anneal_iterations: int = 0,
        omega: float = OMEGA,
        precision: str = "auto",
        max_iterations: int = 64,
        stop_early: bool = True,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, stop_early, threads)
        self.anneal_iterations = _checks.integer(
            "anneal_iterations", anneal_iterations, 0, MOST_ITERATIONS
        )
        self.omega = _checks.number("omega", omega, 0, 2)
        self.precision = _checks.choice("precision", precision, PRECISIONS)

    def _plan(self, unit: float) -> Plan:
        plan = ascent_plan(self.max_iterations, self.stop_early, self.omega)
        if self._may_use_int16:
            method = Method(hard_minimum, block_in_int16(self.code.ring.q, self.omega))
            plan = replace(plan, fixed_point=_FIXED_POINT._replace(method=method))
        return plan

    def _decode(self, request: Request) -> DecodeResult:
        result = self._iterate(request)
        if self.anneal_iterations:
            closed = result.success if result.certified is None else result.certified
            for frames, chunk in request.chunks(np.flatnonzero(~closed)):
                result._put(frames, self._annealed(chunk, result._take(frames)))
        return result

    def _annealed(self, request: Request, before: DecodeResult) -> DecodeResult:
        rising = np.geomspace(1, _RISE, self.anneal_iterations)
        first_kappa = _FIRST_KAPPA_PER_ITERATION * self.anneal_iterations
        extrapolations = np.zeros(self.anneal_iterations + 1)
        extrapolations[_EXTRAPOLATE_EVERY:-_EXTRAPOLATE_EVERY:_EXTRAPOLATE_EVERY] = _EXTRAPOLATION
        # The change from u = 0 is no drift, so the first extrapolation only records u.
        extrapolations[_EXTRAPOLATE_EVERY : _EXTRAPOLATE_EVERY + 1] *= 1e-9
        plan = Plan(
            Method(soft_minimum, ANNEALING),
            self.anneal_iterations + _HARD_ITERATIONS,
            self.stop_early,
            gain=_ANNEALING_OMEGA / 2,
            kappa=first_kappa / np.maximum(typical_costs(request.costs), 1e-300),
            kappa_growth=np.append(rising, _HARD_RISE),
            extrapolations=extrapolations,
        )
        after = self._run(plan, request)
        iterations = before.iterations + after.iterations
        if before.lower_bound is None or after.lower_bound is None or after.certified is None:
            return replace(after, iterations=iterations)
        bounds = np.maximum(before.lower_bound, after.lower_bound)
        cheaper = word_costs(request.costs, before.words) < word_costs(request.costs, after.words)
        keep = before.success & ~after.certified & (cheaper | ~after.success)
        after._put(keep, before._take(keep))
        return replace(after, iterations=iterations, lower_bound=bounds)
