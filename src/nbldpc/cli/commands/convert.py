"""nbldpc convert, encode and syndrome"""

from typing import Annotated

from typer import Argument

from nbldpc.cli.display.printing import print_words
from nbldpc.cli.parsing import options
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


@expanded
def encode(
    code: CodeSource,
    messages: Annotated[
        str,
        Argument(
            metavar="MESSAGES",
            help="Text or CSV with a message a line, .npy, or - for standard input.",
        ),
    ] = "-",
    form: options.FormatOption = "text",
) -> None:
    """Print each message's codeword, punctured symbols included."""
    from nbldpc.cli.parsing.code_specs import load_code
    from nbldpc.cli.parsing.streams import processed
    from nbldpc.formats.frames.framing import FrameShape

    loaded = load_code(code).code
    length = len(loaded.message_ranges)
    shape = FrameShape([length], 1, "the symbols of a message", loaded.ring.q - 1)
    for _, words in processed(messages, shape, 2**20 // loaded.n, loaded.encode, form):
        print_words(words)


@expanded
def syndrome(
    code: CodeSource,
    words: Annotated[
        str,
        Argument(
            metavar="WORDS", help="Text or CSV with a word a line, .npy, or - for standard input."
        ),
    ] = "-",
    form: options.FormatOption = "text",
) -> None:
    """Print each word's syndrome, as decode --syndromes reads it."""
    from nbldpc.cli.parsing.code_specs import load_code
    from nbldpc.cli.parsing.streams import processed
    from nbldpc.formats.frames.framing import FrameShape

    loaded = load_code(code).code
    described = "the symbols of a word, punctured ones too"
    shape = FrameShape([loaded.n], 1, described, loaded.ring.q - 1)
    for _, sums in processed(words, shape, 2**20 // loaded.n, loaded.syndrome, form):
        print_words(sums)
