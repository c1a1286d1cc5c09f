"""The walk over the bundles, which brings their rows to the stage and back."""

from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.records import Lanes, LaneType
from nbldpc.kernels.lanes.shuffles import gather, scatter
from nbldpc.kernels.lanes.simd import Rows, as_rows, reinterpret, scalars
from nbldpc.kernels.layouts.across.places import Places


@cache
def make_copies(lane: LaneType) -> tuple[Kernel, Kernel]:
    """fetch(places, beliefs, bundle), and the same to put them back."""
    vector, width = lane.vector, lane.width
    bits = lane.symbols

    @inline
    def copy_pieces(own: Places, beliefs: Rows, bundle: int, target: int) -> None:
        """`target` is 0 for the stage, and 1 for home."""
        for at in range(own.piece_starts[bundle], own.piece_starts[bundle + 1]):
            piece = advance(own.pieces, 3 * at)
            row = beliefs + piece[target]
            old = reinterpret(bits, row[0])
            new = reinterpret(bits, beliefs[piece[1 - target]])
            # By bits, as a choice would become a masked store, which is slow on AMD's CPUs.
            row[0] = reinterpret(vector, (old ^ new) & as_rows(bits, own.masks)[piece[2]] ^ old)

    @inline
    def fetch(own: Places, beliefs: Rows, bundle: int) -> None:
        copy_pieces(own, beliefs, bundle, 0)
        for at in range(own.scattered_starts[bundle], own.scattered_starts[bundle + 1]):
            sources = advance(own.sources, at * width)
            beliefs[own.scattered[at]] = gather(vector, scalars(beliefs), sources)

    @inline
    def put_back(own: Places, beliefs: Rows, bundle: int) -> None:
        copy_pieces(own, beliefs, bundle, 1)
        for at in range(own.scattered_starts[bundle], own.scattered_starts[bundle + 1]):
            sources = advance(own.sources, at * width)
            scatter(beliefs[own.scattered[at]], scalars(beliefs), sources)

    return fetch, put_back


@cache
def make_walk(lane: LaneType) -> Kernel:
    fetch, put_back = make_copies(lane)

    def walk(visit: Kernel, changes_beliefs: bool = True) -> Kernel:
        @inline
        def sweep(lanes: Lanes) -> None:
            own = lanes.own
            for bundle in range(own.bundles):
                first = own.starts[bundle]
                last = own.starts[bundle + 1] - first - 1
                if last >= 0:
                    fetch(own, lanes.beliefs, bundle)
                    visit(lanes, first, last, lanes.targets + bundle)
                    if changes_beliefs:
                        put_back(own, lanes.beliefs, bundle)

        return sweep

    return walk
