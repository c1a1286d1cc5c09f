"""A compiled kernel with one code's graph, its working memory, and the threads that run it."""

from concurrent.futures import ThreadPoolExecutor

from nbldpc.decoders.engine.threads import available_cores, wait_for
from nbldpc.kernels.drivers.frames import decoding_kernel
from nbldpc.kernels.lanes.records import Batch, Graph, Memory, Settings
from nbldpc.kernels.layouts.layout import Layout

# Chosen: less work, in edge-symbol updates per iteration, is not worth starting a thread.
_WORK_PER_THREAD = 2**17
# Chosen: with more, over all iterations, the calling thread stays free to notice Ctrl-C.
_LONG_CALL = 2**31


def useful_threads(frames: int, frame_size: int, threads: int | None, at_once: int = 1) -> int:
    useful = min(-(-frames // at_once), frames * frame_size // _WORK_PER_THREAD)
    return min(threads or available_cores(), useful) if useful > 1 else 1


class BoundKernel:
    """Safe to share between threads: each call borrows its own working memory."""

    def __init__(self, layout: Layout, graph: Graph) -> None:
        self.layout, self.graph = layout, graph
        self._frames = layout.frames
        self._frame_size = len(graph.columns) * layout.q
        self._idle: list[Memory] = []
        self._kernel = decoding_kernel(layout)

    def run(self, batch: Batch, settings: Settings, threads: int | None) -> None:
        size = batch.queued * self._frame_size
        if batch.queued > self._frames:
            threads = useful_threads(batch.queued, self._frame_size, threads, self._frames)
        else:
            threads = 1
        if threads == 1 and size * settings.max_iterations < _LONG_CALL:
            self._work(batch, settings)
            return
        with ThreadPoolExecutor(threads) as pool:
            try:
                wait_for([pool.submit(self._work, batch, settings) for _ in range(threads)])
            finally:
                batch.cursor[0] = batch.queued  # After Ctrl-C, no lane takes another frame.

    def _work(self, batch: Batch, settings: Settings) -> None:
        try:
            memory = self._idle.pop()
        except IndexError:
            memory = self.layout.allocate(self.graph)
        self._kernel(self.graph, batch, settings, memory)
        self._idle.append(memory)
