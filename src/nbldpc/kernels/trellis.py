"""The one trellis: a sweep over the checks that hands each edge's marginals to an update rule."""

from dataclasses import dataclass

from nbldpc.kernels.compiling import Kernel, inline
from nbldpc.kernels.layout import Lanes
from nbldpc.kernels.simd import Pointer, scratch, splat
from nbldpc.kernels.states import States


@dataclass(frozen=True)
class Rule:
    # (lanes, edge, metric): write the metric that the edge brings to its check.
    offer: Kernel
    # (lanes, edge, metric, marginals, forward, backward): update the edge. What it leaves in
    # `metric` is what the check's later edges see.
    update: Kernel


def trellis_sweep(states: States, rule: Rule) -> Kernel:
    """Compute ν once per check, then advance μ edge by edge: O(d q²) for a check of degree d.

    Backward metrics are indexed by the sum of the remaining edges, so ν(s) is `backward[-s]`.
    """
    q, plain, lane = states.alphabet.q, states.plain, states.semiring.lane
    vector, symbols = lane.vector, lane.symbols
    copy, certain, to_branches = states.copy, states.certain, states.branches
    combine, normalize, to_marginals = states.combine, states.normalize, states.marginals
    offer, update, remembers = rule.offer, rule.update, states.branches_are_costly

    @inline
    def sweep(lanes: Lanes, starts: Pointer, m: int) -> None:
        running, recomputed = scratch(vector, q), scratch(vector, q)
        others, marginals = scratch(vector, q), scratch(vector, q)
        state_of, symbol_of, kappa = lanes.state_of, lanes.symbol_of, lanes.kappa
        for check in range(m):
            first = starts[check]
            last = starts[check + 1] - first - 1

            if not plain:
                certain(running, splat(symbols, 0))
            for t in range(last, -1, -1):
                # Each edge has three metrics in `work`: its own, ν after it, and its branches.
                metric = lanes.work + 3 * q * t
                branches = metric + 2 * q if remembers else recomputed
                offer(lanes, first + t, metric)
                to_branches(
                    branches, metric, state_of, symbol_of, lanes.coefficients[first + t], kappa
                )
                if plain and t == last:
                    copy(running, branches)
                    continue
                copy(metric + q, running)
                if t > 0:
                    combine(running, running, branches, kappa)
                    normalize(running)

            if not plain:
                certain(running, lanes.targets[check])
            for t in range(last + 1):
                metric, h = lanes.work + 3 * q * t, lanes.coefficients[first + t]
                if plain and t == 0:
                    copy(others, metric + q)
                elif plain and t == last:
                    copy(others, running)
                else:
                    combine(others, running, metric + q, kappa)
                    if plain:
                        normalize(others)
                to_marginals(marginals, others, state_of, h)
                update(lanes, first + t, metric, marginals, running, metric + q)
                if t == last:
                    break
                branches = metric + 2 * q if remembers else recomputed
                if not remembers:
                    to_branches(branches, metric, state_of, symbol_of, h, kappa)
                if plain and t == 0:
                    copy(running, branches)
                else:
                    combine(running, running, branches, kappa)
                    normalize(running)

    return sweep
