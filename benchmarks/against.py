"""Today's code against an earlier commit's, taking turns, with all of this CPU and with AVX2 alone.

python benchmarks/against.py COMMIT [batches|rings|others|lone|memory|starting|bits ...]
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from common import best_seconds, describe_machine, report
from works import BATCHES, LONE_FRAMES, OTHERS, OVER_RINGS

from nbldpc.kernels.lanes.machine import has_feature

ROOT = Path(__file__).resolve().parents[1]
# Numba's variables are for commits whose kernels it compiled.
AVX2 = {
    "NBLDPC_CPU": "haswell",
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt",
}
CACHES = "NBLDPC_CACHE_DIR", "NUMBA_CACHE_DIR"
WORKS, ROUNDS = ROOT / "benchmarks" / "works.py", 11
SUM_PRODUCT_THEN_ML = """
import time, nbldpc as nl
code = nl.regular_code(96, seed=1).relabel(nl.Zmod(4), "paper")
channel = nl.AWGN(nl.PSK(4), ebn0_db=2.5, rate=code.rate)
rng = __import__("numpy").random.default_rng(0)
costs = channel.costs(channel.send(code.random_words(200, rng), rng))
clock = [time.perf_counter()]
for _ in range(2):
    nl.SumProduct(code).decode(costs)
    assert nl.MaximumLikelihood(code).decode(costs, certify=True).certified.all()
    clock.append(time.perf_counter())
print((clock[1] - clock[0]) - (clock[2] - clock[1]))
"""
ONE_DECODE = """
import numpy as np, nbldpc as nl
code = nl.{code}.relabel(nl.{ring}, "random")
nl.{decoder}(code).decode(np.random.default_rng(0).random((100, code.n, code.ring.q), np.float32))
"""
CODES = {"GF(2)": "regular_code(96)", "Zmod(4)": "regular_code(96)", "GF(64)": "peg_code(16, 8, 2)"}
STARTS = {
    f"{decoder} over {ring}": ["-c", ONE_DECODE.format(code=code, ring=ring, decoder=decoder)]
    for ring, code in CODES.items()
    for decoder in ("LCLP", "FastLP", "MinSum", "SumProduct")
} | {
    "simulate tanner": ["-m", "nbldpc", "simulate", "tanner", "--decoder=min-sum", "--ebn0=2"],
    "sum-product, then ML, less a second run": ["-c", SUM_PRODUCT_THEN_ML],
}


def speeds(sources: list[Path], works: list[str]) -> Iterator[list[str]]:
    yield [
        "vectors",
        "work",
        "µs a frame then",
        "now",
        "gain: best",
        "median",
        "errors then",
        "now",
    ]
    kinds = [("AVX2 alone", AVX2)] if has_feature("avx512f") else []
    for vectors, variables in *kinds, ("this CPU's", {}):
        servers = [
            subprocess.Popen(
                [sys.executable, WORKS],
                env=os.environ | variables | {"PYTHONPATH": str(source)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                bufsize=1,
            )
            for source in sources
        ]
        ratios = []
        for work in works:
            rounds = [[ask(server, work) for server in servers] for _ in range(ROUNDS)]
            then, now = map(min, zip(*rounds, strict=True))
            # On a shared host, one side's best may fall in a quiet spell that the other missed.
            typical = statistics.median(old[0] / new[0] for old, new in rounds)
            ratios.append(typical)
            times = [
                f"{then[0]:,.1f}",
                f"{now[0]:,.1f}",
                f"{then[0] / now[0]:.2f}",
                f"{typical:.2f}",
            ]
            yield [vectors, work, *times, then[1], now[1]]
        yield [vectors, "the median", "", "", "", f"{statistics.median(ratios):.2f}", "", ""]
        for server in servers:
            server.communicate()


def ask(server: subprocess.Popen, work: str) -> tuple[float, str]:
    print(work, file=server.stdin)
    _, seconds, frames, errors = next(x for x in server.stdout if x.startswith("timed")).split()
    return 1e6 * float(seconds) / int(frames), errors


def memory(sources: list[Path]) -> Iterator[list[str]]:
    def peak(source: Path) -> str:
        variables = os.environ | AVX2 | {"PYTHONPATH": str(source)}
        output = subprocess.check_output(
            [sys.executable, WORKS, "memory"], env=variables, text=True
        )
        return output.split()[-1]

    yield ["work", "MiB then", "now"]
    yield ["setting up a decoder, and a key of 819,200 bits", *map(peak, sources)]


def starting(sources: list[Path]) -> Iterator[list[str]]:
    def seconds(source: Path, arguments: list[str]) -> list[float]:
        """With an empty cache, and then with what that left there."""
        with tempfile.TemporaryDirectory() as cache:
            variables = os.environ | {"PYTHONPATH": str(source)} | dict.fromkeys(CACHES, cache)
            run = partial(subprocess.check_output, [sys.executable, *arguments], env=variables)
            if arguments[-1] is SUM_PRODUCT_THEN_ML:
                return [float(run()) for _ in range(2)]
            return [best_seconds(run, rounds=rounds)[0] for rounds in (1, 2)]

    yield ["work", "empty cache, seconds then", "now", "ratio", "cached, then", "now", "ratio"]
    for work, arguments in STARTS.items():
        rounds = [[seconds(source, arguments) for source in sources] for _ in range(2)]
        then, now = np.min(rounds, axis=0)
        yield [work, *(f"{x:.2f}" for x in np.transpose([then, now, now / then]).ravel())]


def bits(sources: list[Path]) -> Iterator[list[str]]:
    def digests(source: Path) -> list[str]:
        variables = os.environ | {"PYTHONPATH": str(source)}
        command = [sys.executable, ROOT / "benchmarks" / "digests.py"]
        return subprocess.check_output(command, env=variables, text=True).splitlines()

    pairs = list(zip(*map(digests, sources), strict=True))
    yield ["results", "bits"]
    yield [str(sum(then == now for then, now in pairs)), "the same"]
    yield from ([now.partition("\t")[0], "differ"] for then, now in pairs if then != now)


def main(commit: str, *parts: str) -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sources = [Path(folder) / "src", ROOT / "src"]
        for source in sources:  # as pip does
            compileall.compile_dir(source, quiet=1)
        tables = {
            "batches": ("Batches on one thread", speeds(sources, list(BATCHES))),
            "rings": ("Batches over each ring", speeds(sources, list(OVER_RINGS))),
            "others": ("Encoding and searches", speeds(sources, list(OTHERS))),
            "lone": ("One frame a call", speeds(sources, list(LONE_FRAMES))),
            "memory": ("The most memory allocated", memory(sources)),
            "starting": ("From the start of Python to a first result", starting(sources)),
            "bits": ("Decoders, channels, counts, estimates and designs", bits(sources)),
        }
        for title, rows in (tables[part] for part in parts or tables):
            report(f"{title}, against {commit}", list(rows), 2)
            sys.stdout.flush()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
