"""nbldpc convert"""

from typing import Annotated

from typer import Argument

from nbldpc.cli.parsing.code_options import CodeSource, expanded


@expanded
def convert(
    code: CodeSource,
    out: Annotated[
        str, Argument(metavar="OUT", help="The file to write: .mtx, .npz, .qc, or else an alist.")
    ],
) -> None:
    """Write a code as an alist, Matrix Market, SciPy or quasi-cyclic file."""
    from nbldpc.cli.parsing.code_specs import load_code
    from nbldpc.formats.matrices.read_write import write_code

    write_code(load_code(code).code, out)
