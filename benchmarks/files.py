"""Time to read a matrix against its size, and the time of `nbldpc info`."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import best_seconds, describe_machine, mackay, report

import nbldpc as nl

if __name__ == "__main__":
    describe_machine()
    rows = [["file", "edges", "seconds", "µs per edge", "× splitting its text"]]
    with tempfile.TemporaryDirectory() as folder:
        for name, ring in (
            ("binary.alist", nl.GF(2)),
            ("gf64.alist", nl.GF(64)),
            ("gf64.mtx", nl.GF(64)),
        ):
            for size in 556, 5556, 55_556:
                shifts, path = (
                    np.random.default_rng(0).integers(size, size=(3, 6)),
                    Path(folder) / name,
                )
                nl.write_code(nl.quasi_cyclic_code(shifts, size).relabel(ring, "random"), path)
                ours, split = best_seconds(
                    partial(nl.read_code, path), path.read_text().split, rounds=3
                )
                edges = 18 * size
                rows.append(
                    [
                        name,
                        f"{edges:,}",
                        f"{ours:.2f}",
                        f"{ours * 1e6 / edges:.2f}",
                        f"{ours / split:.0f}",
                    ]
                )
        report("read_code", rows)
        nl.write_code(mackay(8000), path := Path(folder) / "8000.alist")
        info = partial(subprocess.check_output, [sys.executable, "-m", "nbldpc", "info", path])
        [seconds] = best_seconds(info, rounds=3)
        print(f"\nnbldpc info on 8,000 columns, in a new process: {seconds:.1f} s")
