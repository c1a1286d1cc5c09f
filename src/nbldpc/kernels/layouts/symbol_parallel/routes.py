"""Planning how a metric moves from one order to another.

Symbols add by XOR, so a move is linear in the bits of the index, and splits into a few shuffles.
How depends on the CPU; `moves` has the code that follows each kind of route.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.records import aligned_zeros

Indices = NDArray[np.intp]
Route = tuple[Any, Indices]  # its bytes, and where each row then goes

# Derived: a shuffle reads only the low bits of its 32-bit indices. So four vectors of indices share
# the room of one, and each is loaded from its own byte.
PACKED = 4
STAYS = -1  # in place of a route that would move nothing


def way_of_moving(span: int) -> str:
    return "trades" if span == 16 else "swaps" if has_feature("avx2") else "loads"


def plan_moves(
    sources: Indices, chosen: Indices, targets: Indices, span: int
) -> tuple[Indices, NDArray[np.uint8]]:
    """Slots and routes. Move k fills place j of metric targets[k] from place sources[chosen[k], j].

    A move's slots are where each row goes, and then where its route begins.
    """
    plan = {"trades": _trades, "swaps": _swaps, "loads": _loads}[way_of_moving(span)]
    used, chosen = np.unique(chosen, return_inverse=True)
    routes, starts = map(np.array, zip(*(plan(each, span) for each in sources[used]), strict=True))
    padded = aligned_zeros(routes.size + PACKED, np.uint8)
    padded[: routes.size] = routes.ravel()
    stays = (sources[used] == np.arange(sources.shape[1])).all(axis=1)
    starts[stays] = np.arange(0, sources.shape[1], span)
    rows = targets[:, None] * sources.shape[1] + starts[chosen]
    return np.column_stack([rows, np.where(stays[chosen], STAYS, chosen * routes.shape[1])]), padded


def _packed(vectors: Any) -> Any:
    whole = np.pad(vectors, ((0, -len(vectors) % PACKED), (0, 0)))
    return whole.reshape(-1, PACKED, whole.shape[1]).transpose(0, 2, 1).ravel()


def _trades(source: Indices, span: int) -> Route:
    """A stage for each bit of the row, in which the rows that differ in it trade values.

    Each stage replaces that bit by a parity of the value's final row. By Steinitz's exchange
    lemma, some parity leaves every row full. Values are named by their final places.
    """
    rows, row_of, layouts = len(source) // span, source // span, [np.argsort(source)]
    masked = np.arange(rows)[:, None] & np.arange(len(source)) // span
    parities = np.array([each.bit_count() & 1 for each in range(rows)])[masked]
    for stage in range(rows.bit_length() - 1):
        choices = row_of & ~(1 << stage) | parities << stage
        row_of = next(each for each in choices if np.bincount(each).max() == span)
        layouts.append(np.argsort(row_of, kind="stable"))
    places = np.array([np.argsort(before)[after] for before, after in pairwise(layouts)])
    from_high = places // span >> np.arange(len(places))[:, None] & 1
    return _packed((places % span + from_high * span).reshape(-1, span)), layouts[-1][::span]


def _swaps(source: Indices, span: int) -> Route:
    """A shuffle of each row, swaps between rows in some lanes, and a shuffle of each row again.

    The first shuffle puts into lane 0 a subspace of places that has one in each row, both before
    the move and after it, and into the other lanes its cosets.
    """
    goal, lanes, rows = np.argsort(source), np.arange(span), np.arange(len(source) // span)
    subspace = np.zeros(1, np.intp)
    while len(subspace) < len(rows):
        taken = np.isin(np.arange(len(goal)) // span, subspace // span)
        taken |= np.isin(goal // span, goal[subspace] // span)
        subspace = np.append(subspace, subspace ^ np.argmin(taken))
    subspace = np.sort(subspace)
    order = goal[subspace] // span
    swaps = np.argsort(order)[goal[lanes] // span]
    first = (subspace[:, None] ^ lanes) % span
    last = np.argsort(goal[subspace[rows[:, None] ^ swaps] ^ lanes])
    masks = (swaps >> np.arange(len(rows).bit_length() - 1)[:, None] & 1) * 0xFF
    return _packed(np.vstack([first, last, masks])), order * span


def _loads(source: Indices, span: int) -> Route:
    return source, np.arange(0, len(source), span)
