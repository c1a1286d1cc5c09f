"""Decoding methods: each is a semiring and a sweep, which is a rule on a schedule."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from nbldpc.kernels.annealing import annealing_sweep
from nbldpc.kernels.ascent import alternative_ascent, block_ascent, coordinate_ascent
from nbldpc.kernels.compiling import Kernel
from nbldpc.kernels.exhaustive import exhaustive_sweep
from nbldpc.kernels.layout import Alphabet, LaneType
from nbldpc.kernels.propagation import flooding_sweep, layered_sweep
from nbldpc.kernels.semirings import Semiring, soft_minimum
from nbldpc.kernels.states import States, direct_states
from nbldpc.kernels.trellis import trellis_sweep
from nbldpc.kernels.walsh import walsh_states

_SWEEPS: dict[str, Callable[[States], Kernel]] = {
    "trellis": lambda states: trellis_sweep(states, coordinate_ascent(states)),
    "alternative": lambda states: trellis_sweep(states, alternative_ascent(states)),
    "exhaustive": lambda states: exhaustive_sweep(states, coordinate_ascent(states)),
    "block": lambda states: trellis_sweep(states, block_ascent(states)),
    "annealing": annealing_sweep,
    "layered": layered_sweep,
    "flooding": flooding_sweep,
}


@dataclass(frozen=True)
class Method:
    semiring: Callable[[LaneType], Semiring]
    sweep: str

    @property
    def rebuilds_beliefs(self) -> bool:
        return self.sweep == "flooding"

    @property
    def has_plain_form(self) -> bool:
        return self.sweep not in ("alternative", "exhaustive")

    def is_aligned(self, plain: bool) -> bool:
        """Whether edges may store values in branch order: LCLP's steps go in symbol order."""
        return plain and self.sweep != "trellis"

    def width(self, q: int, element: str) -> int:
        """Frames side by side: one 256-bit vector, or two where each step waits on the last."""
        waits = self.sweep == "trellis" or self.semiring is soft_minimum
        return 16 if element == "int16" or (waits and q <= 8) else 8

    def states(self, alphabet: Alphabet, lane: LaneType, plain: bool) -> States:
        semiring = self.semiring(lane)
        # For q = 2 the transform saves no operation, and it would give up range.
        by_transform = not semiring.holds_costs and alphabet.adds_by_xor and alphabet.q > 2
        make = walsh_states if by_transform else direct_states
        return make(alphabet, semiring, plain, self.is_aligned(plain))

    def __repr__(self) -> str:
        return f"Method({self.semiring.__name__}, {self.sweep!r})"


@cache
def make_sweep(sweep: str, states: States) -> Kernel:
    return _SWEEPS[sweep](states)
