"""nbldpc distance"""

import json
from typing import Annotated, Any

from typer import Option

from nbldpc.cli import options
from nbldpc.cli.code_options import CodeSource, taking_a_code
from nbldpc.cli.printing import print_table, tell


@taking_a_code
def distance(
    code: CodeSource,
    weight: Annotated[
        str, Option(metavar="hamming|lee|bits", help="How a symbol counts.")
    ] = "hamming",
    time_limit: Annotated[
        float | None, Option(metavar="T", help="Print the bounds reached after so many seconds.")
    ] = None,
    threads: options.WorkersOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Prove the minimum distance, or bound it from both sides."""
    from nbldpc.analysis.distance import minimum_distance
    from nbldpc.cli.code_specs import load_code

    seen: list[Any] = []

    def show(bounds: Any) -> None:
        seen.append(bounds)
        tell(f"the distance is at least {bounds.lower} and at most {bounds.upper}")

    try:
        loaded = load_code(code).code
        minimum_distance(
            loaded, weight=weight, time_limit=time_limit, threads=threads, progress=show
        )
    finally:
        if seen:  # After Ctrl-C too.
            _print(seen[-1], weight, as_json)


def _print(bounds: Any, weight: str, as_json: bool) -> None:
    facts = {"weight": weight, "lower": bounds.lower, "upper": bounds.upper}
    if as_json:
        print(
            json.dumps(
                facts | {"proved": bounds.lower == bounds.upper, "word": bounds.word.tolist()}
            )
        )
    else:
        facts["word"] = " ".join(map(str, bounds.word))
        print_table([(name, str(fact)) for name, fact in facts.items()], 2)
