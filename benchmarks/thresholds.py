"""Thresholds against published ones, their intervals, and long codes that bear them out.

python benchmarks/thresholds.py [PART ...]
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from common import AR4JA, five_g, low_rate_ensembles, run_parts, timed, z4

import nbldpc as nl
from nbldpc.analysis.thresholds.of_code import ensemble_of
from nbldpc.analysis.thresholds.search import ITERATIONS
from nbldpc.channels.modulations import usual_modulation

Table = Iterator[list[str]]
BITS = nl.GF(2)
REGULAR = nl.Ensemble(BITS, column_weights=3, row_weights=6)
TRUE_DB = 1.1015  # Richardson and Urbanke's σ = 0.8809


def gaussian(ensemble: Any, kind: Any = nl.SumProduct, **options: Any) -> nl.Threshold:
    signals = usual_modulation(ensemble.ring)
    return nl.threshold(
        ensemble,
        partial(kind, max_iterations=ITERATIONS),
        lambda level: nl.AWGN(signals, ebn0_db=level, rate=ensemble.rate),
        (-1.6, 4),
        **options,
    )


def hard(kind: Any, ensemble: nl.Ensemble = REGULAR) -> nl.Threshold:
    decoder = partial(nl.SumProduct, max_iterations=ITERATIONS)
    return nl.threshold(ensemble, decoder, partial(kind, 2), (0.01, 0.5))


def text(found: nl.Threshold) -> str:
    return "{:.5f} ({:.5f}..{:.5f})".format(found.level, *found.interval)


def published() -> Table:
    """Sum-product on Gaussian noise, unless a row says otherwise"""

    def regular(ring: nl.Ring, column: int) -> nl.Ensemble:
        return nl.Ensemble(ring, column_weights=column, row_weights=2 * column)

    columns, rows = {2: 0.30013, 3: 0.28395, 8: 0.41592}, {6: 0.22919, 7: 0.77081}
    irregular = nl.Ensemble(BITS, column_weights=columns, row_weights=rows, per_edge=True)
    yield ["ensemble", "reference", "found", "seconds"]
    for name, reference, work in (
        ("(3,6)", 1.10, partial(gaussian, REGULAR)),
        ("(3,6), by simulation", 1.10, partial(gaussian, REGULAR, method="simulation")),
        ("(3,6), min-sum", 1.70, partial(gaussian, REGULAR, nl.MinSum)),
        ("(3,6), symmetric", 0.0840, partial(hard, nl.QarySymmetric)),
        ("(3,6), erasures", 0.42944, partial(hard, nl.QaryErasure)),
        *(
            (f"a chain of {n}, erasures", reference, partial(hard, nl.QaryErasure, chain))
            for n, reference in ((20, 0.48825), (100, 0.48815))
            for chain in [nl.Ensemble.coupled(BITS, 3, 6, n)]
        ),
        ("rate 0.1", -1.088, partial(gaussian, low_rate_ensembles()[0.1])),
        ("rate 0.02", -1.452, partial(gaussian, low_rate_ensembles()[0.02])),
        ("(4,8)", 1.54, partial(gaussian, regular(BITS, 4))),
        ("weights 2, 3 and 8", 0.45, partial(gaussian, irregular)),
        ("AR4JA", 0.63, partial(gaussian, nl.Ensemble(BITS, base=AR4JA, punctured=[4]))),
        ("5G base graph 1", -0.24, partial(gaussian, ensemble_of(five_g()))),
        ("(3,6) over GF(16)", 1.26, partial(gaussian, regular(nl.GF(16), 3))),
        ("(2,4) over GF(256)", 0.49, partial(gaussian, regular(nl.GF(256), 2))),
        ("(3,6) over Z4", 1.11, partial(gaussian, regular(nl.Zmod(4), 3))),
    ):
        found, seconds = timed(work)
        yield [name, f"{reference:g}", text(found), seconds]


def coverage() -> Table:
    """How often simulation's interval holds (3,6)'s threshold, at effort=0.5"""
    found = [gaussian(REGULAR, seed=seed, effort=0.5, method="simulation") for seed in range(40)]
    held = sum(low <= TRUE_DB <= high for low, high in (each.interval for each in found))
    yield ["seeds", "held", "mean level"]
    yield [str(len(found)), str(held), f"{sum(each.level for each in found) / len(found):.4f}"]


def paper() -> Table:
    """(3,6) over Z4 with the paper's labels; failures and SER in 16 frames of 100,000 symbols"""
    ensemble = nl.Ensemble(nl.Zmod(4), column_weights=3, row_weights=6, labels="paper")
    code = z4(nl.irregular_code(100_000, 50_000, {3: 1}))
    yield ["decoder", "threshold", "seconds", "0.1 dB below it", "0.1 dB above it", "0.3 dB above"]
    for kind in nl.LCLP, nl.FastLP, nl.MinSum, nl.SumProduct:
        found, seconds = timed(gaussian, ensemble, kind)
        levels = [found.level + side for side in (-0.1, 0.1, 0.3)]
        channels = [nl.AWGN(nl.PSK(4), ebn0_db=level, rate=ensemble.rate) for level in levels]
        decoder = kind(code, max_iterations=ITERATIONS)
        points = nl.simulate(code, decoder, channels, words="coset", max_frames=16)
        counts = [f"{each.frame_errors} ({each.ser:.1e})" for each in points]
        yield [kind.__name__, text(found), seconds, *counts]


if __name__ == "__main__":
    run_parts(published, coverage, paper)
