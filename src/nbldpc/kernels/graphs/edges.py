"""A Tanner graph whose edges can swap checks, which keeps every degree."""

from typing import NamedTuple

import numpy as np

from nbldpc.kernels.lanes.compiling import inline
from nbldpc.kernels.lanes.records import Integers
from nbldpc.kernels.lanes.simd import Pointer


class Edges(NamedTuple):
    """Edges are numbered column by column."""

    columns: Pointer
    checks: Pointer
    by_check: Pointer  # the edges, check by check
    places: Pointer  # of each edge in `by_check`
    starts: Pointer
    check_starts: Pointer


def edges_of(column_weights: Integers, checks: Integers, m: int) -> Edges:
    by_check = np.argsort(checks, kind="stable")
    degrees = column_weights, np.bincount(checks, minlength=m)
    columns = np.repeat(np.arange(len(column_weights)), column_weights)
    starts = (np.append(0, np.cumsum(each)) for each in degrees)
    parts = columns, checks, by_check, np.argsort(by_check), *starts
    return Edges(*(np.array(part, np.int64) for part in parts))


@inline
def _has_check(graph: Edges, edge: int, check: int) -> bool:
    found, column = False, graph.columns[edge]
    for other in range(graph.starts[column], graph.starts[column + 1]):
        found |= graph.checks[other] == check
    return found


@inline
def may_swap(graph: Edges, a: int, b: int) -> bool:
    """Whether neither column would have a check twice."""
    return not (_has_check(graph, a, graph.checks[b]) or _has_check(graph, b, graph.checks[a]))


@inline
def swap(graph: Edges, a: int, b: int) -> None:
    checks, places = graph.checks, graph.places
    graph.by_check[places[a]], graph.by_check[places[b]] = b, a
    places[a], places[b], checks[a], checks[b] = places[b], places[a], checks[b], checks[a]
