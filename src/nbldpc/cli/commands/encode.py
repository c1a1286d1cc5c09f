"""nbldpc encode"""

from typing import Annotated

from typer import Argument

from nbldpc.cli.display.printing import print_words
from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded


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
    shape = FrameShape(
        [len(loaded.message_ranges)], 1, "the symbols of a message", loaded.ring.q - 1
    )
    for _, words in processed(messages, shape, 2**20 // loaded.n, loaded.encode, form):
        print_words(words)
