"""Text as people and spreadsheets save it, turned into lines of numbers."""

import codecs
import csv
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from nbldpc.formats.files import BadContent

_CHUNK = 2**20  # bytes read at once; chosen
_LONGEST_LINE = 2**30  # bytes; chosen
_MOST_TITLE_LINES = 20  # before the first numbers; chosen
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The last is a no-break space in a legacy code page, as the UTF-8 decoder passes it on.
_TIDY = str.maketrans({"\ufeff": "", "\u200b": "", "\x1a": "", "−": "-", "\udca0": " "})
# What follows the # of a lost value, which is no comment.
_LOST_VALUES = (
    r"N/[AD]\b|NV\b|[A-Z¡¿/0]{3,}[!?]",  # a spreadsheet's #N/A or #DIV/0!
    r'[^\s\da-z,;]{3,}[,;\t]"?[-+\d]',  # the same in any language, or #####, in a row of numbers
    r"(?<=\d\.#)[A-Z]",  # Microsoft C's 1.#INF
)
_COMMENT = re.compile(rf'#(?<!##)(?!{"|".join(_LOST_VALUES)})|//|^\s*("?%|```)')
_INNER_COMMA = re.compile(r"(?<=\d),(?=\d)")
_FIELD_COMMA = re.compile(r",\s|\s,|,$|,\S*,")


class NotText(BadContent):
    pass


def encoding_of(head: bytes) -> str:
    """From a byte-order mark, or from where ASCII characters leave their zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    zeros = "".join("0" if byte == 0 else "x" for byte in head[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros, "utf-8-sig")


def line_blocks(stream: Any, head: bytes = b"") -> Iterator[list[str]]:
    """The lines of `head` and then `stream`, in blocks that come as soon as the stream has them."""
    while len(head) < 4 and (more := stream.read1(_CHUNK)):
        head += more
    encoding = encoding_of(head)
    errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    unfinished: list[str] = []
    data, after_return = head, False
    while data:
        text = decoder.decode(data)
        if "\0" in text:
            raise NotText("it is not text, nor a binary format that nbldpc reads")
        if after_return:
            text = text.removeprefix("\n")
        after_return = text.endswith("\r")
        *lines, rest = text.translate(_TIDY).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        if lines:
            lines[0], unfinished = "".join(unfinished) + lines[0], []
            yield lines
        unfinished.append(rest)
        if len(unfinished) * len(data) > _LONGEST_LINE:
            raise BadContent(f"a line is longer than the limit of {_LONGEST_LINE >> 30} GiB")
        data = stream.read1(_CHUNK)
    if last := "".join(unfinished) + decoder.decode(b"", final=True):
        yield [last]


def _cells(text: str) -> list[str]:
    """Split a line. A comma is a decimal mark where something else separates the cells."""
    if ";" in text or '"' in text:
        delimiter = next((mark for mark in ";\t," if mark in re.sub('"[^"]*"', "", text)), " ")
        try:
            cells = next(csv.reader([text.strip()], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return [text]
        cells = [_INNER_COMMA.sub(".", cell) for cell in cells]
    elif "," in text and (_FIELD_COMMA.search(text) or len(text.split()) == 1):
        cells = text.split(",")
    elif "\t" in text and " " not in text:
        cells = text.replace(",", ".").split("\t")
        return [cell for cell in cells if cell.strip()]
    else:
        return text.replace(",", ".").split()
    # Spreadsheets pad short rows with empty cells, and put a whole line of text in one cell.
    while cells and not cells[-1].strip():
        cells.pop()
    return cells[0].split() if len(cells) == 1 else cells


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell


class Title(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_wordless(self) -> bool:
        """Whether it has digits and no words: numbers, then, in a form that cannot be read."""
        text = " ".join(self.cells)
        return bool(re.search(r"\d", text)) and not re.search(r"[^\W\deE]", text)

    def is_row_with_remark(self, width: int) -> bool:
        words = " ".join(self.cells).split()
        if len(words) <= width or not all(map(_is_number, words[:width])):
            return False
        return width > 3 or words[width].startswith("%")  # a title may start with n, m and q

    def numbers_columns(self, width: int) -> bool:
        """Whether it is an empty corner cell and then 0, 1, 2, …, as pandas writes."""
        cells = [cell.strip() for cell in self.cells]
        return any(cells == ["", *map(str, range(base, base + width - 1))] for base in (0, 1))

    def fault(self) -> BadContent:
        """The error to raise if this line was meant to hold numbers."""
        place, cell = next(pair for pair in enumerate(self.cells, 1) if not _is_number(pair[1]))
        cause = f"{cell.strip()[:30]!a} is not a number" if cell.strip() else "the cell is empty"
        return BadContent(f"value {place}: {cause}", self.line)


class NumberLines:
    """Reads lines in order, setting comments and titles aside."""

    def __init__(self) -> None:
        self.line = 0
        self.marked_comments: list[tuple[int, str]] = []  # those that may be a stamp
        self.titles: list[Title] = []
        self.started = False
        self.uncommented = ""  # the latest line

    @property
    def heading(self) -> list[str]:
        """The cells of the title that stands last before the numbers."""
        return self.titles[-1].cells if self.titles else []

    def numbers(self, text: str) -> list[float]:
        """The next line's numbers, if it has any."""
        self.line += 1
        if comment := _COMMENT.search(text):
            if "nb" in text:
                self.marked_comments.append((self.line, text[comment.end() :]))
            text = text[: comment.start()]
        self.uncommented = text
        cells = _cells(text)
        try:
            if "_" not in text:
                numbers = list(map(float, cells))
                self.started = self.started or bool(numbers)
                return numbers
        except ValueError:
            pass
        title = Title(self.line, cells)
        if self.started:
            raise title.fault()
        if len(self.titles) == _MOST_TITLE_LINES:
            raise self.first_fault()
        self.titles.append(title)
        return []

    def check_titles(self, width: int, allow_corner: bool = False) -> None:
        """In a table, a first row with a slip in it must not pass for a title."""
        for title in self.titles:
            if allow_corner and title is self.titles[-1] and title.numbers_columns(width):
                continue
            numeric = sum(map(_is_number, title.cells))
            mostly_numbers = 2 * numeric >= max(width, len(title.cells))
            if mostly_numbers or title.is_wordless or title.is_row_with_remark(width):
                raise title.fault()

    def first_fault(self) -> BadContent:
        """For a file in which no line could be read."""
        return next((t for t in self.titles if t.is_wordless), self.titles[0]).fault()


def is_column_numbering(row: Any, largest_value: int) -> bool:
    """Whether a first row is 0, 1, 2, … (as pandas writes) and runs too high to be data."""
    return bool(row[-1] > largest_value) and counts_up(row, 1)


def counts_up(values: Any, fewest: int) -> bool:
    """Whether at least `fewest` values go up in ones, from 0 or 1."""
    return (
        len(values) >= fewest
        and values[0] in (0, 1)
        and all(value == values[0] + place for place, value in enumerate(values))
    )
