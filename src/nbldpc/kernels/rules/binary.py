"""The binary check node, for min-sum and for sum-product.

With two states, a trellis step multiplies signs. Min-sum needs only the two least magnitudes.
Sum-product tracks the probability that the product of signs is wrong, which is the tanh rule.
"""

from nbldpc.kernels.check_node.clipping import LARGEST_LOG_ODDS
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline, unrolled_by
from nbldpc.kernels.lanes.elementary import make_odds_pair, make_rough_odds_pair
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.operations import magnitude, times_fraction, with_sign
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, Vector, maximum, minimum, reinterpret, select, splat
from nbldpc.kernels.rules.edges import make_recall


def make_saturate(saturates: bool) -> Kernel:
    @inline
    def saturate(belief: Vector, lanes: Lanes) -> Vector:
        return maximum(minimum(belief, lanes.ceiling), 0 - lanes.ceiling) if saturates else belief

    return saturate


def binary_checks(states: States, layered: bool, corrected: bool, saturates: bool) -> Kernel:
    """For unit coefficients. `corrected` messages lose an offset, and beliefs may saturate."""
    bits, recall = states.row.symbols, make_recall(states.semiring)
    saturate, top_bit = make_saturate(saturates), bits.bits - 1

    @inline
    def scaled_and_offset(size: Vector, lanes: Lanes) -> Vector:
        scaled = times_fraction(size, lanes.gain)
        return maximum(scaled - lanes.offset, 0) if corrected else scaled

    @inline
    def update_check(lanes: Lanes, first: int, last: int, syndrome: Rows) -> None:
        slots, messages = advance(lanes.slots, first), lanes.messages + first
        least = second = lanes.limit
        signs = syndrome[0] << top_bit
        for t in unrolled_by(2, range(last + 1)):
            incoming = saturate(lanes.beliefs[slots[t]] - recall(messages[t], lanes.kept), lanes)
            size = magnitude(incoming)
            signs = signs ^ reinterpret(bits, incoming)
            lanes.work[t] = incoming
            least, second = minimum(least, size), minimum(second, maximum(least, size))
        usual = with_sign(scaled_and_offset(least, lanes), signs)
        for_the_least = with_sign(scaled_and_offset(second, lanes), signs)
        for t in unrolled_by(2, range(last + 1)):
            incoming = lanes.work[t]
            message = with_sign(
                select(magnitude(incoming) == least, for_the_least, usual), incoming
            )
            messages[t] = message
            if layered:
                lanes.beliefs[slots[t]] = saturate(incoming + message, lanes)

    return states.walk(update_check, layered)


@inline
def _exclusive_or(probability: Vector, other: Vector) -> Vector:
    """The probability of just one of two events. No term cancels, and ½ stays exactly ½."""
    return probability * (1.0 - (other + other)) + other


def log_odds_checks(
    states: States, layered: bool, variable_to_check: Kernel | None = None
) -> Kernel:
    """Sum-product on LLRs. Beliefs add up as logarithms, and so need no clipping.

    Another rule may give `variable_to_check(lanes, edge, belief, message)`, which is otherwise the
    difference. It then gets Mitchell's exponential and logarithm, which are quicker and rougher.
    """
    vector, bits, recall = states.vector, states.row.symbols, make_recall(states.semiring)
    make_pair = make_odds_pair if variable_to_check is None else make_rough_odds_pair
    probability_of, log_odds_of = make_pair(states.row.width, LARGEST_LOG_ODDS)
    rows = 3 if variable_to_check is None else 4

    @inline
    def update_check(lanes: Lanes, first: int, last: int, syndrome: Rows) -> None:
        slots, messages = advance(lanes.slots, first), lanes.messages + first
        signs = syndrome[0] << 31
        earlier = later = splat(vector, 0)
        for t in range(last + 1):
            held = lanes.work + rows * t
            belief, message = lanes.beliefs[slots[t]], recall(messages[t], lanes.kept)
            held[rows - 1] = incoming = belief - message
            if variable_to_check is not None:
                held[2] = incoming = variable_to_check(lanes, first + t, belief, message)
            signs = signs ^ reinterpret(bits, incoming)
            wrong = probability_of(magnitude(incoming))
            held[0], held[1] = earlier, wrong
            earlier = _exclusive_or(earlier, wrong)
        for t in range(last, -1, -1):
            held = lanes.work + rows * t
            size = log_odds_of(_exclusive_or(held[0], later))
            later = _exclusive_or(held[1], later)
            incoming, others = held[2], held[rows - 1]
            messages[t] = message = with_sign(size, signs ^ reinterpret(bits, incoming))
            if layered:
                lanes.beliefs[slots[t]] = others + message

    return states.walk(update_check, layered)
