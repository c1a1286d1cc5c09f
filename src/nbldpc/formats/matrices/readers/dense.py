"""A matrix with one row on each line, perhaps with numbered rows and columns."""

import re
from collections.abc import Iterator

import numpy as np

from nbldpc.formats.matrices.draft import Draft, from_dense
from nbldpc.formats.matrices.readers.headers import check_claim
from nbldpc.formats.text.lines import counts_up, is_column_numbering
from nbldpc.formats.text.numbers import Integers, Numbers


def has_short_numbering(numbers: Numbers) -> bool:
    """Whether the first line numbers the columns, all but a first column that numbers the rows."""
    width = int(numbers.widths[0])
    return (
        bool((numbers.widths[1:] == width + 1).all())
        and counts_up(numbers.values[:width], 3)
        and counts_up(numbers.values[width :: width + 1], 2)
    )


def read_dense(numbers: Numbers, largest_value: int, coding: str | None) -> Draft:
    skipped = int(has_short_numbering(numbers))
    width = int(np.bincount(numbers.widths).argmax())
    values = numbers.values[skipped * (width - 1) :]
    numbered_rows = counts_up(values[::width], 1)
    numbers.text.check_titles(width, allow_corner=numbered_rows)
    numbers.expect_width(width, skipped)
    matrix = values.reshape(-1, width)
    check_claim(numbers, len(matrix), width)
    heading = numbers.text.heading
    if numbered_rows and (skipped or _leaves_a_corner(heading, matrix)):
        matrix = matrix[:, 1:]
        if matrix.shape[1] == 3 < len(matrix) and matrix.max() > 1:
            cause = "this looks like `row column value` after a column of row numbers; delete that"
            raise numbers.fault(skipped * (width - 1), cause)
        ambiguities = ["the first column numbers the rows, and was skipped"]
    else:
        skipped = int(len(matrix) > 1 and is_column_numbering(matrix[0].tolist(), largest_value))
        matrix = matrix[skipped:]
        ambiguities = list(_ambiguities_of_numbering(matrix, heading))
    draft = from_dense("dense text", matrix, coding)
    draft.line_of = lambda entry: int(numbers.lines[draft.rows[entry] + skipped])
    draft.assumptions += ["the first row numbers the columns, and was skipped"] * skipped
    draft.ambiguities += [
        *ambiguities,
        *_ambiguities_of_shape(matrix, len(draft.rows), numbers.first_texts),
    ]
    return draft


def _ambiguities_of_shape(matrix: Integers, entries: int, texts: list[str]) -> Iterator[str]:
    height, width = matrix.shape
    if height > 3 >= width and matrix.max() > 1:
        yield f"read as a dense matrix of {width} columns, not as a list of places"
    if height > 1 and width > 3 and matrix.min() > 0 and (np.diff(matrix) > 0).all():
        yield 'read as dense, though every row rises; if those are columns, give layout="row-lists"'
    if all(re.search(r'([,;]).*\1[\s"]*$', text) for text in texts):
        yield "every row ends with an empty cell, which was not counted as a column"
    if height == 1 and entries < width:
        yield "read as one row with unchecked columns; it may have lost its line breaks"


def _ambiguities_of_numbering(matrix: Integers, heading: list[str]) -> Iterator[str]:
    if counts_up(matrix[0], 4):
        yield "the first row counts up, but was read as a check; delete it if it is a heading"
    named = [cell for cell in heading if cell.strip()]
    first_is_unnamed = len(named) == matrix.shape[1] - 1 > 0
    # A filtered table keeps its old row numbers, so those may have gaps.
    if counts_up(matrix[:, 0], 3) or (first_is_unnamed and (np.diff(matrix[:, 0]) > 0).all()):
        yield "the first column counts up, but was read as part of the matrix"


def _leaves_a_corner(heading: list[str], matrix: Integers) -> bool:
    """As R and pandas write it: every column has a name, except that of the row numbers."""
    height, width = matrix.shape
    if not heading or width < 2:
        return False
    empty_corner = not heading[0].strip()
    if height < 3:  # so short a column often counts up by chance
        return empty_corner and len(heading) == width
    return empty_corner or len(heading) == width - 1
