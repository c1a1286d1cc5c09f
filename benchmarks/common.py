"""Codes, frames and timing for the benchmarks."""

import importlib.util
import math
import platform
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np

import nbldpc as nl

SHARED = Path(__file__).resolve().parents[2] / "shared"
AR4JA = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]  # Its last column is punctured.


def low_rate_ensembles() -> dict[float, nl.Ensemble]:
    """Richardson and Urbanke's of rate 0.1, and Jouguet and others' of rate 0.02."""
    tenth = (
        [(0.1, (3, 20, 0)), (0.025, (3, 25, 0)), (0.875, (0, 0, 1))],
        [(0.025, (15, 0, 0)), (0.875, (0, 3, 1))],
    )
    fiftieth = (
        [(0.0225, (2, 57, 0)), (0.0175, (3, 57, 0)), (0.96, (0, 0, 1))],
        [(0.010625, (3, 0, 0)), (0.009375, (7, 0, 0)), (0.6, (0, 2, 1)), (0.36, (0, 3, 1))],
    )
    return {x.rate: x for x in (nl.Ensemble.multi_edge(nl.GF(2), *y) for y in (tenth, fiftieth))}


def public_code(name: str, stand_in: Callable[[], nl.Code], **options: Any) -> nl.Code:
    if (path := SHARED / "data" / name).exists():
        return nl.read_code(path, **options)
    print(f"{name} is absent, so a generated code of its size stands in.")
    return stand_in()


def mackay(n: int) -> nl.Code:
    name = {504: "252.252.3.252", 1008: "MACKAY_504_1008.alist", 8000: "8000.4000.3.483"}[n]
    return public_code(f"binary/{name}", lambda: nl.regular_code(n))


def beidou() -> nl.Code:
    return public_code(
        "nonbinary/two-blocks-integers/N972_K486_GF64.txt",
        lambda: nl.peg_code(162, 81, 2).relabel(nl.GF(64), "random"),
        values="integer",
    )


def ccsds() -> nl.Code:
    return public_code("binary/CCSDS_64_128.alist", lambda: nl.peg_code(128, 64, 4))


def short_gf64() -> nl.Code:
    return public_code(
        "nonbinary/row-pairs/N96_K48_GF64.txt",
        lambda: nl.peg_code(16, 8, 2).relabel(nl.GF(64), "random"),
        values="exponent",
    )


def short_beidou() -> nl.Code:
    return public_code(
        "nonbinary/alist/BDS.576.288.GF.64.txt",
        lambda: nl.peg_code(96, 48, 2).relabel(nl.GF(64), "random"),
        values="integer",
    )


def lifted_at_random(rows: int, columns: int, size: int) -> nl.Code:
    rng = np.random.default_rng(0)
    base = nl.irregular_code(columns, rows, {3: 0.8, 6: 0.2}).H.toarray()
    return nl.quasi_cyclic_code(np.where(base, rng.integers(size, size=base.shape), -1), size)


def five_g() -> nl.Code:
    """Base graph 1 at size 384 and rate 1/3."""
    options = {"layout": "base-graph", "size": 384}
    code = public_code("standards/NR_1_1_384.txt", lambda: lifted_at_random(46, 68, 384), **options)
    return code.puncture(range(768))


def dvb() -> nl.Code:
    name = "standards/DVB-S2_64800_rate_1_2.addresses.txt"
    return public_code(
        name, lambda: lifted_at_random(90, 180, 360), layout="addresses", length=64800
    )


def wifi() -> nl.Code:
    return public_code("standards/wifi_1944_rate_1_2.qc", lambda: lifted_at_random(12, 24, 81))


def qkd(n: int) -> nl.Code:
    """LDPC4QKD's codes of rate 1/2."""
    return public_code(
        f"standards/qkd_{n}.qc", lambda: lifted_at_random(n // 2048, n // 1024, 1024)
    )


def z4(code: nl.Code) -> nl.Code:
    return code.relabel(nl.Zmod(4), "paper")


def sketch() -> Any:
    """The bare Z4 sweep that serves as a yardstick, or None."""
    path = SHARED / "sketches" / "vector_sweep.py"
    spec = importlib.util.spec_from_file_location("vector_sweep", path)
    if not path.exists() or spec is None or spec.loader is None:
        return None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def awgn(code: nl.Code, ebn0_db: float) -> nl.AWGN:
    kind = nl.BPSK if isinstance(code.ring, nl.GF) and code.ring.q % 2 == 0 else nl.PSK
    return nl.AWGN(kind(code.ring.q), ebn0_db=ebn0_db, rate=code.rate)


class Frames:
    """Random codewords and their float32 costs."""

    def __init__(self, code: nl.Code, ebn0_db: float, count: int, seed: int = 0) -> None:
        rng, channel = np.random.default_rng(seed), awgn(code, ebn0_db)
        self.code, self.count, self.words = code, count, code.random_words(count, rng)
        self.costs = channel.costs(channel.send(self.words, rng))
        self.costs[:, code.punctured] = 0

    def costs_of(self, words: Any) -> Any:
        return np.take_along_axis(self.costs, words[..., None], 2).sum(axis=(1, 2), dtype=float)

    def errors(self, result: nl.DecodeResult) -> int:
        return int(((result.words != self.words).any(axis=1) | ~result.success).sum())


def best_seconds(*calls: Callable[[], object], rounds: int = 7) -> list[float]:
    """The calls take turns, so that a slow spell of the machine falls on all of them."""
    best = [math.inf] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            began = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - began)
    return best


def report(title: str, rows: list[list[str]], text_columns: int = 1) -> None:
    # Imported here, as against.py runs the rest of this file on earlier commits.
    from nbldpc.cli.display.printing import print_table

    print(f"\n{title}")
    print_table(rows, text_columns)


def describe_machine() -> None:
    from llvmlite.binding import get_host_cpu_name

    versions = f"Python {platform.python_version()}, llvmlite {llvmlite.__version__}"
    print(f"{get_host_cpu_name()}, {versions}")


def run_parts(*parts: Callable[[], Iterable[list[str]]]) -> None:
    """Those named on the command line, or all. A part's docstring starts with its table's title."""
    by_name = {part.__name__: part for part in parts}
    if set(sys.argv[1:]) - set(by_name):
        sys.exit(f"the parts are {', '.join(by_name)}")
    describe_machine()
    for part in [by_name[name] for name in sys.argv[1:]] or parts:
        rows = []
        for row in part():
            rows.append(row)
            print(*row, sep=" | ", file=sys.stderr)  # A table can take many minutes.
        report((part.__doc__ or "").splitlines()[0], rows)
        sys.stdout.flush()


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, str]:
    began = time.perf_counter()
    return work(*arguments, **options), f"{time.perf_counter() - began:.1f}"


def rate_of(result: Any) -> str:
    return "{:.2e} ({:.1e}..{:.1e})".format(result.fer, *result.fer_interval())
