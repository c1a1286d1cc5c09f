"""Each fast arithmetic against the most exact form of its decoder, in the floor.

python benchmarks/arithmetic.py [PART ...]
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from common import awgn, ccsds, rate_of, run_parts, short_gf64

import nbldpc as nl

Table = Iterator[list[str]]
ITERATIONS = 20


class Exact(nl.SumProduct):
    """On logarithms. From 16 symbols that would take days, so its transforms are in float64."""

    def _plan(self, unit: float) -> Any:
        plan = super()._plan(unit)
        return replace(plan, method=plan.fallbacks[0], fallbacks=plan.fallbacks[1:])


def heavy(ring: nl.Ring, n: int, weight: int) -> nl.Code:
    return nl.peg_code(n, n // 2, weight).relabel(ring, "random")


def row(name: str, code: nl.Code, level: float, *kinds: Any) -> list[str]:
    decoders = [kind(code, max_iterations=ITERATIONS, threads=1) for kind in kinds]
    runs = 3 if code.ring.q >= 64 else 8  # There a second try is slow.
    fast, exact = nl.estimate(code, decoders, awgn(code, level), runs=runs)
    return [name, f"{level:g}", rate_of(fast), rate_of(exact), f"{fast.fer / exact.fer:.2f}"]


def sum_product() -> Table:
    """Layered sum-product"""
    yield ["arithmetic and code", "Eb/N0", "fast", "exact", "ratio"]
    for name, code, level in (
        ("log odds, CCSDS (128,64)", ccsds(), 7),
        ("probabilities, Z3 (48,24), weight 5", heavy(nl.Zmod(3), 48, 5), 7.5),
        ("probabilities, Z4 (32,16), weight 5", heavy(nl.Zmod(4), 32, 5), 9),
        ("transform, GF(4) (32,16), weight 5", heavy(nl.GF(4), 32, 5), 9),
        ("degree-2 FFT-BP, GF(64) (16,8)", short_gf64(), 6),
    ):
        yield row(name, code, level, nl.SumProduct, Exact)


def fixed_point() -> Table:
    """int16 against float32"""
    min_sum = partial(nl.MinSum, scale=0.8, schedule="layered")
    binary, z4 = heavy(nl.GF(2), 200, 7), heavy(nl.Zmod(4), 96, 5)
    yield ["decoder and code", "Eb/N0", "int16", "float32", "ratio"]
    for name, code, level, kind in (
        ("min-sum × 0.8, layered, binary (200,100), weight 7", binary, 6.5, min_sum),
        ("the same, Z4 (96,48), weight 5", z4, 7, min_sum),
        ("FastLP, that code", z4, 9, nl.FastLP),
        ("extended min-sum, GF(32) (16,8)", heavy(nl.GF(32), 16, 2), 7, nl.ExtendedMinSum),
    ):
        kinds = [partial(kind, precision=each) for each in ("int16", "float32")]
        yield row(name, code, level, *kinds)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*disagree widely")  # The intervals show it.
    run_parts(sum_product, fixed_point)
