"""The one trellis: a sweep over the checks that hands each edge's marginals to an update rule."""

from collections.abc import Callable
from dataclasses import dataclass, field

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, reinterpret_rows, scratch, splat
from nbldpc.kernels.trellis.states import States

WORK_METRICS = 3  # for each edge of a check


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
    changes_beliefs: bool = True


@dataclass(frozen=True)
class Sweep:
    """A rule on a schedule, with what it needs from a driver."""

    name: str
    make: Callable[[States], Kernel] = field(repr=False)  # gives sweep(lanes)
    has_plain_form: bool = True
    # Its steps go through an edge's symbols in order, each waiting on the last.
    goes_symbol_by_symbol: bool = False
    # What `lanes.remembered` must hold: the channel's beliefs, or room for a copy of the messages.
    remembers_channel: bool = False
    remembers_messages: bool = False
    reads_coefficients: bool = False  # by itself, so that all lanes must have the same
    has_offset: bool = False  # whether it reads `lanes.offset`


def make_steps(states: States, rule: Rule, in_registers: bool = False) -> tuple[Kernel, Kernel]:
    """One edge's part in computing ν, and then in advancing μ: O(d q²) for a check of degree d.

    Backward metrics are indexed by the sum of the remaining edges, so ν(s) is `backward[-s]`.
    An edge's `work` holds ν after it, its branches, and its own metric. `running` is ν, and then μ.
    `in_registers` hands a rule a copy of that metric, which no store of its own can change.
    """
    rows, plain, stride = states.rows, states.plain, states.stride
    vector, edge_vector, symbols = states.vector, states.row.vector, states.semiring.lane.symbols
    copy, certain, shift = states.copy, states.certain, states.shift
    to_branches, to_marginals = states.branches, states.marginals
    combine, normalize = states.combine, states.normalize
    offer, update, overwrites_message = rule.offer, rule.update, rule.overwrites_message
    in_place = states.work_in_place
    # An update that overwrites the edge's metric leaves nothing to make its branches from again.
    keeps_branches = in_place or overwrites_message

    @inline
    def metric_of(lanes: Lanes, edge: int, work: Rows) -> Rows:
        if overwrites_message:
            return lanes.messages + stride * edge
        return reinterpret_rows(edge_vector, work + 2 * rows)

    @inline
    def held(registers: Rows, metric: Rows) -> Rows:
        if in_place:
            return metric
        copy(registers, metric)
        return registers

    @inline
    def step_back(
        lanes: Lanes, edge: int, work: Rows, running: Rows, is_first: bool, is_last: bool
    ) -> None:
        before = work + -WORK_METRICS * rows if in_place else running
        branches = work + rows if keeps_branches else scratch(vector, rows)
        if is_last and not plain:
            certain(work if in_place else running, splat(symbols, 0))
        if is_last and plain and in_place:
            branches = before
        metric = scratch(edge_vector, rows) if in_registers else metric_of(lanes, edge, work)
        offer(lanes, edge, metric)
        if in_registers:
            copy(metric_of(lanes, edge, work), metric)
        to_branches(branches, metric, lanes, edge)
        if is_last and plain:
            held(running, branches)
            return
        if not in_place:
            copy(work, running)
        if not is_first:
            combine(before, work if in_place else running, branches, lanes.kappa)
            normalize(before)

    @inline
    def step_on(
        lanes: Lanes,
        edge: int,
        work: Rows,
        running: Rows,
        target: Rows,
        is_first: bool,
        is_last: bool,
    ) -> None:
        joined, marginals = scratch(vector, rows), scratch(edge_vector, rows)
        if is_first and not plain:
            certain(running, target[0])
        if plain and (is_first or is_last):
            others = held(joined, work if is_first else running)
            if is_first and lanes.has_targets:
                shift(others, target[0])
        else:
            others = work if in_place else joined
            combine(others, running, work, lanes.kappa)
            if plain:
                normalize(others)
        to_marginals(marginals, others, lanes, edge)
        metric = scratch(edge_vector, rows) if in_registers else metric_of(lanes, edge, work)
        if in_registers:
            metric[0] = 0
            copy(metric, metric_of(lanes, edge, work))
        update(lanes, edge, metric, marginals, running, work)
        if is_last:
            return
        branches = work + rows if keeps_branches else scratch(vector, rows)
        if not keeps_branches:
            to_branches(branches, metric, lanes, edge)
        if plain and is_first:
            held(running, branches)
            if lanes.has_targets:
                shift(running, target[0])
        else:
            combine(running, running, branches, lanes.kappa)
            normalize(running)

    return step_back, step_on


def trellis_check(states: States, rule: Rule) -> Kernel:
    step_back, step_on = make_steps(states, rule)
    rows, vector, each = states.rows, states.vector, WORK_METRICS * states.rows
    starts_in_branches = states.work_in_place and states.plain

    @inline
    def update_check(lanes: Lanes, first: int, last: int, target: Rows) -> None:
        work = reinterpret_rows(vector, lanes.work)
        running = work + rows if starts_in_branches else scratch(vector, rows)
        for t in range(last, -1, -1):
            step_back(lanes, first + t, work + each * t, running, t == 0, t == last)
        for t in range(last + 1):
            step_on(lanes, first + t, work + each * t, running, target, t == 0, t == last)

    @inline
    def update_check_with_ends_apart(lanes: Lanes, first: int, last: int, target: Rows) -> None:
        work = reinterpret_rows(vector, lanes.work)
        running = work + rows if starts_in_branches else scratch(vector, rows)
        step_back(lanes, first + last, work + each * last, running, False, True)
        for t in range(last - 1, 0, -1):
            step_back(lanes, first + t, work + each * t, running, False, False)
        step_back(lanes, first, work, running, True, False)
        step_on(lanes, first, work, running, target, True, False)
        for t in range(1, last):
            step_on(lanes, first + t, work + each * t, running, target, False, False)
        step_on(lanes, first + last, work + each * last, running, target, False, True)

    # Where the metrics just fill the registers, a branch within a step makes LLVM spill them.
    if states.plain and 4 < rows < 16:
        return update_check_with_ends_apart
    return update_check


def trellis_sweep(states: States, rule: Rule) -> Kernel:
    return states.walk(trellis_check(states, rule), rule.changes_beliefs)
