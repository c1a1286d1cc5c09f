"""nbldpc simulate"""

import json
from typing import Annotated

from typer import Option

from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded


@expanded
def simulate(
    code: CodeSource,
    link: options.Channels,
    running: options.Running,
    decoder: options.DecodersOption = None,
    max_errors: options.MaxErrorsOption = 100,
    max_frames: Annotated[
        int | None,
        Option(metavar="N", parser=options.count, help="End a point at this many frames."),
    ] = None,
    max_seconds: Annotated[
        float | None, Option(metavar="T", help="End a point after this long.")
    ] = None,
    target_fer: Annotated[
        float | None, Option(metavar="FER", help="Skip the levels cleaner than a point below this.")
    ] = None,
    certify: Annotated[
        bool, Option("--certify", help="Count frames proved ML, and errors that ML would make too.")
    ] = False,
    save_failures: Annotated[
        str | None, Option(metavar="DIR", help="Keep frames in error, for decode --input costs.")
    ] = None,
    approximation: Annotated[
        str | None,
        Option(
            metavar="FILE", help="Write the normal approximation at these levels, for plot --curve."
        ),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Measure error rates by Monte Carlo simulation."""
    from nbldpc.cli.display.printing import resumable
    from nbldpc.cli.display.progress import Watcher, print_points
    from nbldpc.cli.parsing.channel_specs import make_channels
    from nbldpc.cli.parsing.code_specs import load_code
    from nbldpc.cli.parsing.curve_files import write_approximation
    from nbldpc.cli.parsing.specs import make_decoders, suggest_sum_product
    from nbldpc.simulation.counting import campaign

    loaded = load_code(code).code
    decoders, opening = make_decoders(decoder, loaded)
    channels = make_channels(loaded, link)
    if approximation is not None:
        write_approximation(loaded, channels, approximation)
    goal = campaign.checked_goal(max_errors, max_frames, max_seconds, target_fer)
    watcher = Watcher(goal, loaded.n, opening)
    try:
        with resumable(running.out), watcher:
            campaign.simulate(
                loaded,
                decoders,
                channels,
                max_errors=max_errors,
                max_frames=max_frames,
                max_seconds=max_seconds,
                target_fer=target_fer,
                certify=certify,
                save_failures=save_failures,
                name=code.name,
                progress=watcher,
                **vars(running),
            )
    finally:
        # Whatever ended the run, the counts so far are worth having.
        if points := [point for point in watcher.points.values() if point.frames]:
            if as_json:
                print(json.dumps([point.as_dict() for point in points], indent=2))
            else:
                print_points(points)
    if not decoder:
        suggest_sum_product(loaded, channels, points, running.words)
