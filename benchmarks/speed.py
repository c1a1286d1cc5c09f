"""The headline speeds: whole single-thread `decode` calls from float32 costs."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import ldpc
import numpy as np
import scipy.sparse
from common import Frames, beidou, best_seconds, describe_machine, mackay, report, sketch, z4

import nbldpc as nl

FIRST_FRAME = """
import nbldpc as nl
code = nl.regular_code(504).relabel(nl.Zmod(4), "paper")
channel = nl.AWGN(nl.PSK(4), ebn0_db=4, rate=code.rate)
assert nl.FastLP(code).decode(channel.costs(channel.send(code.random_words(1, 0), 0))).success
"""


def row(
    work: str, measured: str, errors: str, value: float, sign: str, goal: float, unit: str
) -> list[str]:
    met = value <= goal if sign == "≤" else value >= goal
    verdict = "no yardstick" if math.isnan(value) else "met" if met else "MISSED"
    return [work, measured, errors, f"{value:.2f} {unit}", f"{sign} {goal:g}", verdict]


class Job:
    """A decoder with its frames, already compiled."""

    def __init__(self, frames: Frames, kind: Any, threads: int = 1, **options: Any) -> None:
        self.frames, self.decoder = frames, kind(frames.code, threads=threads, **options)
        result = self()
        self.fer = f"{frames.errors(result)}/{frames.count}"
        self.edge_updates = int(result.iterations.sum()) * frames.code.H.nnz

    def __call__(self) -> nl.DecodeResult:
        return self.decoder.decode(self.frames.costs)


def against_the_sketch() -> Iterator[list[str]]:
    frames, bare = Frames(z4(mackay(504)), 3.25, 8000), sketch()
    longer = Frames(z4(nl.regular_code(5040)), 3.25, 1600)
    for kind, goal in (nl.LCLP, 1.2), (nl.FastLP, 0.7):
        short, long, name = Job(frames, kind), Job(longer, kind), kind.__name__
        yardstick = bare.nanoseconds_per_edge(kind is nl.LCLP) if bare else math.nan
        one, tenfold = best_seconds(short, long)
        ns, long_ns = one * 1e9 / short.edge_updates, tenfold * 1e9 / long.edge_updates
        speed = f"{ns:.2f} ns/edge, {frames.count / one:,.0f} frames/s"
        yield row(
            f"{name}, Z4 (504,252), 3.25 dB",
            speed,
            short.fer,
            ns / yardstick,
            "≤",
            goal,
            "× bare sweep",
        )
        yield row(
            f"{name}, length 5,040",
            f"{long_ns:.2f} ns/edge",
            long.fer,
            long_ns / ns,
            "≤",
            1.5,
            "× length 504",
        )


def against_ldpc() -> Iterator[list[str]]:
    binary = Frames(mackay(1008), 2.5, 20_000)
    peer = ldpc.BpDecoder(
        scipy.sparse.csr_matrix(binary.code.H, dtype=np.uint8),
        error_rate=0.1,
        max_iter=64,
        bp_method="minimum_sum",
        ms_scaling_factor=0.875,
        schedule="parallel",
        input_vector_type="received_vector",
    )
    llrs = (binary.costs[:1000, :, 1] - binary.costs[:1000, :, 0]).astype(float)
    hard, flips = (llrs < 0).astype(np.uint8), 1 / (1 + np.exp(abs(llrs)))
    min_sum = Job(binary, nl.MinSum, scale=0.875, schedule="layered")
    sum_product = Job(Frames(beidou(), 2, 4000), nl.SumProduct, max_iterations=30)
    # The three take turns. Handing the peer its probabilities is not timed, to its advantage.
    best = np.full(3, np.inf)
    for _ in range(15):
        seconds, errors = 0.0, 0
        for received, probabilities, word in zip(hard, flips, binary.words, strict=False):
            peer.update_channel_probs(probabilities)
            began = time.perf_counter()
            found = peer.decode(received)
            seconds += time.perf_counter() - began
            errors += not np.array_equal(found, word)
        best = np.minimum(best, [seconds, *best_seconds(min_sum, sum_product, rounds=1)])
    yardstick, *rates = np.array([len(hard), binary.count, sum_product.frames.count]) / best
    work = "ldpc, binary (1008,504), 2.5 dB"
    yield [work, f"{yardstick:,.0f} frames/s", f"{errors}/{len(hard)}", "", "", ""]
    for work, job, rate, goal in (
        ("MinSum, the same", min_sum, rates[0], 49),
        ("SumProduct, GF(64) (162,81), 2 dB", sum_product, rates[1], 5.6),
    ):
        yield row(work, f"{rate:,.0f} frames/s", job.fer, rate / yardstick, "≥", goal, "× ldpc")


def two_threads() -> Iterator[list[str]]:
    frames = Frames(z4(mackay(504)), 3.25, 20_000)
    for kind in nl.LCLP, nl.FastLP:
        jobs = Job(frames, kind), Job(frames, kind, threads=2)
        one, two = best_seconds(*jobs, rounds=15 if kind is nl.FastLP else 5)
        speed = f"{frames.count / two:,.0f} frames/s"
        yield row(f"{kind.__name__}, two threads", speed, jobs[1].fer, one / two, "≥", 1.8, "× one")


def new_processes() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as cache:
        options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "stdout": subprocess.DEVNULL}
        for work, arguments, rounds, goal in (
            ("first frame, nothing cached", ["-c", FIRST_FRAME], 1, 10),
            ("first frame, kernels cached", ["-c", FIRST_FRAME], 5, 1.5),
            ("nbldpc --help", ["-m", "nbldpc", "--help"], 5, 0.3),
        ):
            run = partial(subprocess.check_call, [sys.executable, *arguments], **options)
            yield row(work, "", "", best_seconds(run, rounds=rounds)[0], "≤", goal, "s")


def latencies() -> Iterator[list[str]]:
    for work, frames, kind in (
        ("FastLP, Z4 (504,252), 3.25 dB", Frames(z4(mackay(504)), 3.25, 500), nl.FastLP),
        ("SumProduct, GF(64) (162,81), 2 dB", Frames(beidou(), 2, 500), nl.SumProduct),
        ("FastLP, octacode: the call alone", Frames(nl.octacode(), 10, 500), nl.FastLP),
    ):
        decoder = kind(frames.code)
        decoder.decode(frames.costs[0])
        calls = [partial(decoder.decode, frame) for frame in frames.costs]
        microseconds = np.percentile(best_seconds(*calls, rounds=1), [50, 99]) * 1e6
        yield [work, *(f"{value:.0f} µs" for value in microseconds)]


if __name__ == "__main__":
    describe_machine()
    rows = [*against_the_sketch(), *against_ldpc(), *two_threads(), *new_processes()]
    report("Speed", [["work", "speed", "frame errors", "result", "goal", ""], *rows], 2)
    report("One frame a call", [["work", "median", "99th percentile"], *latencies()])
