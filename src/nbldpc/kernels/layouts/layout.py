"""What the frame driver needs from a way of laying frames out in vectors."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import TYPE_CHECKING

from nbldpc.kernels.lanes.compiling import Kernel
from nbldpc.kernels.lanes.records import Graph, LaneType, Memory
from nbldpc.kernels.trellis.states import States

if TYPE_CHECKING:
    from nbldpc.kernels.drivers.recipe import Recipe
    from nbldpc.kernels.trellis.method import Method


class Layout(ABC):
    """A recipe's `lane` has a place for each frame that is decoded at once."""

    def __init__(self, recipe: "Recipe") -> None:
        self.recipe, self.q = recipe, recipe.alphabet.q

    @staticmethod
    @abstractmethod
    def lane(method: "Method", n: int, q: int, element: str) -> LaneType: ...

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
