"""What a frame must look like, and cutting a run of values into frames."""

import tempfile
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.formats.files import BadContent

BLOCK_VALUES = 2**20  # read at once, which bounds the memory; chosen


@dataclass(frozen=True)
class Block:
    values: NDArray[Any]  # (frames, numbers in a frame)
    first: int  # the first frame's number, counted from 1
    lines: list[int] | None = None

    def fault(self, frame: int, cause: str) -> BadContent:
        if self.lines is None:
            return BadContent(f"frame {self.first + frame}: {cause}")
        return BadContent(cause, self.lines[frame])

    def place(self, frame: int) -> str:
        line = "" if self.lines is None else f" (line {self.lines[frame]})"
        return f"frame {self.first + frame}{line}"


@dataclass(frozen=True)
class FrameShape:
    lengths: Collection[int]  # the numbers of positions that a frame may have
    per_position: int
    described: str
    largest_value: int = 3  # a first row 0, 1, 2, … that goes beyond this is a heading
    noun: str = "frame"
    may_be_a_column: bool = True  # whether its values may each have a line

    @property
    def widths(self) -> list[int]:
        return [length * self.per_position for length in self.lengths]

    def mismatch(self, found: str) -> str:
        widths = " or ".join(map(str, self.widths))
        return f"{found}, but a {self.noun} has {widths} ({self.described})"


def whole_frames(shape: FrameShape, count: int) -> int:
    """The one width of which `count` values are a whole number of frames."""
    widths = [width for width in shape.widths if width and count % width == 0]
    if not widths:
        raise BadContent(shape.mismatch(f"it has {count} values in all"))
    if len(widths) > 1 and count:
        raise BadContent(
            f"its {count} values could be frames with or without the punctured positions; give "
            f"--frame-length {' or '.join(map(str, shape.lengths))}"
        )
    return widths[0]


def cut_as_they_come(stream: Any, head: bytes, dtype: Any, width: int) -> Iterator[Block]:
    size, first, data = width * np.dtype(dtype).itemsize, 1, bytearray(head)
    while True:
        if count := len(data) // size:
            yield Block(np.frombuffer(data[: count * size], dtype).reshape(count, width), first)
            first, data = first + count, data[count * size :]
        if not (more := stream.read1(BLOCK_VALUES)):
            break
        data += more
    if data:
        raise BadContent(f"frame {first} is cut short: it has {len(data)} of its {size} bytes")


def cut_once_counted(chunks: Iterable[bytes], dtype: Any, shape: FrameShape) -> Iterator[Block]:
    """Spool the values to disk, because only their total count shows a frame's length."""
    with tempfile.TemporaryFile() as spool:
        spool.writelines(chunks)
        width = whole_frames(shape, spool.tell() // np.dtype(dtype).itemsize)
        spool.seek(0)
        yield from cut_as_they_come(spool, b"", dtype, width)
