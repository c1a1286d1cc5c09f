"""The tree driver: branch and bound on the dual, with a node in each lane.

A node gets a few of FastLP's sweeps, and then its bound prunes it or it splits in two. Many cheap
nodes beat few good ones. All state is in arrays, so a call can end after any sweep.
"""

import math
from functools import cache

import numpy as np

from nbldpc.kernels.check_node.parity import make_satisfied
from nbldpc.kernels.check_node.rule import make_sweep
from nbldpc.kernels.drivers.bounds import make_bound
from nbldpc.kernels.drivers.frames import SCHEDULE_ROWS, make_lanes
from nbldpc.kernels.drivers.nodes import (
    BUSY,
    LISTED,
    NODES,
    SWEPT,
    WAITING,
    Problem,
    Tree,
    make_branch,
    make_resume,
)
from nbldpc.kernels.lanes.compiling import Kernel, compiled, inline
from nbldpc.kernels.lanes.decisions import make_keep_symbols, make_symbol_at, make_write_word
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Rows,
    as_rows,
    maximum,
    minimum,
    scalars,
    scratch,
    select,
    splat,
)
from nbldpc.kernels.layouts.layout import Layout

# Why a call ended.
FINISHED, PAUSED, OUT_OF_NODES, OUT_OF_MEMORY = range(4)

_LIMIT = 4.0  # Chosen: the largest range of a check's extrinsic message.


@cache
def _make_restart(lane: LaneType, q: int) -> Kernel:
    """Beliefs from the costs, the bars and u."""
    vector = lane.vector

    @inline
    def restart(graph: Graph, memory: Memory, problem: Problem, tree: Tree) -> None:
        beliefs = as_rows(vector, memory.beliefs)
        messages = as_rows(vector, memory.messages)
        barred = as_rows(vector, tree.barred)
        sums = as_rows(vector, tree.sums)
        for i in range(graph.n):
            anchor = barred[i * q] * problem.penalty + problem.guide[i * q]
            for a in range(1, q):
                cost = barred[i * q + a] * problem.penalty + problem.guide[i * q + a]
                beliefs[i * (q - 1) + a - 1] = cost - anchor
                sums[i * (q - 1) + a - 1] = 0
        for at in range(graph.starts[graph.m] * (q - 1)):
            beliefs[graph.slots[at]] = beliefs[graph.slots[at]] - messages[at]

    return restart


@cache
def _make_choose(lane: LaneType, q: int) -> Kernel:
    """Decide each position among its open symbols, and choose the least reliable one.

    The choice is n where no position has two. Both hold for any beliefs, even NaN.
    """
    vector = lane.vector
    integers = lane.symbols
    keep_symbols = make_keep_symbols(q, lane)

    @inline
    def choose(chosen: Rows, symbols: Pointer, n: int, problem: Problem, tree: Tree) -> None:
        barred = as_rows(vector, tree.barred)
        sums = as_rows(vector, tree.sums)
        least = splat(vector, math.inf)
        position = splat(integers, n)
        for i in range(n):
            best = select(barred[i * q] > 0, math.inf, splat(vector, 0))
            second = splat(vector, math.inf)
            symbol = splat(integers, 0)
            for a in range(1, q):
                belief = maximum(minimum(sums[i * (q - 1) + a - 1], 1e9), -1e9)
                belief = select(barred[i * q + a] > 0, math.inf, belief)
                symbol = select(belief < best, a, symbol)
                second = minimum(second, maximum(best, belief))
                best = minimum(best, belief)
            score = (second - best + problem.least_gap) * problem.urgency[i]
            position = select(score < least, i, position)
            least = minimum(score, least)
            keep_symbols(symbols, i, symbol)
        chosen[0] = position

    return choose


@cache
def _make_settle(layout: Layout) -> Kernel:
    """After a node's sweeps: keep its word if that is the best so far, and prune or branch."""
    q, width, integers = layout.q, layout.lane.width, layout.lane.symbols
    bound = make_bound(layout.alphabet, layout.lane, layout.is_aligned)
    choose = _make_choose(layout.lane, q)
    satisfied = make_satisfied(layout.alphabet, layout.lane)
    branch = make_branch(q, width)
    symbol_at = make_symbol_at(q, width)
    write_word = make_write_word(q, width)

    @inline
    def settle(graph: Graph, memory: Memory, problem: Problem, tree: Tree) -> None:
        n = graph.n
        busy = tree.counts[BUSY]
        best = problem.best
        symbols = memory.symbols
        chosen = scratch(integers, 1)
        bound(graph, memory, problem, tree, best[0] - problem.step)
        choose(chosen, symbols, n, problem, tree)
        for lane in range(width):
            if tree.bounds[lane] > best[0] - problem.step:
                busy &= ~(1 << lane)
        valid = satisfied(graph, symbols, as_rows(integers, memory.syndromes), busy)
        for lane in range(width):
            # A listed word comes once, from the node that has no other.
            if valid >> lane & 1 and (not problem.lists or scalars(chosen)[lane] == n):
                cost = 0.0
                word = advance(problem.words, tree.counts[LISTED] * n)
                for i in range(n):
                    cost += problem.costs[i * q + symbol_at(memory.symbols, i, lane)]
                if cost < best[0]:
                    write_word(word, memory.symbols, n, lane)
                    tree.counts[LISTED] += problem.lists
                    best[0] = best[0] if problem.lists else cost
        for lane in range(width):
            position = np.int64(scalars(chosen)[lane])
            if position == n or tree.bounds[lane] > best[0] - problem.step:
                busy &= ~(1 << lane)
            if busy >> lane & 1:
                symbol = symbol_at(memory.symbols, position, lane)
                branch(graph, memory, tree, lane, position, symbol)
        tree.counts[BUSY] = busy

    return settle


@cache
def tree_kernel(layout: Layout) -> Kernel:
    q, width = layout.q, layout.lane.width
    vector = layout.lane.vector
    symbols = layout.lane.symbols
    resume = make_resume(q, width)
    restart = _make_restart(layout.lane, q)
    lanes_of = make_lanes(layout)
    sweep = make_sweep(layout.method.sweep, layout.states())
    settle = _make_settle(layout)

    def search(
        graph: Graph,
        memory: Memory,
        problem: Problem,
        tree: Tree,
        has_syndromes: bool,
        omegas: Pointer,
        averaged: int,
        sweeps: int,
    ) -> int:
        """Run so many sweeps. A node has one for each ω, and averages the last ones' beliefs."""
        counts = tree.counts
        sums = as_rows(vector, tree.sums)
        unused = scratch(vector, SCHEDULE_ROWS)
        unused[2], unused[3] = 0, 0
        for _ in range(sweeps):
            if not counts[SWEPT]:
                count = resume(graph, memory, tree, problem.best[0] - problem.step)
                if not count:
                    return FINISHED
                if counts[NODES] + count > problem.max_nodes:
                    return OUT_OF_NODES
                if counts[WAITING] + count > tree.capacity:
                    return OUT_OF_MEMORY
                counts[NODES] += count
                restart(graph, memory, problem, tree)
            gain = omegas[counts[SWEPT]] / 2
            lanes = lanes_of(
                graph, memory, has_syndromes, unused, splat(symbols, -1), gain, _LIMIT, 0.0, 0
            )
            sweep(lanes)
            counts[SWEPT] += 1
            for row in range(graph.n * (q - 1) if counts[SWEPT] + averaged > len(omegas) else 0):
                sums[row] = sums[row] + lanes.beliefs[row]
            if counts[SWEPT] == len(omegas):
                counts[SWEPT] = 0
                settle(graph, memory, problem, tree)
                if counts[LISTED]:
                    break
        return PAUSED

    return compiled(search, vectorize=False)
