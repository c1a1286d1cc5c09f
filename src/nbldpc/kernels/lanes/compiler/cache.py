"""Compiled kernels on disk. Whatever goes wrong here costs only a compilation.

An entry is one file, written under another name and then renamed. It starts with a checksum of its
key and its content, so neither damage nor a race can pass off one kernel as another.
"""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

import platformdirs

# Chosen: a few thousand kernels, where all the tests together need about a thousand.
MOST_BYTES = 2**27
_ENTRY = re.compile(r"[0-9a-f]{64}\.kernel(\.[0-9a-f]{16})?")
_CHECKSUM_BYTES = 32  # Derived: the length of a SHA-256 digest.


def folder() -> Path:
    if own := os.environ.get("NBLDPC_CACHE_DIR"):
        return Path(own).expanduser()
    if shared := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(shared).expanduser() / "nbldpc"
    return platformdirs.user_cache_path("nbldpc", appauthor=False)


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def read(key: str) -> bytes | None:
    with suppress(OSError, RuntimeError):  # The second is for a user without a home.
        path = folder() / f"{key}.kernel"
        stored = path.read_bytes()
        if stored[:_CHECKSUM_BYTES] == _checksum(key, content := stored[_CHECKSUM_BYTES:]):
            with suppress(OSError):
                os.utime(path)  # Those unused for longest are removed first.
            return content
    return None


def write(key: str, content: bytes) -> None:
    with suppress(OSError, RuntimeError):
        path = folder() / f"{key}.kernel"
        path.parent.mkdir(parents=True, exist_ok=True)
        # `tempfile` would ignore the umask, and so shut others out of a shared cache.
        draft = path.with_name(f"{path.name}.{os.urandom(8).hex()}")
        try:
            draft.write_bytes(_checksum(key, content) + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        _trim(path.parent)


def _trim(place: Path) -> None:
    """Keep the newest entries. Files that are not ours are left alone."""
    entries = []
    for entry in os.scandir(place):
        with suppress(OSError):
            if _ENTRY.fullmatch(entry.name):
                entries.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MOST_BYTES:
            with suppress(OSError):
                os.unlink(path)
