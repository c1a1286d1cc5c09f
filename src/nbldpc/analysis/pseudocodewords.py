"""Pseudocodewords, the vertices of the decoding LP's polytope, and their weights in noise."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbldpc import _checks
from nbldpc.analysis.near_codewords import near_codewords
from nbldpc.analysis.passes import checked_seconds
from nbldpc.analysis.weights import signal_weights
from nbldpc.analysis.words import totals_of, unsatisfied_checks
from nbldpc.channels.modulations import (
    BPSK,
    PSK,
    Modulation,
    checked_modulation,
    signals_of,
    squared_distances,
    usual_modulation,
)
from nbldpc.codes.code import Code, checked_code
from nbldpc.decoders.engine.threads import at_most, check_cancelled, checked_threads, for_each
from nbldpc.decoders.exact import ExactLP

Floats = NDArray[np.float64]

_STARTS = 12  # chosen: at near-codewords. A quarter as many are random, and twice as many are hops.
_HOPS_AT_ONCE = 4  # chosen: from the best point so far
_CHECK_WEIGHT = 2.5  # chosen: what an unsatisfied check adds to a near-codeword's weight
_AIMED_SIGMA, _RANDOM_SIGMA, _HOP_SIGMA = 0.03, 0.45, 0.1  # chosen: of noise, in least distances
_GROWTH, _MOST_TRIES = 1.3, 20  # chosen: the noise grows so until LP decoding fails
_BEYOND = 1.001  # chosen: the next noise goes so much further than the decision boundary
_TOLERANCE = 1e-6  # chosen: above the LP solver's own


@dataclass(frozen=True, eq=False)
class Pseudocodeword:
    """The lightest that a search found. Its `weight` is an upper bound on the minimum.

    Attributes:
        weight: its pseudo-weight, over the transmitted positions.
        point: float64 (n, q), a vertex of the polytope.
    """

    weight: float
    point: Floats

    def __repr__(self) -> str:
        return f"Pseudocodeword(weight={self.weight:.6g}, an upper bound on the minimum)"


def pseudo_weight(
    point: ArrayLike, modulation: Modulation | None = None, *, sent: ArrayLike | None = None
) -> Any:
    """The weight of a pseudocodeword on the AWGN channel.

    For bits it is (Σ x)² / Σ x². In general it is the effective squared distance of Forney,
    Koetter, Kschischang and Reznik, (Σ E|Δ|²)² / Σ |EΔ|². Here Δ is a position's signal less the
    one sent, and E averages over the point's symbols. The unit is the modulation's least squared
    distance. So a codeword gets its Hamming weight for bits, and its Lee weight for Z4 on QPSK.

    Args:
        point: (n, q) or (frames, n, q), as in `ExactLP`'s `pseudocodewords`. For bits it may be
            (n,), the share of 1 at each position. Leave out any punctured positions.
        modulation: it may be left out for bits, and for PSK if q is no power of two.
        sent: the codeword from which to measure, (n,) or (frames, n). None is the zero word.

    Returns:
        A float, or float64 (frames,). The word sent weighs 0.

    Raises:
        ValueError: if a position's shares are negative or do not add up to 1.

    >>> round(pseudo_weight([1, 0.5, 0.5, 0]), 3)
    2.667
    """
    if point is None:
        raise ValueError("point is None: only ExactLP's results have pseudocodewords")
    shares = _checks.real_array("point", point).astype(np.float64)
    if shares.ndim == 1:
        shares = np.column_stack([1 - shares, shares])
    if shares.ndim not in (2, 3) or not 2 <= shares.shape[-1] <= 256:
        raise ValueError(
            f"point must have shape (n,), (n, q) or (frames, n, q), not {shares.shape}"
        )
    is_valid = (shares >= -_TOLERANCE).all(axis=-1) & (abs(shares.sum(axis=-1) - 1) <= _TOLERANCE)
    if not is_valid.all():
        place = _checks.first_place("point", ~is_valid)
        raise ValueError(
            f"the shares at {place} must be from 0 to 1, and add up to 1; two axes mean (n, q)"
        )
    q = shares.shape[-1]
    if modulation is None and q > 2 and not q & (q - 1):
        raise ValueError(
            f"the weight depends on the modulation; give one, as PSK({q}) or BPSK({q})"
        )
    signals = _signals((BPSK() if q == 2 else PSK(q)) if modulation is None else modulation, q)
    word = _checks.symbols("sent", np.zeros(shares.shape[-2], int) if sent is None else sent, q)
    if word.shape not in (shares.shape[:-1], shares.shape[-2:-1]):
        raise ValueError(f"sent has shape {word.shape}, but the point has {shares.shape}")
    weights = _boundary(shares, signals - signals[word][..., None, :])[0]
    return weights if weights.ndim else float(weights)


def _signals(modulation: Modulation, q: int) -> Floats:
    """[symbol, real dimension], in units of the least distance."""
    if checked_modulation(modulation)._packs_bits:
        raise ValueError(
            "a pseudo-weight needs BPSK, or a constellation with a point for each symbol"
        )
    if modulation.q != q:
        raise ValueError(f"{modulation!r} carries {modulation.q} symbols, and not {q}")
    least = squared_distances(modulation)[np.triu_indices(q, 1)].min()
    return signals_of(modulation).astype(np.complex128).view(np.float64) / math.sqrt(least)


def _boundary(shares: Floats, gaps: Floats) -> tuple[Floats, Floats]:
    """The pseudo-weight, and the least noise at which the point costs as much as the word sent."""
    direction = (shares[..., None] * gaps).sum(axis=-2)
    energy = (shares * (gaps**2).sum(axis=-1)).sum(axis=(-2, -1))
    with np.errstate(divide="ignore", invalid="ignore"):
        stretch = np.where(energy > 0, energy / (direction**2).sum(axis=(-2, -1)), 0)
        return energy * stretch, direction * stretch[..., None, None] / 2


def minimum_pseudo_weight(
    code: Code,
    modulation: Modulation | None = None,
    *,
    effort: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[Pseudocodeword], None] | None = None,
) -> Pseudocodeword:
    """Search for the pseudocodeword of least weight. The result is an **upper bound**.

    This is the search of Chertkov and Stepanov. It adds noise to the zero word until LP decoding
    fails. It then decodes the least noise that leads to that pseudocodeword, which gives a lighter
    one or the same, until nothing changes. The noise starts towards near-codewords, at random, and
    then near the best so far. Each step solves an LP, so it suits lengths up to about a thousand.
    On QAM, a word other than zero may have a lighter pseudocodeword nearby.

    Args:
        code: its punctured positions weigh nothing, and a point that lies on them alone is missed.
        modulation: None is `BPSK` over GF(2^m), and else `PSK`.
        effort: multiplies the number of starts, which is about 40.
        seed: the result depends on it, and not on the threads.
        time_limit: seconds, after the first start has ended.
        threads: None is one for each core.
        progress: called with each lighter pseudocodeword.

    Returns:
        A result with the `weight`, as `pseudo_weight` gives it, and the `point`, (n, q).

    Raises:
        ValueError: if an argument is invalid, or LP decoding never fails on this code.

    >>> from nbldpc import hamming_code
    >>> round(minimum_pseudo_weight(hamming_code(3), effort=0.1).weight, 6)
    3.0
    """
    code = checked_code(code)
    modulation = usual_modulation(code.ring) if modulation is None else modulation
    signals = _signals(modulation, code.ring.q)
    count = math.ceil(_STARTS * _checks.number("effort", effort, 0, 1e5, "(]"))
    seed, seconds = _checks.integer("seed", seed, 0), checked_seconds(time_limit)
    threads, report = checked_threads(threads), _checks.hook("progress", progress)
    gaps = np.repeat([signals - signals[0]], code.n, axis=0)
    gaps[code.punctured] = 0
    decoder, lock = ExactLP(code), threading.Lock()
    best: list[tuple[float, int, Pseudocodeword, Floats]] = []

    def descend(numbered: tuple[int, tuple[Floats, float]]) -> None:
        number, (direction, sigma) = numbered
        noise = direction + np.random.default_rng([seed, number]).normal(0, sigma, direction.shape)
        found, boundary = _descent(decoder, gaps, noise)
        with lock:
            if found.weight > 0:
                if not best or found.weight < best[0][0] - _TOLERANCE:
                    report(found)
                best[:] = [min([*best, (found.weight, number, found, boundary)])]

    aimed = [(each, _AIMED_SIGMA) for each in _directions(code, modulation, gaps, count)]
    starts = list(enumerate([*aimed, *[(0 * gaps[:, 0], _RANDOM_SIGMA)] * math.ceil(count / 4)]))
    while starts and not best:
        descend(starts.pop(0))
    if not best:
        raise ValueError("LP decoding never failed on this code, so no pseudocodeword was found")
    with at_most(seconds):
        for_each(descend, starts, threads)
        for first in range(2 * count, 4 * count, _HOPS_AT_ONCE):
            hop = best[0][3], _HOP_SIGMA
            for_each(descend, [(first + k, hop) for k in range(_HOPS_AT_ONCE)], threads)
    return best[0][2]


def _directions(code: Code, modulation: Modulation, gaps: Floats, count: int) -> list[Floats]:
    """Noise towards the best near-codewords, which take turns by their class (a, b)."""
    weights = signal_weights(code, modulation, steepness=1.0)
    words = near_codewords(code, weights)
    scores = totals_of(words, weights) + _CHECK_WEIGHT * unsatisfied_checks(code, words)
    order = np.argsort(scores, kind="stable")
    ranks = np.arange(len(order)) - np.searchsorted(scores[order], scores[order])
    classes = np.unique(scores[order], return_inverse=True)[1]
    chosen = words[order[np.argsort(classes + ranks * len(ranks) ** 0.25, kind="stable")[:count]]]
    return list(gaps[np.arange(code.n), chosen.toarray()])


def _descent(decoder: ExactLP, gaps: Floats, noise: Floats) -> tuple[Pseudocodeword, Floats]:
    """Where this noise leads, and the least noise that leads there. A weight of 0 is a failure."""

    def decoded(noise: Floats) -> tuple[Pseudocodeword, Floats]:
        check_cancelled()
        point = decoder.decode(((noise[:, None] - gaps) ** 2).sum(axis=2)).pseudocodewords
        assert point is not None
        weight, boundary = _boundary(point, gaps)
        return Pseudocodeword(float(weight * (weight > _TOLERANCE)), point), boundary

    for tries in range(1, _MOST_TRIES):
        found, boundary = decoded(noise * _GROWTH**tries)
        if found.weight:
            break
    while 0 < found.weight < math.inf:
        following, beyond = decoded(_BEYOND * boundary)
        if not 0 < following.weight < found.weight - _TOLERANCE:
            break
        found, boundary = following, beyond
    return found, boundary
