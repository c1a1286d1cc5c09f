"""nbldpc plot"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def plot(
    results: Annotated[
        list[str], Argument(metavar="RESULTS...", help="Files from simulate or estimate.")
    ],
    out: Annotated[str, Option(metavar="FILE", help="The figure: .png, .svg or .pdf.")],
    x: Annotated[
        str | None,
        Option(
            "--x",
            metavar="ebn0_db|esn0_db|error_rate|efficiency",
            help="Default: the first that all points have.",
        ),
    ] = None,
    y: Annotated[
        list[str] | None,
        Option(
            "--y",
            metavar="RATE",
            help="fer (the default), ser, ber, message_fer or message_ber. Repeat it for panels.",
        ),
    ] = None,
    title: Annotated[
        str | None, Option(metavar="TEXT", help="Default: what all curves share.")
    ] = None,
    curve: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Add a curve from two columns, level and rate, under the file's name.",
        ),
    ] = None,
    threshold: Annotated[
        list[str] | None,
        Option(
            metavar="FILE", help="Mark what `threshold --json` printed, and the capacity limit."
        ),
    ] = None,
) -> None:
    """Draw error-rate curves with their confidence bands."""
    from nbldpc.cli.parsing.curve_files import read_curve, read_thresholds
    from nbldpc.simulation.figures import plots

    paths = list(dict.fromkeys(curve or []))
    stems = [Path(path).stem for path in paths]
    labels = stems if len(set(stems)) == len(stems) else paths
    plots.figure_path(out)
    points = plots.with_level(plots.points_of(results), x)
    panels: dict[str, Any] = {rate.replace("-", "_"): {} for rate in y or ["fer"]}
    x = plots.checked_level(points, x)
    for label, path in zip(labels, paths, strict=True):
        rate, found = read_curve(path, x, list(panels))
        panels[rate][label] = found
    plots.plot_panels(points, out, x, panels, title, read_thresholds(threshold or []))
