"""Running a plan on a code: each frame's lane type, each batch's layout, and second tries."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc._once import computed_once
from nbldpc.codes.circulants import grouped_rows
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Costs, InvalidCosts, Request, anchored
from nbldpc.decoders.engine import choosing, tanner
from nbldpc.decoders.engine.binding import BoundKernel, useful_threads
from nbldpc.decoders.engine.conditioning import SPANS, narrowed
from nbldpc.decoders.plan import Plan
from nbldpc.decoders.result import DecodeResult, result_of
from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.lanes.records import (
    DECODED,
    FAILED,
    INVALID,
    PROVED,
    TOO_WIDE,
    Batch,
    Graph,
    LaneType,
    Settings,
)
from nbldpc.kernels.layouts.inter_frame import InterFrame
from nbldpc.kernels.layouts.intra_frame.layout import IntraFrame
from nbldpc.kernels.layouts.layout import Layout
from nbldpc.kernels.layouts.symbol_parallel.fft_bp import DEGREE_2_FFT_BP
from nbldpc.kernels.layouts.symbol_parallel.layout import SymbolParallel

_IS_SUCCESS = np.isin(np.arange(INVALID + 1), (DECODED, PROVED))
_NO_SYNDROMES, _NO_BELIEFS = np.empty((0, 0), np.uint8), np.empty((0, 0, 0), np.float32)


class Engine:
    """Safe to share between threads."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self._graphs: dict[Any, Any] = {}
        self._layouts: dict[Any, Layout] = {}
        self._kernels: dict[tuple[Layout, bool], BoundKernel] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.code,)

    @cached_property
    def unit_coefficients(self) -> bool:
        return tanner.has_unit_coefficients(self.code)

    @cached_property
    def column_degree(self) -> int:
        return tanner.largest_column_degree(self.code)

    @cached_property
    def suits_degree_2_fft_bp(self) -> bool:
        return tanner.suits_degree_2_fft_bp(self.code)

    def run(self, plan: Plan, request: Request, threads: int | None) -> DecodeResult:
        """Decode each frame in the narrowest lane type that resolves its costs."""
        batch = self._batch(plan, request, request.costs, plan.kappa)
        for attempt in range(len(plan.arithmetics)):
            kernel, settings = self._prepared(plan, attempt, request, threads, batch.queued)
            kernel.run(batch, settings, threads)
            if not batch.cursor[1]:
                return self._result(plan, request, batch)
            if (batch.outcomes == INVALID).any():
                raise InvalidCosts
            wide = np.flatnonzero(batch.outcomes == TOO_WIDE)
            if plan.fallbacks and attempt == len(plan.arithmetics) - 2:
                syndromes = 0 if request.syndromes is None else request.syndromes[wide]
                is_stuck = tanner.is_stuck_on_degree_2(self.code, batch.words[wide], syndromes)
                batch.outcomes[wide[is_stuck]] = FAILED
                if not len(wide := wide[~is_stuck]):
                    return self._result(plan, request, batch)
            batch = batch._replace(queued=len(wide), queue=wide, cursor=np.zeros(2, np.int64))
        result = self._result(plan, request, batch)
        waiting = batch.queue
        for span in SPANS:
            for frames, chunk in request.chunks(waiting):
                kappas = batch.kappas[frames]
                floors = 1 / kappas if kernel.layout.semiring.is_soft else np.zeros(len(frames))
                rest = self._batch(plan, chunk, narrowed(chunk.costs, floors, span), kappas)
                kernel.run(rest, settings._replace(refuses_wide=False), threads)
                found = self._result(plan, chunk, rest)
                kept = found.success | (span == SPANS[0])
                result._put(frames[kept], found._take(kept))
            waiting = waiting[~result.success[waiting]]
        return result

    def run_once(self, plan: Plan, request: Request) -> Batch:
        """The first kernel's own output, on this thread, with no second try for any frame."""
        batch = self._batch(plan, request, request.costs, plan.kappa)
        kernel, settings = self._prepared(plan, 0, request, 1, batch.queued)
        kernel.run(batch, settings._replace(refuses_wide=False), 1)
        if (batch.outcomes == INVALID).any():
            raise InvalidCosts
        return batch

    def _prepared(
        self, plan: Plan, attempt: int, request: Request, threads: int | None, frames: int
    ) -> tuple[BoundKernel, Settings]:
        if frames > 1:
            frames //= useful_threads(frames, self.code._rows.nnz * self.code.ring.q, threads)
        # A thread's frames. Powers of two tell sizes apart well enough, and keep these memos small.
        is_retry = attempt > 0 and bool(plan.fallbacks)  # Few frames get one, even in a campaign.
        frames = 1 << (max(frames, 1 if is_retry else plan.usual_frames) - 1).bit_length()
        key = attempt, frames, request.kind
        if (prepared := plan.prepared.get(key)) is None:
            method, element = plan.arithmetics[attempt]
            wanted = method, element, plan.is_grouped, request.costs.dtype, request.certify, frames
            if wanted not in self._layouts:
                self._layouts[wanted] = self._layout(*wanted)
            layout = self._layouts[wanted]
            if (own := (layout, plan.is_grouped)) not in self._kernels:
                self._kernels[own] = BoundKernel(layout, self._arranged(*own))
            prepared = plan.prepared[key] = self._kernels[own], plan.settings(layout, request)
        return prepared

    def _layout(
        self,
        method: Method,
        element: str,
        is_grouped: bool,
        dtype: np.dtype,
        certify: bool,
        frames: int,
    ) -> Layout:
        code = self.code
        alphabet = tanner.alphabet_of(self.code.ring)
        unit_coefficients = self.unit_coefficients and method.sweep.gains_from_unit_coefficients
        options = method, unit_coefficients, dtype.name, certify
        if method.sweep is DEGREE_2_FFT_BP:
            return SymbolParallel(alphabet, LaneType(element, 1), *options)
        lane = InterFrame.lane_for(method, code.n, alphabet.q, element)
        inter_frame = InterFrame(alphabet, lane, *options)
        if not choosing.may_gain(inter_frame, self._graph(is_grouped), frames):
            return inter_frame
        lane = IntraFrame.lane_for(method, code.m, alphabet.q, element)
        intra_frame = IntraFrame(alphabet, lane, *options)
        graph = self._arranged(intra_frame, is_grouped)
        is_faster = graph and choosing.gains(inter_frame, intra_frame, graph, frames)
        return intra_frame if is_faster else inter_frame

    @computed_once
    def _grouped_rows(self) -> NDArray[np.intp]:
        return grouped_rows(self.code._rows, self.code._circulants)

    def _graph(self, is_grouped: bool) -> Graph:
        if is_grouped not in self._graphs:
            rows = self._grouped_rows if is_grouped else None
            self._graphs[is_grouped] = tanner.build_graph(self.code, rows)
        return self._graphs[is_grouped]

    def _arranged(self, layout: Layout, is_grouped: bool) -> Any:
        if (key := (layout.arrangement, is_grouped)) not in self._graphs:
            graph = self._graph(is_grouped)
            if isinstance(layout, IntraFrame):
                self._graphs[key] = choosing.arranged_intra_frame(layout, self.code, graph)
            else:
                self._graphs[key] = layout.arrange(graph)
        return self._graphs[key]

    def _batch(self, plan: Plan, request: Request, costs: Costs, kappa: Any) -> Batch:
        frames, n, _ = costs.shape
        syndromes = _NO_SYNDROMES
        if (given := request.syndromes) is not None:
            given = given[:, self._grouped_rows] if plan.is_grouped else given
            syndromes = tanner.as_states(self.code.ring, given)
        kappas = np.empty(frames)
        bounds = np.zeros(frames)
        scales = np.zeros(frames)
        kappas[...] = kappa
        cursor = np.zeros(2, np.int64)
        queue = np.arange(frames)
        words = np.empty((frames, n), np.uint8)
        outcomes = np.zeros(frames, np.uint8)
        iterations = np.zeros(frames, np.int64)
        beliefs = np.ones(costs.shape, np.float32) if request.beliefs else _NO_BELIEFS
        inputs = frames, cursor, queue, costs, request.costs, syndromes, kappas
        return Batch._make((*inputs, words, outcomes, iterations, bounds, beliefs, scales))

    def _result(self, plan: Plan, request: Request, batch: Batch) -> DecodeResult:
        success = _IS_SUCCESS.take(batch.outcomes)
        arrays = {"words": batch.words, "success": success, "iterations": batch.iterations}
        if request.beliefs:
            arrays["beliefs"] = _beliefs(plan, request, batch)
        if request.certify:
            arrays |= {"lower_bound": batch.bounds, "certified": batch.outcomes == PROVED}
        return result_of(arrays)


def _beliefs(plan: Plan, request: Request, batch: Batch) -> NDArray[np.float64]:
    if plan.whole_numbers:
        return (batch.beliefs - batch.beliefs[..., :1]).astype(np.float64)
    beliefs = batch.beliefs.astype(np.float64)
    are_costs = batch.scales > 0
    beliefs[~are_costs] = -np.log(beliefs[~are_costs])
    with np.errstate(over="ignore"):
        beliefs = np.nan_to_num(beliefs / np.where(are_costs, batch.scales, 1)[:, None, None])
    return anchored(beliefs, request.costs)
