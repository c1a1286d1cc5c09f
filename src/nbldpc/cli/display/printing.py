"""Results go to standard output, and everything else to standard error."""

import re
import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import Any

Rows = Sequence[Sequence[str]]
_GAP, _NARROWEST = "  ", 8  # between columns; a wrapped column's least width; chosen


def tell(message: str) -> None:
    print("nbldpc:", *message.split(), file=sys.stderr)


def terminal_width() -> int | None:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def print_prose(text: str, most_width: int = sys.maxsize) -> None:
    print(textwrap.fill(text, min(terminal_width() or most_width, most_width)))


def print_table(rows: Rows, text_columns: int = 1, minor: Collection[str] = ()) -> None:
    """In a pipe it is never wrapped, so that a script can read it.

    A terminal that is too narrow gets it in parts, each led by the texts and the first figure.
    Columns with a `minor` heading then come last.
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    parts, room = [list(range(len(widths)))], terminal_width()
    if room is not None and _span(widths) > room:
        order = sorted(parts[0], key=lambda column: rows[0][column] in minor)
        leading, others = order[: text_columns + 1], order[text_columns + 1 :]
        wanted = _span([widths[column] for column in order[text_columns:]]) + len(_GAP)
        _narrow(widths, text_columns, max(room - wanted, room // 4) if others else room - wanted)
        parts = [leading]
        for column in others:
            is_full = _span([widths[each] for each in [*parts[-1], column]]) > room
            if is_full and parts[-1] != leading:
                parts.append(leading)
            parts[-1] = [*parts[-1], column]
    print("\n\n".join("\n".join(_lines(rows, part, widths, text_columns)) for part in parts))


def _span(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _narrow(widths: list[int], count: int, room: int) -> None:
    """Narrow the first `count` columns, widest first, until they fit in `room`."""
    while count and _span(widths[:count]) > room and max(widths[:count]) > _NARROWEST:
        widths[widths.index(max(widths[:count]))] -= 1


def _lines(rows: Rows, columns: list[int], widths: list[int], text_columns: int) -> Iterator[str]:
    for row in rows:
        wrapped = [_wrapped(row[column], widths[column]) for column in columns]
        for cells in zip_longest(*wrapped, fillvalue=""):
            padded = [
                cell.ljust(widths[column]) if column < text_columns else cell.rjust(widths[column])
                for column, cell in zip(columns, cells, strict=True)
            ]
            yield _GAP.join(padded).rstrip()


def _wrapped(cell: str, width: int) -> list[str]:
    """A decoder's options break after a colon or a comma."""
    if len(cell) <= width:
        return [cell]
    lines = textwrap.wrap(re.sub(r"([:,])(?=[a-z])", "\\1\0 ", cell), width, break_on_hyphens=False)
    return [line.replace("\0 ", "").replace("\0", "") for line in lines]


def histogram(values: Any) -> dict[int, int]:
    """How often each value of an integer array occurs, by rising value."""
    return dict(sorted(Counter(values.tolist()).items()))


def print_lines(lines: Iterable[str]) -> None:
    sys.stdout.write("".join(f"{line}\n" for line in lines))
    sys.stdout.flush()


def print_words(words: Any) -> None:
    print_lines(" ".join(map(str, word)) for word in words.tolist())


@contextmanager
def resumable(out: str | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        tell("interrupted" + (f"; the same command continues from {out}" if out else ""))
        raise
