"""The check node that the trellis replaces: it lists all q^(d-1) settings of the other edges."""

from nbldpc.kernels.check_node.rule import Sweep
from nbldpc.kernels.check_node.states import States
from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, scratch
from nbldpc.kernels.rules.lclp import coordinate_ascent


def _exhaustive_sweep(states: States) -> Kernel:
    rule = coordinate_ascent(states)
    q, vector, add = states.alphabet.q, states.semiring.lane.vector, states.add
    plus, impossible = states.semiring.plus, states.semiring.zero
    certain, combine, to_marginals = states.certain, states.combine, states.marginals
    variable_to_check, update = rule.variable_to_check, rule.update

    @inline
    def update_check(lanes: Lanes, first: int, last: int, syndrome: Rows) -> None:
        start, others, marginals = scratch(vector, q), scratch(vector, q), scratch(vector, q)
        certain(start, syndrome[0])
        settings = 1
        for t in range(last + 1):
            variable_to_check(lanes, first + t, lanes.work + q * t)
            settings *= q if t else 1
        for t in range(last + 1):
            for s in range(q):
                others[s] = impossible
            for setting in range(settings):
                digits, state, cost = setting, 0, lanes.work[0]  # u[0] is always 0
                for other in range(last + 1):
                    if other != t:
                        digits, a = digits // q, digits % q
                        state = add(
                            state, lanes.state_of[lanes.coefficients[first + other] * q + a]
                        )
                        cost = cost + lanes.work[q * other + a]
                others[state] = plus(others[state], cost, lanes.kappa)
            combine(others, others, start, lanes.kappa)
            to_marginals(marginals, others, lanes, first + t)
            update(lanes, first + t, lanes.work + q * t, marginals, start, start)

    return states.walk(update_check)


EXHAUSTIVE = Sweep(
    "exhaustive", _exhaustive_sweep, gains_from_unit_coefficients=False, reads_coefficients=True
)
