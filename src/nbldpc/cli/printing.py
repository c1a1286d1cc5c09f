"""Results go to standard output, and everything else to standard error."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any


def tell(message: str) -> None:
    print("nbldpc:", *message.split(), file=sys.stderr)


def print_table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """Never wrapped or cut short, so that a script can read it."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [
            cell.ljust(width) if place < text_columns else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        print("  ".join(cells).rstrip())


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
