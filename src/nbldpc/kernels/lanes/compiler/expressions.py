"""Operators, attributes and indexing, on any mix of constants and run-time values."""

import ast
import operator
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any

import numpy as np

from nbldpc.kernels.lanes.compiler.memory import Array, as_index, constant_array
from nbldpc.kernels.lanes.compiler.values import RunTime, Value, cast, from_numpy, select, type_of

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.USub: operator.neg,
    ast.Invert: operator.invert,
}
_SIGNED = range(-(2**63), 2**63)


def unsupported(node: ast.AST) -> SyntaxError:
    text = ast.unparse(node).splitlines()[0] if ast.unparse(node) else type(node).__name__
    return SyntaxError(f"`{text}` is outside the subset of Python that kernels may use")


def operate(operation: ast.AST, first: Any, *rest: Any) -> Any:
    """Constants give a constant, unless Python's result would differ from the run time's."""
    if (function := _OPERATORS.get(type(operation))) is None:
        raise unsupported(operation)
    operands = first, *rest
    if any(isinstance(each, tuple | np.ndarray | Array) for each in operands):
        raise TypeError("operators take numbers, and not tuples or whole arrays")
    if function is operator.pow or not all(isinstance(each, int | float) for each in operands):
        return function(*operands)
    with suppress(ZeroDivisionError):
        result = function(*operands)
        if all(each in _SIGNED for each in (result, *operands) if isinstance(each, int)):
            return result
    return function(cast(first, type_of(first)), *rest)


def attribute_of(owner: Any, name: str) -> Any:
    """Only what a kernel's fingerprint covers: a property could compute anything."""
    if name not in getattr(owner, "_fields", ()) and not isinstance(
        owner, ModuleType | Array | np.dtype
    ):
        raise TypeError(f"a kernel cannot read the attribute `{name}` of {type(owner).__name__}")
    return from_numpy(getattr(owner, name))


def item_of(whole: Any, index: Any) -> Any:
    indices = index if isinstance(index, tuple) else (index,)
    if isinstance(whole, RunTime) or not any(isinstance(each, Value) for each in indices):
        return from_numpy(whole[index])
    if isinstance(whole, np.ndarray):
        return constant_array(whole)[index]
    item = from_numpy(whole[0])
    for place in range(1, len(whole)):
        item = select(as_index(index) == place, from_numpy(whole[place]), item)
    return item


def store(whole: Any, index: Any, value: Any) -> None:
    if not isinstance(whole, RunTime):
        raise TypeError("a kernel cannot change a constant")
    whole[index] = value  # type: ignore[index]
