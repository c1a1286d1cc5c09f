"""Codes, decoders and ranges as they are written in arguments. Nothing is evaluated as Python."""

import inspect
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

import nbldpc as nl
from nbldpc import _checks
from nbldpc.cli.code_options import CodeSource
from nbldpc.formats.matrices import Reading, read_matrix
from nbldpc.rings import named_ring

_MOST_LEVELS = 1000
_DECODERS = (
    "LCLP",
    "FastLP",
    "MinSum",
    "SumProduct",
    "OrderedStatistics",
    "ExactLP",
    "MaximumLikelihood",
)


def _quasi_cyclic(size: int, shifts: str) -> nl.Code:
    """`shifts` has spaces between its numbers, and / between its rows."""
    return nl.quasi_cyclic_code(
        [list(map(_value, row.split())) for row in str(shifts).split("/")], size
    )


_CONSTRUCTIONS: dict[str, Callable[..., nl.Code]] = {
    "regular": nl.regular_code,
    "peg": nl.peg_code,
    "qc": _quasi_cyclic,
    "hamming": nl.hamming_code,
    "golay": nl.ternary_golay_code,
    "octacode": nl.octacode,
    "tanner": nl.tanner_code,
    "z4-80-48": nl.z4_80_48_code,
}


def _value(text: str) -> Any:
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def _call(function: Callable[..., Any], spec: str, *leading: Any) -> Any:
    """Call with the options of `name:key=value,key=value`."""
    name, _, listed = spec.partition(":")
    parameters = list(inspect.signature(function).parameters.values())[len(leading) :]
    known, options = [parameter.name for parameter in parameters], {}
    for item in filter(str.strip, listed.split(",")):
        key, equals, text = (part.strip() for part in item.partition("="))
        key = key.replace("-", "_")
        if key not in known or not equals:
            takes = f"options as name=value: {', '.join(known)}" if known else "no options"
            raise ValueError(f"{name} does not understand {item!r}; it takes {takes}")
        if key in options:
            raise ValueError(f"{name} has the option {key} twice")
        options[key] = _value(text)
    for parameter in parameters:
        if parameter.default is parameter.empty and parameter.name not in options:
            raise ValueError(
                f"{name} needs a value for {parameter.name}, as in {name}:{parameter.name}=…"
            )
    return function(*leading, **options)


def _named(what: str, spec: str, known: Mapping[str, Any]) -> Any:
    return known[_checks.choice(what, spec.partition(":")[0].strip(), known)]


def load_code(source: CodeSource) -> Reading:
    spec, labels = source.code, source.labels
    ring = None if source.ring is None else named_ring(source.ring)
    name = spec.partition(":")[0]
    if os.path.isfile(spec) or name not in _CONSTRUCTIONS:
        if not os.path.exists(spec) and name.replace("-", "").isalnum():
            raise ValueError(
                f"{spec}: no such file, nor a construction ({', '.join(_CONSTRUCTIONS)})"
            )
        reading = read_matrix(spec, ring, source.values, labels is not None, source.transpose)
    else:
        code = _call(_CONSTRUCTIONS[name], spec)
        if ring is not None and labels is None:
            if code.ring.q not in (2, ring.q):
                raise ValueError(
                    f"{name} is over {code.ring._name}; add --labels to move it to {ring._name}"
                )
            code = nl.Code(code.H, ring)
        reading = Reading(code, "construction", None, [], [])
    for doubt in reading.doubts:
        warnings.warn(f"{spec}: {doubt}", stacklevel=1)
    if labels is None:
        return reading
    code = reading.code
    return replace(
        reading, code=_call(code.relabel, labels, ring or code.ring, labels.partition(":")[0])
    )


def make_decoder(spec: str, code: nl.Code) -> Any:
    kinds = [getattr(nl, name) for name in _DECODERS]
    return _call(
        _named("--decoder", spec, {kind._command_name: kind for kind in kinds}), spec, code
    )


def levels(option: str, text: str) -> list[float]:
    """Numbers and ranges start:end:step, with commas between. A range includes its end."""
    found: list[Decimal] = []
    for item in text.split(","):
        try:
            start, *rest = map(Decimal, item.split(":"))
            end, step = (*rest, Decimal(1)) if len(rest) == 1 else rest or (start, Decimal(1))
            steps = (end - start) / step
            is_valid = 0 <= steps < _MOST_LEVELS
        except (ArithmeticError, ValueError):
            is_valid = False
        if not is_valid:
            raise ValueError(
                f"{option} takes numbers, or a range start:end:step of up to {_MOST_LEVELS} "
                f"steps that lead to its end, such as 2:3.5:0.25; not {item!r}"
            )
        found += [start + step * index for index in range(int(steps + Decimal("1e-6")) + 1)]
    return list(dict.fromkeys(map(float, found)))
