"""What a driver needs from a layout of frames in vectors, and which checks can run together."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.semirings import Semiring, probabilities
from nbldpc.kernels.check_node.states import States, direct_states
from nbldpc.kernels.check_node.walsh_hadamard import can_transform, walsh_states
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Alphabet, Graph, Integers, LaneType, Memory, aligned_zeros
from nbldpc.kernels.lanes.simd import as_rows
from nbldpc.kernels.layouts.staging.intake import make_load


@dataclass(frozen=True)
class Layout(ABC):
    """All that a driver is compiled for. Drivers call a place for a frame a lane."""

    alphabet: Alphabet
    lane: LaneType
    method: Method
    unit_coefficients: bool
    cost_type: str
    certify: bool

    @property
    def q(self) -> int:
        return self.alphabet.q

    @property
    def frames(self) -> int:
        """How many are decoded at once. They share out the lanes of a sweep's vectors."""
        return self.lane.width

    @property
    def semiring(self) -> Semiring:
        return self.method.semiring(self.lane)

    @property
    def stored(self) -> int:
        """The values in a position's belief."""
        return self.q - self.semiring.first_stored

    @property
    def is_aligned(self) -> bool:
        """Whether edges store their values in branch order: LCLP's steps go in symbol order."""
        return self.unit_coefficients and not self.method.sweep.goes_symbol_by_symbol

    def states(self) -> States:
        exponentiates = self.method.exponentiates
        semiring = probabilities(self.lane) if exponentiates else self.semiring
        arguments = self.alphabet, semiring, self.unit_coefficients, self.is_aligned
        if semiring.holds_costs or not can_transform(self.alphabet):
            states = direct_states(*arguments)
        else:
            states = walsh_states(*arguments, self.method.spectra)
        return replace(states, stride=self.stored, spare_rows=1) if exponentiates else states

    def view_of_beliefs(self) -> Kernel:
        """(vector, pointer) gives the rows that `slots` count."""
        return as_rows

    def syndrome_place(self) -> Kernel:
        """syndrome_place(graph, check, lane) indexes `memory.syndromes`."""
        frames = self.frames

        @inline
        def syndrome_place(graph: Graph, check: int, lane: int) -> int:
            return check * frames + lane

        return syndrome_place

    @property
    @abstractmethod
    def arrangement(self) -> Hashable:
        """Layouts that agree in this can share a graph."""

    @abstractmethod
    def arrange(self, graph: Graph) -> Graph:
        """The graph with its `slots`, and whatever else this layout looks up."""

    @abstractmethod
    def allocate(self, graph: Graph) -> Memory: ...

    def load(self) -> Kernel:
        """load(graph, memory, settings, costs, place, least_peak) takes a refill's next frame.

        It gives (outcome, scale, whether no cost was clipped). DECODED means accepted.
        """
        return make_load(self.semiring, self.q, self.cost_type, self.method.whole, self.frames > 1)

    @abstractmethod
    def distribute(self) -> Kernel:
        """distribute(graph, memory, fresh) ends a refill, whose frames go to the `fresh` lanes."""

    @abstractmethod
    def test(self) -> Kernel:
        """test(graph, memory, tested, due) gives the `tested` lanes with a codeword and no tie.

        Their symbols are then decided, and so are those of the lanes that are `due`.
        """

    @abstractmethod
    def write_beliefs(self) -> Kernel:
        """write_beliefs(out, graph, memory, lane) fills (n, q) values."""

    def edge_place(self) -> Kernel:
        """edge_place(graph, edge, lane): the sweep's edge × the width + the sweep's lane."""
        return self.syndrome_place()

    def message_at(self) -> Kernel:
        """message_at(graph, memory, edge, symbol, lane) reads a message. No anchor is stored."""
        q, width, first = self.q, self.lane.width, self.semiring.first_stored
        stride, is_aligned, edge_place = self.states().stride, self.is_aligned, self.edge_place()

        @inline
        def message_at(graph: Graph, memory: Memory, edge: int, symbol: int, lane: int) -> float:
            state = graph.state_of[graph.coefficients[edge] * q + symbol] if is_aligned else symbol
            place = edge_place(graph, edge, lane)
            row = place // width * stride + state - first
            return memory.messages[row * width + place % width]

        return message_at

    def stored_order(self, graph: Graph) -> Integers:
        """[h, k]: which of a position's stored values an edge with coefficient h stores k-th."""
        q, first = self.q, self.semiring.first_stored
        order = graph.symbol_of.reshape(q, q) if self.is_aligned else np.tile(np.arange(q), (q, 1))
        return order[:, first:].astype(np.int32) - first

    def rows(self, count: int, element: str = "") -> np.ndarray:
        return aligned_zeros(count * self.lane.width, element or self.lane.element)

    def remembered(self, belief_rows: int, edges: int) -> np.ndarray:
        """Room for the channel's beliefs and a second metric for each edge, if the rule asks."""
        sweep = self.method.sweep
        message_rows = edges * self.stored * sweep.remembers_messages
        return self.rows(belief_rows * sweep.remembers_channel + message_rows)

    def nodes(self, graph: Graph, of_beliefs: Integers, of_edges: Integers) -> Integers:
        """`Memory.nodes`, from each row's and edge's variable node in each lane, or -1 for none."""
        keys = np.append(jitter_keys(graph.n), np.uint32(0))
        degrees = np.maximum(np.bincount(graph.columns, minlength=graph.n + 1), 1)
        shares = (1 / degrees).astype(np.float32).view(np.uint32)
        return np.append(keys[of_beliefs], np.stack([keys[of_edges], shares[of_edges]], axis=1))

    def work(self, graph: Graph) -> np.ndarray:
        """Room for the metrics of two checks at a time."""
        count = 2 * self.states().work_rows * graph.largest_degree
        return self.rows(count, self.states().element).view(self.lane.element)


def jitter_keys(n: int) -> Integers:
    """A random odd number for each variable node, the same in every release."""
    return np.random.PCG64(0).random_raw(n).astype(np.uint32) | np.uint32(1)


def earlier_checks(graph: Graph) -> Integers:
    """For each edge, the last check before its own at its position, or -1."""
    by_column = np.argsort(graph.columns, kind="stable")
    before = np.repeat(np.arange(graph.m, dtype=np.int32), np.diff(graph.starts))[by_column]
    before = np.roll(before, 1)
    before[np.diff(graph.columns[by_column], prepend=-1) != 0] = -1
    earlier = np.empty_like(before)
    earlier[by_column] = before
    return earlier


def highest_of_each(values: Integers, starts: Integers) -> Integers:
    """Over each check's edges, or -1 if it has none."""
    highest = np.full(len(starts) - 1, -1, values.dtype)
    has_edges = np.diff(starts) > 0
    highest[has_edges] = np.maximum.reduceat(values, starts[:-1][has_edges])
    return highest


def pairs_of(graph: Graph) -> Integers:
    """For each check, 1 if the next has its degree and none of its positions."""
    degrees = np.diff(graph.starts)
    is_free = highest_of_each(earlier_checks(graph), graph.starts)[1:] < np.arange(graph.m - 1)
    return np.append(is_free & (degrees[:-1] == degrees[1:]), False).astype(np.uint8)
