"""How much memory a job may count on, and keeping it between batches."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import numpy as np

_KEPT_BYTES = 30 * 2**20  # derived: just under the 32 MiB at which glibc's mmap threshold stops
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # glibc's numbers for mallopt


def keep_freed_memory() -> None:
    """Have glibc keep a batch's arrays mapped for the next.

    Faulting their pages in again would take half as long as decoding.
    """
    if "MALLOC_TRIM_THRESHOLD_" in os.environ:  # Dask sets it, which fixes both thresholds.
        _raise_thresholds()
    else:
        np.empty(_KEPT_BYTES, np.uint8)  # Freeing a block this large raises them.


@cache
def _raise_thresholds() -> None:
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "mallopt"):
        library.mallopt(_M_MMAP_THRESHOLD, _KEPT_BYTES)
        library.mallopt(_M_TRIM_THRESHOLD, 2 * _KEPT_BYTES)


def available_memory() -> float:
    """The least of the machine's memory, its control groups' limits, and this process's limit."""
    limits = [math.inf, *cgroup_limits(Path("/"))]
    if sys.platform == "win32":
        limits.append(windows_memory(ctypes.windll.kernel32))
    else:
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def cgroup_limits(root: Path) -> Iterator[int]:
    """Of this process's group and all above it. SLURM limits a job's, and a container its root."""
    groups = ["0::/"]
    with suppress(OSError):
        groups += (root / "proc/self/cgroup").read_text().splitlines()
    for line in groups:
        _, controllers, name = line.split(":", 2)
        if not controllers:
            mount, file = "sys/fs/cgroup", "memory.max"
        elif "memory" in controllers.split(","):
            mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
        else:
            continue
        own = PurePosixPath(name.lstrip("/"))
        for group in own, *own.parents:
            with suppress(OSError, ValueError):
                yield int((root / mount / group / file).read_text())


def windows_memory(kernel32: ctypes.CDLL) -> int:
    """0 if Windows does not say."""
    # MEMORYSTATUSEX: its own size and the load share the first word, and physical memory is next.
    status = (ctypes.c_uint64 * 8)(64)
    kernel32.GlobalMemoryStatusEx(status)
    return int(status[1])
