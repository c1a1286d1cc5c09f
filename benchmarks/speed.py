"""The headline speeds: whole `decode` calls from float32 costs, and whole simulations."""

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from common import Frames, awgn, beidou, best_seconds, describe_machine, mackay, report, sketch, z4
from yardstick import Yardstick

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


class Simulation:
    def __init__(self, decoder: Any, ebn0_db: float, count: int, **options: Any) -> None:
        code, options = decoder.code, {"workers": 1, "max_errors": None} | options
        self.count, self.run = (
            count,
            partial(nl.simulate, code, decoder, awgn(code, ebn0_db), **options),
        )
        self.run(max_frames=min(count, 1000))

    def __call__(self) -> None:
        self.fer = f"{self.run(max_frames=self.count)[0].frame_errors}/{self.count}"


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
    binary, yardstick = Frames(mackay(1008), 2.5, 20_000), Yardstick()
    min_sum = Job(binary, nl.MinSum, scale=0.875, schedule="layered")
    sum_product = Job(Frames(beidou(), 2, 4000), nl.SumProduct, max_iterations=30)
    fast_lp = Job(Frames(z4(mackay(504)), 3.25, 16), nl.FastLP)
    simulations = (
        Simulation(min_sum.decoder, 2.5, 100_000),
        Simulation(fast_lp.decoder, 3.25, 50_000),
    )
    rows = [
        ("decode: MinSum, the same", min_sum, binary.count, 80),
        ("decode: SumProduct, GF(64) (162,81), 2 dB", sum_product, sum_product.frames.count, 10),
        ("simulate: that MinSum", simulations[0], simulations[0].count, 40),
        ("simulate: FastLP, Z4 (504,252), 3.25 dB", simulations[1], simulations[1].count, 18),
    ]
    _, *seconds = best_seconds(yardstick.run, *(each[1] for each in rows), rounds=10)
    work, errors = "ldpc, binary (1008,504), 2.5 dB", f"{yardstick.errors}/{yardstick.frames.count}"
    yield [work, f"{yardstick.rate:,.0f} frames/s", errors, "", "", ""]
    for (work, job, count, goal), best in zip(rows, seconds, strict=True):
        rate = count / best
        yield row(
            work, f"{rate:,.0f} frames/s", job.fer, rate / yardstick.rate, "≥", goal, "× ldpc"
        )


def around_the_kernel() -> Iterator[list[str]]:
    frames, options = Frames(mackay(1008), 2.5, 20_000), {"scale": 0.875, "schedule": "layered"}
    job, rng = Job(frames, nl.MinSum, **options), np.random.default_rng(0)
    keys, channel = rng.integers(2, size=frames.words.shape), awgn(frames.code, 2.5)
    coset = partial(
        job.decoder.decode,
        channel.costs(channel.send(keys, rng)),
        syndrome=frames.code.syndrome(keys),
    )
    plain, shifted = best_seconds(job, coset)
    errors = f"{(coset().words != keys).any(axis=1).sum()}/{frames.count}"
    speed = f"{frames.count / shifted:,.0f} frames/s"
    yield row("MinSum with syndromes", speed, errors, shifted / plain, "≤", 1.5, "× the time")

    decoder = nl.MinSum(nl.regular_code(64_800), **options)
    runs = [Simulation(decoder, 2.5, 320, words=words) for words in ("zero", "random")]
    zero, random = best_seconds(*runs, rounds=3)
    speed = f"{320 / random:,.0f} frames/s"
    yield row("simulate: length 64,800", speed, runs[1].fer, zero / random, "≥", 0.5, "× zero word")

    runs = [Simulation(job.decoder, 2.5, 100_000, workers=workers) for workers in (1, 2)]
    one, two = best_seconds(*runs)
    speed = f"{100_000 / two:,.0f} frames/s"
    yield row("simulate: MinSum, two workers", speed, runs[1].fer, one / two, "≥", 1.7, "× one")


def two_threads() -> Iterator[list[str]]:
    frames = Frames(z4(mackay(504)), 3.25, 20_000)
    for kind in nl.LCLP, nl.FastLP:
        jobs = Job(frames, kind), Job(frames, kind, threads=2)
        one, two = best_seconds(*jobs, rounds=15 if kind is nl.FastLP else 5)
        speed = f"{frames.count / two:,.0f} frames/s"
        yield row(f"{kind.__name__}, two threads", speed, jobs[1].fer, one / two, "≥", 1.8, "× one")


def new_processes() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        # Python's bytecode is there from the start, as pip leaves it.
        variables = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        subprocess.check_call([sys.executable, "-c", FIRST_FRAME], env=variables)
        variables["NBLDPC_CACHE_DIR"] = os.path.join(folder, "kernels")
        options = {"env": variables, "stdout": subprocess.DEVNULL}
        for work, arguments, rounds, goal in (
            ("first frame, nothing cached", ["-c", FIRST_FRAME], 1, 2),
            ("first frame, kernels cached", ["-c", FIRST_FRAME], 5, 0.7),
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
    rows = [
        *against_the_sketch(),
        *against_ldpc(),
        *around_the_kernel(),
        *two_threads(),
        *new_processes(),
    ]
    report("Speed", [["work", "speed", "frame errors", "result", "goal", ""], *rows], 2)
    report("One frame a call", [["work", "median", "99th percentile"], *latencies()])
