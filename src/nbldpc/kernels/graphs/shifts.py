"""Choosing a lift's shifts. A cycle of the base graph survives if its shifts add up to 0."""

from typing import NamedTuple

from nbldpc.kernels.graphs.incidence import drawn_below, wide
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.simd import Pointer

NOISES = 2**12  # Chosen: the length of the table of Gumbel noise.


class Sums(NamedTuple):
    """Each cycle adds up multiples of some variables, modulo the size. A *term* is one of those."""

    size: int
    variables: int
    starts: Pointer  # of each variable's terms
    cycles: Pointer  # of each term
    factors: Pointer
    divisors: Pointer  # the factor's greatest in common with the size
    inverses: Pointer  # of factor / divisor, modulo size / divisor
    harms: Pointer  # of each cycle
    totals: Pointer
    values: Pointer  # of the variables
    best: Pointer  # the values with the least harm so far
    harm: Pointer  # now, and the least
    costs: Pointer  # room for each value
    noises: Pointer  # Gumbel noise, with which the cheapest value is a Gibbs sample
    counter: Pointer


@inline
def _price_values(sums: Sums, variable: int) -> None:
    size = sums.size
    for value in range(size):
        sums.costs[value] = 0
    for term in range(sums.starts[variable], sums.starts[variable + 1]):
        cycle, divisor = sums.cycles[term], sums.divisors[term]
        lacking = size - sums.totals[cycle]
        if divisor == 1:
            sums.costs[(sums.values[variable] + lacking * sums.inverses[term]) % size] += (
                sums.harms[cycle]
            )
        elif lacking % divisor == 0:
            first = sums.values[variable] + lacking // divisor * sums.inverses[term]
            for value in range(first % (size // divisor), size, size // divisor):
                sums.costs[value] += sums.harms[cycle]


@compiled
def anneal_shifts(sums: Sums, moves: int, heat: float) -> None:
    """It stops when no cycle is left."""
    for _ in range(moves):
        if sums.harm[1] <= 0:
            break
        variable = drawn_below(sums.counter, sums.variables)
        _price_values(sums, variable)
        old = chosen = wide(sums.values[variable])
        least, place = 1e300, drawn_below(sums.counter, NOISES)
        for value in range(sums.size):
            cost = sums.costs[value] - heat * sums.noises[(place + value) % NOISES]
            if cost < least:
                least, chosen = cost, value
        if chosen == old:
            continue
        sums.values[variable] = chosen
        sums.harm[0] += sums.costs[chosen] - sums.costs[old]
        for term in range(sums.starts[variable], sums.starts[variable + 1]):
            moved = sums.totals[sums.cycles[term]] + sums.factors[term] * (chosen - old + sums.size)
            sums.totals[sums.cycles[term]] = moved % sums.size
        if sums.harm[0] < sums.harm[1]:
            sums.harm[1] = sums.harm[0]
            for each in range(sums.variables):
                sums.best[each] = sums.values[each]
