"""The decoding LP as a unit flow through each check's trellis, solved by HiGHS."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc._memory import available_memory
from nbldpc.codes.code import Code

Floats = NDArray[np.float64]

# Measured: the model, HiGHS's copies of it and its interior point take about this much.
_BYTES_PER_FLOW = 1500
_MOST_BYTES = 32 * 2**30  # Chosen: HiGHS would take days over a larger model.
_PEAK = 1e5  # Chosen: HiGHS's tolerances are absolute, so the largest cost is scaled to this.
# Chosen: an optimum below this share of the cap is sought again, with a cap so many times itself.
_RESOLVED, _HEADROOM = 1e-4, 1e3
_ZERO = 1e-7  # Chosen: an indicator this near to 0 or 1 is rounded to it.
_OPTIMAL, _INFEASIBLE = 0, 2  # `linprog`'s status codes


class SolverError(RuntimeError, ValueError):
    """Also a ValueError, so that the command line reports it in one line."""


@dataclass(frozen=True)
class Solution:
    indicators: Floats | None  # (n, q), unless no point is feasible
    iterations: int = 0
    duals: Floats | None = None  # u, (edges, q)


def check_flow_count(code: Code) -> None:
    flows, available = code._rows.nnz * code.ring.q**2, min(available_memory(), _MOST_BYTES)
    if flows * _BYTES_PER_FLOW > available:
        raise ValueError(
            f"the exact LP of this code has {flows:,} variables and needs about "
            f"{flows * _BYTES_PER_FLOW / 2**30:.1f} GiB, but memory is limited to "
            f"{available / 2**30:.1f} GiB; FastLP(code, anneal_iterations=1000) comes close"
        )


class FlowModel:
    """Variables: the indicators x[i, a], then the flows f[edge, s, a] from state s on symbol a.

    Rows: Σ_s f[edge, s, a] = x[i, a]; then Σ_a x[i, a] = 1; then the balance of each trellis node.
    """

    def __init__(self, code: Code) -> None:
        H, ring, n, q = code._matrix, code.ring, code.n, code.ring.q
        self.shape, self.couplings = (n, q), H.nnz * q
        edge, state, symbol = np.indices((H.nnz, q, q)).reshape(3, -1)
        flow = n * q + np.arange(len(edge))
        # A check of degree d has d + 1 layers of nodes.
        layer = edge + np.repeat(np.arange(code.m), np.diff(H.indptr))[edge]
        nodes = self.couplings + n
        successor = ring.add[state, ring.mul[symbol, H.data[edge]]]
        blocks = [
            (edge * q + symbol, flow, -1),
            (np.arange(self.couplings), (H.indices[:, None] * q + np.arange(q)).ravel(), 1),
            (self.couplings + np.arange(n * q) // q, np.arange(n * q), 1),
            (nodes + layer * q + state, flow, 1),
            (nodes + (layer + 1) * q + successor, flow, -1),
        ]
        rows, columns = (np.concatenate([block[k] for block in blocks]) for k in (0, 1))
        signs = np.concatenate([np.full(len(block[0]), float(block[2])) for block in blocks])
        size = nodes + (H.nnz + code.m) * q, n * q + len(flow)
        self.matrix = scipy.sparse.csc_array((signs, (rows, columns)), shape=size)
        self.sources = nodes + (H.indptr[:-1] + np.arange(code.m)) * q
        self.sinks = nodes + (H.indptr[1:] + np.arange(code.m)) * q

    def solve(self, costs: Floats, syndrome: Symbols) -> Solution:
        """Minimise `costs`, (n, q), whose lowest at each position is 0."""
        finite = np.where(costs < np.inf, costs, 0)
        cap = float(finite.max()) or 1.0
        best = self._solve_capped(costs, cap, syndrome)
        while best.indicators is not None:
            value = float((best.indicators * finite).sum())
            if not 0 < value < cap * _RESOLVED:
                break
            cap = value * _HEADROOM
            finer = self._solve_capped(costs, cap, syndrome)
            if finer.indicators is None or finer.indicators[finite > cap].any():
                break
            best = finer
        return best

    def program(self, costs: Floats, syndrome: Symbols) -> dict[str, Any]:
        """The arguments of SciPy's `linprog`."""
        rows, columns = self.matrix.shape
        objective, bounds = np.zeros(columns), np.tile([0, np.inf], (columns, 1))
        objective[: costs.size] = np.where(costs < np.inf, costs, 0).ravel()
        bounds[np.flatnonzero(costs == np.inf), 1] = 0
        supply = np.zeros(rows)
        supply[self.couplings : self.couplings + len(costs)] = supply[self.sources] = 1
        supply[self.sinks + syndrome] -= 1
        return {"c": objective, "A_eq": self.matrix, "b_eq": supply, "bounds": bounds}

    def _solve_capped(self, costs: Floats, cap: float, syndrome: Symbols) -> Solution:
        from scipy.optimize import linprog

        scaled = np.where(costs < np.inf, np.minimum(costs, cap) / cap * _PEAK, np.inf)
        program = self.program(scaled, syndrome)
        found = linprog(**program, method="highs-ipm")
        if found.status not in (_OPTIMAL, _INFEASIBLE):
            found = linprog(**program, method="highs-ds")
        if found.status == _INFEASIBLE:
            return Solution(None)
        if found.status != _OPTIMAL:
            raise SolverError(f"HiGHS could not solve the LP: {found.message}")
        x = found.x[: costs.size].reshape(self.shape)
        duals = found.eqlin.marginals[: self.couplings].reshape(-1, self.shape[1]) * (cap / _PEAK)
        return Solution(np.where(x < _ZERO, 0, np.where(x > 1 - _ZERO, 1, x)), found.nit, duals)
