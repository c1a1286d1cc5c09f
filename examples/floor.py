"""Design a (48,24) code over GF(64), and draw its curve beside a random code's, down to 1e-9.

    python examples/floor.py [FOLDER]

A rerun continues from what is in the folder.
"""

import sys
from pathlib import Path

import nbldpc as nl

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "floor-results")
folder.mkdir(exist_ok=True)
ring, matrix = nl.GF(64), folder / "designed.alist"
if not matrix.exists():
    print("designing", flush=True)
    nl.write_code(nl.design_code(48, 24, ring), matrix)
for name, code, last in (
    ("designed", nl.read_code(matrix), 4.5),
    ("random labels", nl.peg_code(48, 24, 2).relabel(ring, "random"), 6),
):
    levels = [half / 2 for half in range(2, int(2 * last) + 1)]
    channels = [nl.AWGN(nl.BPSK(64), ebn0_db=level, rate=code.rate) for level in levels]
    decoder = nl.SumProduct(code, max_iterations=30)
    print(f"counting and estimating: {name}", flush=True)
    points = nl.simulate(code, decoder, channels[:5], out=folder / "counts.csv", name=name)
    found = nl.estimate(code, decoder, channels[4:], out=folder / "estimates.jsonl", name=name)
    for kind, results in ("counted", points), ("estimated", found):
        for each in results:
            print(f"  {each.ebn0_db} dB: FER {each.fer:.1e}, {kind}")
nl.plot([folder / "counts.csv", folder / "estimates.jsonl"], folder / "floor.png")
print(f"wrote {folder / 'floor.png'}")
