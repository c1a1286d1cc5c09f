"""The memory that `simulate` takes, and the time to set up long codes."""

import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from common import awgn, best_seconds, describe_machine, mackay, report, z4

import nbldpc as nl

code = z4(mackay(504))
decoder = nl.FastLP(code, threads=1)
simulate = partial(nl.simulate, code, decoder, awgn(code, 3.5), max_errors=None)


def setups() -> list[list[str]]:
    rows = [["length", "k of a (2,4) code over Z4", "irregular_code"]]
    for n in 1000, 10_000, 20_000, 40_000, 100_000:
        cycles = z4(nl.regular_code(n, 2, 4))
        calls = (
            partial(getattr, cycles, "k"),
            partial(nl.irregular_code, n, n // 2, {2: 0.5, 3: 0.3, 8: 0.2}),
        )
        rows.append([f"{n:,}", *(f"{each:.2f} s" for each in best_seconds(*calls, rounds=1))])
    return [rows[0], *rows[2:]]  # The first length compiles.


def peak_memory(frames: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        simulate(max_frames=frames, workers=2, out=Path(folder) / "results.csv")
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB"


if __name__ == "__main__" and len(sys.argv) > 1:
    print(peak_memory(int(sys.argv[1])))
elif __name__ == "__main__":
    describe_machine()
    # A child starts with its parent's peak, so these come first, once the kernels are cached.
    peaks = [
        [
            f"{frames:,}",
            subprocess.check_output([sys.executable, __file__, str(frames)], text=True).strip(),
        ]
        for frames in (1, 10**5, 10**6, 10**7)
    ]
    report("Peak memory of a process with two workers", [["frames", "resident"], *peaks[1:]])
    report("Setting up", setups())
