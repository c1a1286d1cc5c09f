"""Random codes with a given variable degree distribution, in linear time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.codes.constructions import binary_code
from nbldpc.codes.limits import check_size
from nbldpc.kernels.graphs.edges import Edges, edges_of, may_swap, swap
from nbldpc.kernels.lanes.compiling import compiled, inline

_SHUFFLES, _TRIES = 3, 16  # passes of random swaps; partners tried for an edge on a 4-cycle; chosen
# Removing 4-cycles ends after so many edge visits (plus some for each edge) or idle passes. Chosen.
_LOOKS, _LOOKS_PER_EDGE, _IDLE_PASSES = 3e8, 3000, 40


def irregular_code(n: int, m: int, column_weights: Mapping[int, float], seed: int = 0) -> Code:
    """A random binary code, without 4-cycles where swapping edges can remove them.

    `column_weights` maps each weight to its share of the columns (not of the edges). The columns
    are in random order, and the rows' weights differ by at most 1.

    Args:
        n: the length, which is the number of variable nodes.
        m: the number of parity checks.
        column_weights: the degree distribution of the variable nodes, as in {2: 0.4, 3: 0.6}.
        seed: fixes every random choice.

    Returns:
        A `Code` over GF(2). Its `relabel` moves it to another ring.

    Raises:
        ValueError: if an argument is invalid.

    >>> irregular_code(1000, 500, {2: 0.5, 3: 0.3, 8: 0.2}).H.nnz
    3500
    """
    n, m = _checks.integer("n", n, 1), _checks.integer("m", m, 1)
    check_size(m, n)
    rng = np.random.default_rng(_checks.integer("seed", seed, 0))
    weights = rng.permutation(apportioned_weights(n, m, column_weights))
    check_size(m, n, edges := int(weights.sum()))

    # Checks are assigned in rotation, so there are no parallel edges, and no swap makes any.
    graph, marks = edges_of(weights, np.arange(edges) % m, m), np.zeros(m, np.int64)
    for _ in range(_SHUFFLES):
        partners = rng.integers(edges, size=(edges, 1), dtype=np.int32)
        _swap_edges(graph, marks, np.arange(edges), partners, False, 0.0)
    suspects, looks, idle = np.arange(edges), _LOOKS + _LOOKS_PER_EDGE * edges, 0
    while len(suspects) and looks > 0 and idle < _IDLE_PASSES:
        partners = rng.integers(edges, size=(len(suspects), _TRIES), dtype=np.int32)
        looks = _swap_edges(graph, marks, suspects, partners, True, looks)
        left = np.unique(suspects[suspects >= 0])
        suspects, idle = left, idle + 1 if len(left) == len(suspects) else 0
    return binary_code(graph.checks, graph.columns, m, n)


def apportioned_weights(n: int, m: int, column_weights: Mapping[int, float]) -> NDArray[np.intp]:
    weights, shares = checked_shares("column_weights", column_weights, 1, m)
    return np.repeat(weights, apportioned(n, shares))


def apportioned(count: int, shares: NDArray[np.float64]) -> NDArray[np.intp]:
    """Integers in about these proportions that add up to `count`."""
    return np.diff(np.rint(np.cumsum(shares) / shares.sum() * count).astype(int), prepend=0)


def checked_shares(name: str, given: Any, least: int, most: int) -> tuple[Any, Any]:
    """The degrees of a degree distribution in rising order, and their fractions."""
    if not isinstance(given, Mapping) or not given:
        raise ValueError(f"{name} must map weights to shares, as in {{2: 0.4, 3: 0.6}}")
    what = f"a {name.partition('_')[0]}'s weight"
    pairs = sorted(
        (_checks.integer(what, weight, least, most), _checks.number("a share", share, 0, 1, "[]"))
        for weight, share in given.items()
    )
    weights, shares = map(np.array, zip(*pairs, strict=True))
    if abs(shares.sum() - 1) > 0.011:
        raise ValueError(f"the shares in {name} add up to {shares.sum():g}, not to 1")
    return weights, shares


@inline
def _cycles_through(graph: Edges, marks: Any, edge: int) -> tuple[int, int]:
    """The number of 4-cycles through an edge, and the number of edges visited to count them."""
    columns, checks, by_check, _, starts, check_starts = graph
    own, cycles, looks = range(starts[columns[edge]], starts[columns[edge] + 1]), 0, 10
    for other in own:
        marks[checks[other]] = other != edge
    for at in range(check_starts[checks[edge]], check_starts[checks[edge] + 1]):
        if by_check[at] != edge:
            column = columns[by_check[at]]
            looks += starts[column + 1] - starts[column]
            for other in range(starts[column], starts[column + 1]):
                cycles += marks[checks[other]]
    for other in own:
        marks[checks[other]] = 0
    return cycles, looks


@compiled
def _swap_edges(
    graph: Edges, marks: Any, edges: Any, partners: Any, avoids_cycles: bool, looks: float
) -> float:
    """Swap each edge's check with a partner's. Gives what is left of `looks`, the edge visits.

    With `avoids_cycles`, only edges on a 4-cycle move, and only to where the partner is on none and
    they are on no more than before. Those that end up on none are replaced by -1.
    """
    for index in range(len(edges)):
        edge, cycles = edges[index], 1
        if avoids_cycles:
            cycles, spent = _cycles_through(graph, marks, edge)
            looks -= spent
            if looks <= 0:
                break
        for attempt in range(partners.shape[1]):
            partner: Any = np.int64(partners[index, attempt])
            if not cycles:
                break
            if not may_swap(graph, edge, partner):
                continue
            swap(graph, edge, partner)
            if avoids_cycles:
                (own, spent) = _cycles_through(graph, marks, edge)
                (other, more) = _cycles_through(graph, marks, partner)
                looks -= spent + more
                if other or own > cycles:
                    swap(graph, edge, partner)
                else:
                    cycles = own
        if not cycles:
            edges[index] = -1
    return looks
