"""Opening files with clear errors, and replacing them atomically."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

FilePath = str | os.PathLike[str]


class BadContent(ValueError):
    """A fault in a file's content. `naming` adds the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")
        self.line = line


class FileError(OSError, ValueError):
    """A file cannot be opened or written."""


class MissingFile(FileError, FileNotFoundError):
    pass


def checked_path(path: Any, name: str = "path") -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"{name} must be a file's name, not {type(path).__name__}")
    return Path(path)


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name on every fault that is found in it."""
    try:
        yield
    except FileError:
        raise
    except OSError as error:
        kind = MissingFile if isinstance(error, FileNotFoundError) else FileError
        raise kind(f"{path}: {error.strerror or error}") from None
    except ValueError as error:
        joint = ", " if getattr(error, "line", None) else ": "
        raise ValueError(f"{path}{joint}{error}") from None


def check_replaceable(path: Path) -> None:
    """Before long work whose result goes there."""
    with naming(path):
        if path.is_dir():
            raise ValueError("it is a folder")
        if path.is_file() or not path.exists():
            tempfile.TemporaryFile(dir=path.resolve().parent).close()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only once it is whole and on disk."""
    with naming(path):
        if path.exists() and not path.is_file():
            with open(path, "wb") as device:
                yield device
            return
        target = path.resolve()
        temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}")
        try:
            with open(temporary, "xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
