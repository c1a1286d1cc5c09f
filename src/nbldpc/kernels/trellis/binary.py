"""Min-sum's check for q = 2, spelt out.

With two states, a trellis step multiplies signs and keeps the smaller magnitude. So every marginal
follows from the product of all signs and the two least magnitudes.
"""

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.operations import magnitude, times_fraction, with_sign
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, Vector, maximum, minimum, reinterpret, select
from nbldpc.kernels.trellis.edges import make_recall
from nbldpc.kernels.trellis.states import States
from nbldpc.kernels.trellis.sweep import sweep_with


def make_saturate(saturates: bool) -> Kernel:
    @inline
    def saturate(belief: Vector, lanes: Lanes) -> Vector:
        return maximum(minimum(belief, lanes.ceiling), 0 - lanes.ceiling) if saturates else belief

    return saturate


def binary_checks(states: States, layered: bool, corrected: bool, saturates: bool) -> Kernel:
    """For a plain code. `corrected` messages lose an offset, and beliefs may saturate."""
    bits, recall = states.row.symbols, make_recall(states.semiring)
    saturate, top_bit = make_saturate(saturates), bits.element.bitwidth - 1

    @inline
    def weakened(size: Vector, lanes: Lanes) -> Vector:
        scaled = times_fraction(size, lanes.gain)
        return maximum(scaled - lanes.offset, 0) if corrected else scaled

    @inline
    def update_check(lanes: Lanes, first: int, last: int, target: Rows) -> None:
        slots, messages, offers = advance(lanes.slots, first), lanes.messages + first, lanes.work
        least = second = lanes.limit
        signs = target[0] << top_bit
        for t in range(last + 1):
            offer = saturate(lanes.beliefs[slots[t]] - recall(messages[t], lanes.kept), lanes)
            offers[t], size, signs = offer, magnitude(offer), signs ^ reinterpret(bits, offer)
            least, second = minimum(least, size), minimum(second, maximum(least, size))
        usual = with_sign(weakened(least, lanes), signs)
        for_the_least = with_sign(weakened(second, lanes), signs)
        for t in range(last + 1):
            offer = offers[t]
            message = with_sign(select(magnitude(offer) == least, for_the_least, usual), offer)
            messages[t] = message
            if layered:
                lanes.beliefs[slots[t]] = saturate(offer + message, lanes)

    return sweep_with(update_check)
