"""The forward-backward (BCJR) check node, which every decoder shares.

It follows Section IV of Punekar and Flanagan, whose equation numbers these are. A trellis state is
the partial sum of symbol × coefficient. In the semiring of probabilities this is the check node of
belief propagation, and with the minimum it is that of min-sum and of LP decoding. `states.py` has
the operations on metrics, and `rules/` what each decoder does with the extrinsic messages.
"""

from nbldpc.kernels.check_node.rule import Rule
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.check_node.tuned import tuned_check
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, scratch, splat


def forward_backward(states: States, rule: Rule) -> Kernel:
    """The recursions of the paper's lemma, at O(d q²) for a check of degree d = `last` + 1.

    As in (4), ν is indexed by the sum of the edges that remain, so the ν(s') of (5) and (6) is
    `nu[-s']`. `combine` is a convolution over the ring's addition, and g is the branch metric.
    """
    q, vector, symbols = states.rows, states.vector, states.semiring.lane.symbols
    certain, copy, work_rows = states.certain, states.copy, states.work_rows
    combine, normalize = states.combine, states.normalize
    branch_metrics, marginals = states.branches, states.marginals
    variable_to_check, update = rule.variable_to_check, rule.update

    @inline
    def update_check(lanes: Lanes, first: int, last: int, syndrome: Rows) -> None:
        nu, mu = scratch(vector, q), scratch(vector, q)
        certain(nu, splat(symbols, 0))
        for t in range(last, -1, -1):
            nu_after = lanes.work + work_rows * t
            metric = nu_after + 2 * q
            g = scratch(vector, q)
            variable_to_check(lanes, first + t, metric)
            branch_metrics(g, metric, lanes, first + t)
            copy(nu_after, nu)
            if t > 0:
                combine(nu, nu, g, lanes.kappa)  # ν, equation (4)
                normalize(nu)
        certain(mu, syndrome[0])
        for t in range(last + 1):
            nu_after = lanes.work + work_rows * t
            metric = nu_after + 2 * q
            g, others, extrinsic = scratch(vector, q), scratch(vector, q), scratch(vector, q)
            combine(others, mu, nu_after, lanes.kappa)  # C_α, equation (6)
            marginals(extrinsic, others, lanes, first + t)
            update(lanes, first + t, metric, extrinsic, mu, nu_after)
            if t < last:
                branch_metrics(g, metric, lanes, first + t)
                combine(mu, mu, g, lanes.kappa)  # μ, equation (3)
                normalize(mu)

    return update_check


def trellis_check(states: States, rule: Rule) -> Kernel:
    """Most codes have unit coefficients, and so run the same recursions in their tuned form."""
    can_save = states.unit_coefficients or states.work_in_place or rule.overwrites_message
    return tuned_check(states, rule) if can_save else forward_backward(states, rule)


def trellis_sweep(states: States, rule: Rule) -> Kernel:
    return states.walk(trellis_check(states, rule), rule.changes_beliefs)
