"""The comment by which QDistRnd names a Matrix Market file's field, and how its values are coded.

% Field: GF(25) PrimitiveP(x): x^2-x+2 Format: PowerInt
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from nbldpc.formats.files import BadContent
from nbldpc.rings import GF, prime_power, primitive_powers

# Conway's polynomials, for the q at which they are not our default.
_CONWAY = {64: 91, 128: 131}
_TERM = re.compile(r"([+-]?)(\d{0,9})\*?(x(?:\^(\d{1,2}))?)?")


@dataclass(frozen=True)
class FieldLine:
    field: GF
    format: str  # "powerint", "vectorint" or "additiveint"
    root: int  # of the polynomial

    def symbols(self, values: Any) -> Any:
        """A value that stands for no element is left as it is, and so is out of range."""
        q = self.field.q
        if self.format == "powerint":
            return np.where(values < 0, values * (values < -1), self._powers()[values % (q - 1)])
        return values % _characteristic(q) if self.format == "additiveint" else values

    def _powers(self) -> Any:
        powers = [1]
        for _ in range(self.field.q - 2):
            powers.append(int(self.field.mul[powers[-1], self.root]))
        return np.array(powers)


def read_field_line(text: str, line: int) -> FieldLine:
    """`text` is what follows "Field:"."""
    try:
        return _parsed(text)
    except ValueError as error:
        raise BadContent(f"in the Field line, {error}", line) from None


def _characteristic(q: int) -> int:
    return (prime_power(q) or (q,))[0]


def _parsed(text: str) -> FieldLine:
    size = re.match(r"GF\((\d{1,9})(?:\^(\d))?\)", text, re.IGNORECASE)
    if size is None:
        raise ValueError("the field must be written as GF(25) or GF(5^2)")
    q = int(size[1]) ** int(size[2] or 1)
    field, p = GF(q, _CONWAY.get(q)), _characteristic(q)
    root = p if q > p else int(primitive_powers(field)[1 % (q - 1)])
    if written := re.search(r"PrimitiveP\(x\):([-+*^\dx\s]*)", text, re.IGNORECASE):
        field = GF(q, polynomial := _polynomial(written[1], p))
        root = p if q > p else -polynomial % p
    named = re.search(r"Format:\s*(\w*)", text, re.IGNORECASE)
    coding = named[1].lower() if named else "powerint" if q > p else "additiveint"
    if coding not in ("powerint", "vectorint", "additiveint"):
        raise ValueError("the format must be PowerInt, VectorInt or AdditiveInt")
    found = FieldLine(field, "additiveint" if (q, coding) == (p, "vectorint") else coding, root)
    if coding == "powerint" and len(set(found._powers()) - {0}) < q - 1:
        raise ValueError("the polynomial is not primitive, so its root's powers miss some elements")
    return found


def _polynomial(text: str, p: int) -> int:
    """Its coefficients, read as a number in base p."""
    coefficients: dict[int, int] = {}
    for written in re.findall(r"[+-]?[^+-]+", "".join(text.lower().split())):
        if (term := _TERM.fullmatch(written)) is None:
            raise ValueError(f"{written!a} is no term of a polynomial such as x^2-x+2")
        power = int(term[4] or 1) if term[3] else 0
        coefficients[power] = coefficients.get(power, 0) + int(term[1] + (term[2] or "1"))
    return sum(value % p * p**power for power, value in coefficients.items())
