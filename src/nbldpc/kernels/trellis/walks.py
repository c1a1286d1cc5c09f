"""Going through the checks. A walk takes what to do at one, and gives sweep(lanes, starts, m)."""

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Pointer


def one_by_one(visit: Kernel) -> Kernel:
    """`visit` takes the lanes, a check's first edge, its degree less 1, and its target."""

    @inline
    def sweep(lanes: Lanes, starts: Pointer, m: int) -> None:
        for check in range(m):
            first = starts[check]
            last = starts[check + 1] - first - 1
            if last >= 0:
                visit(lanes, first, last, lanes.targets + check)

    return sweep


def in_pairs(visit: Kernel) -> Kernel:
    """`visit` also learns whether to take the next check too, which is alike and independent."""

    @inline
    def sweep(lanes: Lanes, starts: Pointer, m: int) -> None:
        check = 0
        while check < m:
            first, is_paired = starts[check], lanes.pairs[check]
            last = starts[check + 1] - first - 1
            if last >= 0:
                visit(lanes, first, last, lanes.targets + check, is_paired)
            check += 1 + is_paired

    return sweep
