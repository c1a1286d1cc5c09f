"""nbldpc paper"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from nbldpc.cli.display.printing import print_prose, print_table, tell
from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource


def paper(
    matrices: Annotated[
        list[str] | None,
        Argument(
            metavar="[MATRIX]...", help="Matrix files, whose graphs get the paper's Z4 labels."
        ),
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="Where paper.csv and paper.png go. A rerun continues.")
    ] = Path("paper-results"),
    target_fer: Annotated[float, Option(metavar="FER", help="How deep the curves go.")] = 1e-3,
    max_errors: options.MaxErrorsOption = 100,
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = None,
) -> None:
    """Reproduce Punekar and Flanagan's figure. It sets LCLP against min-sum over Z4."""
    from nbldpc import _checks
    from nbldpc.cli.display.progress import Watcher
    from nbldpc.cli.parsing.code_specs import load_code
    from nbldpc.formats.files import naming
    from nbldpc.simulation import paper as experiment
    from nbldpc.simulation.counting.campaign import checked_goal

    _checks.number("--target-fer", target_fer, 1e-15, 1, "[]")
    goal = checked_goal(max_errors, None, None, None)
    graphs = [load_code(CodeSource(spec, ring="Z4", labels="ones")).code for spec in matrices or []]
    if not graphs:
        print("No matrix was given, so these are generated (3,6) codes, not MacKay's own.")
    codes = [experiment.over_z4(graph) for graph in graphs or experiment.stand_in_codes()]
    with naming(out):
        out.mkdir(parents=True, exist_ok=True)
    table = out / "paper.csv"
    figure = out / "paper.png"
    with Watcher(goal) as watcher:
        comparisons = [
            experiment.compare(
                code,
                target_fer,
                max_errors=max_errors,
                seed=seed,
                workers=workers,
                out=table,
                progress=watcher,
            )
            for code in codes
        ]
    experiment.draw_comparisons(comparisons, figure)

    rows = [["code", "decoder", "words", "Eb/N0 at FER 1e-2", "gap to min-sum", "in the paper"]]
    for comparison in comparisons:
        published = experiment.PUBLISHED_GAPS.get((comparison.code.n, comparison.code.k))
        for point, *figures in comparison.gaps():
            figures.append(published if point.decoder == "LCLP" else None)
            cells = ["-" if value is None else f"{value:.2f} dB" for value in figures]
            rows.append([point.code, point.decoder, point.words, *cells])
    print_table(rows, text_columns=3)
    print_prose(
        "LCLP's error rate depends on the word sent, and the paper does not say what it sent."
    )
    tell(f"wrote {table} and {figure}")
