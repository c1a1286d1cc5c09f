"""The check node that the trellis replaces: it lists all q^(d-1) settings of the other edges."""

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.records import Lanes
from nbldpc.kernels.lanes.simd import Rows, scratch
from nbldpc.kernels.rules.ascent import coordinate_ascent
from nbldpc.kernels.trellis.states import States
from nbldpc.kernels.trellis.sweep import Sweep


def _exhaustive_sweep(states: States) -> Kernel:
    rule = coordinate_ascent(states)
    q, vector, add = states.alphabet.q, states.semiring.lane.vector, states.add
    plus, impossible = states.semiring.plus, states.semiring.zero
    certain, combine, to_marginals = states.certain, states.combine, states.marginals
    offer, update = rule.offer, rule.update

    @inline
    def update_check(lanes: Lanes, first: int, last: int, target: Rows) -> None:
        start, others, marginals = scratch(vector, q), scratch(vector, q), scratch(vector, q)
        certain(start, target[0])
        settings = 1
        for t in range(last + 1):
            offer(lanes, first + t, lanes.work + q * t)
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


EXHAUSTIVE = Sweep("exhaustive", _exhaustive_sweep, has_plain_form=False, reads_coefficients=True)
