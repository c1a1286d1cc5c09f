"""What every form of densities offers: running iterations, and saying when they have stalled."""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any, ClassVar

from numpy.typing import NDArray

from nbldpc.analysis.density_evolution.circuits import Circuit, circuit_of
from nbldpc.analysis.density_evolution.edge_types import EdgeTypes
from nbldpc.channels.base import BuiltInChannel

Floats = NDArray[Any]

# A trace has a row for each iteration. Its columns are the a posteriori error rate before it, the
# mean mutual information of what variable nodes and then checks send, and the largest change.
ERROR, TO_CHECKS, TO_VARIABLES, CHANGE = range(4)


class Densities(ABC):
    """The state of an evolution is the density of each type's check-to-variable messages."""

    name: ClassVar[str]
    # Whether a fixed point of a noisier channel is a valid start, as for belief propagation.
    is_monotone: ClassVar[bool] = True
    # What a threshold is found to: in dB, and as a share of a discrete channel's error rate.
    resolution: tuple[float, float]
    reach: ClassVar[float] = 1.0  # measured: the error of the densities, in resolutions
    # Chosen: decoding has succeeded at this share of the channel's errors. Stability does the rest.
    goal: ClassVar[float] = 1e-4
    iterations_a_call = 8  # chosen: between two tests for success or a stall

    def __init__(self, types: EdgeTypes) -> None:
        self.types = types.lumped
        self.variables, self.checks = _circuits(self.types)
        self.edge_shares = self.types.variables.sockets / self.types.variables.sockets.sum()

    @abstractmethod
    def of_channel(self, channel: BuiltInChannel) -> Floats: ...

    @abstractmethod
    def start(self, is_perfect: bool = False) -> Floats:
        """The state in which checks say nothing, or say everything."""

    @abstractmethod
    def run(self, state: Floats, channel: Floats, iterations: int) -> Floats:
        """Advances the state in place, and gives the trace."""

    @abstractmethod
    def has_stalled(self, traces: list[Floats], channel: Floats) -> bool: ...


@lru_cache(2)
def _circuits(types: EdgeTypes) -> tuple[Circuit, Circuit]:
    return circuit_of(types.variables, types.sent), circuit_of(types.checks)
