"""Punekar and Flanagan's experiment, LCLP against min-sum over Z4, with later decoders too."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from nbldpc.channels.gaussian import AWGN
from nbldpc.channels.modulations import PSK
from nbldpc.codes.code import Code
from nbldpc.codes.constructions import regular_code
from nbldpc.decoders.fast_lp import FastLP
from nbldpc.decoders.lclp import LCLP
from nbldpc.decoders.message_passing import SumProduct
from nbldpc.decoders.min_sum import MinSum
from nbldpc.decoders.penalized_lp import PenalizedLP
from nbldpc.rings import Zmod
from nbldpc.simulation.counting.campaign import simulate
from nbldpc.simulation.figures.curves import crossing
from nbldpc.simulation.point import Point

GAP_FER = 1e-2  # chosen: where curves are compared
PUBLISHED_GAPS: dict[tuple[int, float], float] = {(504, 252): 0.5, (1008, 504): 0.7}  # dB
_CURVES: tuple[tuple[str, Any, str], ...] = (
    ("min-sum", MinSum, "random"),
    ("FastLP", FastLP, "random"),
    ("LCLP", LCLP, "zero"),
    ("LCLP", LCLP, "random"),
    ("BP (200 iterations)", partial(SumProduct, max_iterations=200), "random"),
    ("PenalizedLP (200 iterations)", PenalizedLP, "random"),
)
_FIRST_DB, _LAST_DB, _STEP_DB, _FINE_DB = 1.5, 20.0, 0.25, 0.025  # chosen: the grid of Eb/N0
# Chosen: a point stops so many times below the target, or a very steep curve might never end.
_DEEPEST = 30


@dataclass(frozen=True)
class Comparison:
    code: Code
    curves: list[list[Point]]  # min-sum's first

    def gaps(self) -> list[tuple[Point, float | None, float | None]]:
        """For each curve: a point of it, its Eb/N0 at GAP_FER, and its gap to min-sum in dB."""
        levels = [crossing(curve, GAP_FER) for curve in self.curves]
        return [
            (curve[0], level, None if level is None or levels[0] is None else level - levels[0])
            for curve, level in zip(self.curves, levels, strict=True)
        ]


def stand_in_codes() -> list[Code]:
    """(3,6)-regular codes of the size of MacKay's, which the paper uses."""
    return [regular_code(n, 3, 6, seed=1) for n, _ in PUBLISHED_GAPS]


def over_z4(code: Code) -> Code:
    return code.relabel(Zmod(4), "paper")


def compare(code: Code, target_fer: float, **options: Any) -> Comparison:
    curves = [
        _curve(code, {label: kind(code)}, target_fer, words=words, **options)
        for label, kind, words in _CURVES
    ]
    return Comparison(code, curves)


def _curve(code: Code, decoder: dict[str, Any], target_fer: float, **options: Any) -> list[Point]:
    def point_at(level: float) -> Point:
        channel = AWGN(PSK(4), ebn0_db=level, rate=code.rate)
        return simulate(code, decoder, channel, target_fer=target_fer / _DEEPEST, **options)[0]

    points, level = [point_at(_FIRST_DB)], _FIRST_DB
    for steps_down in count(1):
        if points[0].fer >= 10 * GAP_FER or steps_down > 20:
            break
        points.insert(0, point_at(_FIRST_DB - steps_down * _STEP_DB))
    while points[-1].fer >= target_fer and level < _LAST_DB:
        level = round(level + _next_step(points, target_fer), 3)
        points.append(point_at(level))
    return points


def _next_step(points: list[Point], target_fer: float) -> float:
    """Aim the last point just below the target: a whole step could cost ten times the frames."""
    before, last = points[-2:] if len(points) > 1 else points * 2
    if not last.fer < before.fer or last.ebn0_db is None or before.ebn0_db is None:
        return _STEP_DB
    # A waterfall steepens as it falls.
    slope = 1.2 * math.log(before.fer / last.fer) / (last.ebn0_db - before.ebn0_db)
    needed = math.ceil(math.log(last.fer / (0.9 * target_fer)) / slope / _FINE_DB) * _FINE_DB
    return max(needed, 2 * _FINE_DB) if needed < 1.4 * _STEP_DB else _STEP_DB


def draw_comparisons(comparisons: list[Comparison], path: Path) -> None:
    from matplotlib.figure import Figure

    from nbldpc.simulation.figures.plots import draw, save

    figure = Figure(figsize=(5.2 * len(comparisons), 4.6), layout="constrained")
    panels = figure.subplots(1, len(comparisons), sharex=True, sharey=True, squeeze=False)[0]
    for axes, comparison in zip(panels, comparisons, strict=True):
        points = [point for curve in comparison.curves for point in curve]
        draw(axes, points, "ebn0_db", "fer", f"{points[0].code}, QPSK, 64 iterations")
        axes.get_legend().remove()
        axes.label_outer()
    legend = panels[0].get_legend_handles_labels()
    figure.legend(
        *legend,
        loc="outside lower center",
        ncols=len(panels) + 1,
        handlelength=3.5,
        fontsize="small",
    )
    save(figure, path)
