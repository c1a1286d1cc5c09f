"""The functions that a kernel may call: its own, intrinsics, and a few of Python's and NumPy's."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np

from nbldpc.kernels.lanes.compiler.memory import Array, as_index
from nbldpc.kernels.lanes.compiler.source import source_of
from nbldpc.kernels.lanes.compiler.types import BOOL, FLOAT64, number_type, widened
from nbldpc.kernels.lanes.compiler.values import Value, call, cast, select, type_of

Function = TypeVar("Function", bound=Callable[..., Any])

ELEMENTS = (
    *("bool", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"),
    *("float32", "float64"),
)


def inline(function: Function) -> Function:
    """Let kernels call `function`, which is written in their subset of Python.

    Its body is translated anew at each call. It also remains an ordinary Python function.
    """
    source_of(function)
    vars(function)["kernel_role"] = "inline"
    return function


def intrinsic(function: Function) -> Function:
    """Let kernels call `function`, which runs during the translation and writes instructions."""
    vars(function)["kernel_role"] = "intrinsic"
    return function


@dataclass(frozen=True, eq=False)
class Range:
    start: Any
    stop: Any
    step: Any
    unroll: int = 1  # steps in each pass of the machine's loop


def _range(*bounds: Any) -> Range:
    bounds = tuple(each if isinstance(each, int) else as_index(each) for each in bounds)
    if len(bounds) == 1:
        return Range(0, bounds[0], 1)
    return Range(*bounds) if len(bounds) == 3 else Range(*bounds, 1)  # type: ignore[call-arg]


@intrinsic
def unrolled_by(count: int, numbers: Any) -> Any:
    """For a hot loop with a tiny body, whose length is known only at run time."""
    if not isinstance(count, int) or count < 1 or not isinstance(numbers, Range):
        raise TypeError("unrolled_by takes a constant count above 0, and a range")
    return replace(numbers, unroll=count)


def truth(value: Any) -> bool | Value:
    """What a condition means: a constant, or a run-time boolean."""
    return cast(value, BOOL) if isinstance(value, Value) else bool(value)


def _converter(element: str) -> Callable[[Any], Any]:
    """A constant stays one where Python has a type of its own for it."""
    python_type = {"bool": bool, "int64": int, "float64": float}.get(element)

    def convert(number: Any) -> Any:
        if python_type and not isinstance(number, Value):
            return python_type(number)
        return cast(number, number_type(element))

    return convert


def _extreme(is_better: Callable[[Any, Any], Any], first: Any, second: Any, *more: Any) -> Any:
    """The first of equals wins, and so does a first NaN, as in Python."""

    def better(best: Any, other: Any) -> Any:
        if isinstance(best, Value) or isinstance(other, Value):
            common = widened(type_of(best), type_of(other))
            best, other = (cast(each, common) if common else each for each in (best, other))
        return select(is_better(other, best), other, best)

    return reduce(better, (second, *more), first)


def _elementary(name: str, number: Any) -> Value:
    result = type_of(number) if type_of(number).kind == "f" else FLOAT64
    return call(f"llvm.{name}.{result.suffix}", result, cast(number, result))


_MEANINGS: dict[Any, Callable[..., Any]] = {
    range: _range,
    enumerate: lambda items: tuple(enumerate(items)),
    len: lambda items: items.shape[0] if isinstance(items, Array) else len(items),
    min: partial(_extreme, operator.lt),
    max: partial(_extreme, operator.gt),
    abs: abs,
    divmod: lambda left, right: (left // right, left % right),
    operator.add: operator.add,
    operator.mul: operator.mul,
    bool: _converter("bool"),
    int: _converter("int64"),
    float: _converter("float64"),
    **{np.dtype(element).type: _converter(element) for element in ELEMENTS},
    math.sqrt: lambda number: _elementary("sqrt", cast(number, FLOAT64)),
    np.floor: partial(_elementary, "floor"),
    np.rint: partial(_elementary, "rint"),
    np.log2: partial(_elementary, "log2"),
}


def is_record(kind: Any) -> bool:
    """Whether this is the class of a named tuple."""
    return isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")


def meaning_of(function: Any) -> Callable[..., Any]:
    """What to run for a call of anything but an `inline` function."""
    if getattr(function, "kernel_role", None) == "intrinsic" or is_record(function):
        return function
    if callable(function) and function in _MEANINGS:
        return _MEANINGS[function]
    name = getattr(function, "__name__", function)
    raise TypeError(f"a kernel cannot call {name}; mark a function of your own with @inline")
