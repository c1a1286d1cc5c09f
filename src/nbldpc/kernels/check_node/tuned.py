"""The forward-backward pass of `bcjr.py`, with the savings that some codes and rules allow.

With unit coefficients, the first and the last section of the trellis need no convolution. Only this
form keeps FFT-BP's spectra in memory, or an edge's metric in the place of its message. Measured
with AVX2 on a (504, 252) code of variable degree 3: the plain form, which rounds differently, takes
1.12 times as long for min-sum over GF(8), and 1.03 for LCLP over Z4.
"""

from nbldpc.kernels.check_node.rule import Rule
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, reinterpret_rows, scratch, splat


def make_steps(states: States, rule: Rule, in_registers: bool = False) -> tuple[Kernel, Kernel]:
    """One edge's part in computing ν, and then in advancing μ: O(d q²) for a check of degree d.

    Backward metrics are indexed by the sum of the remaining edges, as in equation (4).
    An edge's `work` holds ν after it, its branches, and its own metric. `running` is ν, and then μ.
    `in_registers` hands a rule a copy of that metric, which no store of its own can change.
    """
    rows, unit_coefficients, stride = states.rows, states.unit_coefficients, states.stride
    vector, edge_vector, symbols = states.vector, states.row.vector, states.semiring.lane.symbols
    copy, certain, shift = states.copy, states.certain, states.shift
    to_branches, to_marginals = states.branches, states.marginals
    combine, normalize, work_rows = states.combine, states.normalize, states.work_rows
    variable_to_check, update = rule.variable_to_check, rule.update
    in_place, overwrites_message = states.work_in_place, rule.overwrites_message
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
    def backward_step(
        lanes: Lanes, edge: int, work: Rows, running: Rows, is_first: bool, is_last: bool
    ) -> None:
        before = work + -work_rows if in_place else running
        branches = work + rows if keeps_branches else scratch(vector, rows)
        if is_last and not unit_coefficients:
            certain(work if in_place else running, splat(symbols, 0))
        if is_last and unit_coefficients and in_place:
            branches = before
        metric = scratch(edge_vector, rows) if in_registers else metric_of(lanes, edge, work)
        variable_to_check(lanes, edge, metric)
        if in_registers:
            copy(metric_of(lanes, edge, work), metric)
        to_branches(branches, metric, lanes, edge)
        if is_last and unit_coefficients:
            held(running, branches)
            return
        if not in_place:
            copy(work, running)
        if not is_first:
            combine(before, work if in_place else running, branches, lanes.kappa)
            normalize(before)

    @inline
    def forward_step(
        lanes: Lanes,
        edge: int,
        work: Rows,
        running: Rows,
        syndrome: Rows,
        is_first: bool,
        is_last: bool,
    ) -> None:
        joined, marginals = scratch(vector, rows), scratch(edge_vector, rows)
        if is_first and not unit_coefficients:
            certain(running, syndrome[0])
        if unit_coefficients and (is_first or is_last):
            others = held(joined, work if is_first else running)
            if is_first and lanes.has_syndromes:
                shift(others, syndrome[0])
        else:
            others = work if in_place else joined
            combine(others, running, work, lanes.kappa)
            if unit_coefficients:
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
        if unit_coefficients and is_first:
            held(running, branches)
            if lanes.has_syndromes:
                shift(running, syndrome[0])
        else:
            combine(running, running, branches, lanes.kappa)
            normalize(running)

    return backward_step, forward_step


def tuned_check(states: States, rule: Rule) -> Kernel:
    backward_step, forward_step = make_steps(states, rule)
    rows, vector, each = states.rows, states.vector, states.work_rows
    starts_in_branches = states.work_in_place and states.unit_coefficients

    @inline
    def update_check(lanes: Lanes, first: int, last: int, syndrome: Rows) -> None:
        work = reinterpret_rows(vector, lanes.work)
        running = work + rows if starts_in_branches else scratch(vector, rows)
        for t in range(last, -1, -1):
            backward_step(lanes, first + t, work + each * t, running, t == 0, t == last)
        for t in range(last + 1):
            forward_step(lanes, first + t, work + each * t, running, syndrome, t == 0, t == last)

    @inline
    def update_check_with_ends_apart(lanes: Lanes, first: int, last: int, syndrome: Rows) -> None:
        work = reinterpret_rows(vector, lanes.work)
        running = work + rows if starts_in_branches else scratch(vector, rows)
        backward_step(lanes, first + last, work + each * last, running, False, True)
        for t in range(last - 1, 0, -1):
            backward_step(lanes, first + t, work + each * t, running, False, False)
        backward_step(lanes, first, work, running, True, False)
        forward_step(lanes, first, work, running, syndrome, True, False)
        for t in range(1, last):
            forward_step(lanes, first + t, work + each * t, running, syndrome, False, False)
        forward_step(lanes, first + last, work + each * last, running, syndrome, False, True)

    # Where the metrics just fill the registers, a branch within a step makes LLVM spill them.
    if states.unit_coefficients and 4 < rows < 16:
        return update_check_with_ends_apart
    return update_check
