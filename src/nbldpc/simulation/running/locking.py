"""Exclusive use of a file that several runs append to."""

import errno
import io
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nbldpc._checks import NbldpcWarning
from nbldpc._waiting import waiting_for
from nbldpc.formats.files import FileError, naming

_RETRY_SECONDS = 0.05  # chosen
# What some network and container mounts answer to a lock, or to fsync.
_UNSUPPORTED = {errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL}


class FileInUse(FileError):
    """It cannot be opened for writing. On Windows, that is so while Excel has it open."""


if sys.platform == "win32":
    import msvcrt

    def _lock(file: io.FileIO) -> None:
        file.seek(2**31 - 2)  # Windows locks keep readers out, so lock a byte that none reads.
        while True:  # LK_LOCK would wait by itself, but only for 10 seconds.
            with suppress(PermissionError):
                return msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            time.sleep(_RETRY_SECONDS)

else:
    import fcntl

    def _lock(file: io.FileIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX)


def _open(path: Path) -> io.FileIO:
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666)
    except PermissionError as error:
        advice = "; if another program has it open, close it there" * path.is_file()
        raise FileInUse(f"{path}: {error.strerror or error}{advice}") from None
    return open(descriptor, "r+b", buffering=0)


@contextmanager
def locked(path: Path) -> Iterator[io.FileIO]:
    """The file, made if need be. The system frees the lock however the process ends."""
    with naming(path), _open(path) as file:
        try:
            _lock(file)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
            warnings.warn(
                f"{path}: this file system has no locks, so let only one run at a time write to it",
                NbldpcWarning,
                stacklevel=1,
            )
        yield file


def wait_until_writable(path: Path) -> None:
    with waiting_for(f"another program to close {path}"), naming(path):
        while True:
            with suppress(FileInUse):
                return _open(path).close()
            time.sleep(_RETRY_SECONDS)


def _flush(file: io.FileIO) -> None:
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def write_from(file: io.FileIO, offset: int, data: bytes) -> None:
    """Make `data` the file's end. If the disk is full, the file ends at `offset`."""
    try:
        file.seek(offset)
        rest = memoryview(data)
        while rest:
            rest = rest[file.write(rest) :]
        file.truncate()
        _flush(file)
    except OSError:
        with suppress(OSError):
            file.truncate(offset)
        raise
