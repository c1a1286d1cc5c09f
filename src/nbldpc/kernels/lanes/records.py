"""What a kernel is specialised for, and the records through which it sees its data.

Records are built from NumPy arrays. Inside a kernel each array is a bare pointer.
"""

from dataclasses import dataclass, field
from functools import cached_property
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from nbldpc.kernels.lanes.simd import Pointer, Rows, Vector, VectorType, vector_type

Integers = NDArray[np.integer]

# What became of a frame.
FAILED, DECODED, PROVED, TOO_WIDE, INVALID = range(5)


@dataclass(frozen=True)
class LaneType:
    """`width` values side by side, each an `element`."""

    element: str
    width: int

    @property
    def vector(self) -> VectorType:
        return vector_type(self.element, self.width)

    @property
    def bytes(self) -> int:
        return self.width * np.dtype(self.element).itemsize

    @property
    def unsigned(self) -> str:
        return f"uint{np.dtype(self.element).itemsize * 8}"

    @property
    def symbols(self) -> VectorType:
        """Unsigned integers of the same size, which also serve for a value's bits."""
        return vector_type(self.unsigned, self.width)


@dataclass(frozen=True)
class Alphabet:
    """The additive group of trellis states. Multiplication reaches kernels as data."""

    addition: bytes = field(repr=False)
    # How a lane can multiply and add: "xor", "modular" or "table".
    arithmetic: str

    @property
    def q(self) -> int:
        return isqrt(len(self.addition))

    @property
    def table(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.addition, np.uint8).reshape(self.q, self.q)

    @cached_property
    def adds_by_xor(self) -> bool:
        states = np.arange(self.q)
        return bool(np.array_equal(self.table, states[:, None] ^ states))


class Graph(NamedTuple):
    """The code. Edges are numbered in row order."""

    n: int
    m: int
    largest_degree: int
    starts: Pointer  # each check's first edge
    columns: Pointer  # each edge's variable node
    coefficients: Pointer  # each edge's entry of H
    slots: Pointer  # [edge, k]: the row of beliefs that matches the edge's k-th stored value
    state_of: Pointer  # [h, a]: the state a·h
    symbol_of: Pointer  # [h, s]: the symbol a with a·h = s, for units h
    own: Any  # a record of what else its layout looks up


class Batch(NamedTuple):
    """The frames of one call and their outputs. Threads share it."""

    queued: int
    cursor: Pointer  # how much of the queue is taken; then, how many frames were handed back
    queue: Pointer  # the frames to decode
    costs: Pointer  # [frame, position, symbol]
    exact_costs: Pointer  # the same as the caller passed them, for proofs
    syndromes: Pointer  # [frame, check], as states
    kappas: Pointer  # each frame's κ, in the units of its costs
    words: Pointer
    outcomes: Pointer
    iterations: Pointer
    bounds: Pointer
    beliefs: Pointer  # [frame, position, symbol], in lane units
    scales: Pointer  # each frame's lane units per unit of cost; 0 for probabilities


class Settings(NamedTuple):
    max_iterations: int
    stop_early: bool
    wants_beliefs: bool
    has_syndromes: bool
    keeps_nearest: bool  # a failed frame gives the word with the fewest unsatisfied checks
    refuses_wide: bool  # hand back frames whose costs span more than the lane type resolves
    gain: float  # the rule's step or scale, in lane units
    peak: float  # what a frame's largest finite cost becomes in lane units
    bulk: float  # unless its costs' mean, weighted by size, would then be above this
    limit: float  # what an infinite cost becomes, and the largest spread of a message
    ceiling: float  # the largest spread of a belief, where beliefs saturate
    step: float  # what 1 stands for, where costs are quantized
    offset: float  # in the costs' units, or in those steps
    jitter: float
    list_length: int  # how many entries a truncated metric keeps
    # For soft minima, in each iteration: the factor on κ and the extrapolation. The last stay.
    kappa_growth: Pointer
    extrapolations: Pointer
    steps: int


class Memory(NamedTuple):
    """One thread's working memory. Its size depends on the code alone."""

    belief_rows: int
    syndrome_rows: int
    beliefs: Pointer
    remembered: Pointer
    messages: Pointer
    symbols: Pointer
    syndromes: Pointer
    work: Pointer
    shifted: Pointer
    staged: Pointer
    totals: Pointer
    # For a jittered rule: the key of each belief row's variable node, and then each edge's key and
    # 1 / degree. Each is one uint32, or a vector where the lanes hold different edges.
    nodes: Pointer = None


class LaneState(NamedTuple):
    """For each lane, the frame in it."""

    frame: Pointer
    age: Pointer  # in iterations
    best_cost: Pointer  # of the codewords that it has shown so far
    fewest_unsatisfied: Pointer  # of the checks, by any word so far
    clipped: Pointer  # whether it has a cost beyond what the lane can hold


class Lanes(NamedTuple):
    """What a sweep over the checks works on."""

    m: int
    starts: Pointer
    belief_rows: int
    beliefs: Rows  # reached through `slots` alone, for a layout may count its rows in its own way
    remembered: (
        Rows  # the beliefs before any message when flooding, and a second metric for each edge
    )
    messages: Rows  # one metric per edge: dual variables, or check-to-variable messages
    syndromes: Rows  # what each check must sum to
    has_syndromes: bool  # whether any of those may be other than 0
    work: Rows
    kappa: Rows  # κ and 1/κ
    kept: Vector  # all bits set, except in lanes whose messages belong to an earlier frame
    extrapolation: Vector
    gain: Vector
    limit: Vector
    ceiling: Vector
    offset: Vector
    schedule: Rows  # the iteration from 0, the jitter, and room for what a rule derives from them
    nodes: Pointer
    list_length: int
    columns: Pointer
    slots: Pointer
    own: Any
    coefficients: Pointer
    state_of: Pointer
    symbol_of: Pointer


def aligned_zeros(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = count * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype)
