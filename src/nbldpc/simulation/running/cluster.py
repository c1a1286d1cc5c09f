"""Running tasks on Dask distributed."""

import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from nbldpc._once import computed_once
from nbldpc._version import __version__
from nbldpc.simulation.running.workers import run_task

try:
    import cloudpickle
    import distributed
except ImportError:
    raise ValueError('a cluster needs Dask: pip install "dask[distributed]"') from None

_CONNECT_SECONDS, _RECOUNT_SECONDS = 10, 2  # chosen: to reach a scheduler, and to count its workers


class _JobPlugin(distributed.WorkerPlugin):
    """The scheduler hands a plugin to each worker once, also to those that join later.

    A worker that cannot unpickle a plugin dies, so the job stays pickled until a task needs it.
    """

    def __init__(self, job: Any) -> None:
        self.pickled, self.version = cloudpickle.dumps(job), __version__

    @computed_once
    def job(self) -> Any:
        return cloudpickle.loads(self.pickled)


class _Remover(distributed.SchedulerPlugin):
    """Removes a job's plugin if its client goes away without doing so, as when it is killed."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._remove, scheduler)

    async def _remove(self, scheduler: Any) -> None:
        with suppress(ValueError):  # They may have gone already.
            scheduler.remove_plugin(self.name)
            await scheduler.unregister_worker_plugin(None, self.name)


class _Unwanted:
    """Set once the task's client has cancelled it, or has died. Dask lets such a task run on."""

    def __init__(self, worker: Any) -> None:
        self._tasks = worker.state.tasks
        self._key = worker.get_current_task()

    def is_set(self) -> bool:
        return getattr(self._tasks.get(self._key), "state", "cancelled") == "cancelled"


def _run(plugin_name: str, task: Any) -> Any:
    worker = distributed.get_worker()
    plugin = worker.plugins[plugin_name]
    if plugin.version != __version__:
        raise ValueError(f"worker {worker.address} has nbldpc {__version__}, not {plugin.version}")
    return run_task(plugin.job, task, _Unwanted(worker))


class Cluster:
    def __init__(self, job: Any, cluster: Any) -> None:
        self._owns_client = isinstance(cluster, str)
        self._client = _connect(cluster) if self._owns_client else cluster
        if not isinstance(self._client, distributed.Client):
            raise ValueError(
                f"cluster must be a scheduler's address or a Dask Client, not {cluster!r}"
            )
        self._name = f"nbldpc-{uuid.uuid4().hex}"
        self._count = 0
        self._counted = -float("inf")
        try:
            self._client.register_plugin(_Remover(self._name, self._client.id), name=self._name)
            self._client.register_plugin(_JobPlugin(job), name=self._name)
        except BaseException:
            self.close()
            raise

    @contextmanager
    def _naming_losses(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            is_lost = isinstance(error, CancelledError | distributed.KilledWorker)
            if is_lost or self._client.status != "running":
                raise ConnectionError(f"the Dask cluster failed: {error}") from error
            raise

    def count(self) -> int:
        if time.perf_counter() > self._counted + _RECOUNT_SECONDS:
            with self._naming_losses():
                self._count = sum(self._client.nthreads().values())
                self._counted = time.perf_counter()
        return max(self._count, 1)

    def submit(self, task: Any) -> Any:
        with self._naming_losses():
            return self._client.submit(_run, self._name, task, pure=False)

    def result(self, future: Any) -> Any:
        with self._naming_losses():
            return future.result()

    def abandon(self, futures: list[Any]) -> None:
        with suppress(Exception):  # The scheduler's end may be why the run is ending.
            self._client.cancel(futures)

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._client.unregister_worker_plugin(self._name)
            with suppress(Exception):
                self._client.unregister_scheduler_plugin(self._name)
        if self._owns_client:
            self._client.close()


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {address!r}: {error}") from None
