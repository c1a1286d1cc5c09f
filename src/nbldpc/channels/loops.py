"""The compiled loops behind noise and costs. Callers check every shape first.

They use no libm and no fused arithmetic, so every machine of a cluster draws the same frames.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.random.bits import draw
from nbldpc.kernels.random.normal import PAIRS, add_normal

Array = NDArray[Any]


def add_gaussian(values: Array, random: Array, sigma: np.float32) -> None:
    """Add noise to float32 `values`, from a uint64 for each pair. `random` is used up."""
    whole = len(values) // (2 * PAIRS) * PAIRS
    rest, last = np.zeros(2 * PAIRS, np.float32), np.zeros(PAIRS, np.uint64)
    last[: len(random) - whole] = random[whole:]
    _add_gaussian(values, random, whole, sigma)
    _add_gaussian(rest, last, PAIRS, sigma)
    values[2 * whole :] += rest[: len(values) - 2 * whole]


@compiled
def _add_gaussian(values: Array, random: Array, pairs: int, sigma: np.float32) -> None:
    add_normal(values, random, pairs, sigma)


@inline
def _fill_distances(
    costs: Array, received: Array, gains: Array | None, reals: Any, imaginaries: Any, scale: Any
) -> None:
    """costs[i·q + a] = scale · |received[i] - gains[i] · point a|².

    A few points are best passed as tuples, whose length the compiler knows.
    """
    q = len(reals)
    for i in range(len(received)):
        for a in range(q):
            x, y = reals[a], imaginaries[a]
            if gains is not None:
                x, y = x * gains[i].real - y * gains[i].imag, x * gains[i].imag + y * gains[i].real
            x, y = received[i].real - x, received[i].imag - y
            costs[i * q + a] = (x * x + y * y) * scale


@inline
def _look_up(signals: Array, symbols: Array, table: Array) -> None:
    """signals[i] = table[symbols[i]], for rows of one or more channel uses."""
    uses = table.shape[1]
    if table.size == 2:
        zero, one = table[0, 0], table[1, 0]
        for i in range(len(symbols)):
            signals[i] = one if symbols[i] else zero
    elif uses == 1:
        for i in range(len(symbols)):
            signals[i] = table[symbols[i], 0]
    else:
        for i in range(len(symbols)):
            for use in range(uses):
                signals[i * uses + use] = table[symbols[i], use]


@inline
def _fill_bit_costs(costs: Array, llrs: Array, bits: int, scale: Any) -> None:
    """A symbol pays |llr| for each bit that goes against it, so infinities never cancel."""
    nothing, q = costs.dtype.type(0), 1 << bits
    if bits == 1:
        for i in range(len(llrs)):
            llr = llrs[i] * scale
            costs[2 * i], costs[2 * i + 1] = max(nothing, -llr), max(nothing, llr)
        return
    for i in range(len(llrs) // bits):
        own = costs[i * q : (i + 1) * q]
        own[0] = 0
        for bit in range(bits):
            llr, known = llrs[(i + 1) * bits - 1 - bit] * scale, 1 << bit
            as_zero, as_one = max(nothing, -llr), max(nothing, llr)
            for a in range(known):
                own[known + a] = own[a] + as_one
                own[a] += as_zero


@inline
def _receive(
    signals: Array, symbols: Array, table: Array, random: Array, state: Array, sigma: Any
) -> None:
    _look_up(signals, symbols, table)
    pairs = (len(symbols) * table.shape[1] * signals.itemsize // 4 + 1) // 2
    draw(random[:pairs], state)
    add_normal(signals, random, pairs, sigma)


@compiled
def send_bits(
    costs: Array,
    symbols: Array,
    table: Array,
    signals: Array,
    random: Array,
    state: Array,
    sigma: Any,
    scale: Any,
) -> None:
    """The costs after BPSK and noise. `signals` and `random` are room for a stretch of them."""
    (q, bits), stretch = table.shape, len(signals) // table.shape[1]
    for start in range(0, len(symbols), stretch):
        own = symbols[start : start + stretch]
        _receive(signals, own, table, random, state, sigma)
        _fill_bit_costs(costs[start * q :], signals[: len(own) * bits], bits, scale)


@compiled
def send_points(
    costs: Array,
    symbols: Array,
    table: Array,
    signals: Array,
    random: Array,
    state: Array,
    sigma: Any,
    scale: Any,
    reals: Any,
    imaginaries: Any,
) -> None:
    """The same for a constellation."""
    for start in range(0, len(symbols), len(signals)):
        own = symbols[start : start + len(signals)]
        _receive(signals, own, table, random, state, sigma)
        _fill_distances(
            costs[start * len(reals) :], signals[: len(own)], None, reals, imaginaries, scale
        )


@compiled
def look_up(signals: Array, symbols: Array, table: Array) -> None:
    _look_up(signals, symbols, table)


@compiled
def fill_distances(
    costs: Array, received: Array, gains: Any, reals: Any, imaginaries: Any, scale: Any
) -> None:
    _fill_distances(costs, received, gains, reals, imaginaries, scale)


@compiled
def fill_bit_costs(costs: Array, llrs: Array, bits: int, scale: Any) -> None:
    _fill_bit_costs(costs, llrs, bits, scale)
