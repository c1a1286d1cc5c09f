"""Frames as receivers write them: unspaced bits, hexadecimal, and raw numbers."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from nbldpc._checks import NbldpcWarning
from nbldpc.formats.files import BadContent
from nbldpc.formats.frames import framing
from nbldpc.formats.frames.framing import BLOCK_VALUES, Block, FrameShape
from nbldpc.formats.frames.reading import read_frames
from nbldpc.formats.npy import NPY_MAGIC
from nbldpc.formats.text.lines import encoding_of, line_blocks


def _is_text(head: bytes) -> bool:
    """Whether the start is all printable, and has a digit followed by a separator."""
    text = head[:4096].decode(encoding_of(head), "replace")
    is_printable = re.fullmatch(r"[ -~\t\r\n]*", text)
    return bool(is_printable and re.search(r"\d[\s,;]", text))


def _raw_blocks(stream: Any, shape: FrameShape, dtype: str) -> Iterator[Block]:
    count = None
    if stream.seekable():
        start = stream.tell()
        count = (stream.seek(0, io.SEEK_END) - start) // np.dtype(dtype).itemsize
        stream.seek(start)
    head = stream.read1(BLOCK_VALUES)
    if head.startswith(NPY_MAGIC):
        raise BadContent("it is a .npy file, which needs no --format")
    if _is_text(head):
        warnings.warn(
            "the frames look like text, which needs no --format", NbldpcWarning, stacklevel=1
        )
    if count is None and len(shape.widths) > 1:
        rest = iter(partial(stream.read1, BLOCK_VALUES), b"")
        return framing.cut_once_counted(chain([head], rest), dtype, shape)
    return framing.cut_as_they_come(stream, head, dtype, framing.whole_frames(shape, count or 0))


def _symbols(text: str, shape: FrameShape, is_hex: bool) -> Any:
    """One line's symbols. Hexadecimal may end with zero bits, up to a whole digit or byte."""
    digits = re.sub(r"(?<!\S)0[xX]|\s" if is_hex else r"\s", "", text)
    if wrong := re.search(r"[^0-9a-fA-F]" if is_hex else "[^01]", digits):
        raise ValueError(f"{wrong[0]!a} is no {'hexadecimal digit' if is_hex else 'bit'}")
    bits: Any
    if is_hex:
        packed = bytes.fromhex(digits + "0" * (len(digits) % 2))
        bits = np.unpackbits(np.frombuffer(packed, np.uint8))[: 4 * len(digits)]
    else:
        bits = np.frombuffer(digits.encode(), np.uint8) & 1
    each, units = shape.largest_value.bit_length(), (4, 8) if is_hex else (1,)
    sizes = [length * each for length in shape.lengths]
    fitting = [size for size in sizes if any(len(bits) == size + -size % unit for unit in units)]
    if not fitting:
        raise ValueError(
            f"it has {len(bits)} bits, but a {shape.noun} has {' or '.join(map(str, sizes))}"
        )
    if len(fitting) > 1:
        raise ValueError("it could be with or without the punctured positions; give --frame-length")
    if bits[fitting[0] :].any():
        raise ValueError(f"the bits after the first {fitting[0]} must be 0, as padding comes last")
    return bits[: fitting[0]].reshape(-1, each) @ (1 << np.arange(each)[::-1])


def _digit_blocks(stream: Any, shape: FrameShape, is_hex: bool) -> Iterator[Block]:
    if shape.largest_value & (shape.largest_value + 1):
        raise BadContent(f"bits and hex need a power of two for q, not {shape.largest_value + 1}")
    first, line = 1, 0
    for texts in line_blocks(stream):
        rows, lines, fault = [], [], None
        for text in texts:
            line, text = line + 1, text.partition("#")[0]
            try:
                if text.strip():
                    rows.append(_symbols(text, shape, is_hex))
                    shape = replace(shape, lengths=[len(rows[0])])
                    lines.append(line)
            except ValueError as error:
                fault = BadContent(str(error), line)
                break
        if rows:
            yield Block(np.array(rows), first, lines)
            first += len(rows)
        if fault:
            raise fault


# Bits and hexadecimal hold symbols alone.
SYMBOL_FORMATS = ("bits", "hex")
FORMATS: dict[str, Callable[[Any, FrameShape], Iterator[Block]]] = {
    "text": read_frames,
    "bits": partial(_digit_blocks, is_hex=False),
    "hex": partial(_digit_blocks, is_hex=True),
    "f32": partial(_raw_blocks, dtype="<f4"),
    "i8": partial(_raw_blocks, dtype="i1"),
}
