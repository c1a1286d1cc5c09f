"""Telling the text layouts apart by their numbers, wherever the lines happen to break."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nbldpc.formats.files import BadContent
from nbldpc.formats.matrices.draft import Draft, absent_value
from nbldpc.formats.matrices.readers import alist, tables
from nbldpc.formats.matrices.readers.dense import has_short_numbering, read_dense
from nbldpc.formats.matrices.readers.headers import Header, read_header
from nbldpc.formats.matrices.readers.row_lists import read_row_lists
from nbldpc.formats.text.blanks import ambiguities_of_blanks
from nbldpc.formats.text.numbers import Numbers

# (has q, has the largest degrees): the reader of what follows.
_LIST_LAYOUTS: dict[tuple[bool, bool], Callable[[Numbers, Header], Draft]] = {
    (False, True): alist.read_alist,
    (True, True): alist.read_alist,
    (True, False): read_row_lists,
}
# A dense matrix can pass for a list layout by chance, but not for one with this many lists. Chosen.
_BEYOND_CHANCE = 8


def read_text(numbers: Numbers, suffix: str, q: int, coding: str | None, stamped: bool) -> Draft:
    """`q` is the size of the ring asked for, or 2. `stamped` files are alists of our own."""
    if numbers.banner_line:
        return tables.read_matrix_market(numbers, coding)
    widths, values = numbers.widths, numbers.values
    rectangular = not stamped and bool((widths == widths[0]).all())
    could_be_dense = rectangular and values.min() >= -1 and values.max() < q
    as_dense = partial(read_dense, numbers, q - 1, coding)
    if rectangular and values.min() >= 0 and values.max() <= 1 and suffix != ".qc":
        return minding_blanks(numbers, coding, as_dense)
    try:
        draft = _as_lists(numbers, could_be_dense, stamped)
    except BadContent as fault:
        if not (could_be_dense and _is_wide(numbers)):
            raise
        draft = minding_blanks(numbers, coding, as_dense)
        draft.ambiguities.append(f"read as dense, though it may be damaged lists ({fault})")
    if draft is None and not stamped:
        draft = _as_column_lists(numbers, could_be_dense)
    if draft is None and (suffix == ".qc" or not could_be_dense):
        draft = _as_quasi_cyclic(numbers, suffix == ".qc", rectangular)
    by_line_lengths = partial(_by_line_lengths, numbers, q, coding, could_be_dense)
    return draft or minding_blanks(numbers, coding, by_line_lengths)


def _is_wide(numbers: Numbers) -> bool:
    """Several rows and more columns, as a parity-check matrix has."""
    return 1 < len(numbers.widths) < int(numbers.widths[0])


def _as_lists(numbers: Numbers, could_be_dense: bool, stamped: bool) -> Draft | None:
    """A fault is raised only if it follows a header that is too long to fit by chance."""
    faults = []
    for (has_q, has_largest), read_lists in _LIST_LAYOUTS.items():
        try:
            header = read_header(numbers, has_q, has_largest)
        except BadContent:
            continue
        convincing = header.n + header.m >= _BEYOND_CHANCE and header.edges > 0
        if could_be_dense and not convincing:
            continue
        try:
            draft = read_lists(numbers, header)
        except BadContent as fault:
            faults += [fault] * convincing
            continue
        if not (convincing or stamped):
            usual = [2 + has_q, *[2] * has_largest, header.n, header.m]
            _note_if_rewrapped(draft, numbers, usual)
        return draft
    if faults:
        raise faults[0]
    return None


def _as_column_lists(numbers: Numbers, could_be_dense: bool) -> Draft | None:
    if len(numbers) <= 4:
        return None
    try:
        draft = alist.read_column_lists(numbers)
    except BadContent:
        return None
    (m, n), width = draft.shape, int(numbers.values[2])
    if m + n < _BEYOND_CHANCE or width < 2:
        _note_if_rewrapped(draft, numbers, [2, 2] + [width] * n)
        if could_be_dense and draft.ambiguities:
            return None
    elif could_be_dense and _is_wide(numbers):
        draft.ambiguities.append("read as column lists, though it could be a dense matrix")
    return draft


def _as_quasi_cyclic(numbers: Numbers, named_so: bool, rectangular: bool) -> Draft | None:
    if len(numbers) <= 3:
        return None
    zero_blocks = int((numbers.values == -1).sum())
    try:
        draft = tables.read_quasi_cyclic(numbers)
    except BadContent:
        if named_so or (numbers.widths[0] == 3 and not rectangular and zero_blocks > 1):
            raise
        return None
    if not named_so and not zero_blocks:
        columns, rows = numbers.values[:2].tolist()
        _note_if_rewrapped(draft, numbers, [3] + [columns] * rows)
    return draft


def _note_if_rewrapped(draft: Draft, numbers: Numbers, first_widths: list[int]) -> None:
    """For numbers that could fit a layout by chance, its usual line breaks are the evidence."""
    if numbers.widths[: len(first_widths)].tolist() != first_widths:
        draft.ambiguities.append(
            f"read as {draft.layout}, though its lines break elsewhere; "
            "if it is a dense matrix, its rows have lost entries"
        )


def minding_blanks(numbers: Numbers, coding: str | None, read: Callable[[], Draft]) -> Draft:
    """With no sizes to check against, a skipped cell would give another matrix."""
    ambiguities = ambiguities_of_blanks(
        numbers, absent_value(coding), int(has_short_numbering(numbers))
    )
    draft = read()
    draft.ambiguities += ambiguities
    return draft


def _by_line_lengths(numbers: Numbers, q: int, coding: str | None, could_be_dense: bool) -> Draft:
    """No header fits: the file is a table, or it is damaged and its lines tell what it was."""
    widths = numbers.widths
    first, second = int(widths[0]), int(widths[min(1, len(widths) - 1)])
    rectangular = (widths == first).all()
    if (widths[:5] == 3).all() and len(widths) > 3 and np.median(widths) == 3:
        draft = tables.read_triples(numbers)
        if could_be_dense and len(widths) < _BEYOND_CHANCE:
            draft.ambiguities.append(
                "read as `row column value`, not as a dense matrix of 3 columns"
            )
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
            return alist.read_column_lists(numbers)
        try:
            header = read_header(numbers, first == 3, has_largest)
        except BadContent as fault:
            fault.args = (f"{fault} (taking it for {'an alist' if has_largest else 'row lists'})",)
            raise
        return _LIST_LAYOUTS[first == 3, has_largest](numbers, header)
    return read_dense(numbers, q - 1, coding)
