"""One code's ordered-statistics search, as the kernel takes it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.codes.code import Code
from nbldpc.codes.digits import digits_of
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.kernels.elimination.echelon import new_echelon
from nbldpc.kernels.elimination.flips import Labels, new_cells, new_trials, sums_tried
from nbldpc.kernels.elimination.reencoding import Attempts, reencoding_kernel, weigh_digits

# Chosen: at these sizes one elimination takes most of a second.
MOST_BITS, MOST_DIGITS = 10_000, 2_500
_SECONDS_PER_CALL = 0.2  # Chosen: how long the kernel runs between checks for cancellation.


def size_fault(code: Code) -> str | None:
    """Why the code is too large to search, if it is."""
    digits = digits_of(code.ring)
    most, unit = (MOST_BITS, "bits") if digits.modulus == 2 else (MOST_DIGITS, "digits")
    for what, size in ("a word", code.n), ("a syndrome", code.m):
        if (count := size * len(digits.radices)) > most:
            return f"{what} of this code has {count:,} {unit}, over the limit of {most:,}"
    return None


class Reencoder:
    """Safe to share between threads."""

    def __init__(self, code: Code, order: int) -> None:
        self.code, self.order = code, order
        digits = self._digits = digits_of(code.ring)
        self._matrix = digits.matrix(code._matrix)
        n, q, symbols, binary = code.n, code.ring.q, digits.symbol_of, digits.modulus == 2
        bits = len(digits.radices) if binary else 8
        self._values_of = np.arange(q)[:, None] // digits.places % digits.radices
        self._labels = Labels(
            n,
            q,
            bits,
            8 // bits,
            digits=len(digits.radices),
            values=self._values_of.ravel(),
            which=np.tile(np.arange(len(digits.radices)), n),
            addition=digits.label_of[code.ring.add[np.ix_(symbols, symbols)]].ravel(),
            positions=np.repeat(np.arange(n), len(digits.radices)),
            radices=np.tile(digits.radices, n),
            places=np.tile(digits.places, n),
        )

    @property
    def seconds(self) -> float:
        """What one order takes on a slow CPU."""
        matrix = self._matrix
        rank, flips = min(matrix.rows, matrix.columns), matrix.columns * (matrix.modulus - 1)
        at_once = 512 if matrix.modulus == 2 else 16
        elimination = matrix.columns * rank * (matrix.rows + rank) / at_once
        return 1e-5 + (elimination + 4 * flips * rank + 100 * sums_tried(self.order, flips)) * 1e-9

    def with_order(self, order: int) -> "Reencoder":
        """It shares this one's matrix."""
        other = object.__new__(Reencoder)
        vars(other).update(vars(self), order=order)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return Reencoder, (self.code, self.order)

    def best(
        self,
        costs: NDArray[np.float64],
        beliefs: Any,
        syndromes: Symbols | None,
        to_beat: Any,
        list_size: int = 1,
    ) -> tuple[Symbols, NDArray[np.bool_]]:
        """Words in the order of the probabilities `beliefs`, (frames, list_size, n), and which of
        them cost less than their frame's `to_beat`.
        """
        if syndromes is None:
            syndromes = np.zeros((len(costs), self.code.m), np.uint8)
        return self._run(
            lambda part: self._by_beliefs(costs[part], beliefs[part], syndromes[part]),
            np.asarray(to_beat, np.float64),
            list_size,
        )

    def lightest(self, weights: Any, orders: Any, list_size: int, to_beat: float) -> Symbols:
        """For each order of the digits, the lightest codewords that it shows, all in one list."""
        digits, modulus, rows = self._digits, self._digits.modulus, self._matrix.rows

        def given(part: slice) -> tuple[Any, ...]:
            count, own = len(orders[part]), orders[part].astype(np.int64)
            return (
                np.tile(weights.take(digits.symbol_of, 1).ravel(), count),
                np.zeros(count * rows, np.uint8),
                np.zeros(count * self.code.n, np.uint8),
                np.tile(np.eye(1, modulus).ravel(), own.size),
                own.ravel(),
                (own[..., None] * modulus + np.arange(modulus)).ravel(),
            )

        words, found = self._run(given, np.full(len(orders), to_beat), list_size)
        return words[found]

    def _run(
        self, given: Callable[[slice], tuple[Any, ...]], to_beat: Any, list_size: int
    ) -> tuple[Symbols, NDArray[np.bool_]]:
        frames, n, digits, matrix = len(to_beat), self.code.n, self._digits, self._matrix
        words = np.zeros((frames, list_size, n), np.uint8)
        totals = np.repeat(to_beat[:, None], list_size, axis=1)
        workspace = new_echelon(matrix), self._labels, new_cells(n), new_trials(n, self.order)
        kernel = reencoding_kernel(digits.modulus == 2)
        size = max(int(_SECONDS_PER_CALL / self.seconds), 1)
        for part in (slice(start, start + size) for start in range(0, frames, size)):
            check_cancelled()
            outputs = list_size, words[part].reshape(-1), totals[part].reshape(-1)
            kernel(Attempts._make((len(words[part]), *given(part), *outputs)), matrix, *workspace)
        return digits.symbol_of[words], totals < to_beat[:, None]

    def _by_beliefs(self, costs: Any, beliefs: Any, syndromes: Symbols) -> tuple[Any, ...]:
        (frames, n, q), digits = costs.shape, self._digits
        costs, beliefs = (
            each.take(digits.symbol_of, 2).reshape(-1, q) for each in (costs, beliefs)
        )
        weights = np.zeros((frames * n, len(digits.radices), digits.modulus))
        unreliabilities, decisions = np.zeros(weights.shape[:2]), np.zeros(frames * n, np.uint8)
        weigh_digits(
            weights, unreliabilities, decisions, beliefs, costs, self._values_of, digits.places
        )
        orders, changes = (
            np.argsort(-each.reshape(frames, -1), kind="stable").ravel()
            for each in (unreliabilities, weights)
        )
        targets = digits.embedded(syndromes).ravel()
        return costs.ravel(), targets, decisions, weights.ravel(), orders, changes
