"""nbldpc estimate"""

import json
from typing import Annotated

from typer import Option

from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, taking_a_code


@taking_a_code
def estimate(
    code: CodeSource,
    decoder: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help=f"{options.DECODER_HELP} Repeat it to compare. Default: fast-lp."
        ),
    ] = None,
    ebn0: options.Ebn0Option = None,
    esn0: options.Esn0Option = None,
    error_rate: options.ErrorRateOption = None,
    channel: options.ChannelOption = "awgn",
    modulation: options.ModulationOption = None,
    labelling: options.LabellingOption = None,
    interleaver: options.InterleaverOption = None,
    words: options.WordsOption = "random",
    errors: Annotated[
        str, Option(metavar="word|message", help="What must be wrong for a frame to count.")
    ] = "word",
    runs: Annotated[int, Option(metavar="N", help="Independent runs for each curve.")] = 8,
    max_seconds: Annotated[
        float | None, Option(metavar="T", help="End a decoder's curve after this long.")
    ] = None,
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = None,
    cluster: options.ClusterOption = None,
    out: Annotated[
        str | None,
        Option(metavar="FILE", help="An estimates file to append to, and to resume from."),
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
    ranges = {"--ebn0": ebn0, "--esn0": esn0, "--error-rate": error_rate}
    channels = make_channels(loaded, channel, modulation, labelling, interleaver, ranges)
    watcher = RunWatcher(runs, opening)
    try:
        with resumable(out), watcher:
            nl.estimate(
                loaded,
                decoders,
                channels,
                errors=errors,
                words=words,
                runs=runs,
                seed=seed,
                max_seconds=max_seconds,
                workers=workers,
                cluster=cluster,
                out=out,
                name=code.name,
                progress=watcher,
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
        suggest_sum_product(loaded, channels, found, words)
