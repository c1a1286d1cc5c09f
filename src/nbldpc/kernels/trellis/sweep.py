"""The one trellis: a sweep over the checks that hands each edge's marginals to an update rule."""

from collections.abc import Callable
from dataclasses import dataclass, field

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Pointer, Rows, as_rows, scratch, splat
from nbldpc.kernels.trellis.states import States


@dataclass(frozen=True)
class Rule:
    # (lanes, edge, metric): write the metric that the edge brings to its check.
    offer: Kernel
    # (lanes, edge, metric, marginals, forward, backward): update the edge. What it leaves in
    # `metric` is what the check's later edges see.
    update: Kernel
    # Whether `metric` lies where the edge's message is stored, which spares the cache. Later edges
    # then see the metric as it was offered.
    overwrites_message: bool = False


@dataclass(frozen=True)
class Sweep:
    """A rule on a schedule, with what it needs from a driver."""

    name: str
    make: Callable[[States], Kernel] = field(repr=False)  # gives sweep(lanes, starts, m)
    has_plain_form: bool = True
    # Its steps go through an edge's symbols in order, each waiting on the last.
    goes_symbol_by_symbol: bool = False
    # What `lanes.remembered` must hold: the channel's beliefs, or room for a copy of the messages.
    remembers_channel: bool = False
    remembers_messages: bool = False
    divides: bool = True  # whether an offer is a whole belief, with a message taken out
    has_offset: bool = False  # whether it reads `lanes.offset`


def _passes(states: States, rule: Rule) -> tuple[Kernel, Kernel]:
    """Compute ν once per check, then advance μ edge by edge: O(d q²) for a check of degree d.

    Backward metrics are indexed by the sum of the remaining edges, so ν(s) is `backward[-s]`.
    """
    rows, plain, stride = states.rows, states.plain, states.stride
    vector, edge_vector, symbols = states.vector, states.row.vector, states.semiring.lane.symbols
    copy, certain, to_branches = states.copy, states.certain, states.branches
    combine, normalize, to_marginals = states.combine, states.normalize, states.marginals
    shift = states.shift
    offer, update, in_place = rule.offer, rule.update, states.work_in_place
    overwrites_message = rule.overwrites_message

    # An update that overwrites the edge's metric leaves nothing to make its branches from again.
    keeps_branches = in_place or overwrites_message

    @inline
    def rows_of(lanes: Lanes, edge: int, t: int) -> tuple[Rows, Rows, Rows]:
        """The t-th edge's own metric, ν after it, and its branches."""
        work = as_rows(vector, lanes.work) + 3 * rows * t
        return (
            lanes.messages + stride * edge
            if overwrites_message
            else as_rows(edge_vector, work + 2 * rows),
            work,
            work + rows,
        )

    @inline
    def held(registers: Rows, metric: Rows) -> Rows:
        if in_place:
            return metric
        copy(registers, metric)
        return registers

    @inline
    def backward_pass(lanes: Lanes, first: int, last: int) -> None:
        running, recomputed = scratch(vector, rows), scratch(vector, rows)
        if not plain:
            certain(rows_of(lanes, first, last)[1] if in_place else running, splat(symbols, 0))
        for t in range(last, -1, -1):
            metric, after, kept = rows_of(lanes, first + t, t)
            before = after + -3 * rows if in_place else running
            starts_here, h = plain and t == last, lanes.coefficients[first + t]
            branches = kept if keeps_branches else recomputed
            if in_place and starts_here:
                branches = before
            offer(lanes, first + t, metric)
            to_branches(branches, metric, lanes.state_of, lanes.symbol_of, h, lanes.kappa)
            if starts_here:
                held(running, branches)
                continue
            if not in_place:
                copy(after, running)
            if t > 0:
                combine(before, after if in_place else running, branches, lanes.kappa)
                normalize(before)

    @inline
    def forward_pass(lanes: Lanes, first: int, last: int, target: Rows) -> None:
        running, recomputed = scratch(vector, rows), scratch(vector, rows)
        joined, marginals = scratch(vector, rows), scratch(edge_vector, rows)
        forward, kappa = running, lanes.kappa
        if not plain:
            certain(forward, target[0])
        for t in range(last + 1):
            metric, after, kept = rows_of(lanes, first + t, t)
            h = lanes.coefficients[first + t]
            if plain and t == 0:
                others = held(joined, after)
                if lanes.has_targets:
                    shift(others, target[0])
            elif plain and t == last:
                others = held(joined, forward)
            else:
                others = after if in_place else joined
                combine(others, forward, after, kappa)
                if plain:
                    normalize(others)
            to_marginals(marginals, others, lanes.state_of, h)
            update(lanes, first + t, metric, marginals, forward, after)
            if t == last:
                break
            branches = kept if keeps_branches else recomputed
            if not keeps_branches:
                to_branches(branches, metric, lanes.state_of, lanes.symbol_of, h, kappa)
            if plain and t == 0:
                forward = held(running, branches)
                if lanes.has_targets:
                    shift(forward, target[0])
            else:
                combine(forward, forward, branches, kappa)
                normalize(forward)

    return backward_pass, forward_pass


def trellis_check(states: States, rule: Rule) -> Kernel:
    backward_pass, forward_pass = _passes(states, rule)

    @inline
    def update_check(lanes: Lanes, first: int, last: int, target: Rows) -> None:
        backward_pass(lanes, first, last)
        forward_pass(lanes, first, last, target)

    return update_check


def trellis_sweep(states: States, rule: Rule) -> Kernel:
    return sweep_with(trellis_check(states, rule))


def sweep_with(update_check: Kernel) -> Kernel:
    """`update_check` takes a check's first edge, its degree less 1, and its target."""

    @inline
    def sweep(lanes: Lanes, starts: Pointer, m: int) -> None:
        for check in range(m):
            first = starts[check]
            last = starts[check + 1] - first - 1
            if last >= 0:
                update_check(lanes, first, last, lanes.targets + check)

    return sweep
