"""Checks that no unit can solve, such as 2x + 2y = 0 over Z4.

Their solutions are an abelian group whatever the ring. Its echelon form, the counterpart of the
Howell form, lists for each position the values open to it once all earlier positions are fixed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.codes.digits import digits_of
from nbldpc.codes.limits import check_dense
from nbldpc.kernels.elimination.echelon import relations_of
from nbldpc.rings import Ring


@dataclass(frozen=True)
class Level:
    position: int
    values: Symbols  # the subgroup of values at `position` among solutions that are 0 before it
    support: NDArray[np.intp]
    solutions: Symbols  # one such solution for each value, on `support`

    def choose(self, word_rows: Symbols, choices: Symbols, ring: Ring) -> None:
        """Move each word (a column) to the `choices`-th smallest value open at this position."""
        reachable = ring.add[:, self.values]
        step = np.argsort(reachable, axis=1)[word_rows[self.position], choices]
        word_rows[self.support] = ring.add[word_rows[self.support], self.solutions[step].T]

    def choices(self, symbols: Symbols, ring: Ring) -> Symbols:
        """The inverse of `choose`: each symbol's rank within its coset."""
        ranks = (ring.add[:, self.values] < np.arange(ring.q)[:, None]).sum(axis=1)
        return ranks.astype(np.uint8)[symbols]


def subgroup_levels(checks: Symbols, positions: NDArray[np.intp], ring: Ring) -> list[Level]:
    """A level for each position that `checks` involve."""
    involved = checks.any(axis=0)
    checks, positions = checks[checks.any(axis=1)][:, involved], positions[involved]
    if not len(positions):
        return []
    digits = digits_of(ring)
    matrix, count = digits.matrix(checks), len(digits.radices)
    check_dense(matrix.columns, matrix.rows * matrix.modulus.bit_length())
    # From the last position back, so that each relation is 0 before its own position.
    pivots, multiples, relations = relations_of(matrix, np.arange(matrix.columns)[::-1])
    held, slots = np.unique(pivots // count, return_inverse=True)

    def as_symbols(amounts: Any, which: Any) -> Any:
        return digits.symbol_of[amounts % digits.radices[which] * digits.places[which]]

    # Each relation at the pivots' positions, and last at its own if it is no pivot.
    solutions = np.zeros((matrix.columns, len(held) + 1), np.uint8)
    for slot, pivot, amounts in zip(slots, pivots, relations.T, strict=True):
        solutions[:, slot] = ring.add[solutions[:, slot], as_symbols(amounts, pivot % count)]
    solutions[:, -1] = as_symbols(multiples == 1, np.arange(matrix.columns) % count)
    return [
        _level(positions[at], np.append(positions[held], positions[at]), generators, ring)
        for at, generators in enumerate(solutions.reshape(len(positions), count, -1))
    ]


def _level(position: int, support: NDArray[np.intp], generators: Symbols, ring: Ring) -> Level:
    own = int(np.argmax(support == position))
    if own < len(support) - 1:
        generators[:, own] = ring.add[generators[:, own], generators[:, -1]]
        generators[:, -1] = 0
    span = np.zeros((1, len(support)), np.uint8)
    for generator in generators:
        cosets, multiple, reached = [span], generator, set(span[:, own].tolist())
        while multiple[own] not in reached:
            cosets.append(ring.add[span, multiple])
            multiple = ring.add[multiple, generator]
        span = np.concatenate(cosets)
    used = span.any(axis=0)
    return Level(position, span[:, own], support[used], span[:, used])
