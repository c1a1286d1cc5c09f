"""Listing low-weight codewords by growing them, after Dumer, Kovalev and Pryadko.

An unsatisfied check needs one more nonzero symbol. Each branch chooses which of its open positions
is the first such, so no word comes twice. The time is exponential in the weight, but for each first
position hardly depends on the length. All state is in arrays, so a call can end at any node.
"""

from typing import NamedTuple

from nbldpc.kernels.graphs.incidence import Incidence, add_symbol, plus_term, wide
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.simd import Pointer

FINISHED, PAUSED, FOUND = range(3)
DEPTH, WEIGHT, UNSATISFIED, CLOSED = range(4)  # the places in `Cluster.counts`
ANYWHERE = -1  # in place of a check: a codeword may be joined by another


class Cluster(NamedTuple):
    weights: Pointer  # [position, symbol]
    limit: int  # the highest weight wanted
    most_satisfied: int  # the most checks that a unit of weight can satisfy; 0 if there is no bound
    joins: bool  # whether to go on from a codeword
    negatives: Pointer
    counts: Pointer
    word: Pointer
    syndrome: Pointer
    is_open: Pointer  # [position]
    open_counts: Pointer  # [check]
    closed: Pointer  # the positions that branches have closed, in order
    # For each depth:
    checks: Pointer
    edges: Pointer  # the next to try
    positions: Pointer  # the one being tried, or -1
    marks: Pointer  # how many were closed before it


@inline
def _set_open(graph: Incidence, cluster: Cluster, i: int, step: int) -> None:
    cluster.is_open[i] = step > 0
    for edge in range(graph.column_starts[i], graph.column_starts[i + 1]):
        cluster.open_counts[graph.column_rows[edge]] += step


@inline
def _set_symbol(graph: Incidence, cluster: Cluster, i: int, symbol: int) -> None:
    old, weights = wide(cluster.word[i]), i * graph.q
    change = wide(graph.add[symbol * graph.q + cluster.negatives[old]])
    cluster.counts[UNSATISFIED] += add_symbol(graph, cluster.syndrome, i, change)
    cluster.counts[WEIGHT] += cluster.weights[weights + symbol] - cluster.weights[weights + old]
    cluster.word[i] = symbol


@inline
def _tightest_check(graph: Incidence, cluster: Cluster, depth: int) -> int:
    """The unsatisfied check with the fewest open positions."""
    tightest, fewest = ANYWHERE, graph.n + 1
    for level in range(depth + 1):
        i = cluster.positions[level]
        for edge in range(graph.column_starts[i], graph.column_starts[i + 1]):
            check = graph.column_rows[edge]
            count = cluster.open_counts[check] if cluster.syndrome[check] else fewest
            tightest, fewest = check if count < fewest else tightest, min(count, fewest)
    return tightest


@inline
def _next_symbol(graph: Incidence, cluster: Cluster, depth: int) -> int:
    """The next that the weight allows at this depth's position, or 0."""
    i, check, q = cluster.positions[depth], cluster.checks[depth], graph.q
    old = wide(cluster.word[i])
    spare = cluster.limit - cluster.counts[WEIGHT] + cluster.weights[i * q + old]
    must_satisfy = check != ANYWHERE and not cluster.open_counts[check]
    for symbol in range(old + 1, q):
        if cluster.weights[i * q + symbol] > spare:
            continue
        if not must_satisfy:
            return symbol
        change = wide(graph.add[symbol * q + cluster.negatives[old]])
        h = graph.row_values[cluster.edges[depth] - 1]
        if not plus_term(graph, wide(cluster.syndrome[check]), change, h):
            return symbol
    return 0


@inline
def _next_position(graph: Incidence, cluster: Cluster, depth: int) -> int:
    check = cluster.checks[depth]
    end = graph.n if check == ANYWHERE else graph.row_starts[check + 1]
    while cluster.edges[depth] < end:
        edge, cluster.edges[depth] = cluster.edges[depth], cluster.edges[depth] + 1
        i = edge if check == ANYWHERE else wide(graph.row_columns[edge])
        if cluster.is_open[i]:
            _set_open(graph, cluster, i, -1)
            cluster.closed[cluster.counts[CLOSED]] = i
            cluster.counts[CLOSED] += 1
            return i
    return -1


@compiled
def grow_clusters(graph: Incidence, cluster: Cluster, nodes: int) -> int:
    """Depth 0 holds the first position, closed and with no check left to try."""
    counts, depth = cluster.counts, cluster.counts[DEPTH]
    for _ in range(nodes):
        if cluster.positions[depth] < 0:
            cluster.positions[depth] = _next_position(graph, cluster, depth)
        if cluster.positions[depth] < 0:
            while counts[CLOSED] > cluster.marks[depth]:
                counts[CLOSED] -= 1
                _set_open(graph, cluster, cluster.closed[counts[CLOSED]], 1)
            if not depth:
                return FINISHED
            counts[DEPTH] = depth = depth - 1
            continue
        symbol = _next_symbol(graph, cluster, depth)
        _set_symbol(graph, cluster, cluster.positions[depth], symbol)
        if not symbol:
            cluster.positions[depth] = -1
            continue
        unsatisfied, spare = counts[UNSATISFIED], cluster.limit - counts[WEIGHT]
        has_room = (
            not cluster.most_satisfied or max(unsatisfied, 1) <= cluster.most_satisfied * spare
        )
        if has_room and (unsatisfied or cluster.joins):
            check = _tightest_check(graph, cluster, depth)
            counts[DEPTH] = depth = depth + 1
            cluster.checks[depth], cluster.positions[depth] = check, -1
            cluster.edges[depth] = 0 if check == ANYWHERE else graph.row_starts[check]
            cluster.marks[depth] = counts[CLOSED]
        if not unsatisfied:
            return FOUND
    return PAUSED
