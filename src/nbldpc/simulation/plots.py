"""Error-rate figures that can be read in black and white."""

import os
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nbldpc import _checks
from nbldpc.formats.files import FilePath, checked_path, replacing
from nbldpc.simulation.curves import curves_of, shared_level
from nbldpc.simulation.point import Point
from nbldpc.simulation.results_file import read_results

_LEVEL_NAMES = {
    "ebn0_db": "$E_b/N_0$ (dB)",
    "esn0_db": "$E_s/N_0$ (dB)",
    "error_rate": "Channel error rate",
}
_RATE_NAMES = {
    "fer": "Frame error rate",
    "ser": "Symbol error rate",
    "ber": "Bit error rate",
    "message_fer": "Frame error rate of the message",
    "message_ber": "Bit error rate of the message",
}
# Okabe and Ito's colours, which colour-blind readers tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_TITLE_WIDTH = 72
_AS_TEXT = {"parse_math": False, "usetex": False}
_MARKERS = "osD^PX*<>"
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))


def plot(
    results: Any,
    out: FilePath | None = None,
    *,
    x: str | None = None,
    y: str = "fer",
    title: str | None = None,
    curves: Mapping[str, Any] | None = None,
) -> Figure:
    """Draw error-rate curves, and return the Matplotlib figure.

    A frame error rate has its 95% confidence band. A point with no errors is drawn as an open
    triangle at its upper bound.

    Args:
        results: a results file, or a list of files and `Point`s.
        out: a .png, .svg or .pdf file to write.
        x: "ebn0_db", "esn0_db" or "error_rate". None is the first that every point has.
        y: "fer", "ser", "ber", "message_fer" or "message_ber".
        curves: others to draw in grey, as {label: (levels, rates)}.
    """
    path = None if out is None else figure_path(out)
    figure = Figure(figsize=(6.4, 4.8), layout="constrained")
    draw(figure.add_subplot(), points_of(results), x, y, title, curves)
    if path is not None:
        save(figure, path)
    return figure


def figure_path(out: FilePath) -> Path:
    path = checked_path(out, "out")
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    return path


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=200)


def points_of(results: Any) -> list[Point]:
    is_one = isinstance(results, str | os.PathLike) or not isinstance(results, Iterable)
    sources = [results] if is_one else results
    nested = [[each] if isinstance(each, Point) else read_results(each) for each in sources]
    return [point for points in nested for point in points if point.frames]


def checked_level(points: list[Any], x: str | None) -> str:
    if not points:
        raise ValueError("there are no points to plot")
    x = shared_level(points) if x is None else _checks.choice("x", x, _LEVEL_NAMES)
    if lacking := [point for point in points if getattr(point, x) is None]:
        raise ValueError(f"the channel {lacking[0].channel} has no {x}")
    return x


def draw(
    axes: Any, points: list[Point], x: str | None, y: str, title: str | None, others: Any = None
) -> None:
    x, y = checked_level(points, x), _checks.choice("y", y, _RATE_NAMES)
    others, rate_name = _checked_curves({} if others is None else others), _RATE_NAMES[y]
    if y == "message_fer":  # It is binomial too, and so has bands and bounds.
        points = [
            replace(p, frames=p.message_frames, frame_errors=p.message_frame_errors) for p in points
        ]
    if y.startswith("message"):
        uncounted = sum(not point.message_frames for point in points)
        cause = f"have no {y}, which results files of format 1 do not hold"
        if uncounted == len(points):
            raise ValueError(f"these points {cause}; continue them, or plot fer")
        if uncounted:
            warnings.warn(f"{uncounted} points {cause}", stacklevel=3)
        points, y = (
            [point for point in points if point.message_frames],
            y.replace("message_fer", "fer"),
        )
    curves = curves_of(points, x)
    if y != "fer" and (hidden := sum(not getattr(point, y) for point in points)):
        if hidden == len(points):
            raise ValueError(
                f"no point has errors, so there is no {y} to plot; fer has upper bounds"
            )
        warnings.warn(f"{hidden} points have no errors, and so no {y} to draw", stacklevel=3)
    labels, common = _labels([curve[0] for curve in curves])
    axes.set_yscale("log")
    for index, (curve, label) in enumerate(zip(curves, labels, strict=True)):
        _draw_curve(axes, curve, x, y, index, label)
    for index, (label, (levels, rates)) in enumerate(others.items()):
        style = {
            "linestyle": _DASHES[index % len(_DASHES)],
            "marker": "." if len(levels) == 1 else "",
        }
        axes.plot(levels, rates, color="0.45", linewidth=1.1, label=_in_legend(label), **style)
    if y == "fer" and not all(point.frame_errors for curve in curves for point in curve):
        axes.plot([], [], "v", color="0.3", fillstyle="none", label="no errors: upper bound")
    axes.set(xlabel=_LEVEL_NAMES[x], ylabel=rate_name)
    # Matplotlib's own wrapping would parse the text as maths, whatever it is told.
    lines = _printable(common if title is None else str(title)).split("\n")
    wrapped = "\n".join(textwrap.fill(line, _TITLE_WIDTH) for line in lines)
    axes.set_title(wrapped, fontsize="medium", **_AS_TEXT)
    axes.grid(which="major", color="0.8", linewidth=0.6)
    axes.grid(which="minor", axis="y", color="0.92", linewidth=0.4)
    axes.set_axisbelow(True)
    for text in axes.legend(fontsize="small", handlelength=3.5).get_texts():
        text.set(text=_printable(text.get_text()), **_AS_TEXT)


def _checked_curves(curves: Any) -> dict[str, tuple[Any, Any]]:
    """In rising level, and without the zeros that a logarithmic axis cannot show."""
    if not isinstance(curves, Mapping):
        raise ValueError("curves must be a dict of the form {label: (levels, rates)}")
    checked = {}
    for label, curve in curves.items():
        pair = _checks.real_array(f"the curve {label!r}", curve)
        if pair.ndim != 2 or len(pair) != 2 or not np.isfinite(pair).all():
            raise ValueError(
                f"the curve {label!r} must be (levels, rates), of one length and finite"
            )
        if (pair[1] < 0).any() or (pair[1] > 1).any():
            raise ValueError(f"the rates of the curve {label!r} must be from 0 to 1")
        levels, rates = pair[:, np.argsort(pair[0], kind="stable")]
        checked[str(label)] = levels[rates > 0], rates[rates > 0]
    return checked


def _in_legend(label: str) -> str:
    """Matplotlib leaves out a label that starts with an underscore."""
    return f" {label}" if label.startswith("_") else label


def _printable(text: str) -> str:
    """Control characters and a file name's undecodable bytes have no glyph, and break an SVG."""
    shown = (c if c.isprintable() or c == "\n" else " " if c.isspace() else "\ufffd" for c in text)
    return "".join(shown)


def _draw_curve(axes: Any, curve: list[Point], x: str, y: str, index: int, label: str) -> None:
    colour = _COLOURS[index % len(_COLOURS)]
    seen = [point for point in curve if getattr(point, y) > 0]
    levels = [getattr(point, x) for point in seen]
    style = {"marker": _MARKERS[index % len(_MARKERS)], "linestyle": _DASHES[index % len(_DASHES)]}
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


def _labels(firsts: list[Point]) -> tuple[list[str], str]:
    """What sets each curve apart, and what they all share."""
    words = {"zero": "all-zero word", "random": "random codewords"}
    traits = [(p.decoder, p.code, p.channel, words.get(p.words, p.words)) for p in firsts]
    varies = [k == 0 or len({trait[k] for trait in traits}) > 1 for k in range(4)]
    labels = [
        ", ".join(text for text, own in zip(trait, varies, strict=True) if own) for trait in traits
    ]
    uses = Counter(labels)
    labels = [
        label if uses[label] == 1 else f"{label} [{'certify ' * point.certify}{point.key[:5]}]"
        for label, point in zip(labels, firsts, strict=True)
    ]
    labels = list(map(_in_legend, labels))
    return labels, ", ".join(text for text, own in zip(traits[0], varies, strict=True) if not own)
