"""The order of the checks. A walk takes the update of one check, and gives sweep(lanes)."""

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes


def one_by_one(visit: Kernel, changes_beliefs: bool = True) -> Kernel:
    """`visit` takes the lanes, a check's first edge, its degree less 1, and its syndrome."""

    @inline
    def sweep(lanes: Lanes) -> None:
        for check in range(lanes.m):
            first = lanes.starts[check]
            last = lanes.starts[check + 1] - first - 1
            if last >= 0:
                visit(lanes, first, last, lanes.syndromes + check)

    return sweep


def in_pairs(visit: Kernel) -> Kernel:
    """`visit` also learns whether to take the next check too, which is alike and independent."""

    @inline
    def sweep(lanes: Lanes) -> None:
        check = 0
        while check < lanes.m:
            first = lanes.starts[check]
            last = lanes.starts[check + 1] - first - 1
            is_paired = lanes.own.pairs[check]
            if last >= 0:
                visit(lanes, first, last, lanes.syndromes + check, is_paired)
            check += 1 + is_paired

    return sweep
