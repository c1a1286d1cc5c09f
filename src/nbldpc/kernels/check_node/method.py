"""Decoding methods: each is a semiring and a sweep, which is a rule on a schedule."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from nbldpc.kernels.check_node.rule import Sweep
from nbldpc.kernels.check_node.semirings import Semiring, log_odds, soft_minimum
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel
from nbldpc.kernels.lanes.records import LaneType


@dataclass(frozen=True)
class Method:
    semiring: Callable[[LaneType], Semiring]
    sweep: Sweep
    spectra: str = "float32"  # the precision of transforms, where there are any
    whole: bool = False  # whether costs become whole numbers of a fixed step

    def waits(self, q: int) -> bool:
        """Whether each step waits on the last, so that two vectors cost little more than one."""
        is_serial = self.sweep.goes_symbol_by_symbol or self.semiring in (soft_minimum, log_odds)
        return is_serial and q <= 8


@cache
def make_sweep(sweep: Sweep, states: States) -> Kernel:
    return sweep.make(states)
