"""A degree distribution for a channel: the linear program that best opens its EXIT chart."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

from nbldpc.analysis.density_evolution.populations import channel_population
from nbldpc.analysis.thresholds.stability import bhattacharyya
from nbldpc.channels.base import Channel
from nbldpc.decoders.engine.threads import for_each
from nbldpc.design.long.exit_chart import Chart, Charter
from nbldpc.rings import Ring

_VALUES, _FEWEST_MEMBERS = 120_000, 1500  # a population's probabilities; least messages; chosen
_ROUNDS, _MEANS = 4, 6  # linear programs for each mean degree; mean degrees tried first; chosen
_OPENING = 0.025  # the tunnel's width: entropy must fall by this share in each iteration; chosen
_MARGINS = -0.5, 0.95  # the range of `Weights.margin` that is tried; chosen
_MOST_GROWTH = 0.6  # of errors through variable nodes of degree 2, where 1 is unstable; chosen


@dataclass(frozen=True)
class Weights:
    """The degree distribution of an IRA code's information nodes, from the node perspective."""

    shares: NDArray[np.float64]  # for degrees from 2 up
    margin: float  # the share of symbols that could be erased as well; below 0, must be revealed

    @property
    def mean(self) -> float:
        return float(self.shares @ (2 + np.arange(len(self.shares))))


def _with_margin(population: Any, margin: float) -> Any:
    """With that share of its members erased, or revealed."""
    changed = population.copy()
    q = len(population)
    each = np.full(q, 1 / q) if margin > 0 else np.where(np.arange(q), 1e-9, 1)
    places = np.random.default_rng(0).permutation(changed.shape[1])
    changed[:, places[: round(abs(margin) * len(places))]] = each[:, None]
    return changed


def candidate_weights(
    ring: Ring, channel: Channel, ratio: float, largest: int, effort: float, seed: int, threads: Any
) -> list[Weights]:
    """The best for each of some mean degrees, lowest first. `ratio` is k / m."""
    members = max(int(min(effort, 4) * _VALUES) // ring.q, _FEWEST_MEMBERS)
    population = channel_population(channel, ring, members, np.random.default_rng([seed, 1]))
    # More nodes of degree 2 close cycles, and only a field's labels can keep codewords off those.
    max_degree_2 = 0.0
    if np.count_nonzero(ring._inverse) == ring.q - 1 > 6:
        mixing = min(max(bhattacharyya(ring, "random", channel), 1e-6), 0.99)
        max_degree_2 = min(_MOST_GROWTH * (1 - mixing) / (2 * mixing * (1 + mixing)) / ratio, 1)
    lightest = min(max(3 - max_degree_2, 1 / ratio), largest)
    heaviest = max(lightest, min(largest, 3 + (largest - 3) / 2.5 / np.log2(ring.q) ** 0.5))
    found: dict[float, Weights] = {}

    def choose(mean: float) -> None:
        rng = np.random.default_rng([seed, 2, round(1e6 * mean)])
        found[mean] = _best_at(ring, population, mean, ratio, largest, max_degree_2, rng)

    means = np.geomspace(lightest, heaviest, 3 * _MEANS - 2).clip(lightest, heaviest).tolist()
    for_each(choose, sorted(set(means[::3])), threads)
    best = means.index(max(sorted(found), key=lambda mean: found[mean].margin))
    for_each(choose, sorted(set(means[max(best - 2, 0) : best + 3]) - found.keys()), threads)
    return [found[mean] for mean in sorted(found)]


def _best_at(
    ring: Ring, population: Any, mean: float, ratio: float, largest: int, cap: float, rng: Any
) -> Weights:
    """The best distribution of this mean degree, with a share of at most `cap` of degree 2."""
    weights = np.arange(2, largest + 1)
    # It starts from the lowest and the highest degree alone.
    shares = _optimized(weights[None] * (largest - weights), weights, mean, cap)[0]
    entropy = float(-(population * np.log(population)).sum(axis=0).mean() / np.log(ring.q))
    # Capacity is then about a tenth above the rate.
    margin = float(np.clip(1 - (1 - 0.92 / (1 + ratio)) / (1 - entropy), *_MARGINS))
    history = []
    for _ in range(_ROUNDS):
        charter = Charter(ring, _with_margin(population, margin), mean * ratio, rng)
        shares, worst = _optimized(_smoothed(charter.chart(shares)), weights, mean, cap)
        history.append((shares, margin + (1 - _OPENING - worst) / _slope(ratio)))
        margin = float(np.clip(history[-1][1], *_MARGINS))
    shares, margin = (np.mean(each, axis=0) for each in zip(*history[-2:], strict=True))
    return Weights(shares / weights / (shares / weights).sum(), float(margin))


def is_closed(weights: Weights, ratio: float) -> bool:
    """Whether the EXIT chart's tunnel is closed on the channel as it is."""
    return weights.margin + _OPENING / _slope(ratio) < 0


def _slope(ratio: float) -> float:
    """About how the worst ratio of entropies rises with the margin."""
    return 0.9 + 1.3 * ratio


def _smoothed(chart: Chart) -> Any:
    """[iteration, degree]: the next entropy over the present one, from a polynomial fit."""
    places = np.log(chart.entropies)
    degree = min(6, len(places) // 3)
    ratios = np.log(chart.following / chart.entropies[:, None])
    centred = (places - places.mean()) / (np.ptp(places) + 1e-9)
    basis = np.polynomial.chebyshev.chebvander(centred, degree)
    return np.exp(basis @ np.linalg.lstsq(basis, ratios, rcond=None)[0])


def _optimized(ratios: Any, weights: Any, mean: float, max_degree_2: float) -> tuple[Any, float]:
    """The edge distribution λ of this mean degree whose worst ratio is least, and that ratio."""
    most_lambda_2 = min(2 * max_degree_2 / mean + 1e-9, 1)
    found = linprog(
        np.append(0 * weights, 1),
        A_ub=np.c_[ratios, -np.ones(len(ratios))],
        b_ub=np.zeros(len(ratios)),
        A_eq=[[*np.ones(len(weights)), 0], [*(1 / weights), 0]],
        b_eq=[1, 1 / mean],
        bounds=[(0, most_lambda_2), *[(0, 1)] * (len(weights) - 1), (None, None)],
    )
    shares = found.x[:-1].clip(min=0)
    return shares / shares.sum(), float(found.x[-1])
