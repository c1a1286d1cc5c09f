"""Which codewords count towards a quantum code's or a circuit's distance.

With `modulo` or with `observables`, they are the words on which one of some linear forms in the
digits is not 0. That holds over every ring, even where a row space is not the dual of its dual.
"""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from nbldpc.analysis.words import Words
from nbldpc.codes.code import Code
from nbldpc.codes.digits import digit_matrix, digits_of
from nbldpc.decoders.search.reencoder import size_fault
from nbldpc.kernels.elimination.echelon import DigitMatrix, relations_of


class Logicals:
    def __init__(self, code: Code, sums: Any) -> None:
        """`sums` holds the linear forms, with the shape (count, digits of a word)."""
        digits = digits_of(code.ring)
        values = digits.label_of[:, None] // digits.places % digits.radices
        factors = np.asarray(sums, np.int64).reshape(len(sums), code.n, len(digits.radices))
        table = np.einsum("kid,ad->iak", factors, values) % digits.modulus
        self.q, self.modulus = code.ring.q, digits.modulus
        self._table = table.reshape(code.n * self.q, len(sums)).astype(np.int32)
        # Every word that counts is nonzero at one of these positions.
        self.positions = np.flatnonzero(table.any(axis=(1, 2)))

    def signatures(self, words: Words) -> Any:
        places = np.ones(words.nnz, np.int32), words.indices * self.q + words.data, words.indptr
        chosen = scipy.sparse.csr_array(places, shape=(words.shape[0], len(self._table)))
        return chosen @ self._table % self.modulus

    def includes(self, words: Words) -> NDArray[np.bool_]:
        return self.signatures(words).any(axis=1)


def checked_logicals(code: Code, modulo: Any, observables: Any) -> Logicals | None:
    if modulo is not None and observables is not None:
        raise ValueError("give either modulo or observables, not both")
    if observables is not None:
        rows = _checked_rows("observables", observables, code)
        matrix = digits_of(code.ring).matrix(rows)
        parts, shape = (matrix.values, matrix.indices, matrix.starts), (matrix.rows, matrix.columns)
        return Logicals(code, scipy.sparse.csc_array(parts, shape=shape).toarray())
    if modulo is None:
        return None
    return _outside_row_space(code, _checked_rows("modulo", modulo, code))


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


def _outside_row_space(code: Code, rows: Any) -> Logicals:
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
    generators = digits.embedded(multiples).reshape(-1, code.n * len(digits.radices))
    sums = _null_space(digit_matrix(generators, N)) * np.tile(N // digits.radices, code.n) % N
    # Most of those are 0 on every codeword, or follow from the others there.
    on_the_code = _null_space(digits.matrix(code._matrix)).astype(float) @ sums.T.astype(float) % N
    return Logicals(code, sums[relations_of(digit_matrix(on_the_code, N), np.arange(len(sums)))[0]])


def _null_space(matrix: DigitMatrix) -> NDArray[np.uint8]:
    """Rows that generate all vectors which the matrix sends to 0."""
    pivots, multiples, relations = relations_of(matrix, np.arange(matrix.columns))
    rows = np.diag(multiples == 1).astype(np.uint8)
    rows[:, pivots] = relations
    return rows[rows.any(axis=1)]
