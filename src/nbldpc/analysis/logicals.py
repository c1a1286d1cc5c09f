"""Which codewords count towards a quantum code's or a circuit's distance.

Either choice of them is the words on which some sum of digits is not 0. That holds over every ring,
even where a row space is not all that its annihilators annihilate.
"""

from typing import Any

import numpy as np
import scipy.sparse

from nbldpc.analysis.words import Words
from nbldpc.codes.code import Code
from nbldpc.codes.digits import digits_of
from nbldpc.decoders.search.reencoder import size_fault
from nbldpc.kernels.elimination.echelon import DigitMatrix, relations_of


class Logicals:
    def __init__(self, code: Code, sums: Any) -> None:
        """`sums` is (count, digits of a word)."""
        digits = digits_of(code.ring)
        values = digits.label_of[:, None] // digits.places % digits.radices
        factors = np.asarray(sums, np.int64).reshape(len(sums), code.n, len(digits.radices))
        table = np.einsum("kid,ad->iak", factors, values) % digits.modulus
        self.q, self.modulus = code.ring.q, digits.modulus
        self._table = table.reshape(code.n * self.q, len(sums)).astype(np.int32)
        self.positions = np.flatnonzero(table.any(axis=(1, 2)))  # Each such word has one of these.

    def signatures(self, words: Words) -> Any:
        places = np.ones(words.nnz, np.int32), words.indices * self.q + words.data, words.indptr
        chosen = scipy.sparse.csr_array(places, shape=(words.shape[0], len(self._table)))
        return chosen @ self._table % self.modulus

    def includes(self, words: Words) -> Any:
        return self.signatures(words).any(axis=1)


def checked_logicals(code: Code, modulo: Any, observables: Any) -> Logicals | None:
    if modulo is not None and observables is not None:
        raise ValueError("give either modulo or observables, not both")
    if observables is not None:
        rows = _checked_rows("observables", observables, code)
        return Logicals(code, _dense(digits_of(code.ring).matrix(rows)))
    return None if modulo is None else _outside(code, _checked_rows("modulo", modulo, code))


def _checked_rows(name: str, rows: Any, code: Code) -> Any:
    if isinstance(rows, Code):
        if rows.ring != code.ring:
            raise ValueError(
                f"{name} is over {rows.ring._name}, but the code is over {code.ring._name}"
            )
        rows = rows.H
    try:
        matrix = Code(rows if np.ndim(rows) != 1 else np.asanyarray(rows)[None], code.ring).H
    except ValueError as error:
        raise ValueError(f"in {name}, {error}") from None
    if matrix.shape[1] != code.n:
        raise ValueError(f"{name} has {matrix.shape[1]} columns, but the code has {code.n}")
    return matrix


def _outside(code: Code, rows: Any) -> Logicals:
    if fault := size_fault(code) or size_fault(Code(rows, code.ring)):
        raise ValueError(f"{fault} for modulo; observables takes any size")
    digits, rows = digits_of(code.ring), rows.toarray()
    if (unsatisfied := code.syndrome(rows)).any():
        row, check = np.argwhere(unsatisfied)[0]
        raise ValueError(
            f"row {row} of modulo is no codeword: it breaks check {check} (counting from 0), so "
            "the two matrices do not commute"
        )
    N, multiples = digits.modulus, code.ring.mul[digits.symbol_of[digits.places]][:, rows]
    spanning = digits.embedded(multiples).reshape(-1, code.n * len(digits.radices))
    sums = _solutions(_sparse(spanning, N)) * np.tile(N // digits.radices, code.n) % N
    # Most of those are 0 on every codeword, or follow from the others there.
    on_the_code = _solutions(digits.matrix(code._matrix)).astype(float) @ sums.T.astype(float) % N
    return Logicals(code, sums[relations_of(_sparse(on_the_code, N), np.arange(len(sums)))[0]])


def _sparse(dense: Any, modulus: int) -> DigitMatrix:
    image = scipy.sparse.csc_array(dense)
    arrays = (part.astype(np.int64) for part in (image.indptr, image.indices, image.data))
    return DigitMatrix(modulus, *dense.shape, *arrays)


def _dense(matrix: DigitMatrix) -> Any:
    parts = matrix.values, matrix.indices, matrix.starts
    return scipy.sparse.csc_array(parts, shape=(matrix.rows, matrix.columns)).toarray()


def _solutions(matrix: DigitMatrix) -> Any:
    """Rows that generate all vectors which the matrix sends to 0."""
    pivots, multiples, relations = relations_of(matrix, np.arange(matrix.columns))
    rows = np.diag(multiples == 1).astype(np.uint8)
    rows[:, pivots] = relations
    return rows[rows.any(axis=1)]
