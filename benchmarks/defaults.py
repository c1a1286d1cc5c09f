"""The evidence for two defaults: FastLP's ω, and int16 where `precision="auto"` chooses it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from common import Frames, describe_machine, mackay, report, z4

import nbldpc as nl

OMEGAS = 1.0, 1.4, 1.6, 1.7, 1.8, 1.9
FRAMES, STEP_DB, FER = 20_000, 0.1, 0.03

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
DECODERS: dict[str, Any] = {
    "FastLP": nl.FastLP,
    "MinSum": nl.MinSum,
    "MinSum 0.8 layered": partial(nl.MinSum, scale=0.8, schedule="layered"),
}


def spread(factor: float) -> Callable[[Frames], Any]:
    """Each position's costs times its own factor, log-uniform over this range."""
    rng = np.random.default_rng
    return lambda f: f.costs * (factor ** rng(1).random((f.count, f.code.n, 1), np.float32))


def pilots(factor: float) -> Callable[[Frames], Any]:
    """One position in 50 is known, and says so with costs this many times the usual."""

    def costs(frames: Frames) -> Any:
        mixed, others = (
            frames.costs.copy(),
            np.arange(frames.code.ring.q) != frames.words[:, ::50, None],
        )
        mixed[:, ::50] = others * factor * np.ptp(mixed[0], axis=1).mean()
        return mixed

    return costs


MIXES = {
    "AWGN": spread(1),
    "spread ×3": spread(3),
    "pilots ×5": pilots(5),
    "pilots ×1e4": pilots(1e4),
}


def waterfall(decoder: Any, mix: Callable[[Frames], Any] = MIXES["AWGN"]) -> float:
    """The Eb/N0 at which the decoder has about FER."""
    low, high = 0.0, 16.0
    while high - low > 0.05:
        frames = Frames(decoder.code, middle := (low + high) / 2, 1000)
        too_low = frames.errors(decoder.decode(mix(frames))) > FER * frames.count
        low, high = (middle, high) if too_low else (low, middle)
    return low


def omega_row(name: str, code: nl.Code) -> list[str]:
    frames = Frames(code, level := waterfall(nl.FastLP(code)), FRAMES // 2)
    results = [nl.FastLP(code, omega=omega).decode(frames.costs) for omega in OMEGAS]
    cells = [f"{frames.errors(result)} ({result.iterations.mean():.0f})" for result in results]
    return [name, f"{level:.2f}", *cells]


def int16_loss(code: nl.Code, make: Any, mix: Callable[[Frames], Any]) -> float:
    """In dB: the change in log FER on the same frames, over the curve's slope."""
    exact, default = make(code, precision="float32"), make(code)
    level = waterfall(exact, mix)
    here, before = Frames(code, level, FRAMES), Frames(code, level - 3 * STEP_DB, FRAMES // 4)
    costs = mix(here)
    errors = here.errors(exact.decode(costs))
    slope = math.log(4 * before.errors(exact.decode(mix(before))) / errors) / (3 * STEP_DB)
    return math.log(here.errors(default.decode(costs)) / errors) / slope


if __name__ == "__main__":
    describe_machine()
    rows = [["code", "Eb/N0", *(f"ω = {omega}" for omega in OMEGAS)]]
    rows += [omega_row(*item) for item in CODES.items()]
    report(f"FastLP: errors in {FRAMES // 2:,} frames (mean iterations)", rows)
    rows = [["code", "decoder", *MIXES]]
    for name, code in CODES.items():
        for label, make in DECODERS.items():
            rows.append(
                [name, label, *(f"{int16_loss(code, make, mix):+.3f}" for mix in MIXES.values())]
            )
    report(f'Loss in dB of precision="auto" against float32, near FER {FER}', rows, 2)
