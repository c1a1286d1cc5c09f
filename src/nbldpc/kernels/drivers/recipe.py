"""What a driver is compiled for, and the working memory that follows from it."""

import hashlib
import threading
from dataclasses import dataclass

import numpy as np

from nbldpc.kernels.drivers.intake import staged_size
from nbldpc.kernels.lanes.layout import Alphabet, Graph, LaneType, Memory, aligned_zeros
from nbldpc.kernels.trellis.methods import Method
from nbldpc.kernels.trellis.semirings import Semiring
from nbldpc.kernels.trellis.states import States

# Held while a kernel is put together, so that two threads do not each compile their own.
building = threading.Lock()


@dataclass(frozen=True)
class Recipe:
    alphabet: Alphabet
    lane: LaneType
    method: Method
    plain: bool
    cost_type: str
    certify: bool

    @property
    def semiring(self) -> Semiring:
        return self.method.semiring(self.lane)

    @property
    def states(self) -> States:
        return self.method.states(self.alphabet, self.lane, self.plain)

    @property
    def variant(self) -> str:
        """Tells this kernel from all others in the cache."""
        return f"{self}{hashlib.sha256(self.alphabet.addition).hexdigest()}"

    def allocate(self, graph: Graph) -> Memory:
        q, width, element = self.alphabet.q, self.lane.width, self.lane.element
        beliefs, frame = graph.n * (q - self.semiring.first_stored), staged_size(graph.n, q)
        sweep = self.method.sweep
        remembered = beliefs * sweep.remembers_channel + len(graph.slots) * sweep.remembers_messages
        if self.lane.span > 1:  # It has the channel in each edge's order.
            remembered = len(graph.columns) * q
        return Memory(
            beliefs=aligned_zeros(beliefs * width, element),
            remembered=aligned_zeros(remembered * width, element),
            messages=aligned_zeros(
                len(graph.columns) * self.semiring.rows_per_edge(q) * self.lane.vector.width,
                element,
            ),
            symbols=aligned_zeros(graph.n * width, self.lane.unsigned),
            targets=aligned_zeros(graph.m * width, self.lane.unsigned),
            work=aligned_zeros(3 * q * graph.largest_degree * width, element),
            shifted=aligned_zeros(frame, self.cost_type),
            staged=aligned_zeros(frame * width if self.lane.span == 1 else 0, element),
            totals=aligned_zeros(frame if self.certify else 0, np.float64),
        )
