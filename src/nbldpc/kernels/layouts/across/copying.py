"""The walk over the bundles, which brings their rows to the stage and back."""

from functools import cache

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance, load_alone
from nbldpc.kernels.lanes.records import Lanes, LaneType
from nbldpc.kernels.lanes.shuffles import gather
from nbldpc.kernels.lanes.simd import Rows, as_rows, scalars, select, vector_type
from nbldpc.kernels.layouts.across.places import Places


@cache
def make_copies(lane: LaneType) -> tuple[Kernel, Kernel]:
    """fetch(places, beliefs, bundle), and the same to put them back."""
    vector, width = lane.vector, lane.width
    masks = vector_type(lane.unsigned.removeprefix("u"), width)

    @inline
    def copy_pieces(own: Places, beliefs: Rows, bundle: int, target: int) -> None:
        """`target` is 0 for the stage, and 1 for home."""
        for at in range(own.piece_starts[bundle], own.piece_starts[bundle + 1]):
            piece = advance(own.pieces, 3 * at)
            is_within = as_rows(masks, own.masks)[piece[2]] < 0
            row = beliefs + piece[target]
            row[0] = select(is_within, beliefs[piece[1 - target]], row[0])

    @inline
    def fetch(own: Places, beliefs: Rows, bundle: int) -> None:
        copy_pieces(own, beliefs, bundle, 0)
        for at in range(own.scattered_starts[bundle], own.scattered_starts[bundle + 1]):
            sources = advance(own.sources, at * width)
            beliefs[own.scattered[at]] = gather(vector, scalars(beliefs), sources)

    @inline
    def put_back(own: Places, beliefs: Rows, bundle: int) -> None:
        copy_pieces(own, beliefs, bundle, 1)
        values = scalars(beliefs)
        for at in range(own.scattered_starts[bundle], own.scattered_starts[bundle + 1]):
            row = advance(values, own.scattered[at])
            sources = advance(own.sources, at * width)
            for start in range(0, width, 8):
                for k in range(start, start + 8):
                    values[load_alone(sources, k)] = load_alone(row, k)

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
