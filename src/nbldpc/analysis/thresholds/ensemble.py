"""A family of codes, and long random members of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nbldpc import _checks
from nbldpc.codes.code import LABELS, Code, checked_columns
from nbldpc.codes.constructions import binary_code
from nbldpc.codes.irregular import apportioned, checked_shares
from nbldpc.codes.protographs import base_of, checked_base, permuted_copies, shuffled_within
from nbldpc.rings import Ring, checked_ring

_HEAVIEST, _RATE_TOLERANCE = 1000, 0.006  # chosen: the largest degree, and a printed rate's error
_WIDEST_BASE, _FEWEST_COPIES = 2000, 16  # chosen: a base graph's columns, and its least lift


class Ensemble:
    """All long codes with these weights, or all lifts of a protograph.

    Give `column_weights` with `row_weights` or `rate`; or give `base`.

    Args:
        column_weights, row_weights: one weight, or each weight's share, as in {2: 0.4, 3: 0.6}.
        rate: stands for rows as even as can be.
        per_edge: the shares are of the edges, as papers' λ and ρ are, and not of the nodes.
        base: a matrix that counts a protograph's edges. `punctured` names its columns.
        labels: as for `Code.relabel`.

    >>> from nbldpc import GF
    >>> Ensemble(GF(2), column_weights=3, row_weights=6).rate
    0.5
    >>> ar4ja = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]
    >>> Ensemble(GF(2), base=ar4ja, punctured=[4]).rate
    0.5
    """

    def __init__(
        self,
        ring: Ring,
        *,
        column_weights: int | Mapping[int, float] | None = None,
        row_weights: int | Mapping[int, float] | None = None,
        rate: float | None = None,
        per_edge: bool = False,
        base: ArrayLike | None = None,
        punctured: ArrayLike = (),
        labels: str = "random",
    ) -> None:
        self.ring = checked_ring(ring)
        self.labels = _checks.choice("labels", labels, LABELS)
        self.base = None if base is None else checked_base(base)
        rate = None if rate is None else _checks.number("rate", rate, 0, 1)
        if self.base is None:
            if np.size(punctured):
                raise ValueError("punctured names the columns of a base, so it needs one")
            self._take_weights(
                column_weights, row_weights, rate, _checks.flag("per_edge", per_edge)
            )
        elif column_weights is not None or row_weights is not None or per_edge:
            raise ValueError("a base has its own weights, so give no others")
        else:
            self._take_base(self.base, punctured)
        if self._shares @ self._sent <= self._dimension:
            raise ValueError("so many columns are punctured that the rate would be 1 or more")
        if rate is not None and abs(rate - self.rate) > _RATE_TOLERANCE:
            raise ValueError(f"these weights give a rate of {self.rate:.4g}, and not {rate:g}")

    def _take_weights(self, columns: Any, rows: Any, rate: float | None, per_edge: bool) -> None:
        if columns is None or (rows is None and rate is None):
            raise ValueError("give column_weights with row_weights or rate, or else give base")
        self._weights, self._shares = _by_node("column_weights", columns, 1, per_edge)
        self._sent = np.ones(len(self._weights), bool)
        edges = self._weights @ self._shares
        if rows is None:
            whole, part = divmod(round(edges / (1 - (rate or 0)), 9), 1)
            rows = {int(whole): 1 - part, int(whole) + 1: part}
            per_edge = False
        self._row_weights, self._row_shares = _by_node("row_weights", rows, 2, per_edge)
        self._dimension = float(1 - edges / (self._row_weights @ self._row_shares))
        if self._dimension <= 0:
            raise ValueError(
                "the rows must be heavier than the columns, or the rate is not above 0"
            )

    def _take_base(self, base: Any, punctured: Any) -> None:
        m, n = base.shape
        self._weights = base.sum(axis=0)
        self._shares = np.full(n, 1 / n)
        self._row_weights = base.sum(axis=1)
        self._row_shares = np.full(m, 1 / m)
        self._sent = ~np.isin(np.arange(n), checked_columns("punctured", punctured, n))
        self._dimension = 1 - m / n

    @property
    def rate(self) -> float:
        """Per transmitted symbol, if the checks are independent."""
        return round(self._dimension / float(self._shares @ self._sent), 12)

    @property
    def column_weights(self) -> dict[int, float]:
        """Each weight's share of the columns."""
        return _added_up(self._weights, self._shares)

    @property
    def row_weights(self) -> dict[int, float]:
        return _added_up(self._row_weights, self._row_shares)

    def _draw(self, length: int, rng: np.random.Generator) -> tuple[Code, Any]:
        """A member of about this length, and each column's kind."""
        if self.base is None:
            kinds = np.repeat(np.arange(len(self._weights)), apportioned(length, self._shares))
            columns = np.repeat(np.arange(length), self._weights[kinds])
            rows = self._row_sockets(len(columns), rng)
            rows = shuffled_within(np.zeros(len(rows), int), columns, rows, rng)
        else:
            copies = max(length // len(self._weights), _FEWEST_COPIES, 2 * self.base.max())
            kinds = np.repeat(np.arange(len(self._weights)), copies)
            rows, columns = permuted_copies(self.base, copies, rng)
        # The paper's labels follow the columns' order, which must not follow their kind.
        places = rng.permutation(len(kinds))
        kinds = kinds[np.argsort(places)]
        graph = binary_code(rows, places[columns], rows.max() + 1, len(kinds))
        code = graph.relabel(self.ring, self.labels, int(rng.integers(2**62)))
        return code.puncture(np.flatnonzero(~self._sent[kinds])), kinds

    def _row_sockets(self, edges: int, rng: np.random.Generator) -> Any:
        m = round(edges / (self._row_weights @ self._row_shares))
        weights = rng.permutation(np.repeat(self._row_weights, apportioned(m, self._row_shares)))
        spare = edges - weights.sum()
        np.add.at(
            weights, np.resize(np.argsort(-weights, kind="stable"), abs(spare)), np.sign(spare)
        )
        return np.repeat(np.arange(m), weights)

    def __repr__(self) -> str:
        given = f"column_weights={self.column_weights}, row_weights={self.row_weights}"
        if self.base is not None:
            given = f"base={self.base.tolist()}, punctured={np.flatnonzero(~self._sent).tolist()}"
        return f"Ensemble({self.ring!r}, {given}, labels={self.labels!r})"


def _by_node(name: str, given: Any, least: int, per_edge: bool) -> tuple[Any, Any]:
    if not isinstance(given, Mapping):
        given = {_checks.integer(name, given, least, _HEAVIEST): 1.0}
    weights, shares = checked_shares(name, given, least, _HEAVIEST)
    shares = shares / weights if per_edge else shares
    return weights[shares > 0], shares[shares > 0] / shares.sum()


def _added_up(weights: Any, shares: Any) -> dict[int, float]:
    totals = np.bincount(weights, shares)
    return {weight: round(totals[weight].item(), 6) for weight in np.flatnonzero(totals).tolist()}


def ensemble_of(given: Any) -> Ensemble:
    """A code stands for its base graph, or else for its weights."""
    if isinstance(given, Ensemble):
        return given
    if not isinstance(given, Code):
        raise ValueError(f"ensemble must be an Ensemble or a Code, not {type(given).__name__}")
    code, ring = given, given.ring
    labels = next((x for x in ("ones", "paper") if code.relabel(ring, x) == code), "random")
    if code.circulant_size > 1 and code.n // code.circulant_size <= _WIDEST_BASE:
        base, punctured = base_of(code)
        is_a_base = code.m < code.n and base.sum(axis=0).all() and base.sum(axis=1).min() > 1
        if is_a_base and np.isin(punctured, (0, 1)).all():
            return Ensemble(ring, base=base, punctured=np.flatnonzero(punctured), labels=labels)
    columns = np.bincount(code._rows.indices, minlength=code.n)
    rows = np.diff(code._rows.indptr)
    shares = [_added_up(x, np.full(len(x), 1 / len(x))) for x in (columns, rows[rows > 0])]
    ensemble = Ensemble(ring, column_weights=shares[0], row_weights=shares[1], labels=labels)
    kinds, counts = np.unique(
        2 * columns + np.isin(np.arange(code.n), code.punctured), return_counts=True
    )
    ensemble._weights = kinds // 2
    ensemble._shares = counts / code.n
    ensemble._sent = kinds % 2 == 0
    return ensemble
