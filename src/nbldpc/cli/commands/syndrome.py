"""nbldpc syndrome"""

from typing import Annotated

from typer import Argument

from nbldpc.cli.display.printing import print_words
from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded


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
    shape = FrameShape(
        [loaded.n], 1, "the symbols of a word, punctured ones too", loaded.ring.q - 1
    )
    for _, sums in processed(words, shape, 2**20 // loaded.n, loaded.syndrome, form):
        print_words(sums)
