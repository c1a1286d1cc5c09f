"""nbldpc encode"""

from typing import Annotated

from typer import Argument

from nbldpc.cli import options
from nbldpc.cli.printing import print_words


def encode(
    code: options.CodeArgument,
    messages: Annotated[
        str,
        Argument(
            metavar="MESSAGES",
            help="Text or CSV with a message a line, .npy, or - for standard input.",
        ),
    ] = "-",
    ring: options.RingOption = None,
    labels: options.LabelsOption = None,
    values: options.ValuesOption = None,
) -> None:
    """Print each message's codeword, punctured symbols included."""
    from nbldpc.cli.specs import load_code
    from nbldpc.cli.streams import processed
    from nbldpc.formats.frames import FrameShape

    loaded = load_code(code, ring, labels, values).code
    shape = FrameShape(
        [len(loaded.message_ranges)], 1, "the symbols of a message", loaded.ring.q - 1
    )
    for _, words in processed(messages, shape, 2**20 // loaded.n, loaded.encode):
        print_words(words)
