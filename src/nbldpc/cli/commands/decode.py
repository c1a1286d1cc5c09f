"""nbldpc decode"""

from typing import Annotated

from typer import Argument, Exit, Option

from nbldpc.cli.display.printing import tell
from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded

SOME_FAILED = 1  # the exit status


@expanded
def decode(
    code: CodeSource,
    kind: Annotated[
        str | None,
        Option(
            "--input",
            metavar="symbols|llrs|logits|probabilities|costs",
            help="What the frames hold. Only bits and hex can do without.",
        ),
    ] = None,
    frames: Annotated[
        str,
        Argument(
            metavar="FRAMES", help="Text or CSV with a frame a line, .npy, or - for standard input."
        ),
    ] = "-",
    form: options.FormatOption = "text",
    frame_length: Annotated[
        int | None,
        Option(metavar="N", help="The positions in a frame: all, or only those transmitted."),
    ] = None,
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
        Option(
            metavar="FILE",
            help="A syndrome for each frame, or many for one frame: decode to those cosets.",
        ),
    ] = None,
    messages: Annotated[bool, Option("--messages", help="Print messages, not codewords.")] = False,
    output: Annotated[
        str,
        Option(
            metavar="symbols|bits|hex|llrs",
            help="Spaced symbols, unspaced bits or hex, or each bit's LLR after decoding.",
        ),
    ] = "symbols",
) -> None:
    """Print each frame's word. A failed frame prints its best guess, and the exit status is 1."""
    import numpy as np

    from nbldpc.cli.display.outputs import FrameOutput
    from nbldpc.cli.parsing.code_specs import load_code
    from nbldpc.cli.parsing.inputs import FrameInput, with_syndromes
    from nbldpc.cli.parsing.specs import make_decoder
    from nbldpc.cli.parsing.streams import processed

    loaded = load_code(code).code
    source = FrameInput(loaded, kind, error_rate, form, frame_length)
    chosen = make_decoder(decoder, loaded)
    sink = FrameOutput(loaded, output, messages, chosen)
    if syndromes == frames == "-":
        raise ValueError("frames and syndromes cannot both come from standard input")
    most = 2**22 // (loaded.n * loaded.ring.q)
    total = failed = proved = 0
    chunks = processed(frames, source.shape, most, source.costs, form)
    for place, costs, syndrome in with_syndromes(chunks, syndromes, loaded, most):
        result = chosen.decode(costs, certify, sink.needs_beliefs, syndrome)
        sink.print(result)
        for frame in np.flatnonzero(~(result.certified if certify else result.success)).tolist():
            verdict = "is decoded, but not proved" if result.success[frame] else "failed"
            tell(f"{place(frame)} {verdict}")
        total += len(result.words)
        failed += int((~result.success).sum())
        proved += int(result.certified.sum()) if certify else 0
    if certify:
        tell(f"{proved} of {total} frames are proved maximum-likelihood")
    if failed:
        tell(f"{failed} of {total} frames failed")
        raise Exit(SOME_FAILED)
