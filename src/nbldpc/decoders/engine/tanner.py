"""A code's graph and ring in the form that the kernels take."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.codes.code import Code
from nbldpc.kernels.lanes.records import Alphabet, Graph
from nbldpc.rings import Ring

_IN_ORDER = bytes(range(256))
# Chosen: a share of the checks. It allows none of under 200, where more range often helps.
_FEW_CHECKS = 0.005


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
        elements if labels.tobytes() == _IN_ORDER[: ring.q] else labels[elements]
    )


@cache
def alphabet_of(ring: Ring) -> Alphabet:
    states = state_labels(ring)
    elements = np.argsort(states)
    return Alphabet(states[ring.add[np.ix_(elements, elements)]].tobytes(), ring._arithmetic)


def has_unit_coefficients(code: Code) -> bool:
    """Whether all coefficients are units and no check has degree 1."""
    H = code._rows
    return bool(code.ring._inverse[H.data].all() and (np.diff(H.indptr) != 1).all())


def suits_degree_2_fft_bp(code: Code) -> bool:
    """Whether it has variable degree 2, unit coefficients, and many symbols that add by XOR."""
    if code.ring.q < 32 or code.ring._arithmetic != "xor" or not has_unit_coefficients(code):
        return False
    return bool((np.bincount(code._rows.indices, minlength=code.n) == 2).all())


def largest_column_degree(code: Code) -> int:
    return int(np.bincount(code._rows.indices).max(initial=0))


def is_stuck_on_degree_2(code: Code, words: Symbols, syndromes: Symbols | int) -> NDArray[np.bool_]:
    """Which nonbinary words leave only a few checks unsatisfied, each at a variable of degree 2.

    Sum-product is then undecided on a few such variables, while all other beliefs grow to their
    limit. More range seldom decides it: see `benchmarks/floors.py retries`.
    """
    H = code._rows
    at_degree_2 = np.append(0, np.cumsum(np.bincount(H.indices)[H.indices] == 2))
    has_degree_2 = np.diff(at_degree_2[H.indptr]) > 0
    unsatisfied = code.syndrome(words) != syndromes
    are_few = unsatisfied.any(axis=1) & (unsatisfied.sum(axis=1) <= _FEW_CHECKS * code.m)
    return are_few & (has_degree_2 | ~unsatisfied).all(axis=1) & (code.ring.q > 2)


def build_graph(code: Code, rows: NDArray[np.intp] | None = None) -> Graph:
    """With its checks in the order of `rows`. A layout has yet to arrange it."""
    H = code._rows if rows is None else code._rows[rows]
    q = code.ring.q
    if max(H.nnz, code.n) * q >= 2**31:
        raise ValueError(f"{H.nnz} edges of {q} symbols each are too many to decode")
    state_of = state_labels(code.ring)[code.ring.mul.T]
    return Graph(
        n=code.n,
        m=code.m,
        largest_degree=max(int(np.diff(H.indptr).max(initial=1)), largest_column_degree(code)),
        starts=H.indptr.astype(np.int32),
        columns=H.indices.astype(np.int32),
        coefficients=H.data.astype(np.uint8),
        slots=None,
        state_of=state_of.ravel(),
        symbol_of=np.argsort(state_of, axis=1).astype(np.uint8).ravel(),
        own=None,
    )
