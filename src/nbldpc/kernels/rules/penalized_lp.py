"""Penalized LP decoding on the trellis: the softened LP's dual update, with a concave penalty.

A variable node of degree d holds S, its costs plus its checks' marginals M, above their minimum. It
moves each dual variable u towards L(S) - M. With L(S) = S / d that is the update of the LP's dual,
and with L(S) = S it is belief propagation. Here L has a slope a little above 1 up to a knee, and
1 / d beyond. Slopes and costs are jittered, by numbers that depend on the variable node and the
iteration alone. The manual's page on algorithms derives the rule.
"""

from nbldpc.kernels.check_node.bcjr import trellis_sweep
from nbldpc.kernels.check_node.clipping import LARGEST_LOG_ODDS, LEAST_BELIEF
from nbldpc.kernels.check_node.rule import Rule, Sweep
from nbldpc.kernels.check_node.semirings import log_odds
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.elementary import make_rough_pair
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import (
    Rows,
    Vector,
    as_rows,
    convert,
    lane_bits,
    maximum,
    minimum,
    reinterpret,
    scalars,
    select,
    splat,
)
from nbldpc.kernels.rules.binary import log_odds_checks
from nbldpc.kernels.rules.edges import make_clip_range, make_recall

# Measured, on other codes than the benchmark's. The waterfall is flat around these values.
STEP = 0.85  # of the way to its goal that a dual variable moves, after the first iteration
RAMP, REDRAW = 70, 10  # iterations until the penalty is whole, and between draws of the jitter
SLOPE_JITTER = 0.25  # the most that is added to a slope or taken from it
COST_JITTER, COST_RAMP = 0.55, 85  # the same as a share of a cost, and the iterations until then

_ITERATION, _JITTER, _SLOPE, _SLOPE_JITTER, _SEED, _STEP = range(6)  # the rows of `lanes.schedule`
_TO_UNIT = 2.0**-31  # derived: a signed 32-bit number becomes one from -1 to 1
_COST_DRAWS = 2**24  # chosen: the costs' draws are numbered from here, and the slopes' from 0


def _make_node_constant(states: States) -> Kernel:
    bits, in_lanes = states.row.symbols, states.has_edges_in_lanes

    @inline
    def node_constant(lanes: Lanes, index: int) -> Vector:
        return as_rows(bits, lanes.nodes)[index] if in_lanes else splat(bits, lanes.nodes[index])

    return node_constant


@inline
def _seed_of(draw: Vector) -> Vector:
    """An odd hash. Times a variable node's key, it is that node's random number for the draw."""
    mixed = (draw + 1) * 0x9E3779B1
    return (mixed ^ mixed >> 15) * 0x85EBCA6B | 1


def _make_begin_iteration(states: States) -> Kernel:
    vector, bits, node_constant = states.row.vector, states.row.symbols, _make_node_constant(states)

    @inline
    def cost_jitter(lanes: Lanes, draw: Vector) -> Vector:
        ramp = minimum((convert(vector, draw) + 0.5) * (REDRAW / COST_RAMP), 1.0)
        return select(draw == 0, 0, ramp * lanes.schedule[_JITTER] * (COST_JITTER * _TO_UNIT))

    @inline
    def redraw_costs(lanes: Lanes, draw: Vector, last_draw: Vector) -> None:
        """Where the two draws are the same, no belief changes."""
        new, old = cost_jitter(lanes, draw), cost_jitter(lanes, last_draw)
        new_seed, old_seed = _seed_of(draw + _COST_DRAWS), _seed_of(last_draw + _COST_DRAWS)
        beliefs = as_rows(vector, scalars(lanes.beliefs))
        for row in range(lanes.belief_rows):
            key = node_constant(lanes, row)
            change = convert(vector, key * new_seed) * new - convert(vector, key * old_seed) * old
            beliefs[row] = beliefs[row] + change * lanes.remembered[row]

    @inline
    def begin_iteration(lanes: Lanes) -> None:
        schedule = lanes.schedule
        iteration = schedule[_ITERATION]
        draw = convert(bits, (iteration + 0.5) / REDRAW)
        last_draw = convert(bits, maximum(iteration - 0.5, 0) / REDRAW)
        ramp = minimum(iteration / RAMP, 1.0)
        schedule[_SLOPE] = ramp * lanes.gain + 1.0
        schedule[_SLOPE_JITTER] = ramp * schedule[_JITTER] * (SLOPE_JITTER * _TO_UNIT)
        schedule[_SEED] = reinterpret(vector, _seed_of(draw))
        schedule[_STEP] = select(iteration == 0, splat(vector, 1), STEP)
        if lane_bits(draw != last_draw):
            redraw_costs(lanes, draw, last_draw)

    return begin_iteration


def _make_steps(states: States) -> tuple[Kernel, Kernel]:
    vector, bits, node_constant = states.row.vector, states.row.symbols, _make_node_constant(states)
    recall = make_recall(log_odds(states.row))

    @inline
    def slopes(lanes: Lanes, edge: int) -> tuple[Vector, Vector]:
        """1 / d, and what the slope below the knee adds to that. Degree 1 gets no penalty."""
        key = node_constant(lanes, lanes.belief_rows + 2 * edge)
        share = reinterpret(vector, node_constant(lanes, lanes.belief_rows + 2 * edge + 1))
        jitter = convert(vector, key * reinterpret(bits, lanes.schedule[_SEED]))
        slope = jitter * lanes.schedule[_SLOPE_JITTER] + lanes.schedule[_SLOPE]
        return share, select(share < 1.0, slope - share, 0)

    @inline
    def move_dual(lanes: Lanes, at: int, goal: Vector) -> Vector:
        duals = lanes.remembered + lanes.belief_rows
        u = recall(duals[at], lanes.kept)
        duals[at] = u = u + (goal - u) * lanes.schedule[_STEP]
        return u

    return slopes, move_dual


def _rule(states: States) -> Rule:
    """Costs count from symbol 0's. The check node takes them as they are, or as probabilities."""
    q, vector, holds_costs = states.alphabet.q, states.row.vector, states.semiring.holds_costs
    recall, clip_range = make_recall(log_odds(states.row)), make_clip_range(q)
    slopes, move_dual = _make_steps(states)
    exp2_minus, log2_ratio = make_rough_pair(states.row.width, LARGEST_LOG_ODDS)
    resolution = states.resolution if states.work_in_place else LEAST_BELIEF

    @inline
    def variable_to_check(lanes: Lanes, edge: int, own: Rows) -> None:
        first = edge * (q - 1) - 1
        share, bend = slopes(lanes, edge)
        lowest = least = splat(vector, 0)
        for a in range(1, q):
            own[a] = S = lanes.beliefs[lanes.slots[first + a]]
            lowest = minimum(lowest, S)
        knee = lowest + lanes.offset
        of_zero = minimum(knee, 0)
        for a in range(1, q):
            L = own[a] * share + (minimum(own[a], knee) - of_zero) * bend
            M = recall(lanes.messages[first + a], lanes.kept)
            own[a] = u = move_dual(lanes, first + a, L - M)
            least = minimum(least, u)
        own[0] = total = splat(vector, 0) if holds_costs else exp2_minus(0.0 - least)
        if not holds_costs:
            for a in range(1, q):
                own[a] = probability = exp2_minus(own[a] - least)
                total = total + probability
            own[q] = 1.0 / total

    @inline
    def update(lanes: Lanes, edge: int, own: Rows, M: Rows, forward: Rows, backward: Rows) -> None:
        if holds_costs:
            clip_range(M, lanes.limit)
        of_zero = maximum(M[0], resolution)
        for a in range(1, q):
            at = edge * (q - 1) + a - 1
            slot = lanes.slots[at]
            message = M[a] if holds_costs else log2_ratio(of_zero, maximum(M[a], resolution))
            others = lanes.beliefs[slot] - recall(lanes.messages[at], lanes.kept)
            lanes.beliefs[slot] = others + message
            lanes.messages[at] = message

    return Rule(variable_to_check, update)


def _binary_checks(states: States) -> Kernel:
    slopes, move_dual = _make_steps(states)

    @inline
    def variable_to_check(lanes: Lanes, edge: int, S: Vector, M: Vector) -> Vector:
        share, bend = slopes(lanes, edge)
        L = S * share + maximum(minimum(S, lanes.offset), 0.0 - lanes.offset) * bend
        return move_dual(lanes, edge, L - M)

    return log_odds_checks(states, True, variable_to_check)


def _sweep(states: States) -> Kernel:
    is_binary = states.semiring.holds_costs and states.semiring.clips_messages
    update_checks = _binary_checks(states) if is_binary else trellis_sweep(states, _rule(states))
    begin_iteration = _make_begin_iteration(states)

    @inline
    def sweep(lanes: Lanes) -> None:
        begin_iteration(lanes)
        update_checks(lanes)

    return sweep


PENALIZED = Sweep(
    "penalized",
    _sweep,
    remembers_channel=True,
    remembers_messages=True,
    has_offset=True,
    is_jittered=True,
)
