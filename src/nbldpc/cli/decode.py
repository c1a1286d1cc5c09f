"""nbldpc decode"""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Any

from typer import Argument, Exit, Option

from nbldpc.cli import options
from nbldpc.cli.code_options import CodeSource, taking_a_code
from nbldpc.cli.printing import print_words, tell

SOME_FAILED = 1


@taking_a_code
def decode(
    code: CodeSource,
    kind: Annotated[
        str,
        Option("--input", metavar="symbols|llrs|probabilities|costs", help="What the frames hold."),
    ],
    frames: Annotated[
        str,
        Argument(
            metavar="FRAMES", help="Text or CSV with a frame a line, .npy, or - for standard input."
        ),
    ] = "-",
    decoder: Annotated[str, Option(metavar="NAME", help=options.DECODER_HELP)] = "sum-product",
    certify: Annotated[
        bool, Option("--certify", help="Report the words that are not proved maximum-likelihood.")
    ] = False,
    error_rate: Annotated[
        float,
        Option(metavar="P", help="For symbols: how often one is wrong. -1 is an erased symbol."),
    ] = 0.01,
    syndromes: Annotated[
        str | None,
        Option(metavar="FILE", help="A syndrome for each frame, to decode to its coset."),
    ] = None,
    messages: Annotated[bool, Option("--messages", help="Print messages, not codewords.")] = False,
) -> None:
    """Print each frame's word. A failed frame prints its best guess, and the exit status is 1."""
    import numpy as np

    from nbldpc.cli.inputs import FrameInput
    from nbldpc.cli.specs import load_code, make_decoder
    from nbldpc.cli.streams import processed

    loaded = load_code(code).code
    source, chosen = FrameInput(loaded, kind, error_rate), make_decoder(decoder, loaded)
    if syndromes == frames == "-":
        raise ValueError("frames and syndromes cannot both come from standard input")
    targets = None if syndromes is None else _syndromes(syndromes, loaded)
    total = failed = proved = 0
    most = 2**22 // (loaded.n * loaded.ring.q)
    for piece, costs in processed(frames, source.shape, most, source.costs):
        syndrome = None if targets is None else list(islice(targets, len(costs)))
        if syndrome is not None and len(syndrome) < len(costs):
            raise ValueError(f"{syndromes}: there is no syndrome for {piece.place(len(syndrome))}")
        result = chosen.decode(costs, certify=certify, syndrome=syndrome)
        print_words(loaded.message(result.words) if messages else result.words)
        for frame in np.flatnonzero(~(result.certified if certify else result.success)).tolist():
            verdict = "is decoded, but not proved" if result.success[frame] else "failed"
            tell(f"{piece.place(frame)} {verdict}")
        total, failed = total + len(costs), failed + int((~result.success).sum())
        proved += int(result.certified.sum()) if certify else 0
    if targets is not None and next(targets, None) is not None:
        raise ValueError(f"{syndromes}: it has more syndromes than the {total} frames")
    if certify:
        tell(f"{proved} of {total} frames are proved maximum-likelihood")
    if failed:
        tell(f"{failed} of {total} frames failed")
        raise Exit(SOME_FAILED)


def _syndromes(path: str, code: Any) -> Iterator[Any]:
    from nbldpc import _checks
    from nbldpc.cli.streams import processed
    from nbldpc.formats.frames import FrameShape

    q = code.ring.q
    shape = FrameShape([code.m], 1, "one symbol for each check", q - 1)
    for _, rows in processed(path, shape, 4096, lambda rows: _checks.symbols("syndrome", rows, q)):
        yield from rows
