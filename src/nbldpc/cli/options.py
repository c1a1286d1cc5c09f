"""Arguments that several commands take."""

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
    "lclp, fast-lp, min-sum, ems, min-max, sum-product, osd, exact-lp or ml, with any of its "
    "options: min-sum:scale=0.875,schedule=layered,max_iterations=30."
)

FormatOption = Annotated[
    str,
    Option(
        "--format",
        metavar="text|bits|hex|f32|i8",
        help="Text or .npy; a line of unspaced bits or hex for each frame; or raw float32 or int8.",
    ),
]
