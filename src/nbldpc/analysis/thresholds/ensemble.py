"""A family of codes, and long random members of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from nbldpc import _checks
from nbldpc.analysis.density_evolution.edge_types import (
    EdgeTypes,
    Nodes,
    of_protograph,
)
from nbldpc.codes.code import LABELS, Code, checked_columns
from nbldpc.codes.constructions import binary_code
from nbldpc.codes.irregular import apportioned, checked_shares
from nbldpc.codes.protographs import (
    MOST_PARALLEL,
    checked_base,
    permuted_copies,
    shuffled_within,
)
from nbldpc.rings import Ring, checked_ring

_HEAVIEST, _RATE_TOLERANCE = 1000, 0.006  # chosen: the largest degree, and a printed rate's error
_FEWEST_COPIES = 16  # chosen: the least lift of a base graph
_WIDEST_CHAIN = 5000  # chosen: columns, as its base is a dense matrix
_BALANCE = 0.005  # chosen: by which printed shares may miscount a type's edges


class Ensemble:
    """All long codes with a degree distribution, or all lifts of a protograph.

    Give `column_weights` with `row_weights` or `rate`; or give `base`. `multi_edge` and `coupled`
    make multi-edge-type ensembles and spatially coupled chains.

    Args:
        ring: the codes' ring.
        column_weights: the variable degree, or each degree's share, as in {2: 0.4, 3: 0.6}.
        row_weights: the same for the check nodes.
        rate: stands for check degrees that are as even as can be.
        per_edge: the shares are of the edges, as papers' λ and ρ are, and not of the nodes.
        base: a protograph: a matrix that counts edges.
        punctured: the columns of `base` that are not transmitted.
        labels: as for `Code.relabel`.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import GF
    >>> Ensemble(GF(2), column_weights=3, row_weights=6).rate
    0.5
    >>> ar4ja = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]
    >>> Ensemble(GF(2), base=ar4ja, punctured=[4]).rate
    0.5
    """

    # For a multi-edge-type ensemble: each variable class's and each check class's edges by type.
    _edges: Any = None
    _chain: tuple[int, int, int] | None = None
    _origin = ""  # how it follows from a code
    _hides_a_chain = False  # whether that code has more structure than these types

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

    @classmethod
    def multi_edge(
        cls,
        ring: Ring,
        variables: Iterable[tuple[float, Sequence[int]]],
        checks: Iterable[tuple[float, Sequence[int]]],
        *,
        punctured: ArrayLike = (),
        labels: str = "random",
    ) -> "Ensemble":
        """A multi-edge-type ensemble, after Richardson and Urbanke.

        Args:
            ring: the codes' ring.
            variables: the classes of variable nodes, each as (share, edges of each type).
            checks: those of check nodes. All shares are of the same length.
            punctured: the classes of variable nodes that are not transmitted, counted from 0.
            labels: as for `Code.relabel`.

        Raises:
            ValueError: if a type has other numbers of edges at variable nodes and at checks.

        >>> from nbldpc import GF
        >>> variables = [(0.1, (3, 20, 0)), (0.025, (3, 25, 0)), (0.875, (0, 0, 1))]
        >>> Ensemble.multi_edge(GF(2), variables, [(0.025, (15, 0, 0)), (0.875, (0, 3, 1))]).rate
        0.1
        """
        left, right = _checked_nodes("variables", variables), _checked_nodes("checks", checks)
        if left.edges.shape[1] != right.edges.shape[1]:
            raise ValueError("variables and checks must count the same types of edge")
        ends = left.sockets, right.sockets
        for kind in np.flatnonzero(~np.isclose(*ends, _BALANCE, 0) | (ends[0] == 0)):
            raise ValueError(
                f"type {kind} has {ends[0][kind]:.5g} edges at variable nodes and "
                f"{ends[1][kind]:.5g} at checks, but they must be equal, and above 0"
            )
        classes = np.arange(len(left.shares))
        sent = ~np.isin(classes, checked_columns("punctured", punctured, len(classes)))
        return cls._of_types(ring, labels, EdgeTypes(left, right, sent))

    @classmethod
    def coupled(
        cls, ring: Ring, column_weight: int, row_weight: int, length: int, *, labels: str = "random"
    ) -> "Ensemble":
        """The terminated, spatially coupled chain of a regular ensemble, as a protograph.

        A variable node sends one edge to the checks of its own position, and one to each of the
        next `column_weight` - 1. The checks at the ends have fewer edges, which lowers the rate.

        Args:
            ring: the codes' ring.
            column_weight: the variable degree.
            row_weight: the check degree away from the ends.
            length: the number of positions with variable nodes.
            labels: as for `Code.relabel`.

        Raises:
            ValueError: if the chain is too short to have a rate above 0.

        >>> from nbldpc import GF
        >>> Ensemble.coupled(GF(2), 3, 6, 20).rate
        0.45
        """
        column_weight = _checks.integer("column_weight", column_weight, 2, MOST_PARALLEL)
        row_weight = _checks.integer("row_weight", row_weight, column_weight + 1, _HEAVIEST)
        common = math.gcd(column_weight, row_weight)
        rows, columns = column_weight // common, row_weight // common  # at each position
        length = _checks.integer("length", length, 1, _WIDEST_CHAIN // columns)
        position, column, step = np.indices((length, columns, column_weight))
        base = np.zeros(((length + column_weight - 1) * rows, length * columns), np.int64)
        checks = (position + step) * rows + (column + step * columns) % rows
        base[checks, position * columns + column] = 1
        if len(base) >= base.shape[1]:
            raise ValueError(f"a chain of length {length} is too short to have a rate above 0")
        chain = cls(ring, column_weights=column_weight, row_weights=row_weight, labels=labels)
        chain.base = base
        chain._chain = column_weight, row_weight, length
        chain._take_base(base, ())
        return chain

    @classmethod
    def _of_types(cls, ring: Ring, labels: str, types: EdgeTypes) -> "Ensemble":
        made = cls(ring, base=[[1, 1]], labels=labels)
        variables, checks = types.variables, types.checks
        made.base = None
        made._edges = variables.edges, checks.edges
        made._weights, made._shares = variables.degrees, variables.shares / variables.shares.sum()
        made._row_weights, made._row_shares = checks.degrees, checks.shares / checks.shares.sum()
        made._sent = types.sent
        made._dimension = float(1 - checks.shares.sum() / variables.shares.sum())
        if not 0 < made._dimension < made._shares @ made._sent:
            raise ValueError("so many checks or punctured nodes leave no rate between 0 and 1")
        return made

    @cached_property
    def _types(self) -> EdgeTypes:
        if self.base is not None:
            return of_protograph(self.base, self._sent)
        one_type = (scipy.sparse.csr_array(x[:, None]) for x in (self._weights, self._row_weights))
        left, right = self._edges or one_type
        checks = Nodes(right, self._row_shares * (1 - self._dimension))
        return EdgeTypes(Nodes(left, self._shares), checks, self._sent)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_types"}

    @property
    def _name(self) -> str:
        if self._chain:
            return "a ({},{}) chain of length {}".format(*self._chain)
        if self.base is not None:
            return "{} of {} × {}".format(self._origin or "a protograph", *self.base.shape)
        if self._types.count > 1:
            return f"{self._types.count} edge types{self._origin and ' of '}{self._origin}"
        columns, rows = map(shares_text, (self.column_weights, self.row_weights))
        return f"{self._origin and 'the degrees of the code: '}columns {columns}, rows {rows}"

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
            rows, columns = self._edges_drawn(kinds, rng)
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

    def _edges_drawn(self, kinds: Any, rng: np.random.Generator) -> tuple[Any, Any]:
        """Their checks and columns. If rounding unbalances a type, the checks' degrees yield."""
        m = max(round(len(kinds) * (1 - self._dimension)), len(self._row_shares))
        counts = np.maximum(apportioned(m, self._row_shares), 1)
        at_variables = self._types.variables.edges[kinds].tocsc()
        at_checks = self._types.checks.edges[np.repeat(np.arange(len(counts)), counts)].tocsc()
        columns = np.repeat(at_variables.indices.astype(np.int64), at_variables.data)
        sockets = np.repeat(at_checks.indices.astype(np.int64), at_checks.data)
        needed = at_variables.sum(axis=0)
        by_type = np.split(sockets, np.cumsum(at_checks.sum(axis=0))[:-1])
        rows = np.concatenate(list(map(np.resize, map(rng.permutation, by_type), needed)))
        return shuffled_within(
            np.repeat(np.arange(len(needed)), needed), columns, rows, rng
        ), columns

    def __repr__(self) -> str:
        if self._chain:
            return (
                f"Ensemble.coupled({self.ring!r}, {str(self._chain)[1:-1]}, labels={self.labels!r})"
            )
        if self._edges:
            listed = (
                list(zip(x.shares.round(12).tolist(), x.edges.toarray().tolist(), strict=True))
                for x in (self._types.variables, self._types.checks)
            )
            options = f"punctured={np.flatnonzero(~self._sent).tolist()}, labels={self.labels!r}"
            return "Ensemble.multi_edge({!r}, {}, {}, {})".format(self.ring, *listed, options)
        given = f"column_weights={self.column_weights}, row_weights={self.row_weights}"
        if self.base is not None:
            given = f"base={self.base.tolist()}, punctured={np.flatnonzero(~self._sent).tolist()}"
        return f"Ensemble({self.ring!r}, {given}, labels={self.labels!r})"


def shares_text(shares: dict[int, float]) -> str:
    """A degree distribution, written as the options take it."""
    if len(shares) == 1:
        return str(*shares)
    return "/".join(f"{weight}:{share:.3g}" for weight, share in shares.items())


def _checked_nodes(name: str, classes: Any) -> Nodes:
    try:
        shares, edges = (np.array(each, float) for each in zip(*classes, strict=True))
    except (TypeError, ValueError):
        shares = edges = np.zeros(0)
    if shares.ndim != 1 or edges.ndim != 2:
        raise ValueError(f"{name} must list classes as (share, edges of each type), for all types")
    if not ((shares > 0) & (shares < np.inf)).all():
        raise ValueError(f"the shares of {name} must be above 0, and finite")
    if not np.isin(edges, np.arange(_HEAVIEST + 1)).all() or not edges.any(axis=1).all():
        raise ValueError(f"each class of {name} needs edges, counted from 0 to {_HEAVIEST} by type")
    return Nodes(scipy.sparse.csr_array(edges.astype(np.int64)), shares)


def _by_node(name: str, given: Any, least: int, per_edge: bool) -> tuple[Any, Any]:
    if not isinstance(given, Mapping):
        given = {_checks.integer(name, given, least, _HEAVIEST): 1.0}
    weights, shares = checked_shares(name, given, least, _HEAVIEST)
    shares = shares / weights if per_edge else shares
    return weights[shares > 0], shares[shares > 0] / shares.sum()


def _added_up(weights: Any, shares: Any) -> dict[int, float]:
    totals = np.bincount(weights, shares)
    return {weight: round(totals[weight].item(), 6) for weight in np.flatnonzero(totals).tolist()}
