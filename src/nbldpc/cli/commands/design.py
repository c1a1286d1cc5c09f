"""nbldpc design"""

import json
from dataclasses import fields
from functools import partial
from typing import Annotated, Any

from typer import Option

from nbldpc.cli.display.printing import tell
from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded


@partial(
    expanded,
    code_option=Option(
        "--graph", metavar="CODE", help="Keep this code's graph, and choose its labels."
    ),
)
def design(
    graph: CodeSource,
    out: Annotated[
        str, Option(metavar="FILE", help="The matrix to write: .mtx, .npz, or else an alist.")
    ],
    n: Annotated[int | None, Option("--n", metavar="N", help="The length, in symbols.")] = None,
    m: Annotated[int | None, Option("--m", metavar="M", help="The number of checks.")] = None,
    column_weight: Annotated[
        str | None,
        Option(metavar="W", help="2 by default; or weights with their shares: 2:0.5/3:0.5."),
    ] = None,
    modulation: options.ModulationOption = None,
    labelling: options.LabellingOption = None,
    effort: Annotated[float, Option(metavar="X", help="Multiplies the work.")] = 1.0,
    seed: Annotated[int, Option(metavar="S", help="With --effort, it fixes the result.")] = 0,
    time_limit: Annotated[
        float, Option(metavar="T", help="Seconds for proving which words are the lightest.")
    ] = 5.0,
    threads: options.WorkersOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Design a code with a low error floor, or new coefficients for a graph."""
    from nbldpc.analysis.effort import checked_seconds
    from nbldpc.cli.display.bar import Bar
    from nbldpc.cli.display.design_report import facts_of, print_facts
    from nbldpc.cli.parsing.channel_specs import make_modulation
    from nbldpc.cli.parsing.code_specs import load_code, weight_shares
    from nbldpc.cli.parsing.specs import option_value
    from nbldpc.design.search import Options, new_design, new_labels
    from nbldpc.formats.files import check_replaceable
    from nbldpc.formats.matrices.read_write import matrix_path, write_code
    from nbldpc.rings import named_ring

    _check_choice(graph, {"--n": n, "--m": m, "--column-weight": column_weight})
    check_replaceable(matrix_path(out))
    checked_seconds(time_limit)
    if graph.code:
        code = load_code(graph).code
        ring, work = code.ring, partial(new_labels, code, None)
    else:
        text, ring = column_weight or "2", named_ring(graph.ring or "")
        weight = weight_shares("--column-weight", text) if ":" in text else option_value(text)
        work = partial(new_design, n or 0, m or 0, ring, weight)
    signals = make_modulation(ring, modulation, labelling, None)
    with Bar("designing") as bar:

        def show(done: float) -> None:
            bar.show(f"designing: {done:.0%}", done)

        found = work(Options(signals, effort, seed, threads, show))
    write_code(found.after.code, out)
    tell(f"wrote {out}; proving its lightest words for up to {time_limit:g} s")
    facts = {
        name: facts_of(candidate, found.measure, time_limit, threads)
        for name, candidate in (("before", found.before), ("after", found.after))
        if candidate is not None
    }
    if found.before is found.after:
        tell("the search found nothing better, so the coefficients are as they were")
    if as_json:
        print(json.dumps(facts if graph.code else facts["after"], indent=2))
    else:
        print_facts(facts)


def _check_choice(graph: CodeSource, sizes: dict[str, Any]) -> None:
    if graph.code:
        if given := [name for name, value in sizes.items() if value is not None]:
            raise ValueError(f"--graph keeps its graph, so it takes no {given[0]}")
    elif None in (sizes["--n"], sizes["--m"], graph.ring):
        raise ValueError("give --n, --m and --ring for a new code, or --graph for new labels")
    elif given := [
        x.name for x in fields(graph)[2:] if getattr(graph, x.name) not in (x.default, [])
    ]:
        raise ValueError(f"--{given[0]} goes with --graph")
