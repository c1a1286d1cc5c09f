"""The code that a command's arguments describe."""

import os
import re
import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import nbldpc as nl
from nbldpc._checks import NbldpcWarning, nearest
from nbldpc._waiting import waiting_for
from nbldpc.cli.parsing.code_options import CodeSource
from nbldpc.cli.parsing.specs import call_with_options, option_value
from nbldpc.codes.protographs import MOST_PARALLEL, checked_base
from nbldpc.formats.files import naming
from nbldpc.formats.matrices.read_write import Reading, read_counts, read_matrix
from nbldpc.rings import named_ring

_FILE_OPTIONS = ("layout", "size", "length", "transpose", "generator")


def _quasi_cyclic(size: int, shifts: str) -> nl.Code:
    """`shifts` has spaces between its blocks, + between a block's shifts, and / between rows."""
    rows = (row.split() for row in str(shifts).split("/"))
    return nl.quasi_cyclic_code(
        [[list(map(option_value, block.split("+"))) for block in row] for row in rows], size
    )


def weight_shares(name: str, text: str) -> dict[Any, Any]:
    pairs = [item.split(":") for item in re.split(r"[/\s]+", str(text))]
    if any(len(pair) != 2 for pair in pairs) or len(dict(pairs)) < len(pairs):
        raise ValueError(f"{name} gives each weight once, with its share: 2:0.5/3:0.3/8:0.2")
    return {option_value(a): option_value(b) for a, b in pairs}


def weights_of(name: str, text: str | None) -> Any:
    """One weight, or weights with their shares."""
    return text and (weight_shares(name, text) if ":" in text else option_value(text))


def load_base(path: str, source: CodeSource) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """A protograph's counts of edges, a row on each line; and the columns of `--puncture`."""
    counts, ambiguities = read_counts(path, MOST_PARALLEL)
    _warn_of_ambiguities(path, ambiguities)
    with naming(path):
        base = checked_base(counts)
    return base, _columns("--puncture", source.puncture, base.shape[1])


def refuse_file_options(source: CodeSource, goes_with: str, *allowed: str) -> None:
    for each in fields(source)[1:]:
        if each.name not in allowed and getattr(source, each.name) not in (each.default, []):
            raise ValueError(f"--{each.name} goes with {goes_with}")


def _irregular(n: int, m: int, column_weights: str, seed: int = 0) -> nl.Code:
    return nl.irregular_code(n, m, weight_shares("column_weights", column_weights), seed)


_CONSTRUCTIONS: dict[str, Callable[..., nl.Code]] = {
    "regular": nl.regular_code,
    "irregular": _irregular,
    "peg": nl.peg_code,
    "qc": _quasi_cyclic,
    "hamming": nl.hamming_code,
    "golay": nl.ternary_golay_code,
    "octacode": nl.octacode,
    "tanner": nl.tanner_code,
    "z4-80-48": nl.z4_80_48_code,
}


def load_code(source: CodeSource) -> Reading:
    ring, labels = None if source.ring is None else named_ring(source.ring), source.labels
    is_small_file = os.path.isfile(source.code) and os.path.getsize(source.code) < 2**20
    with waiting_for(f"the matrix of {source.code}", not is_small_file):
        reading = _read_or_construct(source, ring)
    _warn_of_ambiguities(source.code, reading.ambiguities)
    code = reading.code
    if labels is not None:
        code = call_with_options(code.relabel, labels, ring or code.ring, labels.partition(":")[0])
    punctured = _columns("--puncture", source.puncture, code.n)
    shortened = _columns("--shorten", source.shorten, code.n)
    if len(both := np.intersect1d(punctured, shortened)):
        raise ValueError(f"column {both[0]} is in both --puncture and --shorten")
    code = code.puncture(punctured) if len(punctured) else code
    return replace(reading, code=code.shorten(shortened) if len(shortened) else code)


def load_beside(path: str | None, source: CodeSource, code: nl.Code) -> nl.Code | None:
    """A second matrix on the same columns, read as the code's file is."""
    if path is None:
        return None
    own = replace(source, code=path, labels=None, puncture=None, shorten=None, generator=False)
    reading = _read_or_construct(own, code.ring)
    _warn_of_ambiguities(path, reading.ambiguities)
    return reading.code


def _warn_of_ambiguities(name: str, ambiguities: list[str]) -> None:
    for ambiguity in ambiguities:
        warnings.warn(f"{name}: {ambiguity}", NbldpcWarning, stacklevel=1)


def _read_or_construct(source: CodeSource, ring: nl.Ring | None) -> Reading:
    spec, name = source.code, source.code.partition(":")[0]
    options = {option: getattr(source, option) for option in _FILE_OPTIONS}
    if os.path.isfile(spec) or name not in _CONSTRUCTIONS:
        if not os.path.exists(spec) and name.replace("-", "").isalnum():
            raise ValueError(
                f"{spec}: no such file, nor a construction ({', '.join(_CONSTRUCTIONS)})"
                + nearest(name, _CONSTRUCTIONS)
            )
        pattern_only = source.labels is not None
        return read_matrix(spec, ring, source.values, pattern_only=pattern_only, **options)
    if given := [key for key, value in options.items() if value != getattr(CodeSource, key)]:
        raise ValueError(f"--{given[0]} is for a file, and {name} is a construction")
    if source.values is not None:
        warnings.warn(
            f"--values is for a file, so it does nothing to {name}", NbldpcWarning, stacklevel=1
        )
    code = call_with_options(_CONSTRUCTIONS[name], spec)
    if ring is not None and source.labels is None:
        if code.ring.q not in (2, ring.q):
            raise ValueError(
                f"{name} is over {code.ring._name}; add --labels to move it to {ring._name}"
            )
        code = nl.Code(code.H, ring)
    return Reading(code, "construction", None, [], [])


def _columns(option: str, texts: list[str] | None, n: int) -> NDArray[np.intp]:
    chosen = np.zeros(n, bool)
    for item in ",".join(texts).split(",") if texts else ():
        match = re.fullmatch(r"\s*(\d{1,18})\s*(?:-\s*(\d{1,18})\s*)?", item)
        if not match or not int(match[1]) <= (last := int(match[2] or match[1])) < n:
            raise ValueError(
                f"{option} takes columns from 0 to {n - 1} and rising ranges of them, such as "
                f"0-3,5; not {item!r}"
            )
        chosen[int(match[1]) : last + 1] = True
    return np.flatnonzero(chosen)
