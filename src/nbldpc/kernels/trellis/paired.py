"""The trellis of a plain code whose metrics fit the registers, for two checks at a time.

Each step of a check waits on its last, so one check leaves the CPU half idle. Two that have one
degree and share no position take turns, which changes no result.
"""

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import has_feature
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Pointer, Rows, as_rows, scratch
from nbldpc.kernels.trellis.states import States
from nbldpc.kernels.trellis.sweep import Rule, trellis_sweep


def _make_steps(states: States, rule: Rule) -> tuple[Kernel, ...]:
    """`held` is an edge's metric, and then ν after it. `running` is ν, and later μ."""
    rows, vector, copy, shift = states.rows, states.vector, states.copy, states.shift
    to_branches, to_marginals = states.branches, states.marginals
    combine, normalize, offer, update = states.combine, states.normalize, rule.offer, rule.update

    @inline
    def offered(lanes: Lanes, edge: int, held: Rows, branches: Rows) -> None:
        metric, h = scratch(vector, rows), lanes.coefficients[edge]
        offer(lanes, edge, metric)
        copy(held, metric)
        to_branches(branches, metric, lanes.state_of, lanes.symbol_of, h, lanes.kappa)

    @inline
    def updated(lanes: Lanes, edge: int, held: Rows, others: Rows, branches: Rows) -> None:
        metric, marginals = scratch(vector, rows), scratch(vector, rows)
        metric[0], h = 0, lanes.coefficients[edge]
        copy(metric, held)
        to_marginals(marginals, others, lanes.state_of, h)
        update(lanes, edge, metric, marginals, others, others)
        to_branches(branches, metric, lanes.state_of, lanes.symbol_of, h, lanes.kappa)

    @inline
    def backward(lanes: Lanes, edge: int, held: Rows, running: Rows) -> None:
        branches = scratch(vector, rows)
        copy(held + rows, running)
        offered(lanes, edge, held, branches)
        combine(running, running, branches, lanes.kappa)
        normalize(running)

    @inline
    def turn(lanes: Lanes, edge: int, held: Rows, running: Rows, target: Rows) -> None:
        others = scratch(vector, rows)
        offered(lanes, edge, held, others)
        copy(others, running)
        if lanes.has_targets:
            shift(others, target[0])
        updated(lanes, edge, held, others, running)
        if lanes.has_targets:
            shift(running, target[0])

    @inline
    def forward(lanes: Lanes, edge: int, held: Rows, running: Rows) -> None:
        others, branches = scratch(vector, rows), scratch(vector, rows)
        combine(others, running, held + rows, lanes.kappa)
        normalize(others)
        updated(lanes, edge, held, others, branches)
        combine(running, running, branches, lanes.kappa)
        normalize(running)

    return offered, backward, turn, forward, updated


def _fits(states: States) -> bool:
    """Whether it takes minima of up to 4 symbols, each in one register."""
    semiring, lane = states.semiring, states.semiring.lane
    size = lane.width * np.dtype(lane.element).itemsize
    is_small = states.rows <= 4 and size <= (64 if has_feature("avx512bw") else 32)
    return states.plain and is_small and semiring.holds_costs and not semiring.is_soft


def paired_sweep(states: States, rule: Rule) -> Kernel:
    """The same as `trellis_sweep`, to which it leaves what does not fit."""
    if not _fits(states):
        return trellis_sweep(states, rule)
    begin, backward, turn, forward, end = _make_steps(states, rule)
    rows, vector = states.rows, states.vector

    @inline
    def sweep(lanes: Lanes, starts: Pointer, m: int) -> None:
        A, B, unused = scratch(vector, rows), scratch(vector, rows), scratch(vector, rows)
        held, check = as_rows(vector, lanes.work), 0
        while check < m:
            a, b, two = starts[check], starts[check + 1], lanes.pairs[check]
            last, target, check = b - a - 1, lanes.targets + check, check + 1 + two
            if last < 0:
                continue
            begin(lanes, a + last, held + 4 * rows * last, A)
            if two:
                begin(lanes, b + last, held + (4 * last + 2) * rows, B)
            for t in range(last - 1, 0, -1):
                backward(lanes, a + t, held + 4 * rows * t, A)
                if two:
                    backward(lanes, b + t, held + (4 * t + 2) * rows, B)
            turn(lanes, a, held, A, target)
            if two:
                turn(lanes, b, held + 2 * rows, B, target + 1)
            for t in range(1, last):
                forward(lanes, a + t, held + 4 * rows * t, A)
                if two:
                    forward(lanes, b + t, held + (4 * t + 2) * rows, B)
            end(lanes, a + last, held + 4 * rows * last, A, unused)
            if two:
                end(lanes, b + last, held + (4 * last + 2) * rows, B, unused)

    return sweep
