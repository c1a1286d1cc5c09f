"""nbldpc estimate"""

import json
from typing import Annotated

from typer import Option

from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded


@expanded
def estimate(
    code: CodeSource,
    link: options.Channels,
    running: options.Running,
    decoder: options.DecodersOption = None,
    errors: Annotated[
        str, Option(metavar="word|message", help="What must be wrong for a frame to count.")
    ] = "word",
    runs: Annotated[int, Option(metavar="N", help="Independent runs for each curve.")] = 8,
    max_seconds: Annotated[
        float | None, Option(metavar="T", help="End a decoder's curve after this long.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Estimate error rates too low to count, and say why frames fail. Estimates err low."""
    import nbldpc as nl
    from nbldpc.cli.display.estimate_tables import RunWatcher, print_estimates
    from nbldpc.cli.display.printing import resumable
    from nbldpc.cli.parsing.channel_specs import make_channels
    from nbldpc.cli.parsing.code_specs import load_code
    from nbldpc.cli.parsing.specs import make_decoders, suggest_sum_product

    loaded = load_code(code).code
    decoders, opening = make_decoders(decoder, loaded)
    channels = make_channels(loaded, link)
    watcher = RunWatcher(runs, opening)
    try:
        with resumable(running.out), watcher:
            nl.estimate(
                loaded,
                decoders,
                channels,
                errors=errors,
                runs=runs,
                max_seconds=max_seconds,
                name=code.name,
                progress=watcher,
                **vars(running),
            )
    finally:
        found = list(watcher.estimates.values())
        ended = [each for each in found if each.runs]
        if as_json and found:
            print(json.dumps([each.as_dict() for each in ended or found], indent=2))
        elif ended:
            print_estimates(ended)
    if not ended:
        raise ValueError(f"no run ended within {max_seconds:g} s; give a larger --max-seconds")
    if not decoder:
        suggest_sum_product(loaded, channels, found, running.words)
