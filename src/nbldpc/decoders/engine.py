"""Running a decoding method on a code: lane types, working memory and threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.codes.code import Code
from nbldpc.decoders import tanner
from nbldpc.decoders.base import Costs, InvalidCosts, Request, anchored
from nbldpc.decoders.conditioning import SPANS, narrowed
from nbldpc.decoders.result import DecodeResult
from nbldpc.decoders.threads import available_cores
from nbldpc.kernels.drivers.frames import decoding_kernel
from nbldpc.kernels.drivers.recipe import Recipe
from nbldpc.kernels.lanes.layout import (
    DECODED,
    INVALID,
    PROVED,
    TOO_WIDE,
    Batch,
    Graph,
    Memory,
    Settings,
)
from nbldpc.kernels.spanning.relay import RELAY
from nbldpc.kernels.trellis.methods import Method
from nbldpc.kernels.trellis.propagation import LAYERED
from nbldpc.kernels.trellis.semirings import probabilities

# In float32 a frame's largest finite cost is about 1, and an infinite one is this.
_FLOAT_LIMIT = 256.0
# Less work than this, in edge-symbol updates per iteration, is not worth starting a thread.
_WORK_PER_THREAD = 2**17
# More than this, over all iterations, leaves the calling thread free to notice Ctrl-C.
_LONG_CALL = 2**31
_LAYERED_SUM_PRODUCT = Method(probabilities, LAYERED)


class FixedPoint(NamedTuple):
    """The most that a frame's largest cost, its bulk of costs, and a message become in int16."""

    peak: int
    bulk: int
    limit: int


@dataclass(frozen=True)
class Plan:
    method: Method
    max_iterations: int
    stop_early: bool
    gain: float = 1.0
    fixed_point: FixedPoint | None = None
    fallbacks: tuple[Method, ...] = ()  # each for the frames that the one before cannot resolve
    kappa: float | NDArray[np.float64] = 1.0  # one, or one for each frame
    kappa_growth: NDArray[np.float64] = field(default_factory=lambda: np.ones(1))
    leaps: NDArray[np.float64] = field(default_factory=lambda: np.zeros(1))  # as many


class Engine:
    """Safe to share between threads: each call borrows its own working memory."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.plain = tanner.is_plain(code)
        self.column_degree = tanner.largest_column_degree(code)
        self.can_relay = tanner.can_relay(code)
        self._graphs: dict[tuple[bool, int, int], Graph] = {}
        self._kernels: dict[tuple[Any, ...], _BoundKernel] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.code,)

    def run(self, plan: Plan, request: Request, threads: int | None) -> DecodeResult:
        """Decode each frame in the narrowest lane type that resolves its costs."""
        plain = self.plain and plan.method.sweep.has_plain_form
        batch = self._batch(plan, request, request.costs)
        ladder = [(plan.method, "int16")] if plan.fixed_point and plain else []
        ladder += [(method, "float32") for method in (plan.method, *plan.fallbacks)]
        for method, element in ladder:
            if batch.queued:
                kernel = self._kernel(method, element, plain, request)
                kernel.run(batch, kernel.settings(plan, request), threads)
                if (batch.outcomes == INVALID).any():
                    raise InvalidCosts
                wide = np.flatnonzero(batch.outcomes == TOO_WIDE)
                batch = batch._replace(queued=len(wide), queue=wide, cursor=np.zeros(1, np.int64))
        result, waiting = self._result(request, batch), batch.queue

        for span in SPANS if len(waiting) else ():
            for frames, piece in request.pieces(waiting):
                kappas = batch.kappas[frames]
                floors = 1 / kappas if kernel.recipe.semiring.is_soft else np.zeros(len(frames))
                costs = narrowed(piece.costs, floors, span)
                rest = self._batch(replace(plan, kappa=kappas), piece, costs)
                kernel.run(rest, kernel.settings(plan, piece)._replace(refuses_wide=False), threads)
                found = self._result(piece, rest)
                kept = found.success | (span == SPANS[0])
                result._put(frames[kept], found._take(kept))
            waiting = waiting[~result.success[waiting]]
        return result

    def run_once(self, plan: Plan, request: Request) -> Batch:
        """The float32 kernel's own output, on this thread, with no second try for any frame."""
        batch = self._batch(plan, request, request.costs)
        kernel = self._kernel(plan.method, "float32", self.plain, request)
        kernel.run(batch, kernel.settings(plan, request)._replace(refuses_wide=False), 1)
        if (batch.outcomes == INVALID).any():
            raise InvalidCosts
        return batch

    def _kernel(
        self, method: Method, element: str, plain: bool, request: Request
    ) -> "_BoundKernel":
        key = (method, element, plain, request.costs.dtype, request.certify)
        if key not in self._kernels:
            if method == _LAYERED_SUM_PRODUCT and self.can_relay:
                method = Method(probabilities, RELAY)
            alphabet = tanner.alphabet_of(self.code.ring)
            lane = method.lane(self.code.n, alphabet.q, element)
            recipe = Recipe(
                alphabet, lane, method, plain, request.costs.dtype.name, request.certify
            )
            layout = method.is_aligned(plain), recipe.semiring.first_stored, lane.span
            if layout not in self._graphs:
                self._graphs[layout] = tanner.build_graph(self.code, *layout)
            self._kernels[key] = _BoundKernel(recipe, self._graphs[layout])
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

    def _result(self, request: Request, batch: Batch) -> DecodeResult:
        proved, beliefs = batch.outcomes == PROVED, None
        if request.beliefs:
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

    def __init__(self, recipe: Recipe, graph: Graph) -> None:
        self.recipe, self.graph, self.kernel = recipe, graph, decoding_kernel(recipe)
        self.idle: list[Memory] = []

    def settings(self, plan: Plan, request: Request) -> Settings:
        gain, peak, bulk, limit = plan.gain, 1.0, 1.0, _FLOAT_LIMIT
        if plan.fixed_point and self.recipe.lane.element == "int16":
            # No product with an odd fraction is a half, which would round up whatever its sign.
            gain = min(round(gain * 2**15), 2**15 - 1) | 1
            peak, bulk, limit = plan.fixed_point
        return Settings(
            max_iterations=plan.max_iterations,
            stop_early=plan.stop_early,
            wants_beliefs=request.beliefs,
            has_syndromes=request.syndromes is not None,
            refuses_wide=True,
            gain=float(gain),
            peak=float(peak),
            bulk=float(bulk),
            limit=float(limit),
            kappa_growth=plan.kappa_growth,
            leaps=plan.leaps,
            steps=len(plan.kappa_growth),
        )

    def run(self, batch: Batch, settings: Settings, threads: int | None) -> None:
        def work() -> None:
            try:
                memory = self.idle.pop()
            except IndexError:
                memory = self.recipe.allocate(self.graph)
            self.kernel(self.graph, batch, settings, memory)
            self.idle.append(memory)

        size = batch.queued * len(self.graph.columns) * self.recipe.alphabet.q
        useful = min(-(-batch.queued // self.recipe.lane.width), size // _WORK_PER_THREAD)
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
