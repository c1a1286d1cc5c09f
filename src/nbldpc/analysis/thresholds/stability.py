"""Whether variable nodes of degree 2 let a few errors multiply, or those of degree 1 leave some."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from nbldpc.analysis.density_evolution.densities import ERROR
from nbldpc.analysis.density_evolution.edge_types import Nodes
from nbldpc.analysis.density_evolution.grids import Erasures, bhattacharyya_of, channel_llrs
from nbldpc.analysis.thresholds.capacity import sampled
from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.channels.base import Channel, is_built_in
from nbldpc.rings import Ring

_SETTLING = 40  # chosen: iterations from perfect messages
_TINY, _NEGLIGIBLE = 1e-30, 1e-7  # chosen: a probability of 0, and an entry of a Jacobian that is


def bhattacharyya(ring: Ring, labels: str, channel: Channel) -> float:
    """Bhattacharyya's parameter for the worst difference, averaged over what labels make of it."""
    sent, costs = sampled(channel, ring.q, max(2**20 // ring.q, 2**13), 0)
    roots = np.exp((costs.min(axis=1, keepdims=True) - costs).astype(np.float64) / 2)
    # Averaged over the posterior and not the symbol sent, no rare draw can outweigh the others.
    pairs = roots.T @ (roots / (roots * roots).sum(axis=1, keepdims=True)) / len(sent)
    by_difference = pairs[np.arange(ring.q)[:, None], ring.add].sum(axis=0)
    units = np.flatnonzero(ring._inverse) if labels == "random" else [ring._one]
    return float(by_difference[ring.mul[1:, units]].mean(axis=1).max())


def _parameter(ensemble: Ensemble, channel: Channel) -> float:
    if is_built_in(channel) and (channel._erases or channel.q == 2):
        llrs, weights = channel_llrs(channel)
        return float(weights @ bhattacharyya_of(llrs))
    return bhattacharyya(ensemble.ring, ensemble.labels, channel)


class Stability(NamedTuple):
    growth: float  # the factor on a small error rate in each iteration; above 1 is unstable
    floor: float  # a bound on the error rate that nodes of degree 1 leave, or 0


def stability(ensemble: Ensemble, channel: Channel) -> Stability:
    """Richardson and Urbanke's condition, for edge types.

    With few errors left, Bhattacharyya parameters evolve as erasure probabilities do. So this
    linearizes the erasure recursion at the fixed point that it reaches from perfect messages.
    """
    if not ((ensemble._weights <= 2) | (ensemble._types.count > 1)).any():
        return Stability(0.0, 0.0)
    parameter = min(_parameter(ensemble, channel), 1)
    erasures = Erasures(ensemble._types)
    types, state = erasures.types, erasures.start(is_perfect=True)
    floor = erasures.run(state, np.array([parameter, 1 - parameter]), _SETTLING)[-1, ERROR]
    # Each side multiplies: variable nodes the erasure probabilities, and checks their complements.
    sent, at_variables = _linearized(
        types.variables, state[:, 0], np.where(types.sent, parameter, 1)
    )
    at_checks = _linearized(types.checks, 1 - sent, 1)[1]
    steps = at_variables @ at_checks
    steps.data[steps.data < _NEGLIGIBLE] = 0
    steps.eliminate_zeros()
    parts = connected_components(steps, connection="strong")[1]
    loops = (np.flatnonzero(parts == part) for part in np.flatnonzero(np.bincount(parts) > 1))
    radii = [abs(np.linalg.eigvals(steps[own][:, own].toarray())).max() for own in loops]
    return Stability(float(max([steps.diagonal().max(), *radii])), float(floor))


def _linearized(nodes: Nodes, incoming: Any, own: Any) -> tuple[Any, Any]:
    """Each type's mean product of the other edges' values and a node's own; and its Jacobian."""
    logs = np.log(incoming.clip(min=_TINY))
    totals = nodes.edges @ logs + np.log(np.maximum(own, _TINY))
    edges = nodes.edges.tocoo()
    shares = edges.data * nodes.shares[edges.row] / nodes.sockets[edges.col]
    halves = np.exp(totals[edges.row] / 2 - logs[edges.col])
    left, right = (
        scipy.sparse.csr_array((each * halves, edges.coords), edges.shape)
        for each in (shares, edges.data)
    )
    between = (left.T @ right).tocoo()
    between.data[between.row == between.col] = 0
    within = np.bincount(edges.col, shares * (edges.data - 1) * halves**2)
    outgoing = np.bincount(edges.col, shares * np.exp(totals[edges.row] - logs[edges.col]))
    return outgoing, scipy.sparse.csr_array(between + scipy.sparse.diags_array(within))
