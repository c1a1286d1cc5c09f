"""The paper's decoder in plain float64 NumPy, for reading, teaching and testing."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbldpc import _checks
from nbldpc.codes.code import Code, checked_code
from nbldpc.decoders.base import first_fault

Floats = NDArray[np.float64]


class ReferenceLCLP:
    """LCLP on one frame, a step at a time, with every quantity of the paper in view.

    All metrics are costs: the paper's products are sums here, and its sums are soft minima. Edge
    t of check j is the t-th nonzero entry of row j.

    Numbers in brackets are those of the paper's equations. Its v is -u.

    Args:
        code: the code.
        costs: one frame's negative log-likelihoods, (n, q).
        kappa: the sharpness κ of the soft minimum. inf is the minimum.
        syndrome: what the checks must sum to, (m,). None is 0.

    Attributes:
        costs: λ, (n, q), shifted so that symbol 0 costs 0 wherever it is possible.
        u: the dual variables, one (degree, q) array for each check. Set them freely. +inf marks a
            symbol that has been found impossible.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import Code
    >>> lp = ReferenceLCLP(Code([[1, 1, 1]]), [[0, 2], [0, 3], [1, 0]])
    >>> lp.iterate()
    >>> lp.decision()[0].tolist()
    [0, 0, 0]
    """

    def __init__(
        self,
        code: Code,
        costs: ArrayLike,
        *,
        kappa: float = math.inf,
        syndrome: ArrayLike | None = None,
    ) -> None:
        self.code, q = checked_code(code), code.ring.q
        self.kappa = _checks.number("kappa", kappa, 0, math.inf, "(]")
        given = _checks.real_array("costs", costs).astype(np.float64)
        if given.shape != (code.n, q):
            raise ValueError(f"costs must have shape {(code.n, q)}, not {given.shape}")
        if fault := first_fault(given):
            raise ValueError(fault)
        self.costs = given - np.where(np.isinf(given[:, :1]), 0, given[:, :1])
        syndrome = np.zeros(code.m) if syndrome is None else syndrome
        self._syndrome = _checks.frames("syndrome", syndrome, q, code.m).reshape(code.m)
        H = code.H
        rows = [slice(*H.indptr[j : j + 2]) for j in range(code.m)]
        self._columns = [H.indices[row] for row in rows]
        self._coefficients = [H.data[row] for row in rows]
        self._edges_at: list[list[tuple[int, int]]] = [[] for _ in range(code.n)]
        for j, columns in enumerate(self._columns):
            for t, i in enumerate(columns):
                self._edges_at[i].append((j, t))
        self.u = [np.zeros((len(columns), q)) for columns in self._columns]

    def soft_min(self, values: Floats, axis: int = -1) -> Floats:
        """-log(Σ exp(-κ·value)) / κ, and the minimum for κ = ∞.

        Args:
            values: floats.
            axis: the axis to reduce.

        Returns:
            The values without that axis.
        """
        if self.kappa == math.inf:
            return values.min(axis=axis)
        return -np.logaddexp.reduce(-self.kappa * values, axis=axis) / self.kappa

    def _successors(self, j: int, t: int) -> NDArray[np.uint8]:
        """[s, a]: the state s + a·h."""
        ring = self.code.ring
        return ring.add[:, ring.mul[:, self._coefficients[j][t]]]

    def _forward_step(self, j: int, t: int, mu: Floats, u: Floats) -> Floats:
        arriving = np.empty((len(u), len(u)))
        np.put_along_axis(arriving, self._successors(j, t), mu[:, None] + u, axis=0)
        return self.soft_min(arriving)

    def _only(self, state: int) -> Floats:
        return np.where(np.arange(self.code.ring.q) == state, 0, np.inf)

    def mu(self, j: int) -> Floats:
        """μ of (3), (degree + 1, q): [t, s] is the cost of reaching state s with t edges.

        Args:
            j: the check's number, counted from 0.

        Returns:
            float64 (degree + 1, q).
        """
        metrics = [self._only(0)]
        for t, u in enumerate(self.u[j]):
            metrics.append(self._forward_step(j, t, metrics[-1], u))
        return np.array(metrics)

    def nu(self, j: int) -> Floats:
        """ν, (degree + 1, q): [t, s] is the cost of ending the trellis from state s at edge t.

        That is how (5) and (6) index it. (4) indexes it by the remaining edges' sum, which is -s.

        Args:
            j: the check's number, counted from 0.

        Returns:
            float64 (degree + 1, q).
        """
        metrics = [self._only(self._syndrome[j])]
        for t in reversed(range(len(self.u[j]))):
            metrics.append(self.soft_min(self.u[j][t] + metrics[-1][self._successors(j, t)]))
        return np.array(metrics[::-1])

    def mu_bar(self, j: int) -> Floats:
        """μ̄ of (9), (degree + 1, q, q): [t, s, α] is μ[t, s] without symbol α on edge t - 1.

        Args:
            j: the check's number, counted from 0.

        Returns:
            float64 (degree + 1, q, q).
        """
        mu, q = self.mu(j), self.code.ring.q
        metrics = np.full((len(mu), q, q), np.inf)
        for t, alpha in np.ndindex(len(mu) - 1, q):
            without = np.where(np.arange(q) == alpha, np.inf, self.u[j][t])
            metrics[t + 1, :, alpha] = self._forward_step(j, t, mu[t], without)
        return metrics

    def C_alpha(self, j: int, t: int) -> Floats:
        """C_α of (6), for each α: minus the cost to the other edges of putting α on edge t.

        Args:
            j: the check's number, counted from 0.
            t: the edge's place in its check, counted from 0.

        Returns:
            float64 (q,).
        """
        paths = self.mu(j)[t][:, None] + self.nu(j)[t + 1][self._successors(j, t)]
        return -self.soft_min(paths, axis=0)

    def C_alpha_bar(self, j: int, t: int, *, alternative: bool = False) -> Floats:
        """C_ᾱ of (5), for each α: minus the cost of the local codewords without α on edge t.

        `alternative` finds it from μ̄, by (10).

        Args:
            j: the check's number, counted from 0.
            t: the edge's place in its check, counted from 0.
            alternative: use the metric μ̄ of (9) and (10).

        Returns:
            float64 (q,).
        """
        if alternative:
            return -self.soft_min(self.mu_bar(j)[t + 1] + self.nu(j)[t + 1][:, None], axis=0)
        return -self._rivals(self.u[j][t] - self.C_alpha(j, t))

    def _rivals(self, values: Floats) -> Floats:
        """For each α, the soft minimum over all other symbols."""
        return self.soft_min(np.where(np.eye(len(values)), np.inf, values))

    def _belief(self, i: int) -> Floats:
        total = sum((self.u[j][t] for j, t in self._edges_at[i]), np.zeros(self.code.ring.q))
        return self.costs[i] - np.where(total == np.inf, -np.inf, total)

    @property
    def beliefs(self) -> Floats:
        """B, (n, q): λ less the dual variables of each variable node's edges."""
        return np.array([self._belief(i) for i in range(self.code.n)])

    def dual_value(self) -> float:
        """D(u), softened for finite κ, in terms of `costs`. No codeword costs less."""
        checks = sum(self.mu(j)[-1, total] for j, total in enumerate(self._syndrome))
        return float(self.soft_min(self.beliefs).sum() + checks)

    def step(self, j: int, t: int, alpha: int) -> None:
        """Section III's update: set `u[j][t, α]` to ((V_ᾱ - V_α) - (C_ᾱ - C_α)) / 2.

        Args:
            j: the check's number, counted from 0.
            t: the edge's place in its check, counted from 0.
            alpha: the symbol α, from 1 to q - 1.
        """
        u, B, C = self.u[j][t], self._belief(self._columns[j][t]), self.C_alpha(j, t)
        # A symbol that either side rules out would need an infinite step.
        impossible = np.isinf(B) | np.isinf(C)
        u[impossible] = B[impossible] = np.inf
        if not impossible[alpha] and (~impossible).sum() > 1:
            at_variable = B[alpha] - self._rivals(B)[alpha]  # V_ᾱ - V_α - u
            at_check = u[alpha] - C[alpha] + self.C_alpha_bar(j, t)[alpha]  # C_ᾱ - C_α + u
            u[alpha] += (at_variable - at_check) / 2

    def iterate(self) -> None:
        """One iteration: checks in row order, edges in column order, and α = 1 … q-1."""
        for j, columns in enumerate(self._columns):
            for t in range(len(columns)):
                for alpha in range(1, self.code.ring.q):
                    self.step(j, t, alpha)

    def decision(self) -> tuple[NDArray[np.uint8], bool]:
        """Each position's best symbol, and whether that is a codeword with no symbol tied."""
        beliefs = self.beliefs
        word, ranked = beliefs.argmin(axis=1).astype(np.uint8), np.sort(beliefs, axis=1)
        decided = (ranked[:, 0] < ranked[:, 1]).all()
        return word, bool(decided and (self.code.syndrome(word) == self._syndrome).all())

    def __repr__(self) -> str:
        return f"ReferenceLCLP({self.code!r}, <costs>, kappa={self.kappa!r})"
