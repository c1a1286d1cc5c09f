"""Draw sum-product, ordered statistics, proved ML and the normal approximation for two codes.

    python examples/near_ml.py [FOLDER]

A rerun continues from the counts in the folder.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.image import imread, imsave

import nbldpc as nl

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "near-ml-results")
folder.mkdir(exist_ok=True)
panels = []
for name, code, levels in (
    ("Tanner", nl.tanner_code(), [1.5, 2, 2.5]),
    ("PEG", nl.peg_code(32, 16, 2, seed=1).relabel(nl.GF(16), "random", seed=1), [1.5, 2, 2.5, 3]),
):

    def channel(level, code=code):
        return nl.AWGN(nl.BPSK(code.ring.q), ebn0_db=level, rate=code.rate)

    decoders = {
        "sum-product": nl.SumProduct(code),
        "ordered statistics": nl.OrderedStatistics(code),
        "ML, proved": nl.MaximumLikelihood(code),
    }
    channels, out = list(map(channel, levels)), folder / "results.csv"
    points = nl.simulate(code, decoders, channels, max_errors=50, out=out, name=name)
    for point in points:
        print(f"{point.code}, {point.ebn0_db} dB, {point.decoder}: FER {point.fer:.2e}", flush=True)
    fine = np.linspace(levels[0], levels[-1], 20)
    best = fine, [nl.normal_approximation(code, channel(level)) for level in fine]
    panels.append(folder / f"{name}.png")
    nl.plot(points, panels[-1], curves={"normal approximation": best})
imsave(folder / "near-ml.png", np.hstack([imread(panel) for panel in panels]))
