"""Branch and bound for the cheapest codeword below a limit."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.codes.code import Code
from nbldpc.decoders import tanner
from nbldpc.decoders.threads import check_cancelled
from nbldpc.kernels.drivers.bounds import finest_grid
from nbldpc.kernels.drivers.nodes import BUSY, NODES, WAITING, Problem, Tree
from nbldpc.kernels.drivers.recipe import Recipe
from nbldpc.kernels.drivers.tree import FINISHED, OUT_OF_ROOM, PAUSED, tree_kernel
from nbldpc.kernels.lanes.layout import LaneType, Memory, aligned_zeros
from nbldpc.kernels.trellis.ascent import BLOCK
from nbldpc.kernels.trellis.methods import Method
from nbldpc.kernels.trellis.semirings import hard_minimum

Floats = NDArray[np.float64]

_MOST_BRANCHES = 20_000_000
_SECONDS_PER_CALL = 0.02
_MOST_BYTES = 2**30  # of waiting nodes, for each thread
_OMEGAS, _AVERAGED = np.array([1.8] * 7 + [1.0]), 5
_ROOT_OMEGAS = np.array([1.7] * 30 + [1.0] * 2)
# In units of the typical gap between a position's two best costs.
_LEAST_BELIEF_GAP, _LEAST_COST_GAP = 0.015, 0.17


def sweep_seconds(code: Code) -> float:
    """What a sweep of all lanes takes on a slow CPU. It is the same guess on every machine."""
    return float(max(code._matrix.nnz, code.n) * (100 + 5 * code.ring.q**2) * 1e-9)


def check_searchable(code: Code) -> None:
    if (branches := code._matrix.nnz * code.ring.q**2) > _MOST_BRANCHES:
        raise ValueError(
            f"this code's trellises have {branches:,} branches, over the limit of "
            f"{_MOST_BRANCHES:,} for an exact search; FastLP with certify=True proves most frames"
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
        self.code, plain = code, tanner.is_plain(code)
        lane = LaneType("float32", 16 if code.ring.q <= 4 else 8)
        method = Method(hard_minimum, BLOCK)
        self._recipe = Recipe(tanner.alphabet_of(code.ring), lane, method, plain, "float32", False)
        self._graph = tanner.build_graph(code, method.is_aligned(plain), first_stored=1)
        self._grid = finest_grid(self._graph.largest_degree)
        self._idle: list[tuple[Memory, Tree]] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Brancher, (self.code,)

    def search(
        self,
        costs: Floats,
        syndrome: Symbols | None,
        limit: float,
        deadline: float = math.inf,
        max_nodes: float = math.inf,
        step: float = 0,
        discounts: Any = 1.0,
        second_try: tuple[float, Callable[[], float]] | None = None,
    ) -> Outcome:
        """`costs`, (n, q), are at least 0, and `limit` is finite and above 0.

        The search pauses, unfinished, at a word below a fifth of the limit: another from there
        has a finer grid. `step`, if known, divides every difference of two words' costs, and of
        one from the limit. The sweeps see the costs times `discounts`, which can break ties.
        `second_try` is a number of nodes, and a function to call then for a lower limit.
        """
        if time.monotonic() + len(_ROOT_OMEGAS) * sweep_seconds(self.code) / 4 > deadline:
            return Outcome(None, 0.0, False, 0)
        barred = costs >= limit
        if barred.all(axis=1).any():
            return Outcome(None, limit, True, 0)
        exponent, grid = math.frexp(limit)[1], self._grid
        shares = np.ldexp(np.minimum(costs, limit), -exponent)
        whole = np.floor(shares * grid)
        whole_step = math.ldexp(step, -exponent) * grid or _common_step(whole[~barred]) or grid

        def on_grid(cost: float) -> float:
            # Rounding may have taken up to n off a word of that cost.
            rounded = math.ldexp(cost, -exponent) * grid - (0 if step else self.code.n)
            return math.ceil(rounded / whole_step) * whole_step

        ceiling = first_ceiling = on_grid(limit)
        problem = self._problem(whole, shares * discounts, whole_step, ceiling, max_nodes)
        for status, tree in self._slices(problem, barred, syndrome):
            if second_try and status == PAUSED and tree.counts[NODES] >= second_try[0]:
                lower, second_try = on_grid(min(second_try[1](), limit)), None
                if lower < problem.best[0]:
                    problem.best[0] = ceiling = lower
            nodes, bound = int(tree.counts[NODES]), _least_bound(tree, problem.best[0])
            if (
                status != PAUSED
                or time.monotonic() > deadline
                or 5 * problem.best[0] < first_ceiling
            ):
                break
        word = problem.word if problem.best[0] < ceiling else None
        return Outcome(
            word, min(math.ldexp(bound / grid, exponent), limit), status == FINISHED, nodes
        )

    def _slices(
        self, problem: Problem, barred: Any, syndrome: Symbols | None
    ) -> Iterator[tuple[int, Tree]]:
        """Run the kernel for a moment at a time."""
        (memory, tree), kernel = self._rooted(barred, syndrome), tree_kernel(self._recipe)
        sweeps, at_root = math.ceil(_SECONDS_PER_CALL / sweep_seconds(self.code)), len(_ROOT_OMEGAS)
        has_targets = syndrome is not None and bool(syndrome.any())
        try:
            while True:
                check_cancelled()
                omegas, count = (
                    (_ROOT_OMEGAS, min(sweeps, at_root)) if at_root else (_OMEGAS, sweeps)
                )
                status = kernel(
                    self._graph, memory, problem, tree, has_targets, omegas, _AVERAGED, count
                )
                at_root = max(at_root - count, 0)
                if status == OUT_OF_ROOM and 2 * tree.saved_duals.nbytes <= _MOST_BYTES:
                    status, tree = PAUSED, _doubled(tree)
                yield status, tree
        finally:
            self._idle.append((memory, tree))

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
            word=np.zeros(self.code.n, np.uint8),
            max_nodes=int(min(max_nodes, 2**62)),
        )

    def _rooted(self, barred: NDArray[np.bool_], syndrome: Symbols | None) -> tuple[Memory, Tree]:
        """Memory in which only the root waits."""
        try:
            memory, tree = self._idle.pop()
        except IndexError:
            memory, tree = self._allocate()
        states = 0 if syndrome is None else tanner.as_states(self.code.ring, syndrome)[:, None]
        memory.targets.reshape(-1, self._recipe.lane.width)[:] = states
        tree.counts[:], tree.slots[:] = 0, np.arange(tree.capacity)
        tree.saved_duals[0], tree.saved_barred[0] = 0, barred.ravel()
        tree.saved_depths[0], tree.saved_bounds[0], tree.counts[WAITING] = 0, 0, 1
        return memory, tree

    def _allocate(self) -> tuple[Memory, Tree]:
        width, size = self._recipe.lane.width, self.code.n * self.code.ring.q
        memory = self._recipe.allocate(self._graph)
        tree = Tree(
            counts=np.zeros(4, np.int64),
            barred=aligned_zeros(size * width, np.float32),
            sums=aligned_zeros(size * width, np.float32),
            terms=aligned_zeros(size * width, np.float64),
            depths=np.zeros(width, np.int64),
            bounds=np.zeros(width),
            capacity=width,
            slots=np.arange(width),
            saved_duals=np.zeros((width, len(self._graph.slots)), np.float32),
            saved_barred=np.zeros((width, size), np.uint8),
            saved_depths=np.zeros(width, np.int64),
            saved_bounds=np.zeros(width),
        )
        return memory._replace(totals=aligned_zeros(self.code.ring.q * width, np.float64)), tree


def _common_step(costs: Floats) -> float:
    return float(np.gcd.reduce(costs.astype(np.int64)))


def _least_bound(tree: Tree, best: float) -> float:
    in_lanes = tree.bounds[tree.counts[BUSY] >> np.arange(len(tree.bounds)) & 1 > 0]
    waiting = tree.saved_bounds[tree.slots[: tree.counts[WAITING]]]
    return float(min(in_lanes.min(initial=best), waiting.min(initial=best)))


def _doubled(tree: Tree) -> Tree:
    saved = {name: getattr(tree, name) for name in tree._fields if name.startswith("saved_")}
    return tree._replace(
        capacity=2 * tree.capacity,
        slots=np.append(tree.slots, tree.capacity + np.arange(tree.capacity)),
        **{name: np.concatenate([array, np.zeros_like(array)]) for name, array in saved.items()},
    )
