"""State metrics as Walsh-Hadamard spectra, for probabilities over a group that adds by XOR.

A trellis step is then q multiplications, and an edge costs two transforms of q log q additions.
"""

from dataclasses import replace
from functools import cache

from nbldpc.kernels.check_node.clipping import WALSH_RESOLUTIONS
from nbldpc.kernels.check_node.semirings import Semiring
from nbldpc.kernels.check_node.states import States, direct_states
from nbldpc.kernels.lanes.compiling import Kernel, inline, unrolling
from nbldpc.kernels.lanes.records import Alphabet, Lanes, LaneType
from nbldpc.kernels.lanes.simd import Rows, Vector, convert, scratch, select


def can_transform(alphabet: Alphabet) -> bool:
    """For q = 2 the transform saves no operation, and it would give up range."""
    return alphabet.adds_by_xor and alphabet.q > 2


@cache
def make_transform(lane: LaneType, q: int, stride: int = 1, scaled: bool = False) -> Kernel:
    """The butterflies on the index bits from `stride` up, three bits to a pass over memory.

    `scaled` is for an edge's metric, whose factor is applied on the way in. The input may be
    less precise than `lane`.
    """
    vector, radix = lane.vector, min(8, q // stride)
    levels, span = radix.bit_length() - 1, radix * stride

    @inline
    def butterflies(out: Rows, metric: Rows) -> None:
        held, factor = scratch(vector, radix), convert(vector, metric[q if scaled else 0])
        for group in range(q // radix):
            start = group // stride * span + group % stride
            for i in range(radix):
                value = convert(vector, metric[start + i * stride])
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
def walsh_states(
    alphabet: Alphabet, semiring: Semiring, unit_coefficients: bool, aligned: bool, element: str
) -> States:
    direct = direct_states(alphabet, semiring, unit_coefficients, aligned)
    q, lane, edge_vector = alphabet.q, LaneType(element, semiring.lane.width), semiring.lane.vector
    transform, transform_edge = make_transform(lane, q), make_transform(lane, q, scaled=True)
    direct_certain, direct_branches = direct.certain, direct.branches
    direct_marginals, unrolled = direct.marginals, unrolling(q)
    vector, bits, is_direct = lane.vector, q.bit_length() - 1, aligned and lane == semiring.lane

    @inline
    def certain(out: Rows, syndrome: Vector) -> None:
        metric = scratch(edge_vector, q)
        direct_certain(metric, syndrome)
        transform(out, metric)

    @inline
    def shift(metric: Rows, syndrome: Vector) -> None:
        signs = scratch(vector, q)
        signs[0] = 1
        for bit in range(bits):
            sign = select(syndrome & (1 << bit) == 0, signs[0], -1)
            for s in range(1 << bit, 2 << bit):
                signs[s] = signs[s - (1 << bit)] * sign
                metric[s] = metric[s] * signs[s]

    @inline
    def branches(out: Rows, metric: Rows, lanes: Lanes, edge: int) -> None:
        if aligned:
            transform_edge(out, metric)
        else:
            merged = scratch(edge_vector, q)
            direct_branches(merged, metric, lanes, edge)
            transform(out, merged)

    @inline
    def combine(out: Rows, left: Rows, right: Rows, kappa: Rows) -> None:
        for block in range(0, q, unrolled):
            for s in range(block, block + unrolled):
                out[s] = left[s] * right[s]

    @inline
    def marginals(out: Rows, others: Rows, lanes: Lanes, edge: int) -> None:
        if is_direct:
            transform(out, others)
        else:
            spectrum, metric = scratch(vector, q), scratch(edge_vector, q)
            transform(spectrum, others)
            for s in range(q):
                metric[s] = convert(edge_vector, spectrum[s])
            direct_marginals(out, metric, lanes, edge)

    return replace(
        direct,
        certain=certain,
        shift=shift,
        branches=branches,
        combine=combine,
        marginals=marginals,
        # The inverse transform is left unscaled.
        resolution=q * WALSH_RESOLUTIONS[element],
        element=element,
        work_in_place=True,
    )
