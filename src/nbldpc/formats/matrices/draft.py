"""A matrix as its file holds it, before the ring and the coding of its values are settled."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.formats.files import BadContent
from nbldpc.rings import Ring

Indices = NDArray[np.integer[Any]]

# Under these codings 0 is a value, and not the mark of an absent entry.
FROM_ZERO = ("exponent", "integer-1")
_GENERATORS_WORDS = {"g", "gen", "generator", "genmatrix", "gmatrix"}


@dataclass
class Draft:
    layout: str
    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    values: NDArray[Any] | None = None  # None for a bare pattern
    q: int | None = None
    # How the layout codes values: one of VALUES, "evidence" (as the content shows) or "unknown".
    coding: str = "integer"
    punctured: Any = ()
    ring: Ring | None = None  # where the file names more than q
    either_way: bool = False  # some tools write this layout transposed
    variable: str = ""  # the matrix's name in its file
    line_of: Callable[[int], int | None] = lambda entry: None
    assumptions: list[str] = field(default_factory=list)
    ambiguities: list[str] = field(default_factory=list)  # those that deserve a warning

    def fault(self, entry: int, cause: str) -> BadContent:
        place = f"the entry in row {self.rows[entry] + 1}, column {self.columns[entry] + 1}"
        return BadContent(f"{place} (counting from 1) {cause}", self.line_of(entry))

    @property
    def keys(self) -> Indices:
        """One number for each entry's place."""
        return self.rows.astype(np.int64) * self.shape[1] + self.columns

    def orient(self, transpose: bool | None) -> None:
        """Unless told, take a code to have fewer checks than symbols."""
        m, n = self.shape
        if transpose is None and self.either_way and m > n:
            transpose = True
            self.ambiguities.append(
                f"read as transposed, because its {m} rows would outnumber its {n} columns; give "
                "transpose=False (--no-transpose) if it has redundant checks, or transpose=True"
            )
        if transpose:
            if len(self.punctured):
                raise BadContent("it has punctured columns, so it cannot be transposed")
            self.shape, self.rows, self.columns = (n, m), self.columns, self.rows

    def note_a_possible_generator(self, file_name: str) -> None:
        by_variable = re.match(r"G|g(en|$|[_\d])", self.variable.rpartition(".")[2])
        if by_variable or _GENERATORS_WORDS & set(re.split(r"[\W_]+", file_name.lower())):
            name = self.variable if by_variable else file_name
            self.ambiguities.append(
                f"{name!a} was read as the parity-check matrix; if it is a generator matrix, "
                "this is the dual of its code, so give generator=True (--generator)"
            )

    def check_distinct(self) -> None:
        keys = self.keys
        order = np.argsort(keys, kind="stable")
        if len(repeats := order[1:][np.diff(keys[order]) == 0]):
            raise self.fault(int(repeats.min()), "is listed twice")


def absent_value(coding: str | None) -> int:
    """0 marks an absent entry of a dense matrix, except where 0 is a value. Then -1 does."""
    return -1 if coding in FROM_ZERO else 0


def from_dense(layout: str, matrix: NDArray[Any], coding: str | None) -> Draft:
    rows, columns = np.nonzero(matrix != absent_value(coding))
    return Draft(layout, (len(matrix), matrix.shape[1]), rows, columns, matrix[rows, columns])
