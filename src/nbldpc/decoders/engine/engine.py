"""Running a decoding method on a code: lane types, working memory and threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.decoders.base import Costs, InvalidCosts, Request, anchored
from nbldpc.decoders.engine import tanner
from nbldpc.decoders.engine.conditioning import SPANS, narrowed
from nbldpc.decoders.engine.threads import available_cores
from nbldpc.decoders.plan import Plan
from nbldpc.decoders.result import DecodeResult
from nbldpc.kernels.drivers.frames import decoding_kernel
from nbldpc.kernels.lanes.records import (
    DECODED,
    INVALID,
    PROVED,
    TOO_WIDE,
    Batch,
    Graph,
    Memory,
    Settings,
)
from nbldpc.kernels.layouts.abreast.layout import Abreast
from nbldpc.kernels.layouts.layout import Layout
from nbldpc.kernels.layouts.spanning.layout import Spanning
from nbldpc.kernels.layouts.spanning.relay import RELAY
from nbldpc.kernels.trellis.method import Method

# Less work than this, in edge-symbol updates per iteration, is not worth starting a thread.
_WORK_PER_THREAD = 2**17
# More than this, over all iterations, leaves the calling thread free to notice Ctrl-C.
_LONG_CALL = 2**31


class Engine:
    """Safe to share between threads: each call borrows its own working memory."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.plain = tanner.is_plain(code)
        self.column_degree = tanner.largest_column_degree(code)
        self.can_relay = tanner.can_relay(code)
        self._graphs: dict[Any, Graph] = {}
        self._kernels: dict[tuple[Any, ...], _BoundKernel] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.code,)

    def run(self, plan: Plan, request: Request, threads: int | None) -> DecodeResult:
        """Decode each frame in the narrowest lane type that resolves its costs."""
        plain = self.plain and plan.method.sweep.has_plain_form
        batch = self._batch(plan, request, request.costs)
        for method, element in plan.ladder(plain):
            if batch.queued:
                kernel = self._kernel(method, element, plain, request)
                kernel.run(batch, plan.settings(kernel.layout, request), threads)
                if (batch.outcomes == INVALID).any():
                    raise InvalidCosts
                wide = np.flatnonzero(batch.outcomes == TOO_WIDE)
                batch = batch._replace(queued=len(wide), queue=wide, cursor=np.zeros(1, np.int64))
        result, waiting = self._result(plan, request, batch), batch.queue

        for span in SPANS if len(waiting) else ():
            for frames, piece in request.pieces(waiting):
                kappas = batch.kappas[frames]
                floors = 1 / kappas if kernel.layout.semiring.is_soft else np.zeros(len(frames))
                costs = narrowed(piece.costs, floors, span)
                rest = self._batch(replace(plan, kappa=kappas), piece, costs)
                kernel.run(rest, plan.settings(kernel.layout, piece, refuses_wide=False), threads)
                found = self._result(plan, piece, rest)
                kept = found.success | (span == SPANS[0])
                result._put(frames[kept], found._take(kept))
            waiting = waiting[~result.success[waiting]]
        return result

    def run_once(self, plan: Plan, request: Request) -> Batch:
        """The float32 kernel's own output, on this thread, with no second try for any frame."""
        batch = self._batch(plan, request, request.costs)
        kernel = self._kernel(plan.method, "float32", self.plain, request)
        kernel.run(batch, plan.settings(kernel.layout, request, refuses_wide=False), 1)
        if (batch.outcomes == INVALID).any():
            raise InvalidCosts
        return batch

    def _kernel(
        self, method: Method, element: str, plain: bool, request: Request
    ) -> "_BoundKernel":
        key = (method, element, plain, request.costs.dtype, request.certify)
        if key not in self._kernels:
            alphabet = tanner.alphabet_of(self.code.ring)
            kind = Spanning if method.sweep is RELAY else Abreast
            lane = kind.lane_for(method, self.code.n, alphabet.q, element)
            layout = kind(alphabet, lane, method, plain, request.costs.dtype.name, request.certify)
            if (arrangement := layout.arrangement) not in self._graphs:
                self._graphs[arrangement] = layout.arrange(tanner.build_graph(self.code))
            self._kernels[key] = _BoundKernel(layout, self._graphs[arrangement])
        return self._kernels[key]

    def _batch(self, plan: Plan, request: Request, costs: Costs) -> Batch:
        frames, n, _ = costs.shape
        syndromes = np.zeros(0, np.uint8)
        if request.syndromes is not None:
            syndromes = tanner.as_states(self.code.ring, request.syndromes)
        return Batch(
            queued=frames,
            cursor=np.zeros(1, np.int64),
            queue=np.arange(frames),
            costs=_read_only(costs),
            exact_costs=_read_only(request.costs),
            syndromes=_read_only(syndromes),
            kappas=np.full(frames, plan.kappa, np.float64),
            words=np.empty((frames, n), np.uint8),
            outcomes=np.zeros(frames, np.uint8),
            iterations=np.zeros(frames, np.int64),
            bounds=np.zeros(frames),
            beliefs=np.ones(costs.shape if request.beliefs else (0, 0, 0), np.float32),
            scales=np.ones(frames),
        )

    def _result(self, plan: Plan, request: Request, batch: Batch) -> DecodeResult:
        proved, beliefs = batch.outcomes == PROVED, None
        if request.beliefs and plan.whole_numbers:
            beliefs = (batch.beliefs - batch.beliefs[..., :1]).astype(np.float64)
        elif request.beliefs:
            beliefs, are_costs = batch.beliefs.astype(np.float64), batch.scales > 0
            beliefs[~are_costs] = -np.log(beliefs[~are_costs])
            with np.errstate(over="ignore"):
                beliefs = np.nan_to_num(
                    beliefs / np.where(are_costs, batch.scales, 1)[:, None, None]
                )
            beliefs = anchored(beliefs, request.costs)
        return DecodeResult(
            words=batch.words,
            success=proved | (batch.outcomes == DECODED),
            iterations=batch.iterations,
            beliefs=beliefs,
            lower_bound=batch.bounds if request.certify else None,
            certified=proved if request.certify else None,
        )


class _BoundKernel:
    """A compiled kernel with one code's graph and a stock of working memory."""

    def __init__(self, layout: Layout, graph: Graph) -> None:
        self.layout, self.graph, self.kernel = layout, graph, decoding_kernel(layout)
        self.idle: list[Memory] = []

    def run(self, batch: Batch, settings: Settings, threads: int | None) -> None:
        def work() -> None:
            try:
                memory = self.idle.pop()
            except IndexError:
                memory = self.layout.allocate(self.graph)
            self.kernel(self.graph, batch, settings, memory)
            self.idle.append(memory)

        size = batch.queued * len(self.graph.columns) * self.layout.q
        useful = min(-(-batch.queued // self.layout.lane.width), size // _WORK_PER_THREAD)
        threads = min(threads or available_cores(), useful) if useful > 1 else 1
        if threads == 1 and size * settings.max_iterations < _LONG_CALL:
            work()
        else:
            _run_in_threads(work, threads, batch)


def _run_in_threads(work: Callable[[], None], threads: int, batch: Batch) -> None:
    with ThreadPoolExecutor(threads) as pool:
        try:
            for future in [pool.submit(work) for _ in range(threads)]:
                future.result()
        finally:
            batch.cursor[0] = batch.queued  # After Ctrl-C, no lane takes another frame.


def _read_only(costs: Costs) -> Costs:
    """Numba would compile once for writable arrays and again for the others."""
    view = costs.reshape(-1)
    view.flags.writeable = False
    return view
