"""nbldpc design"""

import json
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
    link: options.Channels,
    out: Annotated[
        str, Option(metavar="FILE", help="The matrix to write: .mtx, .npz, .qc, or else an alist.")
    ],
    n: Annotated[int | None, Option("--n", metavar="N", help="The length, in symbols.")] = None,
    m: Annotated[int | None, Option("--m", metavar="M", help="The number of checks.")] = None,
    column_weight: Annotated[
        str | None,
        Option(
            metavar="W",
            help="2 by default; weights with their shares: 2:0.5/3:0.5; or auto, for the channel.",
        ),
    ] = None,
    largest_weight: Annotated[int, Option(metavar="W", help="The most that auto takes.")] = 16,
    base: options.BaseOption = None,
    effort: options.EffortOption = 1.0,
    seed: Annotated[int, Option(metavar="S", help="With --effort, it fixes the result.")] = 0,
    time_limit: Annotated[
        float, Option(metavar="T", help="Seconds for the report's search for low-weight codewords.")
    ] = 5.0,
    threads: options.WorkersOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Design a code, lift a protograph, or choose a graph's coefficients.

    With --size, a new code is quasi-cyclic.
    """
    import nbldpc as nl
    from nbldpc.analysis.passes import checked_seconds
    from nbldpc.cli.display import design_report, long_report
    from nbldpc.cli.display.bar import Bar
    from nbldpc.cli.parsing.channel_specs import channel_family
    from nbldpc.cli.parsing.code_specs import load_base, load_code, weights_of
    from nbldpc.design.options import Options
    from nbldpc.design.search import new_design, new_labels
    from nbldpc.formats.files import check_replaceable
    from nbldpc.formats.matrices.read_write import matrix_path
    from nbldpc.rings import named_ring

    _check_choice(graph, base, {"--n": n, "--m": m, "--column-weight": column_weight})
    check_replaceable(matrix_path(out))
    checked_seconds(time_limit)
    given = load_code(graph).code if graph.code else None
    ring = given.ring if given else named_ring(graph.ring or "GF2")
    counts, punctured = load_base(base, graph) if base else (None, ())
    if out.lower().endswith(".qc"):
        _check_quasi_cyclic(given, counts, ring, graph.size or 1)
    channel_at, levels = channel_family(ring, lambda: 1 - m / n if m and n and m < n else 1, link)
    if len(levels) > (n is not None):
        raise ValueError("a design takes one level at most, and only with --n and --m")
    if not levels and column_weight == "auto" and link.channel.lower() != "awgn":
        raise ValueError(f"weights for the {link.channel} channel need its level")
    with Bar("designing") as bar:
        show = partial(bar.show_share, "designing")
        settings = Options(getattr(channel_at(0), "modulation", None), effort, seed, threads, show)
        if given:
            found: Any = new_labels(given, None, settings)
        elif counts is not None:
            running: Any = {"effort": effort, "seed": seed, "threads": threads, "progress": show}
            found = nl.lift_code(counts, graph.size or 0, ring, punctured=punctured, **running)
        else:
            weight = weights_of("--column-weight", column_weight or "2")
            channel = channel_at(levels[0]) if levels else None
            found = new_design(
                n or 0, m or 0, ring, weight, settings, channel, graph.size, largest_weight
            )
    nl.write_code(found if isinstance(found, nl.Code) else found.after.code, out)
    if isinstance(found, nl.Code):
        tell(f"wrote {out}; now finding its low-weight codewords and its threshold")
        at_own_rate = channel_family(ring, lambda: found._design_rate, link)[0]
        facts = long_report.facts_of(found, at_own_rate, time_limit, effort)
        print(json.dumps(facts, indent=2)) if as_json else long_report.print_facts(facts)
        return
    tell(f"wrote {out}; proving its lightest words for up to {time_limit:g} s")
    facts = {
        name: design_report.facts_of(candidate, found.measure, time_limit, threads)
        for name, candidate in (("before", found.before), ("after", found.after))
        if candidate is not None
    }
    if found.before is found.after:
        tell("the search found nothing better, so the coefficients are as they were")
    if as_json:
        print(json.dumps(facts if given else facts["after"], indent=2))
    else:
        design_report.print_facts(facts)


def _check_quasi_cyclic(given: Any, counts: Any, ring: Any, size: int) -> None:
    """Refuse a design that a .qc file cannot hold, before the search and not after it."""
    from nbldpc.design.long.lifts import first_copies
    from nbldpc.formats.matrices.readers.tables import quasi_cyclic_lines

    if given:
        list(quasi_cyclic_lines(given))
    elif ring.q != 2 or size == 1:
        raise ValueError("a .qc file is for a binary code with a --size; write an .alist")
    elif counts is not None and counts.max() > first_copies(counts, size):
        raise ValueError(
            "a .qc file cannot hold parallel edges; write an .alist, or give a --size that 4 "
            "divides, of 64 or more"
        )


def _check_choice(graph: CodeSource, base: str | None, sizes: dict[str, Any]) -> None:
    from nbldpc.cli.parsing.code_specs import refuse_file_options

    given = [name for name, value in sizes.items() if value is not None]
    if graph.code:
        if given or base:
            raise ValueError(f"--graph keeps its graph, so it takes no {[*given, '--base'][0]}")
    elif base:
        if given or graph.size is None:
            raise ValueError("--base needs a --size, and takes no --n, --m or --column-weight")
        refuse_file_options(graph, "--graph", "ring", "size", "puncture")
    elif None in (sizes["--n"], sizes["--m"], graph.ring):
        raise ValueError(
            "give --n, --m and --ring for a new code, or --graph for new labels, or --base to lift"
        )
    else:
        refuse_file_options(graph, "--graph", "ring", "size")
