"""A code's graph and ring in the form that the kernels take."""

from functools import cache
from typing import Any

import numpy as np

from nbldpc._checks import Symbols
from nbldpc.codes.code import Code
from nbldpc.kernels.lanes.layout import Alphabet, Graph
from nbldpc.kernels.spanning.routes import plan_moves
from nbldpc.rings import Ring


@cache
def state_labels(ring: Ring) -> Symbols:
    """A trellis state for each element, such that states add by XOR if the group is Z2^m."""
    if ring.add.diagonal().any():
        return np.arange(ring.q, dtype=np.uint8)
    elements = [0]
    for candidate in range(ring.q):
        if candidate not in elements:
            elements += ring.add[elements, candidate].tolist()
    return np.argsort(elements).astype(np.uint8)


def as_states(ring: Ring, elements: Symbols) -> Symbols:
    labels = state_labels(ring)
    return np.ascontiguousarray(
        labels[elements] if (labels != np.arange(ring.q)).any() else elements
    )


@cache
def alphabet_of(ring: Ring) -> Alphabet:
    states = state_labels(ring)
    elements = np.argsort(states)
    return Alphabet(states[ring.add[np.ix_(elements, elements)]].tobytes(), ring._arithmetic)


def is_plain(code: Code) -> bool:
    """Whether all coefficients are units and no check has degree 1."""
    H = code._matrix
    return bool(code.ring._inverse[H.data].all() and (np.diff(H.indptr) != 1).all())


def can_relay(code: Code) -> bool:
    """Whether it is plain, with two checks at each position, and many symbols that add by XOR."""
    if code.ring.q < 32 or code.ring._arithmetic != "xor" or not is_plain(code):
        return False
    return bool((np.bincount(code._matrix.indices, minlength=code.n) == 2).all())


def largest_column_degree(code: Code) -> int:
    return int(np.bincount(code._matrix.indices).max(initial=0))


def build_graph(code: Code, aligned: bool, first_stored: int, span: int = 1) -> Graph:
    H, q = code._matrix, code.ring.q
    if max(H.nnz, code.n) * q >= 2**31:
        raise ValueError(f"{H.nnz} edges of {q} symbols each are too many to decode")
    state_of = state_labels(code.ring)[code.ring.mul.T]
    symbol_of = np.argsort(state_of, axis=1).astype(np.uint8)
    columns, pairs = H.indices.astype(np.int32), np.zeros((0, 2), np.int32)
    routes = np.zeros(0, np.uint8)
    if span > 1:
        pairs = np.argsort(columns, kind="stable").astype(np.int32).reshape(-1, 2)
        slots, routes = _moves(code, pairs, symbol_of, span)
    else:
        order = symbol_of[H.data] if aligned else np.arange(q, dtype=np.int32)[None]
        slots = columns[:, None] * (q - first_stored) + order[:, first_stored:] - first_stored
    return Graph(
        n=code.n,
        m=code.m,
        largest_degree=max(int(np.diff(H.indptr).max(initial=1)), largest_column_degree(code)),
        starts=H.indptr.astype(np.int32),
        columns=columns,
        coefficients=H.data.astype(np.uint8),
        slots=slots.astype(np.int32).ravel(),
        state_of=state_of.ravel(),
        symbol_of=symbol_of.ravel(),
        first_edges=pairs[:, 0].copy(),
        arrivals=np.sort(pairs[:, 0]),
        routes=routes,
    )


def _moves(code: Code, pairs: Any, symbol_of: Symbols, span: int) -> tuple[Any, Any]:
    """The relay's moves. `pairs` has each position's two edges.

    First, for each edge, from its order to its partner's. Then, for each position, from the
    symbols' own order to its first edge's among the beliefs, and to its second's in the channel.
    """
    ring, H, partners = code.ring, code._matrix, np.empty(pairs.size, np.intp)
    partners[pairs] = pairs[:, ::-1]
    ratios = ring.mul[ring._inverse[H.data], H.data[partners]]
    states = np.arange(ring.q).reshape(span, -1).T.ravel()
    from_symbols = symbol_of[:, states].astype(np.intp)
    return plan_moves(
        np.vstack([np.argsort(states)[from_symbols], from_symbols]),
        np.append(ratios, ring.q + H.data[pairs].astype(np.intp)),
        np.append(H.indices, np.column_stack([np.arange(code.n), pairs[:, 1]])),
        span,
    )
