"""State metrics as Walsh-Hadamard spectra, for probabilities over a group that adds by XOR.

A trellis step is then q multiplications, and an edge costs two transforms of q log q additions.
"""

from dataclasses import replace
from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline, unrolling
from nbldpc.kernels.lanes.layout import Alphabet, LaneType
from nbldpc.kernels.lanes.simd import Pointer, Rows, Vector, scratch, select
from nbldpc.kernels.trellis.floors import WALSH_RESOLUTION
from nbldpc.kernels.trellis.semirings import Semiring
from nbldpc.kernels.trellis.states import States, direct_states


@cache
def make_transform(lane: LaneType, q: int, stride: int = 1, scaled: bool = False) -> Kernel:
    """The butterflies on the index bits from `stride` up, three bits to a pass over memory.

    `scaled` is for an edge's metric, whose factor is applied on the way in.
    """
    vector, radix = lane.vector, min(8, q // stride)
    levels, span = radix.bit_length() - 1, radix * stride

    @inline
    def butterflies(out: Rows, metric: Rows) -> None:
        held, factor = scratch(vector, radix), metric[q if scaled else 0]
        for group in range(q // radix):
            start = group // stride * span + group % stride
            for i in range(radix):
                value = metric[start + i * stride]
                held[i] = value * factor if scaled else value
            for level in range(levels):
                for pair in range(radix // 2):
                    low = pair + (pair >> level << level)
                    high = low + (1 << level)
                    held[low], held[high] = held[low] + held[high], held[low] - held[high]
            for i in range(radix):
                out[start + i * stride] = held[i]

    if span == q:
        return butterflies
    rest = make_transform(lane, q, span)

    @inline
    def transform(out: Rows, metric: Rows) -> None:
        butterflies(out, metric)
        rest(out, out)

    return transform


@cache
def walsh_states(alphabet: Alphabet, semiring: Semiring, plain: bool, aligned: bool) -> States:
    direct = direct_states(alphabet, semiring, plain, aligned)
    q, transform = alphabet.q, make_transform(semiring.lane, alphabet.q)
    transform_edge = make_transform(semiring.lane, q, scaled=True)
    direct_certain, direct_branches = direct.certain, direct.branches
    direct_marginals, unrolled = direct.marginals, unrolling(q)
    vector, bits = semiring.lane.vector, q.bit_length() - 1

    @inline
    def certain(out: Rows, target: Vector) -> None:
        direct_certain(out, target)
        transform(out, out)

    @inline
    def shift(metric: Rows, target: Vector) -> None:
        signs = scratch(vector, q)
        signs[0] = 1
        for bit in range(bits):
            sign = select(target & (1 << bit) == 0, signs[0], -1)
            for s in range(1 << bit, 2 << bit):
                signs[s] = signs[s - (1 << bit)] * sign
                metric[s] = metric[s] * signs[s]

    @inline
    def branches(
        out: Rows, metric: Rows, state_of: Pointer, symbol_of: Pointer, h: int, kappa: Rows
    ) -> None:
        if aligned:
            transform_edge(out, metric)
        else:
            direct_branches(out, metric, state_of, symbol_of, h, kappa)
            transform(out, out)

    @inline
    def combine(out: Rows, left: Rows, right: Rows, kappa: Rows) -> None:
        for block in range(0, q, unrolled):
            for s in range(block, block + unrolled):
                out[s] = left[s] * right[s]

    @inline
    def marginals(out: Rows, others: Rows, state_of: Pointer, h: int) -> None:
        if aligned:
            transform(out, others)
        else:
            transform(others, others)
            direct_marginals(out, others, state_of, h)

    return replace(
        direct,
        certain=certain,
        shift=shift,
        branches=branches,
        combine=combine,
        marginals=marginals,
        # The inverse transform is left unscaled.
        resolution=q * WALSH_RESOLUTION,
        work_in_place=True,
    )
