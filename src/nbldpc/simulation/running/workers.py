"""Who runs the tasks. A *job* is what all tasks need, and has a method `run(task)`."""

import queue
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Protocol

from nbldpc._memory import keep_freed_memory
from nbldpc.decoders.engine.threads import WAKE_SECONDS, Signal, cancelled_by


class Workers(Protocol):
    def count(self) -> int:
        """How many tasks can run at once just now."""

    def submit(self, task: Any) -> Any:
        """A future with `add_done_callback`."""

    def result(self, future: Any) -> Any: ...

    def abandon(self, futures: list[Any]) -> None:
        """Give up all tasks submitted so far. These are the unfinished ones."""

    def close(self) -> None: ...


def run_task(job: Any, task: Any, cancelled: Signal) -> Any:
    keep_freed_memory()
    with cancelled_by(cancelled):
        return job.run(task)


class Threads:
    """Kernels free the GIL, so threads scale as processes would, and need no `__main__` guard."""

    def __init__(self, job: Any, count: int) -> None:
        self._job = job
        self._count = count
        self._cancelled = threading.Event()
        self._pool = ThreadPoolExecutor(count, thread_name_prefix="nbldpc")

    def count(self) -> int:
        return self._count

    def submit(self, task: Any) -> Any:
        return self._pool.submit(run_task, self._job, task, self._cancelled)

    def result(self, future: Any) -> Any:
        return future.result()

    def abandon(self, futures: list[Any]) -> None:
        self._cancelled.set()
        self._cancelled = threading.Event()

    def close(self) -> None:
        self._cancelled.set()
        self._pool.shutdown(wait=False, cancel_futures=True)


class Underway:
    """The tasks that workers have been given, and that have not yet been collected."""

    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._futures: set[Any] = set()
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._futures)

    def submit(self, task: Any) -> None:
        future = self.workers.submit(task)
        self._futures.add(future)
        future.add_done_callback(self._ended.put)

    def collect(self) -> Iterator[Any]:
        """The results so far. It soon gives up waiting, which lets Ctrl-C through everywhere."""
        with suppress(queue.Empty):
            future = self._ended.get(timeout=WAKE_SECONDS)
            while True:
                self._futures.remove(future)
                yield self.workers.result(future)
                future = self._ended.get_nowait()

    def close(self) -> None:
        self.workers.abandon(list(self._futures))
