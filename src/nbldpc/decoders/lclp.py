"""Punekar and Flanagan's low-complexity LP decoder."""

import math

import numpy as np

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.decoders.iterative import IterativeDecoder
from nbldpc.decoders.plan import Plan
from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.semirings import hard_minimum, soft_minimum
from nbldpc.kernels.rules.lclp import ALTERNATIVE, COORDINATE, EXHAUSTIVE

CHECK_NODES = {"trellis": COORDINATE, "alternative": ALTERNATIVE, "exhaustive": EXHAUSTIVE}
_MOST_LOCAL_CODEWORDS = 2**20  # Chosen: the most that the exhaustive check node lists for an edge.


class LCLP(IterativeDecoder):
    """Coordinate ascent on the dual of the decoding LP, one edge and symbol at a time.

    This is the decoder of Punekar and Flanagan, "Trellis-Based Check Node Processing for
    Low-Complexity Nonbinary LP Decoding". It treats symbol 0 specially, so its error rate depends
    on the word sent; `FastLP` is both faster and better. `ReferenceLCLP` is the same decoder in
    plain NumPy, and `kernels/rules/lclp.py` has the update rule that runs here.

    Args:
        code: the code.
        kappa: the sharpness of the soft minimum, in inverse units of cost. inf is the minimum.
        check_node: "trellis", "alternative" (the paper's metric μ̄) or "exhaustive". They differ
            only in rounding and in time.
        max_iterations: the most iterations for one frame.
        stop_early: whether a frame ends at its first codeword.
        threads: the most threads to use. None is one for each core.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import costs_from_symbols, tanner_code
    >>> received = [1] * 3 + [0] * 152
    >>> result = LCLP(tanner_code()).decode(costs_from_symbols(received, 2, 0.02))
    >>> bool(result.success), int(result.words.sum())
    (True, 0)
    """

    _command_name = "lclp"

    def __init__(
        self,
        code: Code,
        *,
        kappa: float = math.inf,
        check_node: str = "trellis",
        max_iterations: int = 64,
        stop_early: bool = True,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, max_iterations, stop_early, threads)
        self.kappa = _checks.number("kappa", kappa, 1e-30, math.inf, "[]")
        self.check_node = _checks.choice("check_node", check_node, CHECK_NODES)
        q, degree = code.ring.q, int(np.diff(code._rows.indptr).max(initial=1))
        if check_node == "exhaustive" and q ** min(degree - 1, 64) > _MOST_LOCAL_CODEWORDS:
            raise ValueError(
                f"the exhaustive check node would list {q}^{degree - 1} words for each edge, over "
                f"the limit of {_MOST_LOCAL_CODEWORDS:,}; check_node='trellis' is equivalent"
            )

    def _plan(self, unit: float) -> Plan:
        semiring = hard_minimum if self.kappa == math.inf else soft_minimum
        method = Method(semiring, CHECK_NODES[self.check_node])
        return Plan(method, self.max_iterations, self.stop_early, kappa=self.kappa * unit)
