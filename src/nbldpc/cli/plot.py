"""nbldpc plot"""

from typing import Annotated

from typer import Argument, Option


def plot(
    results: Annotated[
        list[str], Argument(metavar="RESULTS...", help="Files from simulate --out.")
    ],
    out: Annotated[str, Option(metavar="FILE", help="The figure: .png, .svg or .pdf.")],
    x: Annotated[
        str | None,
        Option(
            "--x",
            metavar="ebn0_db|esn0_db|error_rate",
            help="Default: the first that all points have.",
        ),
    ] = None,
    y: Annotated[str, Option("--y", metavar="fer|ser|ber", help="The rate to show.")] = "fer",
    title: Annotated[
        str | None, Option(metavar="TEXT", help="Default: what all curves share.")
    ] = None,
) -> None:
    """Draw error-rate curves with their confidence bands."""
    from nbldpc.simulation import plots

    plots.plot(results, out, x=x, y=y, title=title)
