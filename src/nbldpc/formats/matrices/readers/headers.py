"""The sizes and degrees with which the list layouts begin."""

from dataclasses import dataclass

from nbldpc.codes.limits import check_size
from nbldpc.formats.files import BadContent
from nbldpc.formats.text.numbers import Integers, Numbers


def check_claim(numbers: Numbers, rows: int, columns: int, edges: int = 0) -> None:
    if rows < 0 or columns < 1:
        raise numbers.fault(0, f"a matrix cannot have {rows} rows and {columns} columns")
    try:
        check_size(rows, columns, edges)
    except ValueError as error:
        raise numbers.fault(0, str(error)) from None


@dataclass(frozen=True)
class Header:
    n: int
    m: int
    q: int | None
    largest: tuple[int, ...]  # the stated largest column and row degrees, if there are such
    column_degrees: Integers
    row_degrees: Integers
    end: int

    @property
    def edges(self) -> int:
        return int(self.column_degrees.sum())


def read_header(numbers: Numbers, has_q: bool, has_largest: bool) -> Header:
    """`n m`, perhaps `q`, perhaps the largest degrees, and then both lists of degrees."""
    start = 2 + has_q + 2 * has_largest
    if len(numbers) < 2:
        raise BadContent("it has only one number")
    n, m, *rest = numbers.values[:start].tolist()
    check_claim(numbers, m, n)
    if len(numbers) < start + n + m:
        cause = f"the file ends before the degrees of its {n} columns and {m} rows are all listed"
        raise numbers.fault(len(numbers), cause)
    q = int(numbers.within(slice(2, 3), 2, 256, "the ring's size")[0]) if has_q else None
    largest = tuple(rest[has_q:])
    most = (min(m, largest[0]), min(n, largest[1])) if has_largest else (m, n)
    columns = numbers.within(slice(start, start + n), 0, most[0], "column degree")
    rows = numbers.within(slice(start + n, start + n + m), 0, most[1], "row degree")
    if columns.sum() != rows.sum():
        cause = (
            f"the {n} column degrees add up to {columns.sum()}, the {m} row degrees to {rows.sum()}"
        )
        raise numbers.fault(start, cause)
    check_claim(numbers, m, n, int(rows.sum()))
    return Header(n, m, q, largest, columns, rows, start + n + m)
