"""Blank cells in a table. They leave no trace in its numbers, only in where those stand."""

import re
from itertools import pairwise

from nbldpc.formats.files import BadContent
from nbldpc.formats.text.numbers import Numbers

_ADVICE = "write every entry of a table, the zeros too"


def ambiguities_of_blanks(numbers: Numbers, absent: int, first: int) -> list[str]:
    """Refuse a table that plainly has blank cells, and doubt one that may have.

    `absent` is the value that a blank would stand for. Lines before index `first` are headings.
    """
    texts = numbers.first_texts[first:]
    widths = numbers.widths[first : first + len(texts)].tolist()
    places = list(map(_filled_places, texts))
    if list(map(len, places)) == widths:
        suspect = _with_blank_between_tabs(places)
        is_grid = len({text.count("\t") for text in texts}) == 1
        certain = is_grid and len(set(places)) > 1
    # The very first value may be a row number.
    elif absent not in numbers.values[1:] and all(map(_is_spaced, texts, widths)):
        suspect, certain = _out_of_line(texts), False
    else:
        return []
    if suspect is None:
        return []
    line = int(numbers.lines[first + suspect])
    if certain or (numbers.values == 1).all():
        raise BadContent(f"a cell is empty; {_ADVICE}", line)
    return [f"line {line} seems to have an empty cell, which was skipped; {_ADVICE}"]


def _filled_places(text: str) -> tuple[int, ...]:
    return tuple(place for place, cell in enumerate(text.split("\t")) if cell.strip().strip('"'))


def _is_spaced(text: str, width: int) -> bool:
    """Whether nothing but white space sets its `width` numbers apart."""
    return len(text.split()) == width and not re.search(r";|,\s|\s,", text)


def _with_blank_between_tabs(rows: list[tuple[int, ...]]) -> int | None:
    """The same indent and the same run of tabs throughout are only spacing."""
    steps = {after - before for row in rows for before, after in pairwise(row)}
    if len(steps) < 2 and len({row[0] for row in rows}) < 2:
        return None
    return next(index for index, row in enumerate(rows) if row[-1] >= len(row))


def _out_of_line(texts: list[str]) -> int | None:
    """The first line with a wide gap, unless all are evenly spaced or their columns line up."""
    gaps = [re.findall(r"(\s*)\S+", text.rstrip()) for text in texts]
    if len({gap for row in gaps for gap in row[1:]}) < 2 and len({row[0] for row in gaps}) < 2:
        return None
    cells = [list(re.finditer(r"\S+", text.expandtabs())) for text in texts]
    starts = {tuple(cell.start() for cell in row) for row in cells}
    ends = {tuple(cell.end() for cell in row) for row in cells}
    if len(starts) == 1 or len(ends) == 1:
        return None
    return next((index for index, row in enumerate(gaps) if len("".join(row)) >= len(row)), None)
