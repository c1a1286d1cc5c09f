"""An irregular repeat-accumulate (IRA) code: its last m columns are dual-diagonal.

The accumulator is tail-biting: it passes through all the checks and back to the first. So its only
cycle has m variable nodes, and it encodes in linear time. An open end would be simpler, but leaves
codewords of about weight 15, and a node of degree 1. The other edges are grown as in PEG, far from
short cycles: a low-weight codeword is a few nodes of low degree with nearby checks on the chain.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.codes.constructions import lifted_code
from nbldpc.codes.limits import check_size
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.kernels.graphs.growth import FARTHEST, Growing, grow_columns
from nbldpc.rings import Ring

_WORK, _WORK_A_CALL = 1e9, 1e7  # edges visited in all, and in one call of the kernel; chosen
_LIGHT, _LIGHT_FACTOR = 3, 6  # nodes of up to this degree get 6 times the search; chosen
# Caps on a node's length in a path, and on the checks tried for an edge. Chosen.
_LONGEST_STEP, _MOST_TRIES = 4, 4000
# A parity node's further edges stay within a window, which bounds the encoder's gap. Chosen.
_WINDOW_AN_EDGE = 100


def ira_code(
    weights: Any,
    block_rows: int,
    size: int,
    ring: Ring,
    effort: float,
    rng: np.random.Generator,
    progress: Callable[[float], None] = lambda done: None,
) -> Code:
    """`weights` are the block columns' degrees. The lowest go to the dual-diagonal part."""
    rising = np.sort(weights)
    steps = rng.permutation(rising[:block_rows])
    degrees = np.append(steps, rising[block_rows:])
    check_size(block_rows * size, len(degrees) * size, int(degrees.sum()) * size)
    most = _search_sizes(degrees, block_rows, size, effort)
    graph = _dual_diagonal_graph(degrees, block_rows, size, int(most.max()), rng)
    work = np.cumsum(most * np.append(steps - 2, rising[block_rows:]).clip(min=0))
    # A call's columns are all dual-diagonal, or all of one degree.
    ends = np.searchsorted(work, np.arange(0, work[-1], _WORK_A_CALL))
    changes = block_rows + np.searchsorted(rising[block_rows:], np.unique(rising))
    ends = np.union1d(ends, [0, *changes, len(work)])
    for first, end in pairwise(ends.tolist()):
        check_cancelled()
        own = int(most[first:end].max())
        grow_columns(graph, first, end, own, min(own, _MOST_TRIES))
        progress(float(work[end - 1] / work[-1]))
    others = len(degrees) - block_rows
    places = np.append(others + np.arange(block_rows), np.arange(others)[::-1])
    labels = rng.choice(np.flatnonzero(ring._inverse), len(graph.rows))
    shape = block_rows, len(degrees)
    return lifted_code(graph.rows, places[graph.columns], graph.shifts, labels, shape, size, ring)


def _search_sizes(degrees: Any, rows: int, size: int, effort: float) -> Any:
    """How far to search for each column's edges: a share of the work, but past every 4-cycle."""
    pairs = (degrees - 1) @ degrees
    shares = np.where(degrees <= _LIGHT, _LIGHT_FACTOR, 1)
    most = np.minimum(effort * _WORK * shares / (shares @ degrees), pairs * size)
    neighbours = np.minimum(degrees * pairs / rows, rows * size / 2)  # More cannot all be avoided.
    return np.maximum(most, 1.3 * neighbours + 20).astype(int)


def _dual_diagonal_graph(degrees: Any, rows: int, size: int, most: int, rng: Any) -> Growing:
    starts = np.append(0, np.cumsum(degrees)).astype(np.int32)
    steps = np.arange(rows)
    on_diagonal = starts[:rows]
    below = starts[:rows] + 1
    placed, earlier = np.full((2, starts[-1]), -1, np.int32)
    placed[on_diagonal] = steps
    placed[below] = (steps + 1) % rows
    earlier[on_diagonal] = np.roll(below, 1)
    shifts = np.zeros(starts[-1], np.int32)
    shifts[below[-1]] = size - 1
    return Growing(
        size=size,
        block_rows=rows,
        starts=starts,
        columns=np.repeat(np.arange(len(degrees), dtype=np.int32), degrees),
        lengths=np.clip(degrees - 1, 1, _LONGEST_STEP).astype(np.int8),
        window=min(_WINDOW_AN_EDGE * int(degrees[:rows].max()), rows * size),
        rows=placed,
        shifts=shifts,
        newest=on_diagonal.copy(),
        earlier=earlier,
        degrees=np.bincount(placed[placed >= 0]).astype(np.int32),
        distances=np.full(rows * size, FARTHEST + 1, np.int8),
        is_neighbour=np.zeros(rows * size, np.int8),
        heads=np.zeros(FARTHEST + 1, np.int32),
        entries=np.zeros(2 * (most + degrees.max()), np.int32),
        counter=rng.integers(2**62, size=1),
    )
