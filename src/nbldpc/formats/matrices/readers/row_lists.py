"""The nonbinary layouts that give `n m q`, the degrees, and then the rows alone."""

import numpy as np

from nbldpc.formats.files import BadContent
from nbldpc.formats.matrices.draft import Draft
from nbldpc.formats.matrices.readers.headers import Header
from nbldpc.formats.text.numbers import Integers, Numbers


def read_row_lists(numbers: Numbers, header: Header, only: str | None = None) -> Draft:
    """Pairs of (column from 1, exponent); or all columns from 0, and then all values."""
    numbers.expect_length(header.end + 2 * header.edges, "its degrees call for")
    entries = np.arange(header.edges)
    pairs, blocks = header.end + 2 * entries, header.end + entries
    layouts = [
        ("row pairs", "exponent", pairs, pairs + 1, 1),
        ("two blocks", "unknown", blocks, blocks + header.edges, 0),
    ]
    # The column degrees tell the layouts apart; a damaged file is judged as the closer one.
    layouts.sort(key=lambda each: _misfit(numbers.values[each[2]] - each[4], header))
    name, coding, column_places, value_places, base = next(
        each for each in layouts if only in (None, each[0])
    )
    columns = numbers.within(column_places, base, header.n - 1 + base, "column index") - base
    rows = np.repeat(np.arange(header.m), header.row_degrees)
    draft = Draft(
        name, (header.m, header.n), rows, columns, numbers.values[value_places], header.q, coding
    )
    draft.line_of = lambda entry: numbers.line_of(value_places[entry])
    if _misfit(columns, header):
        found = np.bincount(columns, minlength=header.n)
        column = int(np.argmax(found > header.column_degrees))
        raise BadContent(
            f"column index {column + base} is used {found[column]} times, "
            f"but that column's degree is {header.column_degrees[column]}",
            numbers.line_of(column_places[columns == column][-1]),
        )
    return draft


def _misfit(columns: Integers, header: Header) -> int:
    found = np.bincount(columns[(columns >= 0) & (columns < header.n)], minlength=header.n)
    return int(np.abs(found - header.column_degrees).sum())
