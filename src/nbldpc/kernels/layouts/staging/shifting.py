"""Counting a frame's costs from each position's lowest. Here vectors run along the frame."""

from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.operations import deinterleave, group_minimum
from nbldpc.kernels.lanes.simd import Pointer, Rows, as_rows, lane_bits, minimum, vector_type

RUN = 16


@inline
def staged_size(n: int, q: int) -> int:
    """Room for a frame in whole runs, and for the last to overshoot."""
    return (n * q // RUN + 2) * RUN


@cache
def make_shift(q: int, cost_type: str) -> Kernel:
    """Subtract each position's lowest cost, before any precision is given up.

    NaN, -inf and a position of nothing but +inf all leave a NaN.
    """
    run = vector_type(cost_type, RUN)
    in_vectors = RUN % q == 0 or q % RUN == 0
    group, vectors, positions = min(q, RUN), max(q // RUN, 1), max(RUN // q, 1)

    @inline
    def shift(out: Pointer, costs: Pointer, n: int) -> None:
        source, target, done = as_rows(run, costs), as_rows(run, out), 0
        if in_vectors:
            done = n // positions * positions
            for start in range(0, n // positions * vectors, vectors):
                lowest = source[start]
                for k in range(1, vectors):
                    lowest = minimum(lowest, source[start + k])
                lowest = group_minimum(lowest, group)
                for k in range(vectors):
                    target[start + k] = source[start + k] - lowest
        for i in range(done, n):
            least = costs[i * q]
            for a in range(1, q):
                least = costs[i * q + a] if costs[i * q + a] < least else least
            for a in range(q):
                out[i * q + a] = costs[i * q + a] - least

    return shift


@cache
def make_bit_shift(cost_type: str) -> Kernel:
    """The same for q = 2, as one number for each position: its cost of 1 less its cost of 0."""
    run = vector_type(cost_type, RUN)

    @inline
    def shift(out: Pointer, costs: Pointer, n: int) -> None:
        source, target = as_rows(run, costs), as_rows(run, out)
        for k in range(n // RUN):
            zero, one = deinterleave(source[2 * k], source[2 * k + 1])
            lowest = minimum(zero, one)
            target[k] = (one - lowest) - (zero - lowest)
        for i in range(n // RUN * RUN, n):
            least = min(costs[2 * i], costs[2 * i + 1])
            out[i] = (costs[2 * i + 1] - least) - (costs[2 * i] - least)

    return shift


@inline
def has_nan(shifted: Rows, runs: int) -> bool:
    found = 0
    for k in range(runs):
        found |= lane_bits(shifted[k] != shifted[k])
    return found != 0
