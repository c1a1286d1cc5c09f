"""What a decoder gives the check node: an update rule, and a schedule on which it runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

from nbldpc.kernels.check_node.semirings import Semiring, log_odds, soft_minimum
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel
from nbldpc.kernels.lanes.records import LaneType


@dataclass(frozen=True)
class Rule:
    # (lanes, edge, metric): write the metric that the edge brings to its check.
    variable_to_check: Kernel
    # (lanes, edge, metric, extrinsic, forward, backward): update the edge. What it leaves in
    # `metric` is what the check's later edges see.
    update: Kernel
    # Whether `metric` lies where the edge's message is stored, which spares the cache. Later edges
    # then see the metric as it came from the variable node.
    overwrites_message: bool = False
    changes_beliefs: bool = True


@dataclass(frozen=True)
class Sweep:
    """A rule on a schedule, with what it needs from a driver."""

    name: str
    make: Callable[[States], Kernel] = field(repr=False)  # gives sweep(lanes)
    gains_from_unit_coefficients: bool = True
    # Its steps go through an edge's symbols in order, each waiting on the last.
    goes_symbol_by_symbol: bool = False
    # What `lanes.remembered` must hold: the channel's beliefs, or room for a copy of the messages.
    remembers_channel: bool = False
    remembers_messages: bool = False
    reads_coefficients: bool = False  # by itself, so that all lanes must have the same
    has_offset: bool = False  # whether it reads `lanes.offset`
    is_jittered: bool = False  # whether it reads `lanes.schedule` and `lanes.nodes`


@dataclass(frozen=True)
class Method:
    """A decoding algorithm: a semiring and a sweep."""

    semiring: Callable[[LaneType], Semiring]
    sweep: Sweep
    spectra: str = "float32"  # the precision of transforms, where there are any
    whole: bool = False  # whether costs are quantized with a fixed step
    # Where beliefs and messages are LLRs, whether the check node still works on probabilities.
    exponentiates: bool = False

    def is_latency_bound(self, q: int) -> bool:
        """Whether each step waits on the last, so that two vectors cost little more than one."""
        is_serial = self.sweep.goes_symbol_by_symbol or self.semiring in (soft_minimum, log_odds)
        return is_serial and q <= 8 and not self.exponentiates


@cache
def make_sweep(sweep: Sweep, states: States) -> Kernel:
    return sweep.make(states)
