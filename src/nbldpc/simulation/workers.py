"""Who runs the tasks."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from nbldpc.simulation.batches import BatchResult, Job, Task


class Workers(Protocol):
    def count(self) -> int:
        """How many tasks can run at once just now."""

    def submit(self, task: Task) -> Any:
        """A future with `add_done_callback`."""

    def result(self, future: Any) -> list[BatchResult]: ...

    def abandon(self, futures: list[Any]) -> None:
        """Give up all tasks submitted so far. These are the unfinished ones."""

    def close(self) -> None: ...


class Threads:
    """Kernels free the GIL, so threads scale as processes would, and need no `__main__` guard."""

    def __init__(self, job: Job, count: int) -> None:
        self._job, self._count, self._cancelled = job, count, threading.Event()
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="nbldpc")

    def count(self) -> int:
        return self._count

    def submit(self, task: Task) -> Any:
        return self._pool.submit(self._job.run, task, self._cancelled)

    def result(self, future: Any) -> list[BatchResult]:
        return future.result()

    def abandon(self, futures: list[Any]) -> None:
        self._cancelled.set()
        self._cancelled = threading.Event()

    def close(self) -> None:
        self._cancelled.set()
        self._pool.shutdown(wait=False, cancel_futures=True)
