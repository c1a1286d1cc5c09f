"""The memory of one branch-and-bound search."""

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.drivers.nodes import BUSY, WAITING, Tree
from nbldpc.kernels.lanes.records import Graph, aligned_zeros
from nbldpc.kernels.layouts.layout import Layout

MOST_BYTES = 2**30  # Chosen: the most memory for waiting nodes.
_BLOCK_BYTES = 2**25  # Chosen: the most by which that memory grows at once.


class Workspace:
    """Waiting nodes lie in blocks that never move, so growing costs neither time nor a copy."""

    def __init__(self, layout: Layout, graph: Graph) -> None:
        q, self._width = layout.q, layout.lane.width
        width, size, self._duals = self._width, graph.n * q, 4 * len(graph.slots)
        self._node_bytes = (self._duals + size + 63) & -64
        self.memory = layout.allocate(graph)._replace(totals=aligned_zeros(q * width, np.float64))
        self._blocks: list[NDArray[np.uint8]] = []
        self.tree = Tree(
            counts=np.zeros(5, np.int64),
            barred=aligned_zeros(size * width, np.float32),
            sums=aligned_zeros(size * width, np.float32),
            terms=aligned_zeros(size * width, np.float64),
            depths=np.zeros(width, np.int64),
            bounds=np.zeros(width),
            capacity=0,
            slots=np.zeros(0, np.int64),
            addresses=np.zeros(0, np.int64),
            saved_depths=np.zeros(0, np.int64),
            saved_bounds=np.zeros(0),
        )
        self._add_block(width)

    @property
    def bytes(self) -> int:
        return self.tree.capacity * self._node_bytes

    @property
    def is_worth_keeping(self) -> bool:
        return len(self._blocks) == 1 or self.bytes <= _BLOCK_BYTES

    def reset(self, barred: NDArray[np.bool_], syndromes: NDArray[np.uint8] | int) -> None:
        """Leave only the root waiting."""
        tree, root = self.tree, self._blocks[0][0]
        self.memory.syndromes.reshape(-1, self._width)[:] = syndromes
        tree.counts[:], tree.slots[:] = 0, np.arange(tree.capacity)
        root[: self._duals], root[self._duals :][: barred.size] = 0, barred.ravel()
        tree.saved_depths[0], tree.saved_bounds[0], tree.counts[WAITING] = 0, 0, 1

    def grow(self) -> bool:
        """Gives False at the limit."""
        count = max(min(self.bytes, _BLOCK_BYTES) // self._node_bytes, self._width)
        if fits := self.bytes + count * self._node_bytes <= MOST_BYTES:
            self._add_block(count)
        return fits

    def _add_block(self, count: int) -> None:
        tree = self.tree
        block = np.empty((count, self._node_bytes), np.uint8)
        places = np.arange(count)
        self._blocks.append(block)
        self.tree = tree._replace(
            capacity=tree.capacity + count,
            slots=np.append(tree.slots, tree.capacity + places),
            addresses=np.append(tree.addresses, block.ctypes.data + places * self._node_bytes),
            saved_depths=np.pad(tree.saved_depths, (0, count)),
            saved_bounds=np.pad(tree.saved_bounds, (0, count)),
        )

    def least_bound(self, best: float) -> float:
        """Of all open nodes."""
        tree = self.tree
        in_lanes = tree.bounds[tree.counts[BUSY] >> np.arange(self._width) & 1 > 0]
        waiting = tree.saved_bounds[tree.slots[: tree.counts[WAITING]]]
        return float(min(in_lanes.min(initial=best), waiting.min(initial=best)))
