"""A ring's symbols as digits that add without carries, and a matrix in those digits."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.kernels.elimination.echelon import DigitMatrix
from nbldpc.rings import Ring


@dataclass(frozen=True)
class Digits:
    """The additive group as a direct sum of cyclic groups. In GF(2^m) the digits are the bits.

    A symbol's *label* is its digits read as one number, the first being the least significant.
    """

    ring: Ring
    radices: NDArray[np.int64]  # each divides the first
    symbol_of: Symbols  # for each label

    @property
    def modulus(self) -> int:
        return int(self.radices[0])

    @property
    def places(self) -> NDArray[np.int64]:
        return np.cumprod(self.radices) // self.radices

    @property
    def label_of(self) -> Symbols:
        return np.argsort(self.symbol_of).astype(np.uint8)

    def embedded(self, symbols: Any) -> Symbols:
        """A last axis of digits, each scaled so that all add modulo the same number."""
        digits = self.label_of[:, None] // self.places % self.radices
        return (digits * (self.modulus // self.radices)).astype(np.uint8)[symbols]

    def matrix(self, H: Any) -> DigitMatrix:
        entries, count = scipy.sparse.coo_array(H), len(self.radices)
        values = self.embedded(self.ring.mul[self.symbol_of[self.places], entries.data[:, None]])
        edge, own, other = np.nonzero(values)
        places = entries.row[edge] * count + other, entries.col[edge] * count + own
        m, n = (side * count for side in entries.shape)
        image = scipy.sparse.coo_array((values[edge, own, other], places), shape=(m, n))
        return digit_matrix(image, self.modulus)


def digit_matrix(matrix: Any, modulus: int) -> DigitMatrix:
    """A dense or sparse matrix of digits, in the form that the elimination kernels take."""
    image = scipy.sparse.csc_array(matrix)
    arrays = (part.astype(np.int64) for part in (image.indptr, image.indices, image.data))
    return DigitMatrix(modulus, *image.shape, *arrays)


@cache
def digits_of(ring: Ring) -> Digits:
    """Greedily: a largest cyclic subgroup that meets the earlier ones' sum only in 0 is next."""

    def cycle(element: int) -> list[int]:
        multiples = [0]
        while following := int(ring.add[multiples[-1], element]):
            multiples.append(following)
        return multiples

    cycles, radices, symbols = list(map(cycle, range(ring.q))), [], np.zeros(1, np.uint8)
    while len(symbols) < ring.q:
        reached = set(symbols.tolist())
        longest = max((each for each in cycles if reached.isdisjoint(each[1:])), key=len)
        radices.append(len(longest))
        symbols = ring.add[longest][:, symbols].ravel()
    return Digits(ring, np.array(radices, np.int64), symbols)
