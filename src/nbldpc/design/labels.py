"""Coefficients under which short cycles carry no codeword (Poulliat, Fossorier and Declercq)."""

from typing import Any

import numpy as np
import scipy.sparse

from nbldpc.codes.code import Code
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.design.graphs import ShortCycles, short_cycles, steps_and_fall
from nbldpc.kernels.graphs.labels import Cycles, Units, cancel_cycles
from nbldpc.rings import Ring

_SWEEPS, _NOISE = 30, 3.0  # annealing's passes over the edges, and its first temperature; chosen
_CYCLES_A_UNIT = 4  # cycles listed at an edge, for each unit of the ring; chosen
_TRIES_AT_FULL_RANK, _REDRAWINGS = 8, 16  # fresh starts, and then partial ones; chosen


def units_of(ring: Ring, rng: np.random.Generator) -> Units:
    units = np.flatnonzero(ring._inverse)
    tables = units, ring.mul.ravel(), ring._inverse, ring._negative
    arrays = (np.array(table, np.uint8) for table in tables)
    return Units._make((ring.q, ring._one, len(units), *arrays, rng.integers(2**62, size=1)))


def has_odd_units(ring: Ring) -> bool:
    """Whether the ring maps onto GF(2), so that no units can raise a binary matrix's rank."""
    units = np.flatnonzero(ring._inverse)
    return not ring._inverse[ring.add[np.ix_(units, units)]].any()


def labelled(code: Code, rng: np.random.Generator) -> Code:
    """`code` with new coefficients, which cancel as many of its short cycles as they can."""
    ring = units_of(code.ring, rng)
    if ring.size == 1:
        return code.relabel(code.ring)
    cycles = short_cycles(code, _CYCLES_A_UNIT * ring.size)
    graph, listed, workspace, tried = (
        cycles.graph,
        _cycle_table(code.ring, cycles),
        np.zeros(ring.q),
        [],
    )
    for _ in range(2 if has_odd_units(code.ring) else _TRIES_AT_FULL_RANK):
        labels = rng.choice(ring.units, len(graph.checks))
        for left in range(_SWEEPS, 0, -1):
            check_cancelled()
            cancel_cycles(ring, listed, labels, workspace, _NOISE * left * left / _SWEEPS**2)
        H = scipy.sparse.csc_array((labels, graph.checks, graph.starts), shape=(code.m, code.n))
        tried.append(Code(H, code.ring, punctured=code.punctured))
        if tried[-1].k == code.n - code.m:
            break
    best = min(tried, key=lambda each: each.k)
    return best if has_odd_units(code.ring) else _with_more_rank(best, ring.units, rng.spawn(1)[0])


def _with_more_rank(code: Code, units: Any, rng: np.random.Generator) -> Code:
    """Cancelling cycles can make a dense graph's rows dependent. This redraws ever more labels."""
    edges = code._rows.nnz
    for count in np.geomspace(1, max(edges, 1), _REDRAWINGS).astype(int).repeat(2):
        if code.k <= max(code.n - code.m, 0) or not edges:
            break
        check_cancelled()
        H = code.H
        H.data[rng.choice(edges, count, replace=False)] = rng.choice(units, count)
        code = min(code, Code(H, code.ring, punctured=code.punctured), key=lambda each: each.k)
    return code


def _cycle_table(ring: Ring, cycles: ShortCycles) -> Cycles:
    graph, edges = cycles.graph, cycles.edges
    steps, fall = steps_and_fall(graph)
    lengths = np.where(edges >= 0, steps[graph.columns[edges]], 0).sum(axis=1) // 2
    costs = np.cumprod(np.full(lengths.max(initial=0) + 1, 1 / fall))[lengths]
    visits: Any = np.argsort(edges, axis=None, kind="stable")
    starts = np.searchsorted(edges.ravel()[visits], np.arange(len(graph.checks) + 1))
    harms = (ring.mul[1:] == np.arange(1, ring.q)[:, None]).sum(axis=0) * (ring._inverse > 0)
    products = np.flatnonzero(harms)
    found = edges.ravel(), 2 * cycles.lengths, costs, starts, visits
    return Cycles(edges.shape[1], *found, len(products), products, harms[products])
