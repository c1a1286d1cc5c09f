"""OrderedStatistics against SumProduct on the same frames, and against `ldpc`'s BP+OSD."""

import time
from collections.abc import Iterator
from functools import partial

import ldpc
import numpy as np
import scipy.sparse
from common import (
    SHARED,
    Frames,
    best_seconds,
    ccsds,
    describe_machine,
    public_code,
    report,
    short_gf64,
    z4,
)
from yardstick import Yardstick

import nbldpc as nl


def errors() -> Iterator[list[str]]:
    beidou = public_code(
        "nonbinary/two-blocks-integers/N572_K288_GF64.txt",
        lambda: nl.peg_code(96, 48, 2).relabel(nl.GF(64), "random"),
        values="integer",
    )
    graph = nl.regular_code(96, seed=1)
    yield [
        "code",
        "Eb/N0",
        "frames",
        "SumProduct",
        "osd",
        "ML errs",
        "fewer by",
        "goal",
        "µs a frame",
    ]
    for name, code, ebn0_db, count, guesses, goal in (
        ("Tanner (155,64)", nl.tanner_code(), 2, 40_000, 0, 15),
        ("CCSDS (128,64)", ccsds(), 3, 100_000, 0, 60),
        ("GF(64) (16,8)", short_gf64(), 2.5, 40_000, 0, 4),
        ("BeiDou (96,48)", beidou, 1.5, 12_000, 0, 2),
        ("the same, guesses=64", beidou, 1.5, 12_000, 64, 3.5),
        ("Z4, length 96", z4(graph), 3, 100_000, 0, 7),
        ("GF(3), length 96", graph.relabel(nl.GF(3), "random"), 2, 30_000, 0, 7),
    ):
        frames, decoder = (
            Frames(code, ebn0_db, count),
            nl.OrderedStatistics(code, guesses=guesses, threads=1),
        )
        plain = nl.SumProduct(code).decode(frames.costs)
        before, failed = frames.errors(plain), np.flatnonzero(~plain.success)
        decoder.decode(frames.costs[failed[0]])
        began = time.perf_counter()
        result = decoder.decode(frames.costs)
        each = (time.perf_counter() - began) / count
        after = frames.errors(result)
        cheaper = frames.costs_of(result.words) < frames.costs_of(frames.words)
        counts = ebn0_db, count, before, after, cheaper.sum()
        yield [
            name,
            *map(str, counts),
            f"{before / max(after, 1):.1f}",
            f"≥ {goal}",
            f"{each * 1e6:.0f}",
        ]


def speed() -> list[list[str]]:
    frames, yardstick, seconds = Frames(ccsds(), 3, 20_000), Yardstick(), []
    decoder = nl.OrderedStatistics(frames.code, threads=1)
    for _ in range(3):
        yardstick.run()
        seconds += best_seconds(lambda: decoder.decode(frames.costs), rounds=1)
    rate = frames.count / min(seconds)
    return [["frames/s", "× ldpc", "goal"], [f"{rate:,.0f}", f"{rate / yardstick.rate:.1f}", "≥ 2"]]


def quantum(count: int = 10_000, flips: float = 0.03) -> Iterator[list[str]]:
    code, logical = (
        nl.read_code(SHARED / f"data/quantum/hgp_400_16_6_{each}.mtx") for each in ("hx", "lx")
    )
    noise = (np.random.default_rng(0).random((count, code.n)) < flips).astype(np.uint8)
    syndromes, costs = code.syndrome(noise), nl.costs_from_symbols(np.zeros(code.n), 2, flips)
    peer = ldpc.BpOsdDecoder(
        scipy.sparse.csr_matrix(code.H, dtype=np.uint8),
        error_rate=flips,
        max_iter=400,
        bp_method="minimum_sum",
        ms_scaling_factor=0.8,
        osd_method="osd_cs",
        osd_order=7,
    )
    ours = nl.OrderedStatistics(code, threads=1)
    yield ["decoder", f"logical failures in {count:,}", "µs a syndrome"]
    for name, correct in (
        ("ldpc BP+OSD", lambda batch: np.array([peer.decode(each) for each in batch], np.uint8)),
        ("OrderedStatistics", lambda batch: ours.decode(costs, syndrome=batch).words),
    ):
        left = correct(syndromes) ^ noise
        [seconds] = best_seconds(partial(correct, syndromes), rounds=2)
        failures = code.syndrome(left).any(axis=1) | logical.syndrome(left).any(axis=1)
        yield [name, str(failures.sum()), f"{seconds / count * 1e6:.0f}"]


if __name__ == "__main__":
    describe_machine()
    report("Frame errors", list(errors()))
    report("CCSDS (128,64) at 3 dB, one thread", speed())
    if (SHARED / "data/quantum").exists():
        report(
            "A [[400,16,6]] hypergraph product code at 3% bit flips, one thread", list(quantum())
        )
