"""The ensemble that a code stands for."""

from typing import Any

import numpy as np

from nbldpc.analysis.density_evolution.edge_types import of_graph, shown_by_graph
from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.codes.code import Code
from nbldpc.codes.protographs import base_of

_WIDEST_BASE = 2000  # chosen: a base graph's columns
_MOST_CLASSES = 300, 40  # chosen: that a graph may show, over GF(2) and over larger rings


def ensemble_of(given: Any) -> Ensemble:
    """A code stands for its base graph, or else for the edge types that its graph shows."""
    if isinstance(given, Ensemble):
        return given
    if not isinstance(given, Code):
        raise ValueError(f"ensemble must be an Ensemble or a Code, not {type(given).__name__}")
    code, ring = given, given.ring
    if not code._rows.nnz:
        raise ValueError("the code has no checks, and so no threshold")
    labels = next((x for x in ("ones", "paper") if code.relabel(ring, x) == code), "random")
    if np.count_nonzero(np.diff(code._rows.indptr)) >= code.n:
        raise ValueError(
            f"a threshold takes the checks as independent, and {code.m} on {code.n} symbols "
            "leave no rate; remove the redundant rows"
        )
    whole, kept = code, np.arange(code.n)
    if code.circulant_size == 1 and code._unshortened:
        whole, kept = code._unshortened
    size = whole.circulant_size
    has_base = size > 1 and whole.n // size <= _WIDEST_BASE
    if has_base and whole is code:
        base, punctured = base_of(code)
        is_a_base = code.m < code.n and base.sum(axis=0).all() and base.sum(axis=1).min() > 1
        if is_a_base and np.isin(punctured, (0, 1)).all():
            ensemble = Ensemble(ring, base=base, punctured=np.flatnonzero(punctured), labels=labels)
            ensemble._origin = "the code's base graph"
            return ensemble
    rows = np.flatnonzero(np.diff(code._rows.indptr))
    H, sent = code._matrix[rows].sign(), ~np.isin(np.arange(code.n), code.punctured)
    if has_base:
        found = whole._circulants
        blocks = np.argsort(found.rows)[rows] // size, np.argsort(found.columns)[kept] // size
        types, is_cut_short = of_graph(H, sent, *blocks), False
        origin = f"the code's base graph of {whole.m // size} × {whole.n // size}"
    else:
        types, is_cut_short = shown_by_graph(H, sent, _MOST_CLASSES[ring.q > 2])
        origin = "the code's graph, which they only approximate"
    ensemble = Ensemble._of_types(ring, labels, types)
    ensemble._origin = origin
    ensemble._hides_a_chain = is_cut_short
    return ensemble
