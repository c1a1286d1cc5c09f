"""What a figure can take besides results: curves as two columns of text, and thresholds."""

import io
import json
import re
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from nbldpc.analysis.thresholds.result import Threshold
from nbldpc.codes.code import Code
from nbldpc.formats.files import naming, replacing
from nbldpc.formats.frames.framing import FrameShape
from nbldpc.formats.frames.reading import read_frames
from nbldpc.formats.text.lines import line_blocks
from nbldpc.simulation.counting.rows import FORMAT_COLUMN
from nbldpc.simulation.rare.estimates_file import MARK
from nbldpc.simulation.running.identity import LEVELS, levels_of

_HEADING = re.compile(rf"\W*({'|'.join(LEVELS)})\W+(?:(?:message_)?([fsb]er)|\w+)\W*")


def read_curve(path: str, x: str, ys: list[str]) -> tuple[str, Any]:
    """Which of `ys` it is, and its levels and rates. A heading that names other axes is refused."""
    with naming(path), open(path, "rb") as stream:
        file = io.BytesIO(stream.read())
        y = _rate_named(next(line_blocks(file), []), x, ys)
        file.seek(0)
        shape = FrameShape([2], 1, "a level and a rate", noun="point", may_be_a_column=False)
        blocks = [block.values for block in read_frames(file, shape)]
        if not blocks:
            raise ValueError("it has no points")
    return y, np.concatenate(blocks).T


def _rate_named(lines: list[str], x: str, ys: list[str]) -> str:
    for line in lines:
        if heading := _HEADING.fullmatch(line.lower()):
            if heading[1] != x:
                raise ValueError(
                    f"its levels are {heading[1]}, but the figure's are {x}; give --x "
                    f"{heading[1]}, or write the curve at levels of the figure's kind"
                )
            # Either kind of frame error rate is a fair comparison for the other.
            for y in ys:
                if heading[2] in (None, y.removeprefix("message_")):
                    return y
            raise ValueError(f"its rates are {heading[2]}, but the figure's are {' and '.join(ys)}")
    return ys[0]


def read_thresholds(paths: list[str]) -> dict[str, Threshold]:
    """By decoder; and by file too, if there are several."""
    found = {}
    for path in paths:
        with naming(path):
            try:
                for each in json.loads(Path(path).read_bytes()):
                    label = f"{Path(path).stem}, " * (len(paths) > 1) + each["decoder"]
                    each["limit"] = np.nan if each["limit"] is None else each["limit"]
                    names = each.keys() & {field.name for field in fields(Threshold)}
                    found[label] = Threshold(**{name: each[name] for name in names})
            except (KeyError, TypeError, ValueError):
                raise ValueError("it is not what `nbldpc threshold --json` prints") from None
    return found


def write_approximation(code: Code, channels: list[Any], path: str) -> None:
    from nbldpc.analysis.approximation import normal_approximation

    with naming(path):
        stored = Path(path).read_bytes() if Path(path).is_file() else b""
        if FORMAT_COLUMN.encode() in stored or MARK.encode() in stored:
            raise ValueError("it holds results, so it is left as it is; choose another name")
    name = next(name for name, level in levels_of(channels[0]).items() if level is not None)
    lines = [
        f"{getattr(each, name):g} {normal_approximation(code, each):.6g}\n" for each in channels
    ]
    with replacing(Path(path)) as stream:
        stream.write("".join([f"# {name} fer\n", *lines]).encode())
