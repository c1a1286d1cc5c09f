"""Arguments that several commands take."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

JsonOption = Annotated[bool, Option("--json", help="Print JSON.")]
SeedOption = Annotated[int, Option(metavar="S", help="The seed of all words and noise.")]
WorkersOption = Annotated[
    int | None, Option(metavar="N", help="Local threads. The default is one for each core.")
]


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


MaxErrorsOption = Annotated[
    int, Option(metavar="N", parser=count, help="End a point at this many frame errors.")
]

DECODER_HELP = (
    "lclp, fast-lp, penalized-lp, min-sum, ems, min-max, sum-product (or bp, or spa), osd, "
    "exact-lp or ml, with any of its options: "
    "min-sum:scale=0.875,schedule=layered,max_iterations=30."
)

DecodersOption = Annotated[
    list[str] | None,
    Option(metavar="NAME", help=f"{DECODER_HELP} Repeat it to compare. Default: fast-lp."),
]
BaseOption = Annotated[
    str | None,
    Option(metavar="FILE", help="A protograph: its counts of edges, a row on each line."),
]
EffortOption = Annotated[float, Option(metavar="X", help="Multiplies the work.")]
FormatOption = Annotated[
    str,
    Option(
        "--format",
        metavar="text|bits|hex|f32|i8",
        help="Text or .npy; a line of unspaced bits or hex for each frame; or raw float32 or int8.",
    ),
]


@dataclass(frozen=True)
class Channels:
    ebn0: Annotated[
        list[str] | None, Option(metavar="RANGE", help="Eb/N0 in dB: 3, or 2,2.5,3, or 2:3.5:0.25.")
    ] = None
    esn0: Annotated[
        list[str] | None, Option(metavar="RANGE", help="Es/N0 in dB, per channel use.")
    ] = None
    error_rate: Annotated[
        list[str] | None, Option(metavar="RANGE", help="For the symmetric and erasure channels.")
    ] = None
    channel: Annotated[
        str, Option(metavar="NAME", help="awgn, rayleigh, symmetric (bsc, qsc) or erasure (bec).")
    ] = "awgn"
    modulation: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="psk or qam with a point for each symbol; bpsk, qpsk, 8psk, 16qam, 64qam or "
            "256qam for the word's bits; or a file with a line `real imaginary` for each point. "
            "Default: bpsk for GF(2^m), and else psk.",
        ),
    ] = None
    labelling: Annotated[
        str | None, Option(metavar="gray|natural", help="Default: natural for psk, else gray.")
    ] = None
    interleaver: Annotated[
        int | None, Option(metavar="SEED", help="Shuffle the bits before they fill the points.")
    ] = None


@dataclass(frozen=True)
class Running:
    """The options that `simulate` and `estimate` take under the same names in Python."""

    words: Annotated[
        str,
        Option(
            metavar="random|zero|coset",
            help="The codewords to send; or to simulate, any words, decoded from their syndromes.",
        ),
    ] = "random"
    seed: SeedOption = 0
    workers: WorkersOption = None
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None
    out: Annotated[
        str | None, Option(metavar="FILE", help="A file of results to append to, and resume from.")
    ] = None
