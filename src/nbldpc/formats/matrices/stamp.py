"""The line by which a written matrix keeps what its layout cannot say: ring and puncturing."""

import re
from dataclasses import dataclass
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from nbldpc.codes.code import Code
from nbldpc.codes.limits import MAX_SIDE
from nbldpc.formats.files import BadContent
from nbldpc.rings import GF, Ring, Zmod, named_ring

FORMAT = 1  # the version of this line's syntax
_START = re.compile(r"\W*nbldpc\W+format\b")


@dataclass(frozen=True)
class Stamp:
    ring: Ring
    punctured: NDArray[np.intp]


def stamp_of(code: Code) -> str:
    ring, fields = code.ring, {"format": str(FORMAT)}
    if isinstance(ring, GF):
        fields["ring"] = f"GF{ring.q}:{ring.polynomial}"
    elif isinstance(ring, Zmod):
        fields["ring"] = f"Z{ring.q}"
    else:
        fields |= {"add": ring.add.tobytes().hex(), "mul": ring.mul.tobytes().hex()}
    if len(columns := code.punctured):
        runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
        fields["punctured"] = "+".join(f"{run[0]}-{run[-1]}" for run in runs)
    return " ".join(["nbldpc", *map("=".join, fields.items()), "end"])


def is_stamp(text: str, is_last_line: bool) -> bool:
    """Whole, or cut short by the file's end."""
    return bool(_START.match(text)) or (is_last_line and "nbldpc format".startswith(text.strip()))


def read_stamp(text: str, line: int | None = None) -> Stamp:
    fields = dict(re.findall(r"(\w+)=([\w:+-]+)", text))
    if fields.get("format", "").isdecimal() and int(fields["format"]) > FORMAT:
        raise BadContent(f"format {fields['format']} is from a later release; upgrade nbldpc", line)
    try:
        if "format" not in fields or not re.search(r"\Wend\W*$", text):
            raise ValueError("it is cut short")
        if "ring" in fields:
            ring = named_ring(fields["ring"])
        else:
            tables = [
                np.frombuffer(bytes.fromhex(fields[name]), np.uint8) for name in ("add", "mul")
            ]
            ring = Ring(*(table.reshape(isqrt(len(table)), -1) for table in tables))
        punctured = np.zeros(MAX_SIDE if "punctured" in fields else 0, bool)
        for run in fields["punctured"].split("+") if "punctured" in fields else ():
            first, last = map(int, run.split("-"))
            punctured[first : last + 1] = True
    except (KeyError, ValueError) as error:
        raise BadContent(f"the line that names the ring is damaged: {error}", line) from None
    return Stamp(ring, np.flatnonzero(punctured))
