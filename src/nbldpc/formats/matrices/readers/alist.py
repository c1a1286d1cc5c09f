"""MacKay's alist: degrees, then every column's rows, then every row's columns, counted from 1."""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.formats.files import BadContent
from nbldpc.formats.matrices.draft import Draft
from nbldpc.formats.matrices.readers.headers import Header, check_claim
from nbldpc.formats.text.numbers import Integers, Numbers

# Padding a list to the longest is the custom. One very long list must not blow up the file.
_MOST_PADDING = 10_000_000  # entries; chosen


def read_alist(numbers: Numbers, header: Header) -> Draft:
    """Lists of indices, or of (index, value) pairs, padded or not."""
    faults = []
    for step in _likely_steps(numbers, header):
        try:
            places = _entry_places(numbers, header, step)
            return _cross_checked(numbers, header, places, step)
        except BadContent as fault:
            faults.append(fault)
    raise faults[0]


def _likely_steps(numbers: Numbers, header: Header) -> tuple[int, ...]:
    """How many numbers an entry may take, the likelier first."""
    if header.q is not None and header.q > 2:
        return (2,)
    padded = header.n * header.largest[0] + header.m * header.largest[1]
    return (1, 2) if len(numbers) - header.end < max(padded + 1, 4 * header.edges) else (2, 1)


def _entry_places(numbers: Numbers, header: Header, step: int) -> Integers:
    """Where each entry starts: those of the column lists, then those of the row lists."""
    places = np.arange(header.end, len(numbers) - step + 1, step)
    used = places[numbers.values[places] != 0]
    if (len(numbers) - header.end) % step == 0:
        if len(used) == 2 * header.edges:
            return used
        halves = header.column_degrees, header.row_degrees
        for padded in product((True, False), repeat=2):
            choices = zip(halves, header.largest, padded, strict=True)
            sizes = [np.full(len(d), most) if full else d for d, most, full in choices]
            if sum(size.sum(dtype=float) for size in sizes) == len(places):
                lengths = np.concatenate(sizes)
                within = np.arange(len(places)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
                is_entry = within < np.repeat(np.concatenate(halves), lengths)
                numbers.within(places[~is_entry], 0, 1, "padding")
                return places[is_entry]
    raise _miscount(numbers, header, used, step)


def _miscount(numbers: Numbers, header: Header, used: Integers, step: int) -> BadContent:
    """Name the first list of the wrong length, if lists have lines of their own."""
    degrees = np.concatenate([header.column_degrees, header.row_degrees])
    owners = np.flatnonzero(degrees)
    lines, counts = np.unique(np.searchsorted(numbers.ends, used, "right"), return_counts=True)
    shared = min(len(lines), len(owners))
    wrong = (counts[:shared] != degrees[owners[:shared]]) | (
        numbers.widths[lines[:shared]] % step > 0
    )
    if wrong.any() and header.end in numbers.ends and header.end - header.m in numbers.ends:
        owner, line = owners[np.argmax(wrong)], lines[np.argmax(wrong)]
        name = f"column {owner + 1}" if owner < header.n else f"row {owner - header.n + 1}"
        needed = f"{degrees[owner]} {'entries' if step == 1 else '(index, value) pairs'}"
        return BadContent(f"by its degree, {name} must list {needed}", int(numbers.lines[line]))
    if len(used) >= 2 * header.edges:
        extra = used[2 * header.edges] if len(used) > 2 * header.edges else len(numbers)
        return numbers.fault(extra, "the lists hold more numbers than the degrees call for")
    missing = int((np.cumsum(degrees) > len(used)).sum())
    return numbers.fault(
        len(numbers),
        f"the file is truncated: the last {missing} lines of its {len(degrees)} lists are missing",
    )


def _cross_checked(numbers: Numbers, header: Header, places: Integers, step: int) -> Draft:
    def half(places: Integers, rows: Integers, columns: Integers) -> Draft:
        draft = Draft("alist", (header.m, header.n), rows, columns, q=header.q, coding="evidence")
        draft.values = numbers.values[places + 1] if step == 2 else None
        draft.line_of = lambda entry: numbers.line_of(places[entry])
        draft.either_way = True
        draft.check_distinct()
        return draft

    first, second = places[: header.edges], places[header.edges :]
    rows = numbers.within(first, 1, header.m, "row index") - 1
    by_column = half(first, rows, np.repeat(np.arange(header.n), header.column_degrees))
    columns = numbers.within(second, 1, header.n, "column index") - 1
    by_row = half(second, np.repeat(np.arange(header.m), header.row_degrees), columns)

    order, other_order = np.argsort(by_column.keys), np.argsort(by_row.keys)
    if not np.array_equal(by_column.keys[order], by_row.keys[other_order]):
        entry = int(np.argmin(np.isin(by_column.keys, by_row.keys)))
        line = numbers.line_of(
            places[header.edges + min(header.row_degrees[: rows[entry]].sum(), header.edges - 1)]
        )
        raise by_column.fault(entry, f"is not in that row's list (line {line})")
    if step == 2:
        values, others = numbers.values[first[order] + 1], numbers.values[second[other_order] + 1]
        if (values != others).any():
            at = int(np.argmax(values != others))
            line = numbers.line_of(second[other_order[at]])
            raise by_column.fault(
                order[at], f"is {values[at]} here but {others[at]} on line {line}"
            )
    return by_column


def read_column_lists(numbers: Numbers) -> Draft:
    """An alist's sizes and largest degrees, followed by the column lists alone."""
    n, m, width, largest_row = numbers.values[:4].tolist()
    check_claim(numbers, m, n)
    numbers.expect_length(4 + n * width, f"{n} columns of {width} entries call for")
    rows = numbers.within(slice(4, None), 0, m, "row index")
    places = np.flatnonzero(rows)
    draft = Draft("alist with column lists only", (m, n), rows[places] - 1, places // width)
    draft.line_of = lambda entry: numbers.line_of(4 + places[entry])
    draft.either_way = True
    degrees = np.bincount(draft.rows, minlength=1)
    if degrees.max() != largest_row:
        raise numbers.fault(3, f"the largest row degree is {degrees.max()}, not {largest_row}")
    return draft


def alist_lines(code: Code) -> Iterator[str]:
    halves, q = (code.H.tocsc(), code.H), code.ring.q
    degrees = [np.diff(half.indptr) for half in halves]
    largest = [int(each.max(initial=0)) for each in degrees]
    yield f"{code.n} {code.m}" + (f" {q}" if q > 2 else "")
    for line in largest, *(each.tolist() for each in degrees):
        yield " ".join(map(str, line))
    padding = code.n * largest[0] + code.m * largest[1] - 2 * code.H.nnz
    for half, width in zip(halves, largest, strict=True):
        entries, starts = list(map(str, (half.indices + 1).tolist())), half.indptr.tolist()
        if q > 2:
            entries = list(map("{} {}".format, entries, half.data.tolist()))
        pad = ["0 0" if q > 2 else "0"] if padding <= _MOST_PADDING else []
        for start, end in pairwise(starts):
            yield " ".join(entries[start:end] + pad * (width - (end - start)))
