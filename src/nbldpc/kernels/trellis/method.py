"""Decoding methods: each is a semiring and a sweep, which is a rule on a schedule, in a layout."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel
from nbldpc.kernels.lanes.records import LaneType
from nbldpc.kernels.layouts.abreast.layout import Abreast
from nbldpc.kernels.layouts.layout import Layout
from nbldpc.kernels.trellis.semirings import Semiring
from nbldpc.kernels.trellis.states import States
from nbldpc.kernels.trellis.sweep import Sweep


@dataclass(frozen=True)
class Method:
    semiring: Callable[[LaneType], Semiring]
    sweep: Sweep
    layout: type[Layout] = Abreast
    spectra: str = "float32"  # the precision of transforms, where there are any
    whole: bool = False  # whether costs become whole numbers of a fixed step

    def is_aligned(self, plain: bool) -> bool:
        """Whether edges may store values in branch order: LCLP's steps go in symbol order."""
        return plain and not self.sweep.goes_symbol_by_symbol

    def __repr__(self) -> str:
        parts = self.semiring.__name__, self.sweep, self.layout.__name__, self.spectra, self.whole
        return f"Method{parts}"


@cache
def make_sweep(sweep: Sweep, states: States) -> Kernel:
    return sweep.make(states)
