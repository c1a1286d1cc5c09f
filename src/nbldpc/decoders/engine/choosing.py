"""Which layout decodes so many frames sooner. Both give the same bits, so a wrong guess costs time.

Work is counted in vector operations for one iteration, and `benchmarks/layouts.py` tests it.
"""

import math

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.kernels.lanes.records import Graph
from nbldpc.kernels.layouts.intra_frame.layers import in_layers
from nbldpc.kernels.layouts.intra_frame.layout import IntraFrame
from nbldpc.kernels.layouts.intra_frame.places import SEGMENT_WORK, VALUE_WORK, Places
from nbldpc.kernels.layouts.layout import Layout

_LEAST_WORK = 15_000  # Chosen: less work takes no longer than a call's overhead.
_LAYER_WORK = 20  # Chosen: the overhead of a layer.
_SURE_GAIN = 0.95  # Chosen: the intra-frame layout must promise to save 5%.
# Chosen: beyond so many bytes of messages and beliefs, each byte costs this much more work.
_CACHES = (2**24, 1.0), (2**20, 0.35), (0, 0.0)


def _edge_work(layout: Layout) -> float:
    """For one vector of edges."""
    q = layout.q
    states = layout.states()
    semiring = states.semiring
    is_binary = q == 2 and layout.unit_coefficients and semiring.is_anchored
    if is_binary and layout.lane.element != "float32":
        work = 14.0
    elif semiring.holds_costs and semiring.clips_messages:
        work = 42.0
    elif states.work_in_place:
        work = q * (2 * math.log2(q) + 16)
    else:
        work = (90 if semiring.is_soft else 4) * q * q + 8 * q
    return work * layout.lane.bytes / 32


def _sweep_work(layout: Layout, edges: int, belief_rows: int) -> float:
    """So many vectors of edges and of beliefs."""
    size = layout.lane.bytes * (edges * layout.states().stride + belief_rows)
    penalty = next(penalty for least, penalty in _CACHES if size >= least)
    return edges * _edge_work(layout) + penalty * size


def _inter_frame_work(layout: Layout, graph: Graph, frames: float) -> float:
    """For each frame. Lanes are idle while a batch's last frames end."""
    rounds = max(1, (frames + layout.frames / 2) / layout.frames)
    return _sweep_work(layout, len(graph.columns), graph.n * layout.stored) * rounds / frames


def may_gain(inter_frame: Layout, graph: Graph, frames: int) -> bool:
    """Before any planning: a frame takes at least its share of full lanes."""
    least = len(graph.columns) * _edge_work(inter_frame)
    if least < _LEAST_WORK or inter_frame.method.sweep.reads_coefficients:
        return False
    return 1.2 * least / inter_frame.frames < _inter_frame_work(inter_frame, graph, frames)


def arranged_intra_frame(layout: IntraFrame, code: Code, graph: Graph) -> Graph | None:
    """None if its checks form a chain, which would leave nearly all lanes idle."""
    layers = in_layers(graph, layout.lane.width)
    if len(graph.columns) < 1.5 * layers.edges or layers.edges * layout.lane.width >= 2**31:
        return None
    return layout.arrange_in(graph, layers, np.argsort(code._circulants.columns))


def gains(inter_frame: Layout, intra_frame: Layout, graph: Graph, frames: int) -> bool:
    """`graph` is arranged in layers."""
    own: Places = graph.own
    work = _sweep_work(intra_frame, int(own.starts[-1]), own.home_end // intra_frame.lane.width)
    copying = SEGMENT_WORK * len(own.segments) / 3 + VALUE_WORK * len(own.sources)
    work += copying + _LAYER_WORK * own.layers
    # Each kind of coefficient in a vector repeats three passes over its metric.
    kinds = np.diff(np.sort(own.coefficients.reshape(-1, intra_frame.lane.width)), prepend=-1) != 0
    work += 12 * intra_frame.q * int(kinds.sum())
    return work < _SURE_GAIN * _inter_frame_work(inter_frame, graph, frames)
