"""Today's code against an earlier commit's, taking turns, with all of this CPU and with AVX2 alone.

python benchmarks/against.py COMMIT [batches|lone|memory|compiling ...]
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import describe_machine, report
from works import BATCHES, LONE_FRAMES

ROOT = Path(__file__).resolve().parents[1]
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt"}
WORKS, ROUNDS = ROOT / "benchmarks" / "works.py", 11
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
    for vectors, variables in ("AVX2 alone", AVX2), ("this CPU's", {}):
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
        for work in works:
            rounds = [[ask(server, work) for server in servers] for _ in range(ROUNDS)]
            then, now = map(min, zip(*rounds, strict=True))
            # On a shared host, one side's best may fall in a quiet spell that the other missed.
            typical = statistics.median(old[0] / new[0] for old, new in rounds)
            times = [
                f"{then[0]:,.1f}",
                f"{now[0]:,.1f}",
                f"{then[0] / now[0]:.2f}",
                f"{typical:.2f}",
            ]
            yield [vectors, work, *times, then[1], now[1]]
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
        tables = {
            "batches": ("Batches on one thread", speeds(sources, list(BATCHES))),
            "lone": ("One frame a call", speeds(sources, list(LONE_FRAMES))),
            "memory": ("The most memory allocated", memory(sources)),
            "compiling": ("With no kernel cached", compiling(sources)),
        }
        for title, rows in (tables[part] for part in parts or tables):
            report(f"{title}, against {commit}", list(rows), 2)
            sys.stdout.flush()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
