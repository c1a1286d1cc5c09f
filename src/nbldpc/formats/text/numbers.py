"""A text file as one stream of whole numbers, each of which remembers its line."""

import re
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.formats.files import BadContent
from nbldpc.formats.text.lines import NumberLines, line_blocks

Integers = NDArray[np.int64]
_TEXTS_KEPT = 32  # lines kept as text, to look for blank cells; chosen
_OCTAVE_VARIABLE = "# name: "
_FIELD = re.compile(r'[\s"]*%+\s*field:\s*(GF.*)', re.IGNORECASE)
_BANNER = re.compile(r'[\s"]*%%matrixmarket(.*)', re.IGNORECASE)


class Numbers:
    def __init__(self, stream: Any, tidy: Callable[[str], str] = str) -> None:
        self.text = NumberLines()
        self.banner, self.banner_line = "", 0  # Matrix Market's, from its second word on
        self.field, self.field_line = "", 0  # QDistRnd's, from its second word on
        self.variable = ""  # Octave's name for the matrix
        self.first_texts: list[str] = []  # enough lines of numbers to show how they are spaced
        values, widths, lines = array("d"), array("q"), array("q")
        for block in line_blocks(stream):
            for text in map(tidy, block):
                if not (lines or self.banner_line) and (banner := _BANNER.match(text)):
                    self.banner, self.banner_line = banner[1], self.text.line + 1
                if not (lines or self.field_line) and (field := _FIELD.match(text)):
                    self.field, self.field_line = field[1], self.text.line + 1
                if text.startswith(_OCTAVE_VARIABLE):
                    if self.variable and lines:
                        cause = "a second variable starts here; save the matrix alone"
                        raise BadContent(cause, self.text.line + 1)
                    self.variable = text.removeprefix(_OCTAVE_VARIABLE).strip()
                if numbers := self.text.numbers(text):
                    values.fromlist(numbers)
                    widths.append(len(numbers))
                    lines.append(self.text.line)
                    if len(lines) <= _TEXTS_KEPT:
                        self.first_texts.append(self.text.uncommented)
        if not values:
            raise (self.text.first_fault() if self.text.titles else BadContent("it has no numbers"))
        self.widths: Integers = np.array(widths)  # how many numbers each line has
        self.lines: Integers = np.array(lines)
        self.ends: Integers = np.cumsum(self.widths)
        real = np.frombuffer(values)
        if (wrong := ~((real == np.floor(real)) & (np.abs(real) < 2**53))).any():
            at = int(np.argmax(wrong))
            raise self.fault(at, f"{real[at]:g} is not a whole number of at most 15 digits")
        self.values: Integers = real.astype(np.int64)

    def __len__(self) -> int:
        return len(self.values)

    def line_of(self, at: int) -> int:
        """The line of number `at`, or the last line for a number past the end."""
        return int(
            self.lines[min(int(np.searchsorted(self.ends, at, "right")), len(self.ends) - 1)]
        )

    def fault(self, at: int, cause: str) -> BadContent:
        return BadContent(cause, self.line_of(at))

    def within(self, places: Any, low: int, high: int, what: str) -> Integers:
        """The numbers at `places`, which must lie from `low` to `high`."""
        values = self.values[places]
        if (wrong := (values < low) | (values > high)).any():
            at = np.arange(len(self))[places][wrong][0]
            raise self.fault(at, f"{what} {self.values[at]} is not in the range {low} to {high}")
        return values

    def expect_width(self, width: int, first: int = 0) -> None:
        if (ragged := self.widths[first:] != width).any():
            row = first + int(np.argmax(ragged))
            cause = f"it has {self.widths[row]} numbers, where {width} are expected"
            raise BadContent(cause, int(self.lines[row]))

    def drop_size_line(self) -> None:
        """A line of two numbers above a table must be its size, in either order."""
        height, width = len(self.widths) - 1, int(self.widths[-1])
        if not (height and self.widths[0] == 2 and (self.widths[1:] == width).all()):
            return
        if sorted(self.values[:2]) == sorted((height, width)):
            self.values, self.ends = self.values[2:], self.ends[1:] - 2
            self.widths, self.lines = self.widths[1:], self.lines[1:]
            del self.first_texts[0]
        elif width > 2:
            raise self.fault(0, f"it is not the size of the table below, {height} by {width}")

    def expect_length(self, length: int, what: str) -> None:
        if len(self) < length:
            cause = f"the file ends after {len(self)} numbers, but {what} {length}"
            raise self.fault(len(self), cause)
        if len(self) > length:
            raise self.fault(length, f"the file goes on, but {what} only {length} numbers")
