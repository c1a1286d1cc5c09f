"""Codes from the tables that standards print. These are read only when asked for."""

import re

import numpy as np

from nbldpc.codes.constructions import quasi_cyclic_code
from nbldpc.formats.files import BadContent
from nbldpc.formats.matrices.draft import Draft
from nbldpc.formats.matrices.readers.headers import check_claim
from nbldpc.formats.text.lines import counts_up
from nbldpc.formats.text.numbers import Integers, Numbers

# 5G's set i serves the sizes a·2^j up to 384.
_NR_SETS = {
    a << j: i for i, a in enumerate((2, 3, 5, 7, 9, 11, 13, 15)) for j in range(8) if a << j <= 384
}
DVB_GROUP = 360  # the columns that share a line of addresses, as the DVB standards fix it
_LEADING_BLANKS = re.compile(r'^(?:""(?=[,;\t])|[\s,;])+')
_LONE_DASH = re.compile(r'(?<![^\s,;"])[-–—](?![^\s,;"])')


def without_leading_blanks(line: str) -> str:
    return _LEADING_BLANKS.sub("", line)


def with_dashes_as_shifts(line: str) -> str:
    """Standards print a dash for a zero block. A title keeps its own."""
    return line if re.search(r"[^\W\d]", line.partition("#")[0]) else _LONE_DASH.sub("-1", line)


def lifted(layout: str, numbers: Numbers, shifts: Integers, size: int) -> Draft:
    rows, columns = shifts.shape
    check_claim(numbers, rows * size, columns * size, int((shifts >= 0).sum()) * size)
    entries = quasi_cyclic_code(shifts, size).H.tocoo()
    draft = Draft(layout, entries.shape, entries.row, entries.col)
    draft.assumptions.append("row r of a block has its one in column (r + shift) mod Z")
    if shifts.max(initial=0) >= size:
        draft.ambiguities.append(f"shifts of {size} or more were taken modulo the block size")
    return draft


def read_base_graph(numbers: Numbers, size: int) -> Draft:
    width = int(np.bincount(numbers.widths).argmax())
    numbers.text.check_titles(width)
    numbers.expect_width(width)
    shifts = numbers.within(slice(None), -1, 2**31 - 1, "shift")
    return lifted("base graph", numbers, shifts.reshape(-1, width), size)


def read_nr_table(numbers: Numbers, size: int) -> Draft:
    """`row column` and a shift for each of eight sets. A line without its row repeats the last."""
    if size not in _NR_SETS:
        nearest = sorted(sorted(_NR_SETS, key=lambda each: abs(each - size))[:2])
        raise BadContent(
            f"{size} is no 5G lifting size; the nearest are {nearest[0]} and {nearest[1]}"
        )
    numbers.text.check_titles(10)
    lines, entries = np.split(numbers.values, numbers.ends[:-1]), [(-1, 0, 0)]
    for index, (line, values) in enumerate(zip(numbers.lines.tolist(), lines, strict=True)):
        if not index and len(values) == 8 and counts_up(values, 8):
            continue
        if len(values) not in (9, 10) or values.min() < 0:
            raise BadContent(
                "a line must have a row (or a blank), a column and 8 shifts from 0 up", line
            )
        row = int(values[0]) if len(values) == 10 else entries[-1][0]
        place = row, int(values[-9])
        if place <= entries[-1][:2] or row not in (entries[-1][0] + 1, max(entries[-1][0], 0)):
            raise BadContent("rows must count up from 0, and the columns of a row must rise", line)
        entries.append((*place, int(values[-8 + _NR_SETS[size]]) % size))
    rows, columns, shifts = np.array(entries[1:], int).reshape(-1, 3).T
    shape = int(rows.max(initial=-1)) + 1, int(columns.max(initial=-1)) + 1
    check_claim(numbers, *shape, shape[0] * shape[1])
    base = np.full(shape, -1)
    base[rows, columns] = shifts
    draft = lifted("5G table", numbers, base, size)
    draft.assumptions.append(f"size {size} takes the shifts of set {_NR_SETS[size]}")
    return draft


def read_addresses(numbers: Numbers, length: int, group: int) -> Draft:
    """DVB's tables: a line for each group of message columns, and then the dual-diagonal part."""
    numbers.text.check_titles(int(numbers.widths[0]))
    if _start_with_counts(numbers):
        raise numbers.fault(0, "each line starts with its count, which is no address; delete those")
    k = group * len(numbers.widths)
    m = length - k
    if m <= 0 or m % group:
        raise BadContent(
            f"its lines give {k} message columns, so the length must be that plus a multiple of "
            f"{group}, not {length}"
        )
    check_claim(numbers, m, length, len(numbers) * group + 2 * m)
    addresses = numbers.within(slice(None), 0, m - 1, f"at length {length}, address")
    within, steps = np.arange(group), np.arange(m)
    lines = np.repeat(np.arange(len(numbers.widths)), numbers.widths)
    rows = np.r_[((addresses[:, None] + within * (m // group)) % m).ravel(), steps, steps[1:]]
    columns = np.r_[(lines[:, None] * group + within).ravel(), k + steps, k + steps[:-1]]
    draft = Draft("address table", (m, length), rows, columns)
    draft.line_of = lambda entry: numbers.line_of(entry // group)
    if len(np.unique(addresses % (m // group))) < m // group:
        draft.ambiguities.append(
            f"at length {length} some checks have no message column; is that its length?"
        )
    return draft


def _start_with_counts(numbers: Numbers) -> bool:
    """Whether each line's first number counts the others, or all."""
    spare = numbers.widths - numbers.values[numbers.ends - numbers.widths]
    return len(spare) > 1 and spare[0] in (0, 1) and bool((spare == spare[0]).all())


def _padding(numbers: Numbers) -> Integers:
    """The places of zeros that only fill rising lines up to one width. A line's first is none."""
    if (numbers.widths != numbers.widths[0]).any():
        return np.zeros(0, int)
    grid = numbers.values.reshape(len(numbers.widths), -1)
    is_zero = grid == 0
    is_zero[:, 0] = False
    only_at_ends = not (is_zero[:, :-1] & ~is_zero[:, 1:]).any()
    has_run = (is_zero.sum(axis=1) > 1).any()
    rises = grid.shape[1] > 2 and (np.diff(grid)[~is_zero[:, 1:]] > 0).all()
    return np.flatnonzero(is_zero & only_at_ends & (has_run or rises))


def read_bare_rows(numbers: Numbers, length: int | None) -> Draft:
    """Each line lists one row's columns, from 0 if any is 0 and no padding, and else from 1."""
    numbers.text.check_titles(int(numbers.widths[0]))
    places = np.delete(np.arange(len(numbers)), _padding(numbers))
    is_padded = len(places) < len(numbers)
    base = int(numbers.values[places].min() > 0)
    n = length or int(numbers.values.max()) + 1 - base
    check_claim(numbers, len(numbers.widths), n, len(numbers))
    columns = numbers.within(places, base, n - 1 + base, "column index") - base
    rows = np.repeat(np.arange(len(numbers.widths)), numbers.widths)[places]
    draft = Draft("row lists", (len(numbers.widths), n), rows, columns)
    draft.line_of = lambda entry: numbers.line_of(places[entry])
    draft.assumptions += [f"columns count from {base}", *["zeros are padding"] * is_padded]
    zeros = places[numbers.values[places] == 0]
    if len(zeros) and np.isin(zeros + 1, numbers.ends[numbers.widths > 1]).all():
        draft.ambiguities.append(
            "0 was read as a column, though it only ends lines; if it is padding, delete it"
        )
    if _start_with_counts(numbers):
        draft.ambiguities.append(
            "each line's first number was read as a column, but may be its count"
        )
    if unused := n - len(np.unique(columns)):
        draft.ambiguities.append(f"{unused} of its {n} columns, counted from {base}, are in no row")
    return draft
