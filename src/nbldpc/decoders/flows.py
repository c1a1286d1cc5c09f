"""The decoding LP as a unit flow through each check's trellis, solved by HiGHS."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.codes.code import Code

Floats = NDArray[np.float64]

_MOST_FLOWS = 20_000_000
# HiGHS's tolerances are absolute, so the largest cost is scaled to this.
_PEAK = 1e5
# An optimum this far below the largest cost is lost in them, and is sought again with a lower cap.
_RESOLVED, _HEADROOM = 1e-4, 1e3
_ZERO = 1e-7
_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = range(3)


@dataclass(frozen=True)
class Solution:
    indicators: Floats | None  # (n, q), if any point was found
    optimal: bool
    iterations: int = 0
    duals: Floats | None = None  # u, (edges, q), from the relaxation
    bound: float = -math.inf  # from branch and bound; +inf if nothing is feasible


def check_flow_count(code: Code) -> None:
    if (flows := code._matrix.nnz * code.ring.q**2) > _MOST_FLOWS:
        raise ValueError(
            f"the exact model of this code has {flows:,} variables, over the limit of "
            f"{_MOST_FLOWS:,}; FastLP(code).decode(costs, certify=True) proves most frames"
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

    def solve(
        self, costs: Floats, syndrome: Symbols, integer: bool, time_limit: float = math.inf
    ) -> Solution:
        """Minimise `costs`, (n, q), whose lowest at each position is 0."""
        deadline, finite = time.monotonic() + time_limit, np.where(costs < np.inf, costs, 0)
        cap = float(finite.max()) or 1.0
        best = self._solve_capped(costs, cap, syndrome, integer, deadline)
        while best.optimal and best.indicators is not None:
            with np.errstate(over="ignore"):
                value = float((best.indicators * finite).sum())
            if not 0 < value < cap * _RESOLVED:
                break
            cap = value * _HEADROOM
            finer = self._solve_capped(costs, cap, syndrome, integer, deadline)
            if not finer.optimal:
                return Solution(best.indicators, optimal=not integer, duals=best.duals)
            if finer.indicators is None or finer.indicators[finite > cap].any():
                break
            best = finer
        return best

    def _solve_capped(
        self, costs: Floats, cap: float, syndrome: Symbols, integer: bool, deadline: float
    ) -> Solution:
        from scipy.optimize import linprog

        rows, columns = self.matrix.shape
        objective, bounds = np.zeros(columns), np.tile([0, np.inf], (columns, 1))
        objective[: costs.size] = np.minimum(costs, cap).ravel() / cap * _PEAK
        bounds[np.flatnonzero(costs == np.inf), 1] = 0
        supply = np.zeros(rows)
        supply[self.couplings : self.couplings + len(costs)] = supply[self.sources] = 1
        supply[self.sinks + syndrome] -= 1
        options: dict[str, Any] = {"method": "highs-ipm"}
        if integer:
            options = {
                "method": "highs",
                "integrality": np.arange(columns) < costs.size,
                "options": {"mip_rel_gap": 0, "time_limit": max(deadline - time.monotonic(), 0)},
            }
        problem = {"A_eq": self.matrix, "b_eq": supply, "bounds": bounds}
        found = linprog(objective, **problem, **options)
        if found.status > _INFEASIBLE and not integer:
            found = linprog(objective, **problem, method="highs-ds")
        if found.status == _INFEASIBLE:
            return Solution(None, optimal=True, bound=math.inf)
        if found.x is None:
            return Solution(None, optimal=False)
        x, unit = found.x[: costs.size].reshape(self.shape), cap / _PEAK
        x = x.round() if integer else np.where(x < _ZERO, 0, np.where(x > 1 - _ZERO, 1, x))
        optimal = found.status == _OPTIMAL
        if integer:
            return Solution(x + 0.0, optimal, bound=found.get("mip_dual_bound", -math.inf) * unit)
        with np.errstate(over="ignore"):
            duals = found.eqlin.marginals[: self.couplings].reshape(-1, self.shape[1]) * unit
        return Solution(x, optimal, found.nit, duals)
