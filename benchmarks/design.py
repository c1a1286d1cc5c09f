"""Designed codes at default effort on all cores, against published ones and random labels.

python benchmarks/design.py [PART ...]
"""

from collections.abc import Iterator
from typing import Any

from common import awgn, rate_of, run_parts, short_beidou, timed

import nbldpc as nl

Table = Iterator[list[str]]
SEEDS = range(3)


def random_labels(n: int, q: int, seed: int) -> nl.Code:
    return nl.peg_code(n, n // 2, 2, seed).relabel(nl.GF(q), "random", seed)


def lightest(code: nl.Code, up_to: int, weight: str = "bits") -> str:
    found = nl.weight_spectrum(code, up_to, weight=weight, time_limit=40)
    least = min(found.counts, default=None)
    words = f"{found.counts[least]} of weight {least}" if least else "none"
    return f"{words}, proved up to {found.complete_to}"


def rates(code: nl.Code, waterfall: Any, floor: Any, **options: Any) -> list[str]:
    decoder = nl.SumProduct(code, max_iterations=30)
    [point] = nl.simulate(code, decoder, waterfall, max_errors=2000, max_seconds=20)
    return [rate_of(point), rate_of(nl.estimate(code, decoder, floor, **options)[0])]


def short() -> Table:
    """The lightest words, in bits"""
    yield ["code", "seed", "lightest", "goal", "seconds"]
    for n, q, goal in (16, 64, 12), (16, 256, 15), (32, 16, 11):
        for seed in SEEDS:
            code, seconds = timed(nl.design_code, n, n // 2, nl.GF(q), seed=seed)
            found = lightest(code, max(goal, 12))
            yield [f"GF({q}) ({n},{n // 2})", str(seed), found, str(goal), seconds]


def beidou() -> Table:
    """GF(64) (96,48), sum-product with 30 iterations, and estimates from 16 runs"""
    codes = {"BeiDou's": (short_beidou(), "")}
    codes |= {f"seed {s}": timed(nl.design_code, 96, 48, nl.GF(64), seed=s) for s in SEEDS}
    yield ["code", "girth", "1.5 dB, counted", "3.5 dB, estimated", "seconds to design"]
    for name, (code, seconds) in codes.items():
        both = rates(code, awgn(code, 1.5), awgn(code, 3.5), runs=16)
        yield [name, str(code.girth), *both, seconds]


def long() -> Table:
    """GF(64) (1000,500) at 1.5 dB, where random labels' floor is high enough to count"""
    codes = {"random labels": (random_labels(1000, 64, 0), "")}
    codes |= {f"seed {s}": timed(nl.design_code, 1000, 500, nl.GF(64), seed=s) for s in SEEDS}
    yield ["code", "frames", "errors", "of them undetected", "seconds to design"]
    for name, (code, seconds) in codes.items():
        decoder = nl.SumProduct(code, max_iterations=30)
        [point] = nl.simulate(code, decoder, awgn(code, 1.5), max_frames=500_000, max_errors=None)
        counts = point.frames, point.frame_errors, point.undetected_errors
        yield [name, *map(str, counts), seconds]


def qam() -> Table:
    """GF(64) (32,16) on 64-QAM, all on one graph"""
    designed = nl.design_code(32, 16, nl.GF(64), modulation=nl.QAM(64))
    codes = {
        "designed for 64-QAM": designed,
        "labels chosen for BPSK": nl.choose_labels(designed.relabel(nl.GF(2)), nl.GF(64)),
    }
    codes |= {f"random labels, seed {s}": designed.relabel(nl.GF(64), "random", s) for s in SEEDS}
    yield ["code", "7 dB, counted", "10 dB, estimated"]
    for name, code in codes.items():
        yield [name, *rates(code, *(nl.AWGN(nl.QAM(64), ebn0_db=x, rate=0.5) for x in (7, 10)))]


def small_rings() -> Table:
    """(504,252) with column weight 3"""
    peg, z4 = nl.peg_code(504, 252), nl.Zmod(4)
    yield ["code", "2 dB, counted", "4.5 dB, estimated"]
    for name, code in {
        "GF(2), regular_code": nl.regular_code(504),
        "GF(2), peg_code": peg,
        "GF(2), designed": nl.design_code(504, 252, nl.GF(2), column_weight=3),
        "Z4, peg_code with the paper's labels": peg.relabel(z4, "paper"),
        "Z4, that graph with chosen labels": nl.choose_labels(peg.relabel(z4, "paper")),
        "Z4, designed": nl.design_code(504, 252, z4, column_weight=3),
    }.items():
        yield [name, *rates(code, awgn(code, 2), awgn(code, 4.5))]


def lengths() -> Table:
    """Designs over GF(16) at rate 1/2, with an effort of 0.2"""
    yield ["n", "seconds"]
    for n in 1000, 3000, 10_000, 30_000:
        yield [str(n), timed(nl.design_code, n, n // 2, nl.GF(16), effort=0.2)[1]]


if __name__ == "__main__":
    run_parts(short, beidou, long, qam, small_rings, lengths)
