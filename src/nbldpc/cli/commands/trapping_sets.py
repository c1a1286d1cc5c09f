"""nbldpc trapping-sets"""

import json
from typing import Annotated, Any

from typer import Option

from nbldpc.cli.display.printing import print_prose, print_table, tell
from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded


@expanded
def trapping_sets(
    code: CodeSource,
    max_size: Annotated[int, Option(metavar="A", help="The most variable nodes in a set.")] = 8,
    max_unsatisfied: Annotated[int, Option(metavar="B", help="The most unsatisfied checks.")] = 4,
    sets: Annotated[
        bool, Option("--sets", help="Print each set's columns too, counted from 0.")
    ] = False,
    time_limit: Annotated[
        float | None, Option(metavar="T", help="Print what was found after so many seconds.")
    ] = None,
    threads: options.WorkersOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """List the Tanner graph's connected, leafless, elementary (a, b) trapping sets."""
    import nbldpc as nl
    from nbldpc.cli.parsing.code_specs import load_code

    seen: list[Any] = []

    def show(found: Any) -> None:
        seen[:] = [found]
        tell(f"the list is complete up to size {found.complete_to}")

    running: Any = {"time_limit": time_limit, "threads": threads, "progress": show}
    try:
        seen[:] = [nl.trapping_sets(load_code(code).code, max_size, max_unsatisfied, **running)]
    finally:
        if seen:  # After Ctrl-C too.
            _print(seen[0], max_unsatisfied, sets, as_json)


def _print(found: Any, max_unsatisfied: int, lists_sets: bool, as_json: bool) -> None:
    if as_json:
        classes = [
            {"size": a, "unsatisfied": b, "count": len(sets)}
            | ({"sets": sets.tolist()} if lists_sets else {})
            for (a, b), sets in found.sets.items()
        ]
        print(json.dumps({"classes": classes, "complete_to": found.complete_to}))
        return
    rows = [
        (f"({a},{b})", str(count), "proved" if a <= found.complete_to else "at least")
        for (a, b), count in found.counts.items()
    ]
    print_table([("(a,b)", "sets", ""), *rows] if rows else [("No trapping set was found.",)])
    print_prose(f"Proved complete up to size {found.complete_to}, for b up to {max_unsatisfied}.")
    for (a, b), sets in found.sets.items() if lists_sets else ():
        for members in sets.tolist():
            print(f"({a},{b})", *members)
