"""nbldpc simulate"""

import json
import os
from typing import Annotated

from typer import Option

from nbldpc.cli import options
from nbldpc.cli.code_options import CodeSource, taking_a_code

_ABOUT_THE_DEFAULT = (
    "decoding with fast-lp, the default; --decoder sum-product usually makes far fewer errors, and "
    "min-sum:scale=0.875,schedule=layered is faster"
)


@taking_a_code
def simulate(
    code: CodeSource,
    decoder: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help=f"{options.DECODER_HELP} Repeat it to compare. Default: fast-lp."
        ),
    ] = None,
    ebn0: Annotated[
        list[str] | None, Option(metavar="RANGE", help="Eb/N0 in dB: 3, or 2,2.5,3, or 2:3.5:0.25.")
    ] = None,
    esn0: Annotated[
        list[str] | None, Option(metavar="RANGE", help="Es/N0 in dB, per channel use.")
    ] = None,
    error_rate: Annotated[
        list[str] | None, Option(metavar="RANGE", help="For the symmetric and erasure channels.")
    ] = None,
    channel: Annotated[
        str, Option(metavar="NAME", help="awgn, rayleigh, symmetric or erasure.")
    ] = "awgn",
    modulation: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="psk or qam with a point for each symbol; bpsk, qpsk, 8psk, 16qam, 64qam or "
            "256qam for the word's bits; or a file with a line `real imaginary` for each point. "
            "Default: bpsk for GF(2^m), and else psk.",
        ),
    ] = None,
    labelling: Annotated[
        str | None, Option(metavar="gray|natural", help="Default: natural for psk, else gray.")
    ] = None,
    interleaver: Annotated[
        int | None, Option(metavar="SEED", help="Shuffle the bits before they fill the points.")
    ] = None,
    words: Annotated[str, Option(metavar="random|zero", help="The codewords to send.")] = "random",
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
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = None,
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    out: Annotated[
        str | None, Option(metavar="FILE", help="A results CSV to append to, and to resume from.")
    ] = None,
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
    from nbldpc.cli.channel_specs import make_channels
    from nbldpc.cli.code_specs import load_code
    from nbldpc.cli.curve_files import write_approximation
    from nbldpc.cli.printing import tell
    from nbldpc.cli.progress import Watcher, print_points
    from nbldpc.cli.specs import make_decoder
    from nbldpc.simulation import campaign

    loaded = load_code(code).code
    decoders = {spec: make_decoder(spec, loaded) for spec in decoder or ["fast-lp"]}
    ranges = {"--ebn0": ebn0, "--esn0": esn0, "--error-rate": error_rate}
    channels = make_channels(loaded, channel, modulation, labelling, interleaver, ranges)
    if approximation is not None:
        write_approximation(loaded, channels, approximation)
    watcher = Watcher(
        campaign.checked_goal(max_errors, max_frames, max_seconds, target_fer),
        loaded.n,
        opening="" if decoder else _ABOUT_THE_DEFAULT,
    )
    try:
        with watcher:
            campaign.simulate(
                loaded,
                decoders,
                channels,
                words=words,
                max_errors=max_errors,
                max_frames=max_frames,
                max_seconds=max_seconds,
                target_fer=target_fer,
                seed=seed,
                certify=certify,
                workers=workers,
                cluster=cluster,
                out=out,
                save_failures=save_failures,
                name=os.path.basename(code.code) if os.path.isfile(code.code) else code.code,
                progress=watcher,
            )
    except KeyboardInterrupt:
        tell("interrupted" + (f"; the same command continues from {out}" if out else ""))
        raise
    finally:
        # Whatever ended the run, the counts so far are worth having.
        if points := [point for point in watcher.points.values() if point.frames]:
            if as_json:
                print(json.dumps([point.as_dict() for point in points], indent=2))
            else:
                print_points(points)
