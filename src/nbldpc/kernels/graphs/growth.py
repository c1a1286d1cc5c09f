"""Progressive edge growth in a lifted graph, where paths through low degrees count as short.

A node is a block row × the size + an offset. Turning all offsets alike changes no distance, so
one column of each block stands for them all. A size of 1 gives any graph.
"""

from typing import NamedTuple

from nbldpc.kernels.graphs.incidence import drawn_below, wide
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.simd import Pointer

FARTHEST = 62  # Chosen: no distance beyond this is told apart.
_FAR = FARTHEST + 1


class Growing(NamedTuple):
    """Edges are numbered column by column. Row r of a block meets column r + shift."""

    size: int
    block_rows: int
    starts: Pointer  # of each column's edges
    columns: Pointer
    lengths: Pointer  # of each column, as a step between its checks
    window: int  # how far ahead in the accumulator a parity column's other edges may lie
    rows: Pointer  # of each edge; -1 until it is placed
    shifts: Pointer
    newest: Pointer  # each row's last edge, or -1
    earlier: Pointer  # each edge's row's edge before it, or -1
    degrees: Pointer  # of each row
    # The search's queue: a list of entries for each distance.
    distances: Pointer  # of each node; _FAR between searches
    is_neighbour: Pointer  # whether an edge to it would close a 4-cycle
    heads: Pointer
    entries: Pointer  # [entry]: its node, and the next entry of its list
    counter: Pointer  # of random numbers


@inline
def _reach(graph: Growing, node: int, distance: int, count: int) -> int:
    """Gives the number of entries."""
    if distance >= graph.distances[node]:
        return count
    graph.distances[node] = distance
    graph.entries[2 * count], graph.entries[2 * count + 1] = node, graph.heads[distance]
    graph.heads[distance] = count
    return count + 1


@inline
def _leave(graph: Growing, node: int, distance: int, count: int, looks: int) -> tuple[int, int]:
    """Gives the number of entries, and the looks at a neighbour that are left."""
    size = graph.size
    row, offset = divmod(node, size)
    edge = wide(graph.newest[row])
    while edge >= 0 and looks > 0:
        column = graph.columns[edge]
        first, end = graph.starts[column], graph.starts[column + 1]
        further = distance + graph.lengths[column]
        for other in range(first, end):
            if other != edge and looks > 0 and graph.rows[other] >= 0:
                looks -= 1
                moved = offset + graph.shifts[edge] - graph.shifts[other]
                moved += size * ((moved < 0) - (moved >= size))
                reached = graph.rows[other] * size + moved
                count = _reach(graph, reached, further, count)
                if not distance:
                    graph.is_neighbour[reached] = 1
        edge = wide(graph.earlier[edge])
    return count, looks


@inline
def _survey(graph: Growing, column: int, end: int, looks: int) -> int:
    """Distances from the column's edges before `end`, nearest first, for so many looks."""
    count = 0
    for distance in range(_FAR):
        graph.heads[distance] = -1
    for edge in range(graph.starts[column], end):
        offset = (graph.size - graph.shifts[edge]) % graph.size
        count = _reach(graph, graph.rows[edge] * graph.size + offset, 0, count)
    for distance in range(_FAR):
        entry = wide(graph.heads[distance])
        while entry >= 0 and looks > 0:
            node = wide(graph.entries[2 * entry])
            if graph.distances[node] == distance:
                count, looks = _leave(graph, node, distance, count, looks)
            entry = wide(graph.entries[2 * entry + 1])
    return count


@inline
def _farthest(graph: Growing, column: int, end: int, heaviest: float, tries: int) -> int:
    """Of nodes drawn at random, the farthest in a low-degree row that the column lacks."""
    best, best_score, attempt = -1, -(2**40), 0
    while attempt < tries or best < 0:
        attempt += 1
        # The accumulator's columns come first, and pass each block row in each turn.
        reach = graph.window if column < graph.block_rows else graph.block_rows * graph.size
        turn, row = divmod(column + drawn_below(graph.counter, reach), graph.block_rows)
        node = row * graph.size + turn % graph.size
        distance = wide(graph.distances[node])
        score = (
            distance
            - 4 * _FAR * graph.is_neighbour[node]
            - 2 * _FAR * (graph.degrees[row] > heaviest)
        )
        score = 2**16 * score - graph.degrees[row]
        for edge in range(graph.starts[column], end if score > best_score else 0):
            score = best_score if graph.rows[edge] == row else score
        if score > best_score:
            best, best_score = node, score
            if distance == _FAR and graph.degrees[row] + 1 <= heaviest:
                break
    return best


@compiled
def grow_columns(graph: Growing, first: int, end: int, most: int, tries: int) -> None:
    """Place the edges that these columns lack, each after a search of `most` looks."""
    for column in range(first, end):
        for edge in range(graph.starts[column], graph.starts[column + 1]):
            if graph.rows[edge] >= 0:
                continue
            count = _survey(graph, column, edge, most)
            # The rows fill evenly, yet a quarter of them are always open.
            placed = edge + 2 * max(graph.block_rows - 1 - column, 0)
            heaviest = placed / graph.block_rows + (0.25 if column >= graph.block_rows else 2.0)
            row, offset = divmod(_farthest(graph, column, edge, heaviest, tries), graph.size)
            graph.rows[edge], graph.shifts[edge] = row, (graph.size - offset) % graph.size
            graph.earlier[edge], graph.newest[row] = graph.newest[row], edge
            graph.degrees[row] += 1
            for entry in range(count):
                graph.distances[graph.entries[2 * entry]] = _FAR
                graph.is_neighbour[graph.entries[2 * entry]] = 0
