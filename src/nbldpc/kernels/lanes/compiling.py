"""How kernels are compiled and kept on disk."""

import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core import event

from nbldpc.kernels.lanes.compiler.caching import ForgivingCache
from nbldpc.kernels.lanes.compiler.collector import PausingCollection
from nbldpc.kernels.lanes.compiler.pieces import inline as inline

Kernel = Callable[..., Any]

# Held while a kernel is put together, so that two threads do not each compile their own.
building = threading.Lock()
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def unrolling(count: int) -> int:
    """How many of `count` steps to put in an inner loop: LLVM unrolls only short loops."""
    return count if count <= 8 else next(size for size in range(8, 0, -1) if count % size == 0)


class Parts(ModuleType):
    """Compile-time constants and functions, for a cached kernel to close over.

    Numba keys its cache by the pickle of a closure, and compiled functions pickle differently in
    every process. A module's attributes are constants to Numba, and this one pickles as its name.
    """

    def __init__(self, name: str, **members: Any) -> None:
        super().__init__(name)
        vars(self).update(members)

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (self.__name__,)


event.register("numba:compile", PausingCollection())


@cache
def _source_digest() -> bytes:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def compiled(function: Kernel, variant: str = "", signature: str | None = None) -> Kernel:
    """`function` compiled (on first call, if it has no `signature`), free of the GIL, and cached.

    Numba notices changes only in the function's own file. The cache entry is therefore named
    after the text of every kernel module, so that no edit or upgrade can run a stale kernel.
    """
    # Nor does it lock its index, so a cluster's different CPUs must not share one.
    variant += numba.config.CPU_NAME or get_host_cpu_name()
    digest = hashlib.sha256(_source_digest() + variant.encode()).hexdigest()[:20]
    function.__qualname__ = f"{function.__name__}_{digest}"
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # Neither the install nor the user's cache folder is writable.
        dispatcher._cache = ForgivingCache(function)
    if signature is not None:
        dispatcher.compile(signature)
        dispatcher.disable_compile()
    return dispatcher


# Read now: the files could be replaced between this import and the first compilation.
_source_digest()
