"""The append-only CSV in which a campaign keeps its counts."""

import csv
import io
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from nbldpc.formats.files import BadContent, FilePath, checked_path, naming
from nbldpc.formats.text.lines import encoding_of
from nbldpc.simulation.counting.rows import (
    CHECK_LENGTH,
    COLUMNS,
    COLUMNS_OF,
    FORMAT_COLUMN,
    Row,
    parse_row,
)
from nbldpc.simulation.point import Point
from nbldpc.simulation.running.locking import FileInUse, locked, wait_until_writable, write_from

_HEADER = (",".join(COLUMNS) + "\n").encode()
_NOT_OURS = f"it is not an nbldpc results file (it has no column {FORMAT_COLUMN})"
_HEAD = 4096
# Files may be joined end to end, so a heading can come on any line. Unlike a row, it has no key.
_KEY = re.compile(r"k[0-9a-f]{20}")

Append = Callable[[Row], None]


class Ledger:
    """Each point's total over its frames from 0 on, in which no frame counts twice."""

    def __init__(self) -> None:
        self.totals: dict[str, Point] = {}
        self._reached: dict[tuple[str, int], Point] = {}
        self.stranded = 0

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

    @contextmanager
    def transaction(self) -> Iterator[Append]:
        """While this lasts, `totals` is up to date and nobody else appends."""
        yield self.add

    def save(self, may_wait: bool) -> None:
        """At the end of a campaign."""


class _Table:
    """Reads a file's lines in order, in whatever dialect a spreadsheet has left it."""

    def __init__(self) -> None:
        self.columns: list[str] = []
        self.delimiter, self.line = ",", 0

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

    def read(self, lines: list[str], ledger: Ledger) -> int:
        """Returns how many lines are whole: a last row that was cut short is left out."""
        rows = []
        whole = len(lines)
        last_filled = max((index for index, line in enumerate(lines) if line.strip()), default=0)
        for index, line in enumerate(lines):
            self.line += 1
            is_last = index >= last_filled
            if FORMAT_COLUMN in line.lower() and not _KEY.search(line):
                if self.columns and is_last and "check" not in line.lower():
                    whole = index
                    self.line = self.line - 1
                    break
                self._read_heading(line)
            elif self.columns and line.strip(' \t\r\n,;"\x1a'):
                cells = self._named(self._cells(line))
                if is_last and len(cells.get("check", "")) < CHECK_LENGTH:
                    whole = index
                    self.line = self.line - 1
                    break
                try:
                    rows.append(parse_row(cells))
                except ValueError as error:
                    raise BadContent(str(error), self.line) from None
        places = {row.point.key: None for row in rows}
        order = {key: place for place, key in enumerate(places)}
        for row in sorted(rows, key=lambda row: (order[row.point.key], row.first_frame)):
            ledger.add(row)
        return whole

    def written(self, row: Row) -> bytes:
        text = io.StringIO()
        cells = row.cells()
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator="\n")
        columns: Sequence[str] = self.columns
        if not set(COLUMNS) <= set(columns):  # Earlier rows stay as they are, under their heading.
            columns = COLUMNS
            writer.writerow(columns)
        writer.writerow(cells.get(name, "") for name in columns)
        return text.getvalue().encode(errors="replace")


def _checked_encoding(head: bytes) -> str:
    encoding = encoding_of(head)
    if FORMAT_COLUMN not in head.decode(encoding, "replace").lower():
        raise BadContent(_NOT_OURS)
    return encoding


def _warn_of_gaps(path: FilePath, ledger: Ledger) -> None:
    if ledger.stranded:
        warnings.warn(
            f"{path}: {ledger.stranded} rows are not counted, because rows before them are missing",
            stacklevel=3,
        )


def read_results(path: FilePath) -> list[Point]:
    """The points in a file that `simulate` wrote, or is writing, each with its rows added up."""
    file = checked_path(path)
    ledger = Ledger()
    with naming(path), open(file, "rb") as stream:
        head = stream.read(_HEAD)
        if not _HEADER.startswith(head):
            text = io.TextIOWrapper(
                io.BytesIO(head + stream.read()), _checked_encoding(head), "replace"
            )
            _Table().read(text.readlines(), ledger)
    _warn_of_gaps(path, ledger)
    return list(ledger.totals.values())


class ResultsFile(Ledger):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self._table = _Table()
        self._end, self._tail = 0, b""  # of the whole rows that have been read
        self._unsaved: list[Row] = []
        with self._in_file():
            _warn_of_gaps(path, self)

    @contextmanager
    def transaction(self) -> Iterator[Append]:
        """While another program has the file open, rows wait in memory."""
        with ExitStack() as stack:
            try:
                append = stack.enter_context(self._in_file())
            except FileInUse as error:
                warnings.warn(f"{error}; the counts are kept until then", stacklevel=1)
                append = self._keep
            yield append

    def _keep(self, row: Row) -> None:
        self._unsaved.append(row)
        self.add(row)

    def save(self, may_wait: bool) -> None:
        while self._unsaved:
            if may_wait:
                wait_until_writable(self.path)
            with suppress(FileInUse), self._in_file():
                return
            if not may_wait:
                frames = sum(row.point.frames for row in self._unsaved)
                warnings.warn(f"{self.path} is in use, so {frames:,} frames are lost", stacklevel=1)
                return

    @contextmanager
    def _in_file(self) -> Iterator[Append]:
        with locked(self.path) as file:

            def append(row: Row) -> None:
                opening = b"" if self._tail.endswith((b"\n", b"\r")) else b"\n"
                write_from(file, self._end, opening + self._table.written(row))
                self._read_on(file)

            file.seek(self._end - len(self._tail))
            lost = []
            if file.read(len(self._tail)) != self._tail:  # It was replaced or deleted meanwhile.
                lost = list(self.totals.values())
                Ledger.__init__(self)
                self._table = _Table()
                self._end = 0
                self._tail = b""
            if not self._end:
                self._begin(file)
            self._read_on(file)
            for total in lost:
                if total.key not in self.totals or self.totals[total.key].frames < total.frames:
                    append(Row(total, 0))
            while self._unsaved:
                if not lost:  # Else those totals have them.
                    append(self._unsaved[0])
                del self._unsaved[0]
            yield append

    def _begin(self, file: io.FileIO) -> None:
        file.seek(0)
        head = file.read(min(_HEAD, os.fstat(file.fileno()).st_size))
        if _HEADER.startswith(head):
            write_from(file, len(head), _HEADER[len(head) :])
            return
        try:
            encoding = _checked_encoding(head)
        except BadContent:
            raise BadContent(f"{_NOT_OURS}, so it is left as it is; choose another name") from None
        if encoding != "utf-8-sig":
            raise BadContent("it was saved as UTF-16; to continue it, save it again as CSV")

    def _read_on(self, file: io.FileIO) -> None:
        file.seek(self._end)
        lines = file.readall().splitlines(keepends=True)
        whole = self._table.read([line.decode(errors="replace") for line in lines], self)
        if whole:
            self._end += sum(map(len, lines[:whole]))
            self._tail = b"".join(lines[max(whole - 2, 0) : whole])
