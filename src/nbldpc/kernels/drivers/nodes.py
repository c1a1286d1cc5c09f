"""The open nodes of a branch-and-bound search: those in the lanes, and those that wait.

A node is a set of barred symbols, with the dual variables that its parent ended on. The deepest
waiting node is always taken first. So each lane leaves at most one node waiting at each depth.
"""

from functools import cache
from typing import NamedTuple

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, pointer_at
from nbldpc.kernels.lanes.records import Graph, Memory
from nbldpc.kernels.lanes.simd import Pointer

# The places in `Tree.counts`.
WAITING, BUSY, SWEPT, NODES, LISTED = range(5)


class Problem(NamedTuple):
    """To find the cheapest word below `best`. The sweeps see `guide`, and the bounds `costs`."""

    costs: Pointer  # [position, symbol]: whole numbers, none above `grid`
    guide: Pointer  # about costs / grid
    grid: float
    step: float  # the costs of any two words differ by a multiple of this
    urgency: Pointer  # [position]: the factor on its beliefs' gap, when choosing where to branch
    least_gap: float
    penalty: float  # what the sweeps add to a barred symbol's cost
    best: Pointer  # one number: the cost of the best word, or a limit
    words: Pointer  # [lane, position]: the best in the first row, or those just listed
    max_nodes: int
    lists: bool  # whether every word below `best` is wanted, which then stays as it is


class Tree(NamedTuple):
    counts: Pointer
    # For each lane:
    barred: Pointer  # [position, symbol]: 1 or 0
    sums: Pointer  # of the beliefs over the node's later sweeps
    terms: Pointer  # [position, symbol]: the beliefs, computed exactly
    depths: Pointer
    bounds: Pointer
    # The waiting nodes. `slots` lists theirs by rising depth, and then the free ones.
    capacity: int
    slots: Pointer
    addresses: Pointer  # [slot]: its dual variables, followed by a byte for each barred symbol
    saved_depths: Pointer
    saved_bounds: Pointer


@inline
def _saved(
    graph: Graph, memory: Memory, tree: Tree, slot: int, duals: int
) -> tuple[Pointer, Pointer]:
    address = tree.addresses[slot]
    return pointer_at(address, memory.messages), pointer_at(address + 4 * duals, graph.coefficients)


@cache
def make_resume(q: int, width: int) -> Kernel:
    """resume(...) gives idle lanes the deepest waiting nodes, and gives the number now busy."""

    @inline
    def resume(graph: Graph, memory: Memory, tree: Tree, cutoff: float) -> int:
        duals = graph.starts[graph.m] * (q - 1)
        size = graph.n * q
        counts = tree.counts
        count = 0
        for lane in range(width):
            while counts[WAITING] and not counts[BUSY] >> lane & 1:
                counts[WAITING] -= 1
                slot = tree.slots[counts[WAITING]]
                if tree.saved_bounds[slot] <= cutoff:
                    messages = advance(memory.messages, lane)
                    barred = advance(tree.barred, lane)
                    saved_duals, saved_barred = _saved(graph, memory, tree, slot, duals)
                    for k in range(duals):
                        messages[k * width] = saved_duals[k]
                    for k in range(size):
                        barred[k * width] = saved_barred[k]
                    tree.depths[lane] = tree.saved_depths[slot]
                    tree.bounds[lane] = tree.saved_bounds[slot]
                    counts[BUSY] |= 1 << lane
            count += counts[BUSY] >> lane & 1
        return count

    return resume


@cache
def make_branch(q: int, width: int) -> Kernel:
    """The lane goes on with "position i is `symbol`", and "is not" waits."""

    @inline
    def branch(graph: Graph, memory: Memory, tree: Tree, lane: int, i: int, symbol: int) -> None:
        duals = graph.starts[graph.m] * (q - 1)
        size = graph.n * q
        place = tree.counts[WAITING]
        slot = tree.slots[place]
        depth = tree.depths[lane] + 1
        while place and tree.saved_depths[tree.slots[place - 1]] > depth:
            tree.slots[place], place = tree.slots[place - 1], place - 1
        tree.slots[place], tree.depths[lane] = slot, depth
        tree.saved_depths[slot] = depth
        tree.saved_bounds[slot] = tree.bounds[lane]
        tree.counts[WAITING] += 1
        messages = advance(memory.messages, lane)
        barred = advance(tree.barred, lane)
        saved_duals, saved_barred = _saved(graph, memory, tree, slot, duals)
        for k in range(duals):
            saved_duals[k] = messages[k * width]
        for k in range(size):
            saved_barred[k] = barred[k * width] != 0
        saved_barred[i * q + symbol] = 1
        for a in range(q):
            barred[(i * q + a) * width] = a != symbol

    return branch
