"""nbldpc convert"""

from typing import Annotated

from typer import Argument

from nbldpc.cli import options


def convert(
    code: options.CodeArgument,
    out: Annotated[
        str, Argument(metavar="OUT", help="The file to write: .mtx, .npz, or else an alist.")
    ],
    ring: options.RingOption = None,
    labels: options.LabelsOption = None,
    values: options.ValuesOption = None,
) -> None:
    """Write a code as an alist, Matrix Market or SciPy file."""
    from nbldpc.cli.specs import load_code
    from nbldpc.formats.matrices import write_code

    write_code(load_code(code, ring, labels, values).code, out)
