"""How one curve is drawn."""

from typing import Any

import numpy as np

from nbldpc.analysis.thresholds.result import Threshold
from nbldpc.simulation.point import Point
from nbldpc.simulation.rare.estimates import COUNTED, Estimate

# Okabe and Ito's colours, which colour-blind readers tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "osD^PX*<>"
UNBOUNDED = {"linewidth": 4, "alpha": 0.2}  # a bar from edge to edge
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))


def draw_curve(axes: Any, curve: list[Point], x: str, y: str, index: int, label: str) -> None:
    colour = _COLOURS[index % len(_COLOURS)]
    seen = [point for point in curve if getattr(point, y) > 0]
    levels = [getattr(point, x) for point in seen]
    style = {"marker": _MARKERS[index % len(_MARKERS)], "linestyle": DASHES[index % len(DASHES)]}
    rates = [getattr(point, y) for point in seen]
    axes.plot(levels, rates, color=colour, label=label, markersize=5, linewidth=1.3, **style)
    if y != "fer":  # Symbol errors come in bursts, so no binomial interval holds for them.
        return
    if seen:
        lows, highs = zip(*(point.fer_interval() for point in seen), strict=True)
        axes.fill_between(levels, lows, highs, color=colour, alpha=0.12, linewidth=0)
        axes.vlines(levels, lows, highs, color=colour, linewidth=0.7)
    for point in curve:
        if not point.frame_errors:
            axes.plot(
                getattr(point, x),
                point.fer_interval()[1],
                "v",
                color=colour,
                fillstyle="none",
                markersize=5 + 2 * (index % 4),
            )


def draw_estimates(axes: Any, curve: list[Estimate], x: str, index: int, label: str) -> None:
    """Thin and dotted, with open markers but for the levels that were counted."""
    colour, marker = _COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)]
    levels, rates = np.array([(getattr(each, x), each.fer) for each in curve]).T
    style = {"color": colour, "marker": marker, "markersize": 6, "markeredgewidth": 0.9}
    dots = (0, (1, 2.5))
    axes.plot(
        levels, rates, linestyle=dots, linewidth=1, markerfacecolor="white", label=label, **style
    )
    if (counted := np.array([each.method == COUNTED for each in curve])).any():
        axes.plot(levels[counted], rates[counted], linestyle="", **style)
    for level, each in zip(levels, curve, strict=True):
        if (ends := each.fer_interval())[0]:
            axes.vlines(level, *ends, color=colour, linewidth=0.7)
        else:
            axes.axvline(level, color=colour, **UNBOUNDED)


def draw_thresholds(axes: Any, thresholds: dict[str, Threshold]) -> None:
    for index, (label, each) in enumerate(thresholds.items()):
        dashes = DASHES[1 + index % (len(DASHES) - 1)]
        name = f"threshold of {label}" if label else "threshold"
        axes.axvline(each.level, color="0.25", linestyle=dashes, linewidth=1, label=name)
        axes.axvspan(*each.interval, color="0.25", alpha=0.1, linewidth=0)
    limits = {round(each.limit, 4) for each in thresholds.values() if each.limit == each.limit}
    for index, limit in enumerate(sorted(limits)):
        axes.axvline(limit, color="black", linewidth=1.8, label="" if index else "capacity limit")
