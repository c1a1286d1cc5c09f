"""Arguments that several commands take."""

from typing import Annotated

from typer import Argument, Option

CodeArgument = Annotated[
    str,
    Argument(
        metavar="CODE",
        help="A matrix file, or a construction: regular:n=504,column_weight=3,row_weight=6,seed=1, "
        "peg:n=96,m=48, 'qc:size=5,shifts=0 1 2/0 2 -1', hamming:r=3,q=2, golay, octacode, "
        "tanner or z4-80-48.",
    ),
]
RingOption = Annotated[
    str | None,
    Option(
        "--ring", metavar="RING", help="The code's ring: Z4, GF64, or GF64:91 with a polynomial."
    ),
]
LabelsOption = Annotated[
    str | None,
    Option(
        metavar="paper|ones|random",
        help="Keep the graph and give it new coefficients. random:seed=7 draws others.",
    ),
]
ValuesOption = Annotated[
    str | None,
    Option(metavar="integer|exponent|exponent+1", help="How the file codes its values."),
]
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
    "lclp, fast-lp, min-sum, sum-product, exact-lp or ml, with any of its options: "
    "min-sum:scale=0.8,schedule=layered,max_iterations=30."
)
