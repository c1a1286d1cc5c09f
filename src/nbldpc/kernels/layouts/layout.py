"""What a driver needs from a way of laying frames out in vectors."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass

from nbldpc.kernels.lanes.compiling import Kernel
from nbldpc.kernels.lanes.records import Alphabet, Graph, LaneType, Memory
from nbldpc.kernels.trellis.method import Method
from nbldpc.kernels.trellis.semirings import Semiring
from nbldpc.kernels.trellis.states import States


@dataclass(frozen=True)
class Layout(ABC):
    """All that a driver is compiled for. `lane` has a place for each frame decoded at once."""

    alphabet: Alphabet
    lane: LaneType
    method: Method
    plain: bool
    cost_type: str
    certify: bool

    @property
    def q(self) -> int:
        return self.alphabet.q

    @property
    def semiring(self) -> Semiring:
        return self.method.semiring(self.lane)

    @property
    def is_aligned(self) -> bool:
        """Whether edges store their values in branch order: LCLP's steps go in symbol order."""
        return self.plain and not self.method.sweep.goes_symbol_by_symbol

    @property
    def variant(self) -> str:
        """Tells this kernel from all others in the cache."""
        return f"{self}{hashlib.sha256(self.alphabet.addition).hexdigest()}"

    @staticmethod
    @abstractmethod
    def lane_for(method: Method, n: int, q: int, element: str) -> LaneType: ...

    @abstractmethod
    def states(self) -> States: ...

    @property
    @abstractmethod
    def arrangement(self) -> Hashable:
        """Layouts that agree in this can share a graph."""

    @abstractmethod
    def arrange(self, graph: Graph) -> Graph:
        """The graph with its `slots`, and whatever else this layout looks up."""

    @abstractmethod
    def allocate(self, graph: Graph) -> Memory: ...

    @abstractmethod
    def load(self) -> Kernel:
        """load(graph, memory, settings, costs, place, least_peak) takes a refill's next frame.

        It gives (outcome, scale, whether no cost was clipped). DECODED means accepted.
        """

    @abstractmethod
    def deal(self) -> Kernel:
        """deal(graph, memory, fresh) ends a refill, whose frames go to the lanes in `fresh`."""

    @abstractmethod
    def test(self) -> Kernel:
        """test(graph, memory, tested, due) gives the `tested` lanes with a codeword and no tie.

        Their symbols are then decided, and so are those of the lanes that are `due`.
        """

    @abstractmethod
    def write_beliefs(self) -> Kernel:
        """write_beliefs(out, graph, memory, lane) fills (n, q) values."""

    @abstractmethod
    def message_at(self) -> Kernel:
        """message_at(graph, memory, edge, symbol, lane) reads a message of probabilities."""
