"""LP decoding with a concave penalty, on the paper's trellis."""

import math
from dataclasses import replace

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.decoders.message_passing import MessagePassing, with_retries
from nbldpc.decoders.plan import Plan
from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.semirings import log_odds
from nbldpc.kernels.rules.penalized_lp import PENALIZED

# Chosen: a short code's waterfall is wide and bears more jitter, which lowers its floor.
_USUAL_BITS, _POWER, _FACTORS = 1000, 1 / 8, (0.75, 1.3)
_MOST_JITTER = 1.8  # derived: no cost then changes its sign


class PenalizedLP(MessagePassing):
    """LP decoding with a concave penalty that makes fractional points dear, over any ring.

    The idea of the penalty is Liu and Draper's. Here it bends the update of the LP's dual, on the
    same trellis as `LCLP`. On short and medium codes it makes fewer errors than belief propagation,
    and has a lower floor; on long ones it gains nothing. Nothing proves that it converges.
    Costs must be true negative log-likelihoods, in nats. `certify=True` runs `FastLP` too.

    Args:
        code: the code.
        penalty: how far the slope below the knee exceeds belief propagation's 1, from 0 to 1.
        knee: in nats. A symbol that is less likely than the best by more gets the LP's update.
        jitter: multiplies the pseudo-random changes to slopes and costs, from 0 to 1.5. They are
            the same for every frame, and after 10 iterations they show in the `beliefs`.
        retry: as for `SumProduct`.
        max_iterations: the penalty reaches its full size after 70.
        stop_early: whether a frame ends at its first codeword.
        threads: None is one for each core.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import costs_from_symbols, tanner_code
    >>> received = [1] * 9 + [0] * 146
    >>> result = PenalizedLP(tanner_code()).decode(costs_from_symbols(received, 2, 0.05))
    >>> bool(result.success), int(result.words.sum())
    (True, 0)
    """

    _command_name = "penalized-lp"

    def __init__(
        self,
        code: Code,
        *,
        penalty: float = 0.1,
        knee: float = 6.0,
        jitter: float = 1.0,
        retry: bool = True,
        max_iterations: int = 200,
        stop_early: bool = True,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, stop_early, threads)
        self.penalty = _checks.number("penalty", penalty, 0, 1, "[]")
        self.knee = _checks.number("knee", knee, 0, math.inf, "[]")
        self.jitter = _checks.number("jitter", jitter, 0, 1.5, "[]")
        self.retry = _checks.flag("retry", retry)

    def _plan(self, unit: float) -> Plan:
        is_binary = self._engine.unit_coefficients and self.code.ring.q == 2
        bits = self.code.n * math.log2(self.code.ring.q)
        by_length = min(max((_USUAL_BITS / bits) ** _POWER, _FACTORS[0]), _FACTORS[1])
        method = Method(log_odds, PENALIZED, exponentiates=not is_binary)
        plan = Plan(
            method,
            self.max_iterations,
            self.stop_early,
            gain=self.penalty,
            offset=self.knee,
            jitter=min(self.jitter * by_length, _MOST_JITTER),
        )
        plan = with_retries(plan, self.code.ring, PENALIZED, unit)
        return plan if self.retry else replace(plan, fallbacks=())
