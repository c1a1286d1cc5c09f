"""Branch and bound for the cheapest codeword below a limit."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.codes.code import Code
from nbldpc.decoders.engine import tanner
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.decoders.search.workspace import Workspace
from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.semirings import hard_minimum
from nbldpc.kernels.drivers.bounds import finest_grid
from nbldpc.kernels.drivers.nodes import LISTED, NODES, Problem
from nbldpc.kernels.drivers.tree import FINISHED, OUT_OF_MEMORY, PAUSED, tree_kernel
from nbldpc.kernels.lanes.records import LaneType
from nbldpc.kernels.layouts.inter_frame import InterFrame
from nbldpc.kernels.rules.fast_lp import BLOCK

Floats = NDArray[np.float64]
SecondTry = tuple[float, Callable[[], float]] | None

_MOST_BRANCHES = 20_000_000  # Chosen: the most trellis branches in a code that is searched.
_SECONDS_PER_CALL = 0.02  # Chosen: how long the kernel runs between checks for cancellation.
# Chosen: ω in each of a node's sweeps, how many last sweeps are averaged, and ω at the root.
_OMEGAS, _AVERAGED = np.array([1.8] * 7 + [1.0]), 5
_ROOT_OMEGAS = np.array([1.7] * 30 + [1.0] * 2)
# Chosen: floors in the branching rule, in units of the median gap between the two best costs.
_LEAST_BELIEF_GAP, _LEAST_COST_GAP = 0.015, 0.17


def sweep_seconds(code: Code) -> float:
    """What a sweep of all lanes takes on a slow CPU. It is the same guess on every machine."""
    return float(max(code._rows.nnz, code.n) * (100 + 5 * code.ring.q**2) * 1e-9)


def is_searchable(code: Code) -> bool:
    return bool(code._rows.nnz * code.ring.q**2 <= _MOST_BRANCHES)


def check_searchable(code: Code) -> None:
    if not is_searchable(code):
        raise ValueError(
            f"this code's trellises have {code._rows.nnz * code.ring.q**2:,} branches, over the "
            f"limit of {_MOST_BRANCHES:,} for an exact search; FastLP with certify=True proves "
            "most frames"
        )


@dataclass(frozen=True)
class Outcome:
    word: Symbols | None  # the cheapest found below the limit
    bound: float  # no word costs less than this, which is at most the limit
    finished: bool
    nodes: int


class Brancher:
    """Safe to share between threads: each search borrows its own memory."""

    def __init__(self, code: Code) -> None:
        self.code, unit_coefficients = code, tanner.has_unit_coefficients(code)
        lane = LaneType("float32", 16 if code.ring.q <= 4 else 8)
        method = Method(hard_minimum, BLOCK)
        self._layout = InterFrame(
            tanner.alphabet_of(code.ring), lane, method, unit_coefficients, "float32", False
        )
        self._graph = self._layout.arrange(tanner.build_graph(code))
        self._grid = finest_grid(self._graph.largest_degree)
        self._idle: list[Workspace] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Brancher, (self.code,)

    def search(
        self,
        costs: Floats,
        syndrome: Symbols | None,
        limit: float,
        deadline: float = math.inf,
        max_nodes: float = math.inf,
        second_try: SecondTry = None,
    ) -> Outcome:
        """`costs`, (n, q), are at least 0, and `limit` is finite and above 0.

        The search pauses, unfinished, at a word below a fifth of the limit: another from there
        has a finer grid. `second_try` is a number of nodes, and a function to call then for a lower
        limit.
        """
        if time.perf_counter() + len(_ROOT_OMEGAS) * sweep_seconds(self.code) / 4 > deadline:
            return Outcome(None, 0.0, False, 0)
        barred = costs >= limit
        if barred.all(axis=1).any():
            return Outcome(None, limit, True, 0)
        exponent, grid = math.frexp(limit)[1], self._grid
        shares = np.ldexp(np.minimum(costs, limit), -exponent)
        whole = np.floor(shares * grid)
        whole_step = float(np.gcd.reduce(whole[~barred].astype(np.int64))) or grid

        def on_grid(cost: float) -> float:
            # Rounding may have taken up to n off a word of that cost.
            rounded = math.ldexp(cost, -exponent) * grid - self.code.n
            return math.ceil(rounded / whole_step) * whole_step

        ceiling = first_ceiling = on_grid(limit)
        problem = self._problem(whole, shares, whole_step, ceiling, max_nodes)
        with self._at_root(barred, syndrome) as workspace:
            for status in self._slices(problem, workspace, syndrome):
                nodes = int(workspace.tree.counts[NODES])
                if second_try and status == PAUSED and nodes >= second_try[0]:
                    lower, second_try = on_grid(min(second_try[1](), limit)), None
                    if lower < problem.best[0]:
                        problem.best[0] = ceiling = lower
                if time.perf_counter() > deadline or 5 * problem.best[0] < first_ceiling:
                    break
            bound = workspace.least_bound(problem.best[0])
        word = problem.words[: self.code.n] if problem.best[0] < ceiling else None
        return Outcome(
            word, min(math.ldexp(bound / grid, exponent), limit), status == FINISHED, nodes
        )

    def words_below(
        self, weights: Floats, limit: int, step: int, discounts: Floats
    ) -> Generator[Symbols | None, None, bool]:
        """Yield each codeword of weight below `limit`, or None at a pause. Returns True if done.

        `weights` are whole or infinite, and `step` divides `limit` and every word's weight. The
        sweeps see the weights times `discounts`, which breaks ties.
        """
        barred, unit, n = weights >= limit, 2.0 ** -int(limit).bit_length(), self.code.n
        if barred.all(axis=1).any():
            return True
        shares, scale = np.minimum(weights, limit) * unit, unit * self._grid
        problem = self._problem(
            shares * self._grid, shares * discounts, step * scale, limit * scale, math.inf
        )
        with self._at_root(barred, None) as workspace:
            for status in self._slices(problem._replace(lists=True), workspace, None):
                yield from problem.words[: workspace.tree.counts[LISTED] * n].reshape(-1, n).copy()
                workspace.tree.counts[LISTED] = 0
                if status == FINISHED:
                    return True
                yield None
        return False

    @contextmanager
    def _at_root(self, barred: NDArray[np.bool_], syndrome: Symbols | None) -> Iterator[Workspace]:
        try:
            workspace = self._idle.pop()
        except IndexError:
            workspace = Workspace(self._layout, self._graph)
        states = 0 if syndrome is None else tanner.as_states(self.code.ring, syndrome)[:, None]
        workspace.reset(barred, states)
        try:
            yield workspace
        finally:
            if workspace.is_worth_keeping:
                self._idle.append(workspace)

    def _slices(
        self, problem: Problem, workspace: Workspace, syndrome: Symbols | None
    ) -> Iterator[int]:
        """Run the kernel for a moment at a time, until it ends."""
        kernel, status, at_root = tree_kernel(self._layout), PAUSED, len(_ROOT_OMEGAS)
        sweeps = math.ceil(_SECONDS_PER_CALL / sweep_seconds(self.code))
        has_syndromes = syndrome is not None and bool(syndrome.any())
        while status == PAUSED:
            check_cancelled()
            omegas, count = (_ROOT_OMEGAS, min(sweeps, at_root)) if at_root else (_OMEGAS, sweeps)
            state = self._graph, workspace.memory, problem, workspace.tree
            status = kernel(*state, has_syndromes, omegas, _AVERAGED, count)
            at_root = max(at_root - count, 0)
            if status == OUT_OF_MEMORY and workspace.grow():
                status = PAUSED
            yield status

    def _problem(
        self, whole: Floats, guide: Floats, step: float, ceiling: float, max_nodes: float
    ) -> Problem:
        two_best = np.partition(guide, 1, axis=1)
        gaps = two_best[:, 1] - two_best[:, 0]
        typical = max(float(np.median(gaps)), 1e-6)
        return Problem(
            costs=whole.ravel(),
            guide=guide.astype(np.float32).ravel(),
            grid=self._grid,
            step=step,
            urgency=(1 / (gaps + _LEAST_COST_GAP * typical)).astype(np.float32),
            least_gap=_LEAST_BELIEF_GAP * typical * _AVERAGED,
            penalty=ceiling / self._grid,
            best=np.array([ceiling], np.float64),
            words=np.zeros(self._layout.lane.width * self.code.n, np.uint8),
            max_nodes=int(min(max_nodes, 2**62)),
            lists=False,
        )
