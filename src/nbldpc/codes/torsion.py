"""Checks that no unit can solve, such as 2x + 2y = 0 over Z4.

Their solutions are an abelian group whatever the ring. Its echelon form, the counterpart of the
Howell form, lists for each position the values open to it once all earlier positions are fixed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.codes.limits import check_dense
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
    m, n = checks.shape
    if not n:
        return []
    basis = _additive_generators(ring)
    check_dense(n * len(basis), m + n)
    # Each row is a word's syndrome beside the word. Clearing the syndromes leaves the solutions.
    generators = np.zeros((n, len(basis), m + n), np.uint8)
    for index, element in enumerate(basis):
        generators[:, index, :m] = ring.mul[element, checks.T]
        generators[np.arange(n), index, m + np.arange(n)] = element
    rows, levels = generators.reshape(-1, m + n), []
    for column in range(m + n):
        span = _clear_column(rows, column, ring)[:, m:]
        if column >= m:
            support = np.flatnonzero(span.any(axis=0))
            values = span[:, column - m].copy()
            levels.append(
                Level(positions[column - m], values, positions[support], span[:, support])
            )
    return levels


def _clear_column(rows: Symbols, column: int, ring: Ring) -> Symbols:
    """Replace `rows` by generators of their subgroup that is 0 in `column`.

    Returns one member of the original group for each value that it takes in that column.
    """
    span = np.zeros((1, rows.shape[1]), np.uint8)
    member_with = np.full(ring.q, -1)
    member_with[0] = 0
    while len(outside := np.flatnonzero(member_with[rows[:, column]] < 0)):
        # The last rows touch the last positions, which keeps later solutions sparse.
        generator = rows[outside[-1]].copy()
        cosets, multiple = [span], generator
        while member_with[multiple[column]] < 0:
            cosets.append(ring.add[span, multiple])
            multiple = ring.add[multiple, generator]
        rows[outside[-1]] = ring.add[multiple, ring._negative[span[member_with[multiple[column]]]]]
        span = np.concatenate(cosets)
        member_with[span[:, column]] = np.arange(len(span))
    touched = np.flatnonzero(rows[:, column])
    rows[touched] = ring.add[
        rows[touched], ring._negative[span][member_with[rows[touched, column]]]
    ]
    return span


def _additive_generators(ring: Ring) -> list[int]:
    generators, reached = [], np.zeros(1, np.uint8)
    for element in range(ring.q):
        if element not in reached:
            generators.append(element)
            while not np.isin(ring.add[reached, element], reached).all():
                reached = np.union1d(reached, ring.add[reached, element])
    return generators
