"""The argument and options by which every command names its code."""

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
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
            "irregular:n=1000,m=500,column_weights=2:0.5/3:0.3/8:0.2, "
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
    layout: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="base-graph, nr-table, addresses or row-lists; or any other layout, "
            "such as alist.",
        ),
    ] = None
    size: Annotated[
        int | None,
        Option(metavar="Z", help="The lifting size of a base graph, a 5G table or a design."),
    ] = None
    length: Annotated[
        int | None, Option(metavar="N", help="The code's length, for an address table.")
    ] = None
    puncture: Annotated[
        list[str] | None,
        Option(metavar="COLUMNS", help="Columns not to transmit, counted from 0: 0-127,200."),
    ] = None
    shorten: Annotated[
        list[str] | None,
        Option(metavar="COLUMNS", help="Columns to hold at 0 and remove, counted as in the file."),
    ] = None
    transpose: Annotated[
        bool | None,
        Option(
            "--transpose/--no-transpose",
            help="Whether the file's rows are the code's columns. Default: only in a tall alist.",
            show_default=False,
        ),
    ] = None
    generator: Annotated[
        bool, Option("--generator", help="The file holds a generator matrix, and not the checks.")
    ] = False

    @property
    def name(self) -> str:
        """For results and legends."""
        return os.path.basename(self.code) if os.path.isfile(self.code) else self.code


def expanded(command: Callable[..., None], code_option: Any = None) -> Callable[..., None]:
    """Show Typer the fields of each dataclass among the command's parameters, in its place.

    With a `code_option`, that names the code, which is "" if it is left out.
    """
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        each.name: each.annotation for each in own if is_dataclass(each.annotation)
    }
    shown: list[inspect.Parameter] = []
    for each in own:
        is_group = each.name in groups
        shown += inspect.signature(each.annotation).parameters.values() if is_group else [each]
    if code_option is not None:
        shown[0] = shown[0].replace(annotation=Annotated[str, code_option], default="")
    about_the_file = {each.name for each in fields(CodeSource)[1:]}
    shown.sort(key=lambda each: (each.default is not each.empty, each.name in about_the_file))

    @wraps(command)
    def gathering(**given: Any) -> None:
        for name, kind in groups.items():
            given[name] = kind(**{each.name: given.pop(each.name) for each in fields(kind)})
        command(**given)

    vars(gathering)["__signature__"] = inspect.Signature(shown)
    gathering.__annotations__ = {each.name: each.annotation for each in shown}
    return gathering
