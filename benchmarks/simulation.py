"""What `simulate` adds to decoding: time, scaling with workers, and memory."""

import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from common import Frames, awgn, best_seconds, describe_machine, mackay, report, z4

import nbldpc as nl

code = z4(mackay(504))
decoder = nl.FastLP(code, threads=1)
simulate = partial(nl.simulate, code, decoder, awgn(code, 3.5), max_errors=None)


def rates() -> list[list[str]]:
    frames, count = Frames(code, 3.5, 20_000), 200_000
    runs = [partial(simulate, max_frames=count, workers=workers) for workers in (1, 2)]
    alone, one, two = best_seconds(partial(decoder.decode, frames.costs), *runs, rounds=4)
    alone, one, two = frames.count / alone, count / one, count / two
    return [
        ["work", "frames/s", "ratio", "goal"],
        ["decode alone", f"{alone:,.0f}", "", ""],
        ["simulate, one worker", f"{one:,.0f}", f"{one / alone:.2f} × decode", "≥ 0.5"],
        ["simulate, two workers", f"{two:,.0f}", f"{two / one:.2f} × one", "≥ 1.7"],
    ]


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
    report("FastLP, Z4 (504,252), 3.5 dB", rates())
