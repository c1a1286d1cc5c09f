"""Branch and bound: against lpdec's words and times, and at its limits."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from common import (
    SHARED,
    Frames,
    awgn,
    beidou,
    best_seconds,
    ccsds,
    describe_machine,
    mackay,
    report,
    short_gf64,
    z4,
)
from yardstick import Yardstick

import nbldpc as nl


def against_lpdec() -> Iterator[list[str]]:
    yardstick = Yardstick()
    yield ["file", "frames", "certified", "dearer than lpdec's", "ms a frame", "× lpdec", "goal"]
    for name, goal in ("tanner_2dB", 25), ("ccsds_3dB", 8):
        stored = np.load(SHARED / "data" / "ml" / f"{name}.npz")
        llrs, decoder = stored["llrs"], nl.MaximumLikelihood(nl.Code(stored["H"]), threads=1)
        decode = partial(decoder.decode, nl.costs_from_llrs(llrs, 2), certify=True)
        result, (_, seconds) = decode(), best_seconds(yardstick.run, decode, rounds=3)
        dearer = ((result.words.astype(float) - stored["ml"]) * llrs).sum(axis=1) > 0
        counts = len(llrs), result.certified.sum(), dearer.sum()
        ratio = stored["yardstick_frames"] / yardstick.rate / seconds
        yield [
            name,
            *map(str, counts),
            f"{seconds / len(llrs) * 1e3:.1f}",
            f"{ratio:.0f}",
            f"≥ {goal}",
        ]


def shares_proved() -> Iterator[list[str]]:
    yield ["code", "time_limit", "frames", "certified", "mean ms", "longest s"]
    for name, frames, limit in (
        ("GF(64) (16,8), 2 dB", Frames(short_gf64(), 2, 1000), 1000),
        ("Z4 (504,252), 2.5 dB", Frames(z4(mackay(504)), 2.5, 3000), 1),
        ("GF(64) (162,81), 0.5 dB", Frames(beidou(), 0.5, 10), 1),
        ("binary, length 64,800, 0.5 dB", Frames(nl.regular_code(64_800), 0.5, 3), 1),
    ):
        decoder = nl.MaximumLikelihood(frames.code, time_limit=limit, threads=1)
        began = time.perf_counter()
        certified = decoder.decode(frames.costs, certify=True).certified
        mean = (time.perf_counter() - began) / frames.count
        hardest = [partial(decoder.decode, each) for each in frames.costs[~certified][:10]]
        longest = f"{max(best_seconds(*hardest, rounds=1)):.2f}" if hardest else ""
        yield [
            name,
            str(limit),
            str(frames.count),
            f"{certified.mean():.1%}",
            f"{mean * 1e3:.1f}",
            longest,
        ]


def error_rates() -> Iterator[list[str]]:
    """With a limit, because at 2 dB a few frames in a thousand take minutes each.

    The published rates are from Kaiserslautern's database of ML results.
    """
    code = ccsds()
    decoder = nl.MaximumLikelihood(code, max_nodes=20_000)
    yield [
        "Eb/N0",
        "frames",
        "unproved",
        "errors",
        "ML errs too",
        "FER",
        "95% interval",
        "published",
    ]
    for level, published in (2, "8.773e-3"), (2.5, "1.168e-3"):
        [point] = nl.simulate(code, decoder, awgn(code, level), max_errors=60, certify=True)
        counts = level, point.frames, point.unproved, point.frame_errors, point.ml_errors
        interval = "{:.1e}..{:.1e}".format(*point.fer_interval())
        yield [*map(str, counts), f"{point.fer:.2e}", interval, published]


if __name__ == "__main__":
    describe_machine()
    if (SHARED / "data" / "ml").exists():
        report("MaximumLikelihood on lpdec's frames, one thread", list(against_lpdec()))
    report("MaximumLikelihood, one thread", list(shares_proved()))
    report("ML error rates of CCSDS (128,64)", list(error_rates()))
