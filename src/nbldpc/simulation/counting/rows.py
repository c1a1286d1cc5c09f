"""One row of a results file: the counts over a range of one point's frames."""

import re
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from nbldpc.simulation.point import TALLIES, Point
from nbldpc.simulation.running.identity import LEVELS

FORMAT_COLUMN = "nbldpc_format"
_LABELS = ("code", "decoder", "channel")
_SETTINGS = (*_LABELS, *LEVELS, "words", "seed", "certify", "n", "q")
# What each format holds. Only a point with an efficiency is written in format 3.
_TALLIES = {1: TALLIES[: TALLIES.index("seconds") + 1], 2: TALLIES, 3: (*TALLIES, "efficiency")}
_FIELDS = {number: (*_SETTINGS, *each, "key", "curve") for number, each in _TALLIES.items()}
COLUMNS_OF = {
    number: (FORMAT_COLUMN, *_SETTINGS, "first_frame", *each, "key", "curve", "check")
    for number, each in _TALLIES.items()
}
CHECK_LENGTH = 9  # derived: a letter, and a CRC-32 in hexadecimal

# Text that a spreadsheet could run as a formula, wherever it splits the line, gets an apostrophe.
_FORMULA = re.compile(r"""(?:^|(?<=[;,"]))(?=\s*[=+\-@'])""")
_ESCAPE = re.compile(r"""(?:^|(?<=[;,"]))'""")


@dataclass(frozen=True)
class Row:
    point: Point  # with the counts of this row alone
    first_frame: int
    format: int

    @staticmethod
    def of(point: Point, first_frame: int) -> "Row":
        return Row(point, first_frame, 2 if point.efficiency is None else 3)

    @property
    def check(self) -> str:
        """Covers what must not change. Labels may be edited, and spreadsheets round decimals."""
        values = [
            getattr(self.point, name)
            for name in _FIELDS[self.format]
            if name not in (*_LABELS, "seconds", "efficiency")
        ]
        texts = [f"{value:.3g}" if isinstance(value, float) else str(value) for value in values]
        return f"c{zlib.crc32(' '.join([*texts, str(self.first_frame)]).encode()):08x}"

    def cells(self) -> dict[str, str]:
        values: dict[str, Any] = {name: getattr(self.point, name) for name in _FIELDS[self.format]}
        values |= {name: _FORMULA.sub("'", " ".join(values[name].split())) for name in _LABELS}
        values |= {"certify": int(self.point.certify), "seconds": f"{self.point.seconds:.6f}"}
        values |= {FORMAT_COLUMN: self.format, "first_frame": self.first_frame, "check": self.check}
        return {name: "" if value is None else str(value) for name, value in values.items()}


def _decimal(text: str) -> float:
    return float(text.replace(",", ".").replace("−", "-"))


def _whole(text: str) -> int:
    return int(text) if text.isdecimal() else int(_decimal(text))


_READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(COLUMNS_OF[2], _whole),
    **dict.fromkeys(("words", "key", "curve", "check"), str),
    **dict.fromkeys(_LABELS, lambda text: _ESCAPE.sub("", text)),
    **dict.fromkeys(LEVELS, lambda text: _decimal(text) if text else None),
    "certify": lambda text: bool(_whole(text)),
    "seconds": _decimal,
    "efficiency": _decimal,
}


def parse_row(cells: Mapping[str, str]) -> Row:
    def value(name: str) -> Any:
        try:
            return _READERS[name](cells[name].strip())
        except KeyError:
            raise ValueError(f"the row has no {name}") from None
        except (ArithmeticError, ValueError):
            raise ValueError(f"{name} is {cells[name][:30]!a}, which is not a number") from None

    if (number := value(FORMAT_COLUMN)) not in COLUMNS_OF:
        raise ValueError(f"format {number} is not known to this release; upgrade nbldpc")
    values = {name: value(name) for name in COLUMNS_OF[number]}
    row = Row(
        Point(**{name: values[name] for name in _FIELDS[number]}), values["first_frame"], number
    )
    if row.check != values["check"]:
        raise ValueError(
            "the row's numbers are not those that were written (a spreadsheet may have rounded "
            "them); restore the row or delete it"
        )
    return row
