"""Today's code against an earlier commit's, taking turns, with all of this CPU and with AVX2 alone.

python benchmarks/against.py COMMIT [speeds|compiling]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from common import Frames, awgn, beidou, describe_machine, mackay, report, z4

import nbldpc as nl

ROOT = Path(__file__).resolve().parents[1]
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt"}
ROWS = "decode, binary", "decode, GF(64)", "simulate, binary", "simulate, Z4"
COLD_START = """
import time, nbldpc as nl
code = nl.regular_code(96, seed=1).relabel(nl.Zmod(4), "paper")
channel = nl.AWGN(nl.PSK(4), ebn0_db=2.5, rate=code.rate)
rng = __import__("numpy").random.default_rng(0)
costs = channel.costs(channel.send(code.random_words(1000, rng), rng))
began = time.perf_counter()
nl.SumProduct(code).decode(costs)
assert nl.MaximumLikelihood(code).decode(costs, certify=True).certified.all()
print(time.perf_counter() - began)
"""


def serve() -> None:
    """For each row's number on standard input, print its seconds, frames and errors."""
    binary, large = Frames(mackay(1008), 2.5, 20_000), Frames(beidou(), 2, 4000)
    min_sum = nl.MinSum(binary.code, scale=0.875, schedule="layered", threads=1)
    decodings = (min_sum, binary), (nl.SumProduct(large.code, max_iterations=30, threads=1), large)
    simulations = (min_sum, 2.5, 100_000), (nl.FastLP(z4(mackay(504))), 3.25, 50_000)
    for row in map(int, sys.stdin):
        began = time.perf_counter()
        if row < 2:
            decoder, frames = decodings[row]
            result = decoder.decode(frames.costs)
            seconds, count, errors = (
                time.perf_counter() - began,
                frames.count,
                frames.errors(result),
            )
        else:
            decoder, level, count = simulations[row - 2]
            channel, options = awgn(decoder.code, level), {"max_errors": None, "workers": 1}
            [point] = nl.simulate(decoder.code, decoder, channel, max_frames=count, **options)
            seconds, errors = time.perf_counter() - began, point.frame_errors
        print("timed", seconds, count, errors, flush=True)


def speeds(sources: list[Path]) -> Iterator[list[str]]:
    yield ["vectors", "work", "frames/s then", "now", "best", "median", "errors then", "now"]
    for vectors, variables in ("AVX2 alone", AVX2), ("this CPU's", {}):
        servers = [
            subprocess.Popen(
                [sys.executable, __file__, "--serve"],
                env=os.environ | variables | {"PYTHONPATH": str(source)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                bufsize=1,
            )
            for source in sources
        ]
        for row, work in enumerate(ROWS):
            rounds = [[ask(server, row) for server in servers] for _ in range(20)]
            then, now = map(max, zip(*rounds, strict=True))
            # On a shared host, one side's best may fall in a quiet spell that the other missed.
            typical = statistics.median(new[0] / old[0] for old, new in rounds)
            rates = [
                f"{then[0]:,.0f}",
                f"{now[0]:,.0f}",
                f"{now[0] / then[0]:.2f}",
                f"{typical:.2f}",
            ]
            yield [vectors, work, *rates, then[1], now[1]]
        for server in servers:
            server.communicate()


def ask(server: subprocess.Popen, row: int) -> tuple[float, str]:
    print(row, file=server.stdin)
    _, seconds, frames, errors = next(x for x in server.stdout if x.startswith("timed")).split()
    return int(frames) / float(seconds), errors


def compiling(sources: list[Path]) -> Iterator[list[str]]:
    def seconds(source: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            variables = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cache}
            return float(subprocess.check_output([sys.executable, "-c", COLD_START], env=variables))

    then, now = map(min, zip(*[list(map(seconds, sources)) for _ in range(3)], strict=True))
    yield ["work", "seconds then", "now", "ratio"]
    yield ["sum-product, then ML", f"{then:.1f}", f"{now:.1f}", f"{now / then:.2f}"]


def main(commit: str, *parts: str) -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sources = [Path(folder) / "src", ROOT / "src"]
        if not parts or "speeds" in parts:
            report(f"One thread, against {commit}", list(speeds(sources)), 2)
        if not parts or "compiling" in parts:
            report(f"With no kernel cached, against {commit}", list(compiling(sources)))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    serve() if sys.argv[1] == "--serve" else main(*sys.argv[1:])
