"""Feeding a file's frames through a function, a bounded chunk at a time."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from nbldpc import _checks
from nbldpc.formats.files import naming
from nbldpc.formats.frames.framing import Block, FrameShape
from nbldpc.formats.frames.packed import FORMATS
from nbldpc.formats.text.lines import NotText


def _name(path: str) -> str:
    return "standard input" if path == "-" else path


def blocks_of(path: str, shape: FrameShape, form: str) -> Iterator[Block]:
    read = FORMATS[_checks.choice("--format", form, FORMATS)]
    with naming(_name(path)), ExitStack() as stack:
        stream = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        is_empty = True
        try:
            for block in read(stream, shape):
                is_empty = False
                yield block
        except NotText as error:
            raise ValueError(f"{error}; raw frames need --format f32 or i8") from None
        if is_empty:
            raise ValueError("it has no frames")


def processed(
    path: str,
    shape: FrameShape,
    most_frames: int,
    process: Callable[[Any], Any],
    form: str = "text",
) -> Iterator[tuple[Block, Any]]:
    """Each chunk with `process` of its values. All frames before a bad one come through."""

    def chunks(block: Block, size: int) -> Iterator[tuple[Block, Any]]:
        for start in range(0, len(block.values), size):
            part = slice(start, start + size)
            lines = block.lines and block.lines[part]
            chunk = Block(block.values[part], block.first + start, lines)
            try:
                yield chunk, process(chunk.values)
            except ValueError as error:
                if size > 1:
                    yield from chunks(chunk, 1)
                    continue
                # The message indexes a batch of one frame.
                cause = str(error).replace("[0, ", "[").replace(" of frame 0", "")
                with naming(_name(path)):
                    raise chunk.fault(0, cause) from None

    for block in blocks_of(path, shape, form):
        yield from chunks(block, max(most_frames, 1))
