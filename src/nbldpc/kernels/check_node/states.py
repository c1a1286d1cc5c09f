"""Operations on the state metrics of a check's trellis.

The state is the partial sum of symbol × coefficient. A trellis step is then a convolution over
the ring's additive group, in the chosen semiring.

`unit_coefficients` says that every coefficient is a unit and that no check has degree 1. Then no
state is ever impossible, an edge's symbols and branches correspond one to one, and the first and
last sections of a trellis need no convolution.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from nbldpc.kernels.check_node.blocks import make_blocked_combine
from nbldpc.kernels.check_node.semirings import Semiring
from nbldpc.kernels.check_node.walks import one_by_one
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Alphabet, Lanes, LaneType
from nbldpc.kernels.lanes.simd import (
    Rows,
    Vector,
    VectorType,
    minimum,
    scratch,
    select,
    splat,
    vector_type,
)


@dataclass(frozen=True)
class States:
    alphabet: Alphabet
    semiring: Semiring
    unit_coefficients: bool
    add: Kernel  # (s, t): the state s + t
    copy: Kernel  # (out, metric)
    certain: Kernel  # (out, syndrome): only the state -syndrome is possible
    shift: Kernel  # (metric, syndrome): subtract it from every state
    branches: Kernel  # (out, metric of an edge, lanes, edge); without κ, a graph serves as lanes
    combine: Kernel  # (out, left, right, kappa): the convolution; out may be an input
    normalize: Kernel  # (metric)
    marginals: Kernel  # (out, metric of the other edges' sum, lanes, edge)
    # What a metric is made of: so many rows of this type. A stored message takes `stride` rows.
    row: LaneType
    rows: int
    stride: int
    element: str  # of the states' metrics, which may be more precise than an edge's
    # The least probability that a message may hold. Sums of products never cancel, so for them it
    # only keeps a belief clear of underflow.
    resolution: float = 1e-12
    # Spectra are too large for registers, and too costly to make twice.
    work_in_place: bool = False
    walk: Kernel = one_by_one
    spare_rows: int = 0  # after an edge's own metric in the work memory, as for its factor
    has_edges_in_lanes: bool = False  # or else all lanes are at the same edge

    @property
    def work_rows(self) -> int:
        """Each edge of a check keeps ν, its branch metric and its own metric."""
        return 3 * self.rows + self.spare_rows

    @property
    def vector(self) -> VectorType:
        return vector_type(self.element, self.row.width)


@cache
def make_addition(alphabet: Alphabet) -> Kernel:
    q, by_xor = alphabet.q, alphabet.adds_by_xor
    by_mask = alphabet.arithmetic == "modular" and q & (q - 1) == 0
    table = np.zeros(1, np.uint8) if by_xor or by_mask else alphabet.table.ravel().copy()

    @inline
    def add(s: int, t: int) -> int:
        if by_xor:
            return s ^ t
        if by_mask:
            return (s + t) & (q - 1)
        return int(table[s * q + t])

    return add


@cache
def _make_normalize(semiring: Semiring, q: int, anchored: bool) -> Kernel:
    """Bring costs into range: entry 0, or else the lowest, to 0."""
    impossible = semiring.zero

    @inline
    def anchor(metric: Rows) -> None:
        for s in range(1, q):
            metric[s] = metric[s] - metric[0]
        metric[0] = 0

    @inline
    def lower(metric: Rows) -> None:
        lowest = metric[0]
        for s in range(1, q):
            lowest = minimum(lowest, metric[s])
        for s in range(q):
            metric[s] = minimum(metric[s] - lowest, impossible)

    return anchor if anchored else lower


@cache
def _make_shift(alphabet: Alphabet, semiring: Semiring) -> Kernel:
    q = alphabet.q
    vector = semiring.lane.vector
    add = make_addition(alphabet)
    anchored = semiring.is_anchored
    # Where a state is the sum of its bits, log q moves serve for q syndromes.
    by_bits = alphabet.adds_by_xor or alphabet.arithmetic == "modular"
    moves = (q - 1).bit_length() if by_bits else q - 1

    @inline
    def shift(metric: Rows, syndrome: Vector) -> None:
        before = scratch(vector, q)
        if anchored:
            metric[0] = 0
        for move in range(moves):
            step = 1 << move if by_bits else move + 1
            moving = (syndrome & step if by_bits else syndrome) == step
            for s in range(q):
                before[s] = metric[s]
            for s in range(q):
                metric[s] = select(moving, before[add(s, step)], before[s])
        for s in range(1, q if anchored else 0):
            metric[s] = metric[s] - metric[0]

    return shift


@cache
def direct_states(
    alphabet: Alphabet, semiring: Semiring, unit_coefficients: bool, aligned: bool
) -> States:
    """Metrics held state by state, at q² operations a step.

    `aligned` says that edges store their values in the order of their branches, not their symbols.
    """
    q, vector, add = alphabet.q, semiring.lane.vector, make_addition(alphabet)
    plus, times, zero, one = semiring.plus, semiring.times, semiring.zero, semiring.one
    negatives = np.argmin(alphabet.table, axis=1)
    anchored = unit_coefficients and semiring.is_anchored
    first = int(anchored)
    holds_costs, is_soft = semiring.holds_costs, semiring.is_soft

    @inline
    def copy(out: Rows, metric: Rows) -> None:
        for s in range(first, q):
            out[s] = metric[s]

    @inline
    def certain(out: Rows, syndrome: Vector) -> None:
        for s in range(q):
            out[s] = select(syndrome == negatives[s], splat(vector, one), zero)

    @inline
    def weight(metric: Rows, a: int) -> Vector:
        return metric[a] if holds_costs else metric[a] * metric[q]

    @inline
    def permuted_branches(out: Rows, metric: Rows, lanes: Lanes, edge: int) -> None:
        h = lanes.coefficients[edge]
        for s in range(first, q):
            out[s] = weight(metric, s if aligned else lanes.symbol_of[h * q + s])

    @inline
    def merged_branches(out: Rows, metric: Rows, lanes: Lanes, edge: int) -> None:
        # A zero divisor sends several symbols along one branch, and none along others.
        for s in range(q):
            out[s] = zero
        h = lanes.coefficients[edge]
        for a in range(q):
            s = lanes.state_of[h * q + a]
            out[s] = plus(out[s], weight(metric, a), lanes.kappa if is_soft else out)

    @inline
    def combine(out: Rows, left: Rows, right: Rows, kappa: Rows) -> None:
        reflected, steps = scratch(vector, q), scratch(vector, q)
        reflected[0], steps[0] = one, one
        for s in range(first, q):
            reflected[negatives[s]], steps[s] = left[s], right[s]
        for s in range(q):
            total = times(reflected[negatives[s]], steps[0])
            for t in range(1, q):
                total = plus(total, times(reflected[add(negatives[s], t)], steps[t]), kappa)
            out[s] = total

    @inline
    def keep(metric: Rows) -> None:
        pass

    @inline
    def marginals(out: Rows, others: Rows, lanes: Lanes, edge: int) -> None:
        out[0] = one
        h = lanes.coefficients[edge]
        for a in range(first, q):
            out[a] = others[negatives[a if aligned else lanes.state_of[h * q + a]]]

    # Convolving two distributions gives a distribution, and two lowest costs of 0 give another.
    normalize = _make_normalize(semiring, q, anchored) if semiring.is_anchored else keep
    has_blocks = alphabet.adds_by_xor and q >= 16 and holds_costs and not semiring.is_soft
    branches = permuted_branches if unit_coefficients else merged_branches
    return States(
        alphabet,
        semiring,
        unit_coefficients,
        add,
        copy,
        certain,
        _make_shift(alphabet, semiring),
        branches,
        make_blocked_combine(semiring, q, first) if has_blocks else combine,
        normalize,
        marginals,
        semiring.lane,
        rows=q,
        stride=q - semiring.first_stored if holds_costs else q + 1,
        element=semiring.lane.element,
    )
