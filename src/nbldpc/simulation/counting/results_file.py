"""The append-only CSV in which a campaign keeps its counts."""

import csv
import io
import re
import warnings
from collections.abc import Sequence

from nbldpc._checks import NbldpcWarning
from nbldpc.formats.files import BadContent, FilePath, checked_path, naming
from nbldpc.formats.text.lines import encoding_of
from nbldpc.simulation.counting.rows import (
    CHECK_LENGTH,
    COLUMNS_OF,
    FORMAT_COLUMN,
    Row,
    parse_row,
)
from nbldpc.simulation.point import Point
from nbldpc.simulation.running.store import HEAD

_HEADERS = {number: (",".join(COLUMNS_OF[number]) + "\n").encode() for number in (2, 3)}
# Files may be joined end to end, so a heading can come on any line. Unlike a row, it has no key.
_KEY = re.compile(r"k[0-9a-f]{20}")


class Totals:
    """Each point's total over its frames from 0 on, in which no frame counts twice.

    It reads a file's lines in order, in whatever dialect a spreadsheet has left them.
    """

    def __init__(self, has_efficiencies: bool = False) -> None:
        self.header = _HEADERS[3 if has_efficiencies else 2]  # for a new file
        self.totals: dict[str, Point] = {}
        self._reached: dict[tuple[str, int], Point] = {}
        self.stranded = 0  # rows that follow a gap
        self.columns: list[str] = []
        self.delimiter, self.line = ",", 0

    def add(self, row: Row) -> None:
        key = row.point.key
        before = self._reached.get((key, row.first_frame))
        if before is None and row.first_frame:
            known = self.totals.get(key)
            self.stranded += row.first_frame + row.point.frames > (known.frames if known else 0)
            return
        total = row.point if before is None else row.point._plus(before)
        self._reached.setdefault((key, total.frames), total)
        if total.frames > self.totals.setdefault(key, total).frames:
            self.totals[key] = total

    def lacking(self, other: "Totals") -> list[Row]:
        frames = {key: total.frames for key, total in self.totals.items()}
        return [Row.of(x, 0) for key, x in other.totals.items() if frames.get(key, 0) < x.frames]

    def opening(self, head: bytes) -> bytes:
        for header in self.header, *_HEADERS.values():
            if header.startswith(head):
                return header[len(head) :]
        advice = ", so it is left as it is; choose another name"
        if _checked_encoding(head, advice) != "utf-8-sig":
            raise BadContent("it was saved as UTF-16; to continue it, save it again as CSV")
        return b""

    def warn_of_gaps(self, path: FilePath | None) -> None:
        if self.stranded:
            cause = "because rows before them are missing"
            warnings.warn(
                f"{path}: {self.stranded} rows are not counted, {cause}",
                NbldpcWarning,
                stacklevel=3,
            )

    def _cells(self, line: str) -> list[str]:
        try:
            return next(csv.reader([line.strip("\r\n\0\x1a")], delimiter=self.delimiter), [])
        except csv.Error as error:
            raise BadContent(str(error), self.line) from None

    def _read_heading(self, line: str) -> None:
        self.delimiter = max(",;\t", key=line.count)
        self.columns = [cell.strip(" \ufeff").lower() for cell in self._cells(line)]
        if missing := [name for name in COLUMNS_OF[1] if name not in self.columns]:
            raise BadContent(f"the column {missing[0]} is missing", self.line)

    def _named(self, cells: list[str]) -> dict[str, str]:
        """Sorting a file of two formats can bring a row under the other one's heading."""
        named = dict(zip(self.columns, cells, strict=False))
        for columns in () if _KEY.match(named.get("key", "").strip()) else COLUMNS_OF.values():
            own = dict(zip(columns, cells, strict=False))
            if _KEY.match(own.get("key", "")):
                return own
        return named

    def read(self, lines: list[str]) -> int:
        rows = []
        whole = len(lines)
        last_filled = max((index for index, line in enumerate(lines) if line.strip()), default=0)
        for index, line in enumerate(lines):
            self.line += 1
            is_last = index >= last_filled
            if FORMAT_COLUMN in line.lower() and not _KEY.search(line):
                if self.columns and is_last and "check" not in line.lower():
                    whole = index
                    self.line -= 1
                    break
                self._read_heading(line)
            elif self.columns and line.strip(' \t\r\n,;"\x1a'):
                cells = self._named(self._cells(line))
                if is_last and len(cells.get("check", "")) < CHECK_LENGTH:
                    whole = index
                    self.line -= 1
                    break
                try:
                    rows.append(parse_row(cells))
                except ValueError as error:
                    raise BadContent(str(error), self.line) from None
        places = {row.point.key: None for row in rows}
        order = {key: place for place, key in enumerate(places)}
        for row in sorted(rows, key=lambda row: (order[row.point.key], row.first_frame)):
            self.add(row)
        return whole

    def written(self, row: Row) -> bytes:
        text = io.StringIO()
        cells = row.cells()
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator="\n")
        columns: Sequence[str] = self.columns
        if not cells.keys() <= set(columns):  # Earlier rows stay as they are, under their heading.
            columns = COLUMNS_OF[row.format]
            writer.writerow(columns)
        writer.writerow(cells.get(name, "") for name in columns)
        return text.getvalue().encode(errors="replace")


def _checked_encoding(head: bytes, advice: str = "") -> str:
    encoding = encoding_of(head)
    if FORMAT_COLUMN not in head.decode(encoding, "replace").lower():
        raise BadContent(
            f"it is not an nbldpc results file (it has no column {FORMAT_COLUMN}){advice}"
        )
    return encoding


def read_results(path: FilePath) -> list[Point]:
    """The points in a file that `simulate` wrote, or is writing, each with its rows added up.

    Args:
        path: the file's name.

    Returns:
        A list of `Point`s.

    Raises:
        ValueError: if the file is damaged, or is no results file.

    >>> import tempfile
    >>> import nbldpc as nl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     code, out = nl.hamming_code(), f"{folder}/results"
    ...     _ = nl.simulate(code, nl.MinSum(code), nl.QaryErasure(2, 0.3), max_frames=50, out=out)
    ...     read_results(out)[0].frames
    50
    """
    file = checked_path(path)
    ledger = Totals()
    with naming(path), open(file, "rb") as stream:
        head = stream.read(HEAD)
        if not any(header.startswith(head) for header in _HEADERS.values()):
            text = io.TextIOWrapper(
                io.BytesIO(head + stream.read()), _checked_encoding(head), "replace"
            )
            ledger.read(text.readlines())
    ledger.warn_of_gaps(path)
    return list(ledger.totals.values())
