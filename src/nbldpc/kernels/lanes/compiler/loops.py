"""What `range` means within a piece: the same numbers, from less code to compile."""

from types import FunctionType
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

_INT64 = ir.IntType(64)


class _Counter(types.SimpleIteratorType):
    def __init__(self, number: Any) -> None:
        super().__init__(f"counter({number})", number)


class _Span(types.SimpleIterableType):
    def __init__(self, number: Any) -> None:
        super().__init__(f"span({number})", _Counter(number))


@register_model(_Span)
@register_model(_Counter)
class _Model(models.StructModel):
    """A span's first member is its first number, and a counter's is where it keeps its next."""

    def __init__(self, manager: Any, kind: Any) -> None:
        first = types.int64 if isinstance(kind, _Span) else types.CPointer(types.int64)
        super().__init__(
            manager, kind, [("first", first), ("end", types.int64), ("step", types.int64)]
        )


def _counting(*bounds: int) -> range:
    return range(*bounds)


@infer_global(_counting)
class _Typing(AbstractTemplate):
    def generic(self, bounds: Any, keywords: Any) -> Any:
        if not all(isinstance(each, types.Integer | types.Boolean) for each in bounds):
            return None
        number = types.uint64 if set(bounds) == {types.uint64} else types.int64
        return _Span(number)(*[number] * len(bounds))


@lower_builtin(_counting, types.VarArg(types.Integer))
def _span(context: Any, builder: Any, signature: Any, bounds: Any) -> Any:
    first, end = bounds[:2] if len(bounds) > 1 else (_INT64(0), bounds[0])
    step = bounds[2] if len(bounds) > 2 else _INT64(1)
    return cgutils.make_anonymous_struct(builder, [first, end, step])


@lower_builtin("getiter", _Span)
def _start(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    first, end, step = cgutils.unpack_tuple(builder, values[0], 3)
    builder.store(first, place := cgutils.alloca_once(builder, _INT64))
    return cgutils.make_anonymous_struct(builder, [place, end, step])


@lower_builtin("iternext", _Counter)
@iternext_impl(RefType.UNTRACKED)
def _advance(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    place, end, step = cgutils.unpack_tuple(builder, values[0], 3)
    number, rises = builder.load(place), builder.icmp_signed(">", step, _INT64(0))
    below, above = (builder.icmp_signed(sign, number, end) for sign in "<>")
    result.set_valid(builder.select(rises, below, above))
    result.yield_(number)
    builder.store(builder.add(number, step, flags=["nsw"]), place)


def with_counting(function: Any) -> Any:
    code, names = function.__code__, function.__globals__ | {"_counting": _counting}
    renamed = tuple("_counting" if name == "range" else name for name in code.co_names)
    return FunctionType(code.replace(co_names=renamed), names, closure=function.__closure__)
