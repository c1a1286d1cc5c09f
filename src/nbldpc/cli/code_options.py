"""The argument and options by which every command names its code."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any

from typer import Argument, Option


@dataclass(frozen=True)
class CodeSource:
    code: Annotated[
        str,
        Argument(
            metavar="CODE",
            help="A matrix file, or a construction: "
            "regular:n=504,column_weight=3,row_weight=6,seed=1, peg:n=96,m=48, "
            "'qc:size=5,shifts=0 1 2/0 2 -1', hamming:r=3,q=2, golay, octacode, tanner "
            "or z4-80-48.",
        ),
    ]
    ring: Annotated[
        str | None,
        Option(
            "--ring",
            metavar="RING",
            help="The code's ring: Z4, GF64, or GF64:91 with a polynomial.",
        ),
    ] = None
    labels: Annotated[
        str | None,
        Option(
            metavar="paper|ones|random",
            help="Keep the graph and give it new coefficients. random:seed=7 draws others.",
        ),
    ] = None
    values: Annotated[
        str | None,
        Option(
            metavar="CODING",
            help="How the file codes its values: integer, integer-1, exponent or exponent+1.",
        ),
    ] = None
    transpose: Annotated[
        bool | None,
        Option(
            "--transpose/--no-transpose",
            help="Whether the file's rows are the code's columns. Default: only in a tall alist.",
            show_default=False,
        ),
    ] = None


def taking_a_code(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `CodeSource` in place of the command's first parameter."""
    argument, *options = inspect.signature(CodeSource).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def expanded(**given: Any) -> None:
        fields = {each.name: given.pop(each.name) for each in (argument, *options)}
        command(CodeSource(**fields), **given)

    parameters = [argument, *own, *options]
    vars(expanded)["__signature__"] = inspect.Signature(parameters)
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded
