"""Frames from text, CSV or .npy, a bounded block at a time."""

import math
import re
import warnings
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import NbldpcWarning
from nbldpc.formats.files import BadContent
from nbldpc.formats.frames.framing import BLOCK_VALUES, Block, FrameShape, cut_once_counted
from nbldpc.formats.npy import NPY_MAGIC, npy_header, read_npy_body
from nbldpc.formats.text.lines import NumberLines, counts_up, is_column_numbering, line_blocks


def read_frames(stream: Any, shape: FrameShape) -> Iterator[Block]:
    """All frames before a fault are given before it is raised."""
    head = stream.read(1)
    if head == NPY_MAGIC[:1]:
        head += stream.read(len(NPY_MAGIC) - 1)
    if head == NPY_MAGIC:
        return _npy_blocks(stream, shape)
    return _rows_or_column(_text_blocks(stream, head, shape), shape)


def _rows_or_column(blocks: Iterator[Block], shape: FrameShape) -> Iterator[Block]:
    for first in blocks:
        if first.values.shape[1] in shape.widths:
            yield from chain([first], blocks)
        else:
            chunks = (block.values.tobytes() for block in chain([first], blocks))
            yield from cut_once_counted(chunks, first.values.dtype, shape)


def _is_heading(row: list[float], reader: NumberLines, shape: FrameShape) -> bool:
    """For the first line of numbers. Whatever is skipped, up to and with it, gets a warning."""
    reader.check_titles(len(row))
    for title in reader.titles:
        warnings.warn(f"line {title.line} was skipped as a heading", NbldpcWarning, stacklevel=1)
    if numbers_columns := is_column_numbering(row, shape.largest_value):
        warnings.warn(
            f"line {reader.line} numbers the columns, and was skipped", NbldpcWarning, stacklevel=1
        )
    elif counts_up(row, 4):
        cause = "counts up, but was read as a frame; delete it if it is a heading"
        warnings.warn(f"line {reader.line} {cause}", NbldpcWarning, stacklevel=1)
    return numbers_columns


def _is_unspaced(text: str, shape: FrameShape) -> bool:
    """Whether a line is unspaced digits: as long as a frame in bits, or too long for a number."""
    digits = text.strip()
    if len(digits) > 16:
        return bool(re.fullmatch(r"(0x)?[\da-f]+", digits, re.IGNORECASE))
    return len(digits) > 3 and len(digits) in shape.widths and not digits.strip("01")


def _fits_with_blanks(shape: FrameShape, width: int, text: str) -> bool:
    separator = next((mark for mark in ";\t" if mark in text), ",")
    blanks = sum(not cell.strip() for cell in text.split(separator))
    return blanks > 0 and width + blanks in shape.widths


def _is_empty_frame(text: str, shape: FrameShape) -> bool:
    """Whether a line has separators alone, as pandas writes a frame of NaN."""
    only_separators = bool(text.strip(" ")) and not text.strip(',;\t" ')
    return only_separators and _fits_with_blanks(shape, 0, text.replace('"', ""))


def _fitted(shape: FrameShape, width: int, text: str, line: int) -> FrameShape:
    """The shape that later frames must have, once this one fits."""
    if width not in shape.widths:
        has_extra_commas = "," in text and width > max(shape.widths)
        hint = "; decimal commas need semicolons or tabs between values" * has_extra_commas
        hint += "; a cell is empty" * _fits_with_blanks(shape, width, text)
        raise BadContent(shape.mismatch(f"its count of numbers is {width}") + hint, line)
    if len(shape.lengths) == 1:
        return shape
    if _fits_with_blanks(shape, width, text):
        cause = "its empty cells were skipped, and it was read without the punctured positions"
        warnings.warn(f"line {line}: {cause}", NbldpcWarning, stacklevel=1)
    return FrameShape([width // shape.per_position], shape.per_position, "as the first frame")


def _text_blocks(stream: Any, head: bytes, shape: FrameShape) -> Iterator[Block]:
    reader, first = NumberLines(), 1
    empty_row, told = 0, False  # an empty row is warned of only if a frame follows it
    for texts in line_blocks(stream, head):
        rows: list[list[float]] = []
        lines, fault = [], None
        try:
            for text in texts:
                at_start = not reader.started
                if at_start and _is_unspaced(text, shape):
                    raise BadContent(
                        "it looks like unspaced digits; give --format bits or hex", reader.line + 1
                    )
                row = reader.numbers(text)
                if not row and not empty_row and _is_empty_frame(text, shape):
                    empty_row = reader.line
                if not row or (at_start and _is_heading(row, reader, shape)):
                    continue
                is_lone_first = len(row) == 1 and first + len(rows) == 1
                if is_lone_first and shape.may_be_a_column and 1 not in shape.widths:
                    shape = FrameShape([1], 1, "as the first", noun="line")
                shape = _fitted(shape, len(row), reader.uncommented, reader.line)
                if empty_row and not told:
                    cause = "has only empty cells; such lines are not counted as frames"
                    warnings.warn(f"line {empty_row} {cause}", NbldpcWarning, stacklevel=1)
                    told = True
                rows.append(row)
                lines.append(reader.line)
        except BadContent as error:
            fault = error
        if rows:
            yield Block(np.array(rows), first, lines)
            first += len(rows)
        if fault:
            raise fault
    if first == 1 and reader.titles:
        raise reader.first_fault()


def _npy_blocks(stream: Any, shape: FrameShape) -> Iterator[Block]:
    """np.save in a loop puts one array after another in the same file."""
    head, first = NPY_MAGIC, 1
    while head == NPY_MAGIC:
        for values in _array_chunks(stream, shape):
            yield Block(values, first)
            first += len(values)
        head = stream.read(len(NPY_MAGIC))
    if head:
        warnings.warn(
            f"what follows frame {first - 1} is no array, and was skipped",
            NbldpcWarning,
            stacklevel=1,
        )


def _array_chunks(stream: Any, shape: FrameShape) -> Iterator[NDArray[Any]]:
    sizes, fortran, dtype = npy_header(stream)
    # The failures that `simulate` saves are records, each with its costs.
    field = "costs" if "costs" in (dtype.names or ()) and len(sizes) == 1 else None
    element = dtype[field] if field else dtype
    whole = sizes + element.shape
    if element.base.kind not in "biuf":
        raise BadContent(f"it holds {dtype}, not real numbers")
    one_frame: list[tuple[int, ...]] = [(width,) for width in shape.widths]
    one_frame += [(n, shape.per_position) for n in shape.lengths]
    if whole[1:] in one_frame:
        count = whole[0]
    elif whole in one_frame and not field:
        count, sizes, whole = 1, (1, *sizes), (1, *whole)
    else:
        hint = "; transpose it, so that each row is a frame" * (whole[:1] in one_frame)
        raise BadContent(shape.mismatch(f"its array has shape {whole}") + hint)
    width = math.prod(whole[1:])
    step = max(BLOCK_VALUES // max(width, 1), 1)
    array: NDArray[Any] | None = None
    if fortran and stream.seekable() and count:
        offset = stream.tell()
        array = np.memmap(stream, dtype, "r", offset, sizes, "F")
        stream.seek(offset + array.nbytes)
    elif fortran:
        array = read_npy_body(stream, sizes, fortran, dtype)
    for start in range(0, count, step):
        frames = min(step, count - start)
        if array is None:
            chunk = read_npy_body(stream, (frames, *sizes[1:]), False, dtype)
        else:
            chunk = array[start : start + frames]
        yield np.array(chunk[field] if field else chunk).reshape(frames, width)
