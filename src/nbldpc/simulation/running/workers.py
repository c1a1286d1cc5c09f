"""Who runs the tasks. A *job* is what all tasks need, and has a method `run(task)`."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from nbldpc import _checks
from nbldpc.decoders.engine.threads import Signal, available_cores, cancelled_by

_MOST_THREADS = 4096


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
    with cancelled_by(cancelled):
        return job.run(task)


class Threads:
    """Kernels free the GIL, so threads scale as processes would, and need no `__main__` guard."""

    def __init__(self, job: Any, count: int) -> None:
        self._job, self._count, self._cancelled = job, count, threading.Event()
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


def checked_thread_count(workers: Any, cluster: Any) -> int:
    if workers is not None and cluster is not None:
        raise ValueError("give either workers (local threads) or cluster, not both")
    threads = available_cores() if workers is None else workers
    return _checks.integer("workers", threads, 1, _MOST_THREADS)


def start_workers(job: Any, threads: int, cluster: Any) -> Workers:
    if cluster is None:
        return Threads(job, threads)
    from nbldpc.simulation.running.cluster import Cluster

    return Cluster(job, cluster)
