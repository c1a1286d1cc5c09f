"""A matrix with one row on each line, perhaps with numbered rows and columns."""

import re

import numpy as np

from nbldpc.formats.draft import Draft, from_dense
from nbldpc.formats.headers import check_claim
from nbldpc.formats.numbers import Integers, Numbers
from nbldpc.formats.text import is_column_numbering


def has_short_numbering(numbers: Numbers) -> bool:
    """Whether the first line numbers the columns, all but a first column that numbers the rows."""
    width = int(numbers.widths[0])
    return (
        bool((numbers.widths[1:] == width + 1).all())
        and _counts_up(numbers.values[:width], 3)
        and _counts_up(numbers.values[width :: width + 1], 2)
    )


def read_dense(numbers: Numbers, largest_value: int, coding: str | None) -> Draft:
    skipped = int(has_short_numbering(numbers))
    width = int(np.bincount(numbers.widths).argmax())
    numbered_rows = _counts_up(numbers.values[skipped * (width - 1) :: width], 2)
    numbers.text.check_titles(width, allow_corner=numbered_rows)
    numbers.expect_width(width, skipped)
    matrix = numbers.values[skipped * (width - 1) :].reshape(-1, width)
    check_claim(numbers, len(matrix), width)
    doubts = []
    if numbered_rows and (skipped or _heading_leaves_a_corner(numbers, width)):
        matrix = matrix[:, 1:]
        doubts.append("the first column numbers the rows, and was skipped")
    else:
        skipped = int(len(matrix) > 1 and is_column_numbering(matrix[0].tolist(), largest_value))
        matrix = matrix[skipped:]
        if _counts_up(matrix[0], 4):
            doubts.append(
                "the first row counts up, but was read as a check; delete it if it is a heading"
            )
        if _counts_up(matrix[:, 0], 2 if numbers.text.titles else 3):
            doubts.append("the first column counts up, but was read as part of the matrix")
    if all(re.search(r'[,;][\s"]*$', text) for text in numbers.first_texts):
        doubts.append("every row ends with an empty cell, which was not counted as a column")
    draft = from_dense("dense text", matrix, coding)
    draft.line_of = lambda entry: int(numbers.lines[draft.rows[entry] + skipped])
    draft.assumptions += ["the first row numbers the columns, and was skipped"] * skipped
    draft.doubts += doubts
    return draft


def _counts_up(values: Integers, fewest: int) -> bool:
    return len(values) >= fewest and is_column_numbering(values.tolist(), 0)


def _heading_leaves_a_corner(numbers: Numbers, width: int) -> bool:
    """As R and pandas write it: every column has a name, except that of the row numbers."""
    if not numbers.text.titles or width < 2:
        return False
    cells = numbers.text.titles[-1].cells
    empty_corner = not cells[0].strip()
    if len(numbers.widths) == 2:  # a column 0, 1 is common in a matrix, so ask for more
        return empty_corner and len(cells) == width
    return empty_corner or len(cells) == width - 1
