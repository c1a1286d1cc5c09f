"""What update rules share: reading an edge's stored value, bounding and scaling."""

from functools import cache

from nbldpc.kernels.check_node.semirings import Semiring
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.operations import times_fraction
from nbldpc.kernels.lanes.records import LaneType
from nbldpc.kernels.lanes.simd import Rows, Vector, maximum, minimum, reinterpret, splat


@cache
def make_recall(semiring: Semiring) -> Kernel:
    """A stored value, or the neutral one in lanes that have just taken a new frame.

    Masking on the way in spares a pass over all messages whenever a lane is refilled.
    """
    vector, bits, one = semiring.lane.vector, semiring.lane.symbols, semiring.one

    @inline
    def recall(stored: Vector, kept: Vector) -> Vector:
        neutral = reinterpret(bits, splat(vector, one))
        return reinterpret(vector, ((reinterpret(bits, stored) ^ neutral) & kept) ^ neutral)

    return recall


@cache
def make_clip_range(q: int) -> Kernel:
    """Cut costs to at most `limit` above their minimum, then shift entry 0 to 0."""

    @inline
    def clip_range(metric: Rows, limit: Vector) -> None:
        if q == 2:
            metric[1] = maximum(minimum(metric[1] - metric[0], limit), 0 - limit)
        else:
            lowest = metric[0]
            for a in range(1, q):
                lowest = minimum(lowest, metric[a])
            top = lowest + limit
            for a in range(1, q):
                metric[a] = minimum(metric[a], top) - minimum(metric[0], top)
        metric[0] = 0

    return clip_range


@cache
def make_scale_costs(q: int, lane: LaneType) -> Kernel:
    """Multiply costs whose entry 0 is 0, so that no rounding depends on which symbol that is."""
    from_lowest = q > 2 and lane.element == "int16"

    @inline
    def scale_costs(metric: Rows, fraction: Vector) -> None:
        if from_lowest:
            lowest = minimum(metric[1], 0)
            for a in range(2, q):
                lowest = minimum(lowest, metric[a])
            first = times_fraction(0 - lowest, fraction)
            for a in range(1, q):
                metric[a] = times_fraction(metric[a] - lowest, fraction) - first
        else:
            for a in range(1, q):
                metric[a] = times_fraction(metric[a], fraction)

    return scale_costs


@cache
def make_lowest(q: int) -> Kernel:
    chains = 4 if q % 4 == 0 else 1  # so that no minimum waits on the last

    @inline
    def lowest_of(metric: Rows) -> Vector:
        a, b, c, d = metric[0], metric[0], metric[0], metric[0]
        for start in range(0, q, chains):
            a = minimum(a, metric[start])
            if chains > 1:
                b, c = minimum(b, metric[start + 1]), minimum(c, metric[start + 2])
                d = minimum(d, metric[start + 3])
        return minimum(minimum(a, b), minimum(c, d)) if chains > 1 else a

    return lowest_of
