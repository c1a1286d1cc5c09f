"""nbldpc distance"""

import json
from typing import Annotated, Any

from typer import Option

from nbldpc.cli.display.printing import print_table, tell
from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded


@expanded
def distance(
    code: CodeSource,
    weight: Annotated[
        str, Option(metavar="hamming|lee|bits", help="How a symbol counts.")
    ] = "hamming",
    spectrum: Annotated[
        int | None, Option(metavar="W", help="Count the words of each weight up to this.")
    ] = None,
    modulo: Annotated[
        str | None,
        Option(metavar="FILE", help="Count only words outside this matrix's row space."),
    ] = None,
    observables: Annotated[
        str | None, Option(metavar="FILE", help="Count only words that break one of its rows.")
    ] = None,
    pseudo: Annotated[
        bool, Option("--pseudo", help="Search for the least pseudo-weight on Gaussian noise.")
    ] = False,
    modulation: Annotated[
        str | None, Option(metavar="NAME", help="For --pseudo: psk, bpsk, qam or a file of points.")
    ] = None,
    effort: Annotated[float, Option(metavar="X", help="Multiplies the work of --pseudo.")] = 1.0,
    seed: Annotated[int, Option(metavar="S", help="The seed of --pseudo.")] = 0,
    time_limit: Annotated[
        float | None, Option(metavar="T", help="Print the bounds reached after so many seconds.")
    ] = None,
    threads: options.WorkersOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Prove the minimum distance or the weight spectrum, or bound them or the pseudo-weight."""
    import nbldpc as nl
    from nbldpc.cli.parsing.code_specs import load_beside, load_code

    if pseudo:
        if spectrum is not None or modulo or observables or weight != "hamming":
            raise ValueError("--pseudo takes no --weight, --spectrum, --modulo or --observables")
        search = {"effort": effort, "seed": seed, "time_limit": time_limit, "threads": threads}
        return _search_pseudocodewords(load_code(code).code, modulation, as_json, search)
    if modulation is not None or effort != 1 or seed:
        raise ValueError("--modulation, --effort and --seed go with --pseudo")
    if spectrum is not None and (modulo or observables):
        raise ValueError(
            "--spectrum counts all codewords, so it takes no --modulo or --observables"
        )
    seen: list[Any] = []

    def show(result: Any) -> None:
        seen.append(result)
        if spectrum is None:
            tell(f"the distance is at least {result.lower} and at most {result.upper}")
        else:
            tell(f"the counts are proved up to weight {result.complete_to}")

    shared: Any = {"weight": weight, "time_limit": time_limit, "threads": threads, "progress": show}
    try:
        loaded = load_code(code).code
        if spectrum is None:
            rows = [load_beside(path, code, loaded) for path in (modulo, observables)]
            nl.minimum_distance(loaded, modulo=rows[0], observables=rows[1], **shared)
        else:
            seen.append(nl.weight_spectrum(loaded, spectrum, **shared))
    finally:
        if seen:  # After Ctrl-C too.
            (_print_bounds if spectrum is None else _print_counts)(seen[-1], weight, as_json)


def _search_pseudocodewords(code: Any, modulation: str | None, as_json: bool, search: Any) -> None:
    import nbldpc as nl
    from nbldpc.cli.parsing.channel_specs import make_modulation

    seen: list[Any] = []

    def show(found: Any) -> None:
        seen.append(found)
        tell(f"the least pseudo-weight is at most {found.weight:.4f}")

    signals = make_modulation(code.ring, modulation, None, None)
    try:
        seen.append(nl.minimum_pseudo_weight(code, signals, progress=show, **search))
    finally:
        if seen and as_json:
            facts = {"pseudo_weight": seen[-1].weight, "proved": False}
            print(json.dumps(facts | {"point": seen[-1].point.tolist()}))
        elif seen:
            print(f"pseudo-weight {seen[-1].weight:.4f} on {signals._name}")
            print("It was found by a search, and so is an upper bound on the least.")


def _print_bounds(bounds: Any, weight: str, as_json: bool) -> None:
    facts = {"weight": weight, "lower": bounds.lower, "upper": bounds.upper}
    if as_json:
        more = {"proved": bounds.lower == bounds.upper, "word": bounds.word.tolist()}
        print(json.dumps(facts | more))
    else:
        facts["word"] = " ".join(map(str, bounds.word))
        print_table([(name, str(fact)) for name, fact in facts.items()], 2)


def _print_counts(spectrum: Any, weight: str, as_json: bool) -> None:
    counts, complete_to = spectrum.counts, spectrum.complete_to
    if as_json:
        print(json.dumps({"weight": weight, "counts": counts, "complete_to": complete_to}))
        return
    rows = [
        (str(each), str(count), "proved" if each <= complete_to else "at least")
        for each, count in counts.items()
    ]
    print_table([(f"{weight} weight", "words", ""), *rows], 0)
    print(f"Proved complete up to weight {complete_to}.")
