"""Decoding methods: each is a semiring and a sweep, which is a rule on a schedule."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel
from nbldpc.kernels.lanes.layout import Alphabet, LaneType
from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.trellis.semirings import Semiring, probabilities, soft_minimum
from nbldpc.kernels.trellis.states import States, direct_states
from nbldpc.kernels.trellis.sweep import Sweep
from nbldpc.kernels.trellis.walsh import walsh_states


@dataclass(frozen=True)
class Method:
    semiring: Callable[[LaneType], Semiring]
    sweep: Sweep
    may_transform: bool = True

    def is_aligned(self, plain: bool) -> bool:
        """Whether edges may store values in branch order: LCLP's steps go in symbol order."""
        return plain and not self.sweep.goes_symbol_by_symbol

    def lane(self, n: int, q: int, element: str) -> LaneType:
        """Frames side by side: one 256-bit vector, or two where each step waits on the last.

        int16 fills a 512-bit one, unless the code is so long that batches are small.
        """
        if self.sweep.spans_symbols:
            return LaneType(element, 1, span=16 if has_feature("avx512f") else 8)
        if element == "int16":
            return LaneType(element, 32 if n * q <= 2**13 and has_feature("avx512bw") else 16)
        waits = self.sweep.goes_symbol_by_symbol or self.semiring is soft_minimum
        return LaneType(element, 16 if waits and q <= 8 else 8)

    def states(self, alphabet: Alphabet, lane: LaneType, plain: bool) -> States:
        make = walsh_states if self.transforms(alphabet) else direct_states
        return make(alphabet, self.semiring(lane), plain, self.is_aligned(plain))

    def transforms(self, alphabet: Alphabet) -> bool:
        # For q = 2 the transform saves no operation, and it would give up range.
        suits = self.semiring is probabilities and alphabet.adds_by_xor and alphabet.q > 2
        return suits and self.may_transform

    def __repr__(self) -> str:
        return f"Method({self.semiring.__name__}, {self.sweep!r}, {self.may_transform})"


@cache
def make_sweep(sweep: Sweep, states: States) -> Kernel:
    return sweep.make(states)
