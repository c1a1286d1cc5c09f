"""Whether columns of weight 2 let a few errors multiply, which leaves a floor at any length."""

import numpy as np

from nbldpc.analysis.thresholds.capacity import sampled
from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.channels.base import Channel
from nbldpc.rings import Ring


def bhattacharyya(ring: Ring, labels: str, channel: Channel) -> float:
    """Bhattacharyya's parameter for the worst difference, averaged over what labels make of it."""
    sent, costs = sampled(channel, ring.q, max(2**20 // ring.q, 2**13), 0)
    roots = np.exp((costs.min(axis=1, keepdims=True) - costs).astype(np.float64) / 2)
    # Averaged over the posterior and not the symbol sent, no rare draw can outweigh the others.
    pairs = roots.T @ (roots / (roots * roots).sum(axis=1, keepdims=True)) / len(sent)
    by_difference = pairs[np.arange(ring.q)[:, None], ring.add].sum(axis=0)
    units = np.flatnonzero(ring._inverse) if labels == "random" else [ring._one]
    return float(by_difference[ring.mul[1:, units]].mean(axis=1).max())


def growth(ensemble: Ensemble, channel: Channel) -> float:
    """The factor on a small error rate in each iteration of sum-product. Above 1 is unstable."""
    weights, shares = ensemble._weights, ensemble._shares
    if 2 not in weights:
        return 0.0
    probabilities = np.where(
        ensemble._sent, bhattacharyya(ensemble.ring, ensemble.labels, channel), 1
    )
    if ensemble.base is None:
        rows, row_shares = ensemble._row_weights, ensemble._row_shares
        ways_on = (rows * (rows - 1)) @ row_shares / (rows @ row_shares)
        return float(
            2 * (shares * probabilities)[weights == 2].sum() / (weights @ shares) * ways_on
        )
    base = ensemble.base
    columns, checks = np.nonzero(base.T * (weights == 2)[:, None])
    columns, checks = (np.repeat(each, base[checks, columns]) for each in (columns, checks))
    # An error that comes to a check leaves by another edge, and so reaches that edge's partner.
    leaves = (checks[:, None] == checks) & ~np.eye(len(checks), dtype=bool)
    steps = (leaves * probabilities[columns])[:, np.arange(len(checks)) ^ 1]
    return float(abs(np.linalg.eigvals(steps)).max())
