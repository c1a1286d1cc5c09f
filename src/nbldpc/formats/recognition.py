"""Telling the text layouts apart by their numbers, wherever the lines happen to break."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from nbldpc.formats import alist, tables
from nbldpc.formats.draft import Draft
from nbldpc.formats.files import BadContent
from nbldpc.formats.headers import Header, read_header
from nbldpc.formats.numbers import Numbers
from nbldpc.formats.row_lists import read_row_lists

# (has q, has the largest degrees): the reader of what follows.
_LIST_LAYOUTS: dict[tuple[bool, bool], Callable[[Numbers, Header], Draft]] = {
    (False, True): alist.read_alist,
    (True, True): alist.read_alist,
    (True, False): read_row_lists,
}
# A dense matrix can pass for a list layout by chance, but not for one with this many lists.
_BEYOND_CHANCE = 8


def read_text(numbers: Numbers, suffix: str, q: int, coding: str | None, stamped: bool) -> Draft:
    """`q` is the size of the ring asked for, or 2. `stamped` files are alists of our own."""
    if numbers.first_line.strip('"').lower().startswith("%%matrixmarket"):
        return tables.read_matrix_market(numbers, coding)
    widths, values = numbers.widths, numbers.values
    rectangular = not stamped and bool((widths == widths[0]).all())
    if rectangular and values.min() >= 0 and values.max() <= 1 and suffix != ".qc":
        return tables.read_dense(numbers, q - 1, coding)
    could_be_dense = rectangular and values.min() >= -1 and values.max() < q

    faults = []
    for shape, read_lists in _LIST_LAYOUTS.items():
        try:
            header = read_header(numbers, *shape)
        except BadContent:
            continue
        convincing = header.n + header.m >= _BEYOND_CHANCE and header.edges > 0
        if convincing or not could_be_dense:
            try:
                draft = read_lists(numbers, header)
            except BadContent as fault:
                faults += [fault] * convincing
            else:
                return alist.upright(draft) if shape[1] and not stamped else draft
    if faults:
        raise faults[0]

    if len(numbers) > 4 and not could_be_dense and not stamped:
        with suppress(BadContent):
            return alist.upright(alist.read_column_lists(numbers))
    if len(numbers) > 3 and (suffix == ".qc" or not could_be_dense):
        try:
            return tables.read_quasi_cyclic(numbers)
        except BadContent:
            if suffix == ".qc" or (widths[0] == 3 and not rectangular and (values == -1).sum() > 1):
                raise
    return _by_line_lengths(numbers, q, coding, could_be_dense)


def _by_line_lengths(numbers: Numbers, q: int, coding: str | None, could_be_dense: bool) -> Draft:
    """No header fits: the file is a table, or it is damaged and its lines tell what it was."""
    widths = numbers.widths
    first, second = int(widths[0]), int(widths[min(1, len(widths) - 1)])
    rectangular = (widths == first).all()
    if (widths[:5] == 3).all() and len(widths) > 3 and np.median(widths) == 3:
        draft = tables.read_triples(numbers)
        if could_be_dense and len(widths) < _BEYOND_CHANCE:
            draft.doubts.append("read as `row column value`, not as a dense matrix of 3 columns")
        return draft
    looks_like_header = first in (2, 3) and numbers.values[:2].max() >= q
    if first in (2, 3) and (
        looks_like_header if rectangular else np.median(widths) != first or second == 2
    ):
        has_largest = first == 2 or second == 2
        third = int(widths[min(2, len(widths) - 1)])
        if (
            (first, second) == (2, 2)
            and len(widths) > 3
            and third == numbers.values[2] != numbers.values[0]
        ):
            return alist.upright(alist.read_column_lists(numbers))
        try:
            header = read_header(numbers, first == 3, has_largest)
        except BadContent as fault:
            fault.args = (f"{fault} (taking it for {'an alist' if has_largest else 'row lists'})",)
            raise
        return _LIST_LAYOUTS[first == 3, has_largest](numbers, header)
    return tables.read_dense(numbers, q - 1, coding)
