"""What a campaign has found: in memory, and in an append-only file that several runs may share."""

import io
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from nbldpc._checks import NbldpcWarning
from nbldpc.simulation.running.locking import FileInUse, locked, wait_until_writable, write_from

HEAD = 4096  # chosen: the bytes that tell a file's format and encoding


class Ledger(Protocol):
    """Entries added up so that none counts twice, with their format as lines of text."""

    def add(self, entry: Any) -> None: ...

    def lacking(self, other: Any) -> list[Any]:
        """Entries for what another ledger has and this one has not."""

    def opening(self, head: bytes) -> bytes:
        """What a file that starts so needs before an entry. It refuses any other kind of file."""

    def read(self, lines: list[str]) -> int:
        """Gives how many of the lines are whole: a last one that was cut short is left out."""

    def written(self, entry: Any) -> bytes: ...


L = TypeVar("L", bound=Ledger)


class Store(Generic[L]):
    def __init__(self, ledger: L, path: Path | None) -> None:
        self.ledger = ledger
        self.path = path
        self._end, self._tail = 0, b""  # of the whole lines that have been read
        self._unsaved: list[Any] = []
        if path is not None:
            with self._in_file(path):
                pass

    @contextmanager
    def transaction(self) -> Iterator[Callable[[Any], None]]:
        """Gives a way to append. Meanwhile the ledger is up to date, and nobody else appends."""
        with ExitStack() as stack:
            append: Callable[[Any], None] = self._keep
            try:
                append = stack.enter_context(self._in_file(self.path)) if self.path else append
            except FileInUse as error:
                warnings.warn(
                    f"{error}; the counts are kept until then", NbldpcWarning, stacklevel=1
                )
            yield append

    def _keep(self, entry: Any) -> None:
        if self.path:
            self._unsaved.append(entry)
        self.ledger.add(entry)

    def __enter__(self) -> None:
        pass

    def __exit__(self, failure: type | None, *_: object) -> None:
        """Save what was kept while another program had the file open. Ctrl-C does not wait."""
        may_wait = failure is None
        while self.path and self._unsaved:
            if may_wait:
                wait_until_writable(self.path)
            with suppress(FileInUse), self._in_file(self.path):
                return
            if not may_wait:
                warnings.warn(
                    f"{self.path} is in use, so the last counts are lost",
                    NbldpcWarning,
                    stacklevel=1,
                )
                return

    @contextmanager
    def _in_file(self, path: Path) -> Iterator[Callable[[Any], None]]:
        with locked(path) as file:

            def append(entry: Any) -> None:
                line_end = b"" if self._tail[-1:] in b"\r\n" else b"\n"
                write_from(file, self._end, line_end + self.ledger.written(entry))
                self._read_on(file)

            held = self.ledger
            file.seek(self._end - len(self._tail))
            if file.read(len(self._tail)) != self._tail:  # It was replaced or deleted meanwhile.
                self.ledger, self._end, self._tail = type(held)(), 0, b""
            if not self._end:
                file.seek(0)
                head = file.read(min(HEAD, os.fstat(file.fileno()).st_size))
                if missing := self.ledger.opening(head):
                    write_from(file, len(head), missing)
            self._read_on(file)
            if held is not self.ledger:
                self._unsaved = self.ledger.lacking(held)
            while self._unsaved:
                append(self._unsaved[0])
                del self._unsaved[0]
            yield append

    def _read_on(self, file: io.FileIO) -> None:
        file.seek(self._end)
        lines = file.readall().splitlines(keepends=True)
        if whole := self.ledger.read([line.decode(errors="replace") for line in lines]):
            self._end += sum(map(len, lines[:whole]))
            self._tail = b"".join(lines[max(whole - 2, 0) : whole])
