"""Choosing a unit for each edge, so that short cycles carry no codeword."""

from typing import Any, NamedTuple

from nbldpc.kernels.graphs.incidence import drawn_below, wide
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.simd import Pointer


class Units(NamedTuple):
    q: int
    one: int
    size: int  # the number of units
    units: Pointer
    mul: Pointer
    inverse: Pointer
    negative: Pointer
    counter: Pointer  # of random numbers


class Cycles(NamedTuple):
    """A symbol x comes back round a cycle as x times its product, and a codeword needs x."""

    width: int
    edges: Pointer  # [cycle, place]: from a column at even places, and into one at odd places
    sizes: Pointer
    costs: Pointer
    starts: Pointer  # [edge], into `visits`
    visits: Pointer  # into `edges`
    harmful: int
    products: Pointer  # those that leave some nonzero symbol as it was
    harms: Pointer


@inline
def times(ring: Units, a: int, b: int) -> Any:
    return wide(ring.mul[a * ring.q + b])


@inline
def jitter(ring: Units, noise: float) -> float:
    return 1 + noise * drawn_below(ring.counter, 2**20) * 2.0**-20


@compiled
def cancel_cycles(ring: Units, cycles: Cycles, labels: Any, costs: Any, noise: float) -> None:
    """Give each edge in turn the unit whose cycles cost least. `costs` is room for q."""
    for edge in range(len(labels)):
        for symbol in range(ring.q):
            costs[symbol] = 1e-300
        for at in range(cycles.starts[edge], cycles.starts[edge + 1]):
            cycle, place = divmod(wide(cycles.visits[at]), cycles.width)
            size, step = cycles.sizes[cycle], 1 - 2 * (place & 1)
            rest = ring.one
            for offset in range(1, size):
                other = cycles.edges[cycle * cycles.width + (place + step * offset) % size]
                label = wide(labels[other])
                rest = times(
                    ring, rest, wide(ring.negative[ring.inverse[label]]) if offset & 1 else label
                )
            for kind in range(cycles.harmful):
                label = times(ring, wide(cycles.products[kind]), wide(ring.inverse[rest]))
                costs[label] += cycles.costs[cycle] * cycles.harms[kind]
        least = 1e300
        for index in range(ring.size):
            cost = costs[ring.units[index]] * jitter(ring, noise)
            if cost < least:
                least, labels[edge] = cost, ring.units[index]
