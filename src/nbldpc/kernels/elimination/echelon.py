"""Echelon form over the integers modulo N, one column at a time.

Every finite ring adds like a subgroup of Z_N^r, so its checks are linear over Z_N in the symbols'
digits, whatever the zero divisors and the order of products. Each new column is reduced against a
basis of the earlier ones by Euclid's algorithm. What remains is a *relation*: the least multiple of
this digit that earlier digits can make up for, and how. Relations are codewords, and together they
generate the code. A digit whose least multiple is not 1 has widened the basis, and is a *pivot*.

A vector holds a syndrome, and from `offset` on, the multiple of each pivot that gives it.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, compiled, inline
from nbldpc.kernels.lanes.machine import advance, trailing_zeros
from nbldpc.kernels.lanes.operations import high_product
from nbldpc.kernels.lanes.simd import (
    Pointer,
    Vector,
    as_rows,
    minimum,
    reinterpret_rows,
    splat,
    vector_type,
)

_WORDS, _PAIRS = vector_type("uint64", 4), vector_type("uint16", 16)


class DigitMatrix(NamedTuple):
    """H by columns, with a column for each digit of a symbol and a row for each of a check."""

    modulus: int
    rows: int
    columns: int
    starts: Pointer
    indices: Pointer
    values: Pointer


class Echelon(NamedTuple):
    offset: int
    stride: int  # the words or bytes in a vector
    vector: Pointer
    basis: Pointer  # [row]: the vector whose first nonzero entry is there
    leads: Pointer  # [row]: that entry, which divides the modulus; the modulus if there is none
    relations: Pointer  # [digit]: without the syndrome, and without the digit unless it is a pivot
    multiples: Pointer  # [digit]: its multiple in its relation
    pivots: Pointer


def new_echelon(matrix: DigitMatrix) -> Echelon:
    dtype, per_element = (np.uint64, 64) if matrix.modulus == 2 else (np.uint8, 1)
    # Each pivot divides a lead by 2 or more.
    most_pivots = min(matrix.columns, matrix.rows * (matrix.modulus.bit_length() - 1))
    head, tail = -(-matrix.rows // per_element), most_pivots // per_element + 1
    tail += -(head + tail) % (32 // np.dtype(dtype).itemsize)  # Vectors are added in whole lanes.
    return Echelon(
        offset=head * per_element,
        stride=head + tail,
        vector=np.zeros(head + tail, dtype),
        basis=np.zeros(matrix.rows * (head + tail), dtype),
        leads=np.zeros(matrix.rows, np.int64),
        relations=np.zeros(matrix.columns * tail, dtype),
        multiples=np.zeros(matrix.columns, np.int64),
        pivots=np.zeros(most_pivots + 1, np.int64),
    )


@dataclass(frozen=True)
class Vectors:
    """Bits packed in words for N = 2, and else a byte for each entry."""

    shift: int  # an entry's index, shifted by this, is that of its word or byte
    entry: Kernel  # (vector, j)
    add_entry: Kernel  # (vector, j, value, modulus)
    leading: Kernel  # (vector, start, end): the first nonzero entry from `start` on, or `end`
    add_multiple: Kernel  # (vector, other, factor, start, end, modulus); it may pass either end


@inline
def _bit(vector: Pointer, j: int) -> Any:
    return np.int64(vector[j >> 6]) >> (j & 63) & 1


@inline
def _add_bit(vector: Pointer, j: int, value: int, modulus: int) -> None:
    vector[j >> 6] ^= np.uint64((value & 1) << (j & 63))


@inline
def _leading_bit(vector: Pointer, start: int, end: int) -> Any:
    while start < end:
        rest = vector[start >> 6] >> np.uint64(start & 63)
        if rest:
            return min(start + trailing_zeros(rest), end)
        start = (start | 63) + 1
    return end


@inline
def _add_bits(
    vector: Pointer, other: Pointer, factor: int, start: int, end: int, modulus: int
) -> None:
    own, added = as_rows(_WORDS, vector), as_rows(_WORDS, other)
    for k in range(start >> 2, (end + 3) >> 2 if factor & 1 else 0):
        own[k] = own[k] ^ added[k]


@inline
def _byte(vector: Pointer, j: int) -> Any:
    return np.int64(vector[j])


@inline
def _add_byte(vector: Pointer, j: int, value: int, modulus: int) -> None:
    vector[j] = (vector[j] + value) % modulus


@inline
def _leading_byte(vector: Pointer, start: int, end: int) -> int:
    while start < end and not vector[start]:
        start += 1
    return start


@inline
def _remainder(value: Vector, modulus: int, reciprocal: int) -> Vector:
    """Barrett's reduction, whose quotient is at most 1 too small."""
    rest = value - high_product(value, splat(_PAIRS, reciprocal)) * modulus
    return minimum(rest, rest - modulus)


@inline
def _add_bytes(
    vector: Pointer, other: Pointer, factor: int, start: int, end: int, modulus: int
) -> None:
    # A product fits 16 bits, so even and odd bytes take turns in lanes of that size.
    own, added = reinterpret_rows(_PAIRS, vector), reinterpret_rows(_PAIRS, other)
    reciprocal = 2**16 // modulus
    for k in range(start >> 5, (end + 31) >> 5):
        even = _remainder((own[k] & 255) + (added[k] & 255) * factor, modulus, reciprocal)
        odd = _remainder((own[k] >> 8) + (added[k] >> 8) * factor, modulus, reciprocal)
        own[k] = even | (odd << 8)


def vectors_for(binary: bool) -> Vectors:
    if binary:
        return Vectors(6, _bit, _add_bit, _leading_bit, _add_bits)
    return Vectors(0, _byte, _add_byte, _leading_byte, _add_bytes)


@cache
def make_reduce(binary: bool) -> Kernel:
    """reduce(...) clears the syndrome of `echelon.vector`, and gives the multiple that this took.

    If that is not 1, the basis has taken the vector in.
    """
    vectors = vectors_for(binary)
    shift = vectors.shift
    entry = vectors.entry
    leading = vectors.leading
    add_multiple = vectors.add_multiple

    @inline
    def reduce(matrix: DigitMatrix, echelon: Echelon, rank: int) -> int:
        modulus, vector = 2 if binary else matrix.modulus, echelon.vector
        end, multiple, row = ((echelon.offset + rank) >> shift) + 1, 1, -1
        while True:
            row = leading(vector, row + 1, matrix.rows)
            if row == matrix.rows:
                return multiple
            basis, start = advance(echelon.basis, row * echelon.stride), row >> shift
            lead, own = echelon.leads[row], entry(vector, row)
            if lead == 1:
                add_multiple(vector, basis, modulus - own, start, end, modulus)
                continue
            while own % lead:
                add_multiple(vector, basis, -(own // lead) % modulus, start, end, modulus)
                for k in range(start, end):
                    vector[k], basis[k] = basis[k], vector[k]
                lead, own = own % lead, lead
            add_multiple(vector, basis, modulus - own // lead, start, end, modulus)
            if lead != echelon.leads[row]:
                multiple, echelon.leads[row] = multiple * (echelon.leads[row] // lead), lead

    return reduce


@cache
def make_eliminate(binary: bool) -> Kernel:
    """eliminate(...) takes in the digits of `order`, and gives the number of pivots."""
    vectors, reduce = vectors_for(binary), make_reduce(binary)
    shift = vectors.shift
    entry = vectors.entry
    add_entry = vectors.add_entry
    add_multiple = vectors.add_multiple

    @inline
    def eliminate(matrix: DigitMatrix, echelon: Echelon, order: Pointer) -> int:
        modulus, vector, stride, rank = matrix.modulus, echelon.vector, echelon.stride, 0
        head = echelon.offset >> shift
        for row in range(matrix.rows):
            echelon.leads[row] = modulus
        for k in range(matrix.rows * stride):
            echelon.basis[k] = 0
        for place in range(matrix.columns):
            digit, own = order[place], echelon.offset + rank
            for k in range(stride):
                vector[k] = 0
            for at in range(matrix.starts[digit], matrix.starts[digit + 1]):
                add_entry(vector, matrix.indices[at], matrix.values[at], modulus)
            add_entry(vector, own, 1, modulus)
            multiple = echelon.multiples[digit] = reduce(matrix, echelon, rank)
            if multiple == 1:
                add_entry(vector, own, modulus - 1, modulus)
            else:
                echelon.pivots[rank], rank = digit, rank + 1
                if entry(vector, own) != multiple % modulus:  # Euclid left the negative.
                    add_multiple(vector, vector, modulus - 2, head, stride, modulus)
            for k in range(head, stride):
                echelon.relations[digit * (stride - head) + k - head] = vector[k]
        return rank

    return eliminate


@cache
def _kernel(binary: bool) -> Kernel:
    return compiled(make_eliminate(binary))


def relations_of(matrix: DigitMatrix, order: Any) -> tuple[Any, Any, Any]:
    """The pivots; each digit's multiple; and in each digit's relation, the pivots' multiples."""
    echelon, binary = new_echelon(matrix), matrix.modulus == 2
    rank = _kernel(binary)(matrix, echelon, np.asarray(order, np.int64))
    relations = echelon.relations.reshape(
        matrix.columns, echelon.stride - (echelon.offset >> 6 * binary)
    )
    if binary:
        relations = np.unpackbits(relations.astype("<u8").view(np.uint8), 1, bitorder="little")
    return echelon.pivots[:rank], echelon.multiples, relations[:, :rank]
