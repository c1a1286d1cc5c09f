"""Exclusive use of a file that several runs append to."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nbldpc.formats.files import naming

if sys.platform == "win32":
    import msvcrt

    def _lock(file: io.FileIO) -> None:
        file.seek(2**31 - 2)  # Windows locks keep readers out, so lock a byte that none reads.
        msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)

else:
    import fcntl

    def _lock(file: io.FileIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX)


@contextmanager
def locked(path: Path) -> Iterator[io.FileIO]:
    """The file, made if need be. The system frees the lock however the process ends."""
    flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
    with naming(path), open(os.open(path, flags, 0o666), "r+b", buffering=0) as file:
        _lock(file)
        yield file


def write_from(file: io.FileIO, offset: int, data: bytes) -> None:
    """Make `data` the file's end. If the disk is full, the file ends at `offset`."""
    try:
        file.seek(offset)
        rest = memoryview(data)
        while rest:
            rest = rest[file.write(rest) :]
        file.truncate()
        os.fsync(file.fileno())
    except OSError:
        with suppress(OSError):
            file.truncate(offset)
        raise
