"""Curves as two columns of text: a level and a rate."""

from pathlib import Path
from typing import Any

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.formats.files import naming, replacing
from nbldpc.formats.frames.framing import FrameShape
from nbldpc.formats.frames.reading import read_frames
from nbldpc.simulation.identity import levels_of
from nbldpc.simulation.rows import FORMAT_COLUMN


def read_curve(path: str) -> tuple[Any, Any]:
    with naming(path), open(path, "rb") as file:
        shape = FrameShape([2], 1, "a level and a rate", noun="point", may_be_a_column=False)
        blocks = [block.values for block in read_frames(file, shape)]
        if not blocks:
            raise ValueError("it has no points")
    levels, rates = np.concatenate(blocks).T
    return levels, rates


def write_approximation(code: Code, channels: list[Any], path: str) -> None:
    from nbldpc.analysis.approximation import normal_approximation

    with naming(path):
        if Path(path).is_file() and FORMAT_COLUMN.encode() in Path(path).read_bytes():
            raise ValueError("it holds results, so it is left as it is; choose another name")
    name = next(name for name, level in levels_of(channels[0]).items() if level is not None)
    lines = [
        f"{getattr(each, name):g} {normal_approximation(code, each):.6g}\n" for each in channels
    ]
    with replacing(Path(path)) as stream:
        stream.write("".join([f"# {name} fer\n", *lines]).encode())
