"""`estimate` with default options on all cores, against published rates, formulas and counts.

python benchmarks/floors.py [PART ...]
"""

import resource
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

import numpy as np
from common import (
    SHARED,
    Frames,
    awgn,
    best_seconds,
    mackay,
    rate_of,
    run_parts,
    short_beidou,
    timed,
    z4,
)

import nbldpc as nl
from nbldpc.decoders.engine import tanner
from nbldpc.simulation.rare.links.gaussian import GaussianLink
from nbldpc.simulation.rare.memory import needed_memory

Table = Iterator[list[str]]
DATA = SHARED / "data"
LAYERED = {"scale": 0.875, "schedule": "layered"}


def published() -> Table:
    """Message errors of flooding min-sum, against the last four points of AFF3CT's curves"""
    yield ["code", "Eb/N0", "estimate", "AFF3CT", "ratio", "seconds for all"]
    for name, matrix, curve, options in (
        (
            "10GBASE-T",
            "messy/crlf_comment_10GBPS-ETHERNET_1723_2048.alist",
            "10GBASE-T_flooding_NMS_i30",
            {"scale": 0.5, "max_iterations": 30, "precision": "float32"},
        ),
        (
            "WiMAX",
            "binary/WIMAX_288_576.alist",
            "WiMAX_576_288_flooding_MS_i100",
            {"max_iterations": 100},
        ),
    ):
        if not (DATA / matrix).exists():
            continue
        code, text = nl.read_code(DATA / matrix), (DATA / f"curves/aff3ct_{curve}.txt").read_text()
        rows = [line.replace("|", " ").split() for line in text.splitlines() if "||" in line]
        rates = {float(row[1]): float(row[6]) for row in rows if row[0] != "#"}
        levels = list(rates)[-4:]
        channels = [awgn(code, level) for level in levels]
        found, seconds = timed(
            nl.estimate, code, nl.MinSum(code, **options), channels, errors="message"
        )
        for level, each in zip(levels, found, strict=True):
            ratio = f"{each.fer / rates[level]:.2f}"
            yield [name, str(level), rate_of(each), f"{rates[level]:.2e}", ratio, seconds]


def both_methods() -> Table:
    """Floors, and what fails in them as (size, broken checks): share"""
    tanner, beidou = nl.tanner_code(), short_beidou()
    work = {
        "Tanner": (nl.MinSum(tanner, **LAYERED), [8]),
        "BeiDou": (nl.SumProduct(beidou, max_iterations=30), [2, 2.5, 3, 3.5]),
    }
    if (path := DATA / "messy/row_lists_margulis.txt").exists():
        code = nl.read_code(path, layout="row-lists")
        work["Margulis"] = nl.MinSum(code, max_iterations=30, **LAYERED), [3]
    yield ["code", "Eb/N0", "estimate", "splitting", "importance", "events", "seconds for all"]
    for name, (decoder, levels) in work.items():
        channels = [awgn(decoder.code, level) for level in levels]
        found, seconds = timed(nl.estimate, decoder.code, decoder, channels)
        for each in found:
            rates = [f"{x:.1e}" if x else "-" for x in (each.splitting_fer, each.importance_fer)]
            events = [f"({x.size},{x.broken_checks}): {x.share:.0%}" for x in each.events[:3]]
            yield [name, str(each.ebn0_db), rate_of(each), *rates, " ".join(events), seconds]


def paper() -> Table:
    """The paper's decoders on Z4 (504,252), counted and estimated. It draws floors.png."""
    code, everything = z4(mackay(504)), []
    yield ["decoder", "Eb/N0", "estimate", "count", "seconds for all estimates"]
    for decoder, levels in (
        (nl.MinSum(code), [3.5, 4, 4.5, 5, 5.5]),
        (nl.FastLP(code), [3.5, 4, 4.5, 5]),
        (nl.LCLP(code), [4.25, 5, 5.75]),
    ):
        found, seconds = timed(nl.estimate, code, decoder, [awgn(code, x) for x in levels])
        channels = [awgn(code, level) for level in (*np.arange(2, levels[0], 0.5), levels[0])]
        counted = nl.simulate(code, decoder, channels, max_errors=100, max_seconds=90)
        everything += [*counted, *found]
        for each in found:
            count = rate_of(counted[-1]) if each is found[0] else ""
            yield [each.decoder, str(each.ebn0_db), rate_of(each), count, seconds]
    nl.plot(everything, "floors.png")


def coverage() -> Table:
    """How often in 100 seeds the 95% interval holds the exact rate"""
    sys.path.append(str(Path(__file__).resolve().parents[1] / "tests/simulation/rare"))
    from exact_cases import cases

    warnings.filterwarnings("ignore", ".*disagree widely")
    yield ["case", "rate", "held", "mean estimate / rate"]
    for name, (arguments, truth) in cases().items():
        found = [nl.estimate(*arguments, seed=seed)[0] for seed in range(100)]
        held = sum(low <= truth <= high for low, high in map(nl.Estimate.fer_interval, found))
        yield [name, f"{truth:.1e}", str(held), f"{np.mean([x.fer for x in found]) / truth:.2f}"]


def counting() -> Table:
    """Sum-product on a (32,16) code over GF(16), with random words"""
    code = nl.peg_code(32, 16, 2, seed=1).relabel(nl.GF(16), "random", seed=1)
    yield ["channel", "estimate", "count"]
    for channel in (
        nl.AWGN(nl.QAM(16), ebn0_db=7.5, rate=code.rate),
        nl.Rayleigh(nl.QAM(16), ebn0_db=12, rate=code.rate),
        nl.Rayleigh(nl.BPSK(16), ebn0_db=9.5, rate=code.rate),
        nl.AWGN(nl.BitMapped(nl.QAM(64), 16), ebn0_db=11, rate=code.rate),
    ):
        arguments = code, nl.SumProduct(code), channel
        [found], [point] = nl.estimate(*arguments), nl.simulate(*arguments, max_errors=200)
        yield [f"{found.channel}, {channel.ebn0_db} dB", rate_of(found), rate_of(point)]


def latency() -> Table:
    """Sum-product's time on BeiDou's (96,48) for one frame that fails"""
    code, path = short_beidou(), DATA / "small-failures/saturating_llrs.npy"
    decoder, noisy = nl.SumProduct(code, max_iterations=30), Frames(code, 0, 200).costs
    yield ["frames", "median µs", "longest µs"]
    kinds = {"ordinary failures": noisy[~decoder.decode(noisy).success][:20]}
    if path.exists():
        kinds["saturating"] = nl.costs_from_llrs(np.load(path), 64)
    calls = [partial(decoder.decode, frame) for frames in kinds.values() for frame in frames]
    for name, seconds in zip(
        kinds, np.split(np.array(best_seconds(*calls, rounds=30)), [20]), strict=False
    ):
        yield [name, f"{np.median(seconds) * 1e6:.0f}", f"{seconds.max() * 1e6:.0f}"]


def retries() -> Table:
    """Sum-product's retries on long irregular codes, with and without those that it skips"""
    yield ["code", "errors", "seconds", "errors with every retry", "seconds"]
    graph = nl.irregular_code(4000, 1200, {2: 0.5, 3: 0.4, 8: 0.1}, seed=1)
    staircase = {"column_weight": {2: 0.5, 3: 0.35, 8: 0.15}, "size": 10, "effort": 0.2}
    for name, code, error_rate, count in (
        ("random, GF(8)", graph.relabel(nl.GF(8), "random"), 0.07, 3000),
        ("random, Z4", graph.relabel(nl.Zmod(4), "random"), 0.04, 6000),
        ("staircase, GF(4)", nl.design_code(1000, 500, nl.GF(4), **staircase), 0.115, 100_000),
        ("staircase, Z4", nl.design_code(1000, 500, nl.Zmod(4), **staircase), 0.115, 100_000),
    ):
        row, channel = [name], nl.QarySymmetric(code.ring.q, error_rate)
        run = partial(nl.simulate, code, nl.SumProduct(code), channel, max_errors=None)
        for share in tanner._FEW_CHECKS, 0:
            with mock.patch.object(tanner, "_FEW_CHECKS", share):
                [point] = run(max_frames=count)
            row += [f"{point.frame_errors} / {point.frames}", f"{point.seconds:.1f}"]
        yield row


def peak_of_a_run(n: int, q: int, weight: int, level: float) -> tuple[int, int]:
    code = nl.irregular_code(n, n // 2, {weight: 1}).relabel(nl.GF(q), "random")
    channel = awgn(code, level)
    warnings.filterwarnings("ignore", ".*has one run")
    nl.estimate(code, nl.SumProduct(code, max_iterations=5), channel, runs=1, workers=1)
    allowed = needed_memory([GaussianLink(code, channel, "random")], 1)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10, allowed >> 20


def memory() -> Table:
    """The peak of a process that makes one run, on Linux"""
    yield ["length", "q", "MiB", "the guard allows for"]
    for case in (100, 2, 3, 7), (2000, 2, 3, 4.5), (100, 64, 2, 3.5), (400, 256, 2, 2.7):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            yield [str(each) for each in (*case[:2], *pool.submit(peak_of_a_run, *case).result())]


if __name__ == "__main__":
    run_parts(published, both_methods, paper, coverage, counting, latency, retries, memory)
