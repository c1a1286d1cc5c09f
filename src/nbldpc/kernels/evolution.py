"""Density evolution of belief propagation for bits, on a grid of LLR magnitudes.

A grid of two magnitudes, 0 and ∞, is the erasure channel's exact recursion.
"""

from functools import cache
from typing import NamedTuple

from nbldpc.kernels.lanes.compiling import Kernel, compiled, inline
from nbldpc.kernels.lanes.machine import advance, load_alone
from nbldpc.kernels.lanes.simd import Pointer


class Side(NamedTuple):
    """A `Circuit`, with the table of its product and room for its registers."""

    inputs: int
    products: int
    outputs: int
    factors: Pointer
    starts: Pointer  # the mixture's rows, with their `sources` and `shares`
    sources: Pointer
    shares: Pointer
    table_starts: (
        Pointer  # [magnitude]: the `pairs` of magnitudes that give it, and their `weights`
    )
    pairs: Pointer
    weights: Pointer
    registers: Pointer


class Measures(NamedTuple):
    edge_shares: Pointer  # [type]
    errors: Pointer  # [magnitude], as are the next two
    informations: Pointer
    bhattacharyyas: Pointer
    last: Pointer  # [type]: its Bhattacharyya parameter in the iteration before
    outer: Pointer  # room for the masses of all pairs


@cache
def evolution_kernel(size: int) -> Kernel:
    """The kernel's arguments are the two sides, the measures, and a trace to fill."""

    @inline
    def multiply(side: Side, out: Pointer, a: Pointer, b: Pointer, outer: Pointer) -> None:
        for i in range(size):
            row, a_i, b_i = advance(outer, i * size), a[i], b[i]
            for j in range(i, size):
                row[j] = a_i * b[j] + b_i * a[j]
        for k in range(size):
            even = odd = 0.0  # Two sums, so that no addition waits for the last.
            for at in range(side.table_starts[k], side.table_starts[k + 1], 2):
                even += side.weights[at] * load_alone(outer, side.pairs[at])
                odd += side.weights[at + 1] * load_alone(outer, side.pairs[at + 1])
            out[k] = even + odd

    @inline
    def run_side(side: Side, outputs: Pointer, outer: Pointer, absorbing: int) -> None:
        """On erasures, one symbol that is known or erased, `absorbing`, decides a product."""
        for product in range(side.products):
            out = advance(side.registers, (side.inputs + product) * size)
            a = advance(side.registers, side.factors[2 * product] * size)
            b = advance(side.registers, side.factors[2 * product + 1] * size)
            if size == 2:
                out[1 - absorbing] = other = a[1 - absorbing] * b[1 - absorbing]
                out[absorbing] = 1.0 - other
            else:
                multiply(side, out, a, b, outer)
        for output in range(side.outputs):
            out = advance(outputs, output * size)
            for k in range(size):
                out[k] = 0.0
            for at in range(side.starts[output], side.starts[output + 1]):
                source, share = advance(side.registers, side.sources[at] * size), side.shares[at]
                for k in range(size):
                    out[k] += share * source[k]
            if size > 2:  # Rounding errors in the total mass would grow with each power.
                total = 0.0
                for k in range(size):
                    total += out[k]
                for k in range(size):
                    out[k] /= total

    @inline
    def mean_of(values: Pointer, density: Pointer) -> float:
        total = 0.0
        for k in range(size):
            total += values[k] * density[k]
        return total

    def evolve(variables: Side, checks: Side, measures: Measures, trace: Pointer) -> None:
        types = checks.outputs
        for iteration in range(len(trace)):
            # The a posteriori density lands on the checks' neutral one, which is then restored.
            run_side(variables, checks.registers, measures.outer, 1)
            posterior = advance(checks.registers, types * size)
            trace[iteration, 0] = mean_of(measures.errors, posterior)
            for k in range(size):
                posterior[k] = float(k == size - 1)
            run_side(checks, variables.registers, measures.outer, 0)
            to_checks = to_variables = change = 0.0
            for kind in range(types):
                sent = advance(checks.registers, kind * size)
                answer = advance(variables.registers, kind * size)
                to_checks += measures.edge_shares[kind] * mean_of(measures.informations, sent)
                to_variables += measures.edge_shares[kind] * mean_of(measures.informations, answer)
                parameter = mean_of(measures.bhattacharyyas, sent)
                change = max(change, abs(parameter - measures.last[kind]))
                measures.last[kind] = parameter
            trace[iteration, 1], trace[iteration, 2] = to_checks, to_variables
            trace[iteration, 3] = change

    return compiled(evolve)
