"""Reading a text file in the layout that the caller names, and suggesting one that would fit."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc.formats.files import BadContent
from nbldpc.formats.matrices.draft import Draft
from nbldpc.formats.matrices.readers import alist, standards, tables
from nbldpc.formats.matrices.readers.dense import read_dense
from nbldpc.formats.matrices.readers.headers import read_header
from nbldpc.formats.matrices.readers.row_lists import read_row_lists
from nbldpc.formats.matrices.recognition import minding_blanks
from nbldpc.formats.text.numbers import Numbers


@dataclass(frozen=True)
class Wanted:
    """What the caller has said about the file."""

    layout: str | None
    size: Any
    length: Any
    q: int
    coding: str | None


@dataclass(frozen=True)
class Layout:
    read: Callable[[Numbers, Wanted], Draft]
    needs: tuple[str, ...] = ()
    allows: tuple[str, ...] = ()
    tidy: Callable[[str], str] = str  # applied to each line


def _alist(numbers: Numbers, wanted: Wanted) -> Draft:
    faults = []
    for has_q in (True, False) if numbers.widths[0] == 3 else (False, True):
        try:
            return alist.read_alist(numbers, read_header(numbers, has_q, True))
        except BadContent as fault:
            faults.append(fault)
    raise faults[0]


def _with_degrees(name: str) -> Layout:
    return Layout(
        lambda numbers, _: read_row_lists(numbers, read_header(numbers, True, False), name)
    )


def _headed(read: Callable[[Numbers], Draft], count: int) -> Layout:
    def checked(numbers: Numbers, wanted: Wanted) -> Draft:
        if len(numbers) < count:
            numbers.expect_length(count, "this layout starts with")
        return read(numbers)

    return Layout(checked)


def _dense(numbers: Numbers, wanted: Wanted) -> Draft:
    return minding_blanks(
        numbers, wanted.coding, lambda: read_dense(numbers, wanted.q - 1, wanted.coding)
    )


def _triples(numbers: Numbers, wanted: Wanted) -> Draft:
    return minding_blanks(numbers, wanted.coding, lambda: tables.read_triples(numbers))


def _matrix_market(numbers: Numbers, wanted: Wanted) -> Draft:
    if not numbers.banner_line:
        raise BadContent("it has no line that starts with %%MatrixMarket")
    return tables.read_matrix_market(numbers, wanted.coding)


TEXT_LAYOUTS = {
    "base-graph": Layout(
        lambda text, w: standards.read_base_graph(text, w.size),
        needs=("size",),
        tidy=standards.with_dashes_as_shifts,
    ),
    "nr-table": Layout(
        lambda text, w: standards.read_nr_table(text, w.size),
        needs=("size",),
        tidy=standards.without_leading_blanks,
    ),
    "addresses": Layout(
        lambda text, w: standards.read_addresses(text, w.length, w.size or standards.DVB_GROUP),
        needs=("length",),
        allows=("size",),
    ),
    "row-lists": Layout(
        lambda text, w: standards.read_bare_rows(text, w.length), allows=("length",)
    ),
    "alist": Layout(_alist),
    "column-lists": _headed(alist.read_column_lists, 4),
    "row-pairs": _with_degrees("row pairs"),
    "two-blocks": _with_degrees("two blocks"),
    "quasi-cyclic": _headed(tables.read_quasi_cyclic, 3),
    "triples": Layout(_triples),
    "dense": Layout(_dense),
    "matrix-market": Layout(_matrix_market),
}
BINARY_LAYOUTS = ("npy", "npz", "mat")
_MEANINGS = {"size": "the lifting size", "length": "the code's length"}


def checked_layout_options(
    layout: Any, size: Any, length: Any, q: int, coding: str | None
) -> Wanted:
    given = {"size": size, "length": length}
    given = {name: _checks.integer(name, x, 1, 2**31) for name, x in given.items() if x is not None}
    if layout is not None:
        _checks.choice("layout", layout, [*TEXT_LAYOUTS, *BINARY_LAYOUTS])
    own = TEXT_LAYOUTS.get(layout)
    for name, meaning in _MEANINGS.items():
        if own and name in own.needs and name not in given:
            raise ValueError(f"the layout {layout} needs {meaning}: give {name}= (--{name})")
        takers = [key for key, each in TEXT_LAYOUTS.items() if name in each.needs + each.allows]
        if name in given and layout not in takers:
            raise ValueError(
                f"{name}= (--{name}) goes with layout= (--layout) {' or '.join(takers)}"
            )
    return Wanted(layout, given.get("size"), given.get("length"), q, coding)


def suggestion(stream: Any) -> str:
    """For a file that was refused: the option with which it might be read, if there is one."""
    with suppress(ValueError):
        numbers = Numbers(
            stream, lambda x: standards.with_dashes_as_shifts(standards.without_leading_blanks(x))
        )
        if name := _fitting_layout(numbers):
            layout = TEXT_LAYOUTS[name]
            extra = "".join(
                f" and {_MEANINGS[each]} as {each}= (--{each})" for each in layout.needs
            )
            return f'; it fits layout="{name}" (--layout {name}), so give that{extra}'
    return ""


def _fitting_layout(numbers: Numbers) -> str | None:
    values, widths = numbers.values, numbers.widths
    with suppress(ValueError):
        standards.read_nr_table(numbers, 2)
        return "nr-table"
    if len(widths) < 2 or numbers.banner_line or values.max() < 2:
        return None
    is_grid = (widths == widths[0]).all()
    lines = np.repeat(np.arange(len(widths)), widths)
    if values.min() < 0 or len(np.unique(np.stack([lines, values]), axis=1).T) < len(values):
        return "base-graph" if is_grid and values.min() in (-1, 0) else None
    if len(np.unique(values)) >= values.max():
        return "row-lists"
    return "addresses" if values.max() >= standards.DVB_GROUP else None
