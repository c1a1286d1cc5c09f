"""Error-rate figures that can be read in black and white."""

import os
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nbldpc import _checks
from nbldpc._checks import NbldpcWarning
from nbldpc.analysis.density_evolution.evolution import Evolution
from nbldpc.analysis.thresholds.result import Threshold
from nbldpc.formats.files import FilePath, checked_path, replacing
from nbldpc.simulation.counting.results_file import read_results
from nbldpc.simulation.figures.curves import curves_of, estimated_curves_of, shared_level
from nbldpc.simulation.figures.exit_charts import exit_chart
from nbldpc.simulation.figures.line_styles import (
    DASHES,
    UNBOUNDED,
    draw_curve,
    draw_estimates,
    draw_thresholds,
)
from nbldpc.simulation.point import Point
from nbldpc.simulation.rare.estimates import Estimate
from nbldpc.simulation.rare.estimates_file import is_estimates_file, read_estimates

_LEVEL_NAMES = {
    "ebn0_db": "$E_b/N_0$ (dB)",
    "esn0_db": "$E_s/N_0$ (dB)",
    "error_rate": "Channel error rate",
    "efficiency": "Reconciliation efficiency",
}
_RATE_NAMES = {
    "fer": "Frame error rate",
    "ser": "Symbol error rate",
    "ber": "Bit error rate",
    "message_fer": "Frame error rate of the message",
    "message_ber": "Bit error rate of the message",
}
_RATE_OF = {"word": "fer", "message": "message_fer"}
_TITLE_WIDTH = 72  # chosen: characters
_AS_TEXT = {"parse_math": False, "usetex": False}


def plot(
    results: Any,
    out: FilePath | None = None,
    *,
    x: str | None = None,
    y: str | Sequence[str] = "fer",
    title: str | None = None,
    curves: Mapping[str, Any] | None = None,
    thresholds: Threshold | Mapping[str, Threshold] | None = None,
) -> Figure:
    """Draw error-rate curves, or an EXIT chart.

    A frame error rate has its 95% confidence band. A point with no errors is drawn as an open
    triangle at its upper bound. Estimates are open markers on a dotted line.

    Args:
        results: a results or estimates file, or a list of files, `Point`s and `Estimate`s. Or the
            result of `density_evolution`, for its EXIT chart and its error rate by iteration.
        out: a .png, .svg or .pdf file to write.
        x: "ebn0_db", "esn0_db" or "error_rate", and None is the first that every point has; or
            "efficiency", for counts with `words="coset"`.
        y: "fer", "ser", "ber", "message_fer" or "message_ber"; or a list, for a panel each.
        title: None gives what all curves share.
        curves: others to draw in grey in the first panel, as {label: (levels, rates)}.
        thresholds: one, or {label: threshold}, to mark with their capacity limits.

    Returns:
        The Matplotlib `Figure`.

    Raises:
        ValueError: if an argument is invalid, or there is nothing to draw.

    >>> import nbldpc as nl
    >>> code = nl.hamming_code()
    >>> points = nl.simulate(code, nl.MinSum(code), [nl.QaryErasure(2, p) for p in (0.2, 0.3)])
    >>> len(plot(points, y=["fer", "ber"]).axes)
    2
    """
    if isinstance(results, Evolution):
        figure = exit_chart(results, "" if title is None else _printable(str(title)))
        if out is not None:
            save(figure, figure_path(out))
        return figure
    names: list[Any] = list(y) if isinstance(y, list | tuple) and y else [y]
    panels = {_checks.choice("y", name, _RATE_NAMES): None for name in names}
    return plot_panels(results, out, x, panels | {names[0]: curves}, title, thresholds)


def plot_panels(
    results: Any, out: Any, x: str | None, panels: dict[str, Any], title: Any, thresholds: Any
) -> Figure:
    """`panels` has each rate to draw, with its further curves."""
    path = None if out is None else figure_path(out)
    points = with_level(points_of(results), x)
    figure = Figure(figsize=(6.4 * len(panels), 4.8), layout="constrained")
    [row] = figure.subplots(1, len(panels), sharey=True, squeeze=False)
    for axes, (y, curves) in zip(row, panels.items(), strict=True):
        elsewhere = [errors for errors, rate in _RATE_OF.items() if rate in panels and rate != y]
        own = [each for each in points if getattr(each, "errors", None) not in elsewhere]
        draw(axes, own or points, x, y, title, curves, thresholds)
        axes.tick_params(labelleft=True)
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


def points_of(results: Any) -> list[Any]:
    """Points and estimates, without the empty ones."""

    def held_by(source: Any) -> list[Any]:
        if isinstance(source, Point | Estimate):
            return [source]
        return read_estimates(source) if is_estimates_file(source) else read_results(source)

    is_one = isinstance(results, str | os.PathLike) or not isinstance(results, Iterable)
    found = [each for source in ([results] if is_one else results) for each in held_by(source)]
    return [each for each in found if (each.runs if isinstance(each, Estimate) else each.frames)]


def with_level(points: list[Any], x: str | None) -> list[Any]:
    """Only some points have an efficiency."""
    if x != "efficiency":
        return points
    kept = [each for each in points if 0 < (getattr(each, x, 0) or 0) < np.inf]
    cause = 'only counts with words="coset" on a noisy channel have an efficiency'
    if not kept:
        raise ValueError(f"{cause}; an older file gets it when a run adds frames")
    if len(kept) < len(points):
        warnings.warn(
            f"{cause}, so {len(points) - len(kept)} are left out", NbldpcWarning, stacklevel=4
        )
    return kept


def checked_level(points: list[Any], x: str | None) -> str:
    if not points:
        raise ValueError("there are no points to plot")
    x = shared_level(points) if x is None else _checks.choice("x", x, _LEVEL_NAMES)
    if x == "efficiency" and len({each.error_rate is None for each in points}) > 1:
        raise ValueError("the efficiencies of Gaussian and of discrete channels share no axis")
    if lacking := [point for point in points if getattr(point, x) is None]:
        raise ValueError(f"the channel {lacking[0].channel} has no {x}")
    return x


def draw(
    axes: Any,
    points: list[Any],
    x: str | None,
    y: str,
    title: str | None,
    others: Any = None,
    thresholds: Any = None,
) -> None:
    x, y = checked_level(points, x), _checks.choice("y", y, _RATE_NAMES)
    others, rate_name = _checked_curves({} if others is None else others), _RATE_NAMES[y]
    estimated = estimated_curves_of(_estimates_of(points, y), x)
    curves = _counted_curves(
        [each for each in points if isinstance(each, Point)], x, y, bool(estimated)
    )
    y = y.replace("message_fer", "fer")
    both: list[Any] = [*curves, *estimated]
    firsts = [curve[0] for curve in both]
    (labels, common), traits = _labels(firsts), list(map(_traits, firsts))
    axes.set_yscale("log")
    for index, (curve, label) in enumerate(zip(both, labels, strict=True)):
        if index < len(curves):
            draw_curve(axes, curve, x, y, index, label)
        else:  # It takes the look of the counts that it continues.
            is_partner = traits[index] in traits[: len(curves)] and traits.count(traits[index]) == 2
            draw_estimates(
                axes, curve, x, traits.index(traits[index]) if is_partner else index, label
            )
    for index, (label, (levels, rates)) in enumerate(others.items()):
        style = {
            "linestyle": DASHES[index % len(DASHES)],
            "marker": "." if len(levels) == 1 else "",
        }
        axes.plot(levels, rates, color="0.45", linewidth=1.1, label=_in_legend(label), **style)
    if y == "fer" and not all(point.frame_errors for curve in curves for point in curve):
        axes.plot([], [], "v", color="0.3", fillstyle="none", label="no errors: upper bound")
    if not all(each.fer_interval()[0] for curve in estimated for each in curve):
        axes.plot([], [], color="0.3", label="too few runs for an interval", **UNBOUNDED)
    draw_thresholds(axes, _checked_thresholds(thresholds, x))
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


def _estimates_of(points: list[Any], y: str) -> list[Estimate]:
    given = [each for each in points if isinstance(each, Estimate)]
    fitting = [each for each in given if _RATE_OF[each.errors] == y]
    if others := [each for each in given if _RATE_OF[each.errors] != y]:
        cause = f"estimates are of {_RATE_OF[others[0].errors]}, but y is {y}"
        if len(others) == len(points):
            raise ValueError(f"these {cause}")
        warnings.warn(f"{len(others)} {cause}, so they are left out", NbldpcWarning, stacklevel=4)
    return [each for each in fitting if each.fer]


def _counted_curves(points: list[Point], x: str, y: str, has_others: bool) -> list[list[Point]]:
    if y == "message_fer":  # It is binomial too, and so has bands and bounds.
        points = [
            replace(p, frames=p.message_frames, frame_errors=p.message_frame_errors) for p in points
        ]
    if y.startswith("message") and (uncounted := sum(not each.message_frames for each in points)):
        cause = f"have no {y}, which results files of format 1 do not hold"
        if uncounted == len(points) and not has_others:
            raise ValueError(f"these points {cause}; continue them, or plot fer")
        warnings.warn(f"{uncounted} points {cause}", NbldpcWarning, stacklevel=4)
        points = [point for point in points if point.message_frames]
    if not y.endswith("fer") and (hidden := sum(not getattr(point, y) for point in points)):
        if hidden == len(points):
            raise ValueError(
                f"no point has errors, so there is no {y} to plot; fer has upper bounds"
            )
        warnings.warn(
            f"{hidden} points have no errors, and so no {y} to draw", NbldpcWarning, stacklevel=4
        )
    if not (points or has_others):
        raise ValueError("no estimate has a rate above 0 to plot")
    return curves_of(points, x)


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


def _checked_thresholds(given: Any, x: str) -> dict[str, Threshold]:
    named = {"": given} if isinstance(given, Threshold) else {} if given is None else given
    if not isinstance(named, Mapping) or not all(isinstance(t, Threshold) for t in named.values()):
        raise ValueError("thresholds must be a result of threshold, or a dict from labels to such")
    if others := {each.level_name for each in named.values()} - {None, x}:
        raise ValueError(f"a threshold is in {others.pop()}, but the figure's levels are {x}")
    return {str(label): each for label, each in named.items()}


def _in_legend(label: str) -> str:
    """Matplotlib leaves out a label that starts with an underscore."""
    return f" {label}" if label.startswith("_") else label


def _printable(text: str) -> str:
    """Control characters and a file name's undecodable bytes have no glyph, and break an SVG."""
    shown = (c if c.isprintable() or c == "\n" else " " if c.isspace() else "\ufffd" for c in text)
    return "".join(shown)


def _traits(point: Any) -> tuple[str, ...]:
    words = {"zero": "all-zero word", "random": "random codewords", "coset": "random cosets"}
    return point.decoder, point.code, point.channel, words.get(point.words, point.words)


def _labels(firsts: list[Any]) -> tuple[list[str], str]:
    """What sets each curve apart, and what they all share."""
    traits = list(map(_traits, firsts))
    varies = [len({trait[k] for trait in traits}) > 1 for k in range(4)]
    varies[0] |= not varies[1]  # One decoder on several codes goes into the title.
    labels = [
        ", ".join(text for text, own in zip(trait, varies, strict=True) if own)
        + ", estimated" * isinstance(point, Estimate)
        for trait, point in zip(traits, firsts, strict=True)
    ]
    uses = Counter(labels)
    labels = [
        label
        if uses[label] == 1
        else f"{label} [{'certify ' * getattr(point, 'certify', 0)}{point.key[:5]}]"
        for label, point in zip(labels, firsts, strict=True)
    ]
    labels = list(map(_in_legend, labels))
    return labels, ", ".join(text for text, own in zip(traits[0], varies, strict=True) if not own)
