"""The evidence for FastLP's default ω."""

from typing import Any

from common import Frames, describe_machine, mackay, report, z4

import nbldpc as nl

OMEGAS = 1.0, 1.4, 1.6, 1.7, 1.8, 1.9
FRAMES, FER = 10_000, 0.03

irregular = nl.peg_code(600, 300, [2] * 270 + [3] * 210 + [8] * 120)
CODES = {
    "Z4 (504,252)": z4(mackay(504)),
    "binary (1008,504)": mackay(1008),
    "Z4 irregular, degrees 2 to 8": z4(irregular),
    "binary irregular": irregular,
    "Z4 rate 0.875": z4(nl.peg_code(496, 62, 3)),
    "binary (6,32), rate 0.81": nl.peg_code(1024, 192, 6),
    "GF(4) (204,102)": nl.regular_code(204).relabel(nl.GF(4), "random"),
    "GF(8) (240,120), degree 2": nl.peg_code(240, 120, 2).relabel(nl.GF(8), "random"),
    "Z8 (204,102)": nl.regular_code(204).relabel(nl.Zmod(8), "random"),
}


def waterfall(decoder: Any) -> float:
    """The Eb/N0 at which the decoder has about FER."""
    low, high = 0.0, 16.0
    while high - low > 0.05:
        frames = Frames(decoder.code, middle := (low + high) / 2, 1000)
        too_low = frames.errors(decoder.decode(frames.costs)) > FER * frames.count
        low, high = (middle, high) if too_low else (low, middle)
    return low


def omega_row(name: str, code: nl.Code) -> list[str]:
    frames = Frames(code, level := waterfall(nl.FastLP(code)), FRAMES)
    results = [nl.FastLP(code, omega=omega).decode(frames.costs) for omega in OMEGAS]
    cells = [f"{frames.errors(result)} ({result.iterations.mean():.0f})" for result in results]
    return [name, f"{level:.2f}", *cells]


if __name__ == "__main__":
    describe_machine()
    rows = [["code", "Eb/N0", *(f"ω = {omega}" for omega in OMEGAS)]]
    rows += [omega_row(*item) for item in CODES.items()]
    report(f"FastLP: errors in {FRAMES:,} frames (mean iterations)", rows)
