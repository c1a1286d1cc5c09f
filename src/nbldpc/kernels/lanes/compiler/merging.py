"""What a variable holds where paths meet: a phi, in LLVM's static single assignment form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

from nbldpc.kernels.lanes.compiler.builder import Block, builder
from nbldpc.kernels.lanes.compiler.memory import Array, Pointer
from nbldpc.kernels.lanes.compiler.types import FLOAT64, NumberType, PointerType, widened
from nbldpc.kernels.lanes.compiler.values import Value, cast, type_of

Variables = dict[str, Any]


class Path(NamedTuple):
    """A block that has no exit yet, and the variables at its end."""

    block: Block
    variables: Variables


@dataclass(frozen=True)
class Unusable:
    """Held by a variable that must be assigned again before it is read."""

    reason: str


class _Mismatch(Exception):
    def __init__(self, first: Any, second: Any) -> None:
        super().__init__(f"has two types, {_described(first)} and {_described(second)}")


def _described(value: Any) -> str:
    if isinstance(value, NumberType | PointerType):
        return str(value)
    if isinstance(value, Value | int | float):
        return str(type_of(value))
    if isinstance(value, tuple):
        return f"{type(value).__name__} of {len(value)}"
    return str(value.type) if isinstance(value, Pointer) else type(value).__name__


def _leafwise(function: Callable[[Sequence[Any]], Any], values: Sequence[Any]) -> Any:
    """Apply `function` to the matching numbers and pointers within tuples and arrays."""
    first = values[0]
    if isinstance(first, Value | Pointer | int | float):
        return function(values)
    for other in values:
        if other is not first and (
            type(other) is not type(first)
            or not isinstance(first, tuple | Array)
            or len(_parts(other)) != len(_parts(first))
        ):
            raise _Mismatch(first, other)
    if not isinstance(first, tuple | Array):
        return first
    parts = [_leafwise(function, each) for each in zip(*map(_parts, values), strict=True)]
    if isinstance(first, Array):
        return Array(parts[0], tuple(parts[1:]))
    return tuple.__new__(type(first), parts)


def _parts(value: tuple | Array) -> tuple:
    return value if isinstance(value, tuple) else (value.data, *value.shape)


def _common_type(values: Sequence[Any]) -> NumberType | PointerType:
    """Numbers widen, but an integer becomes a float only if it is a constant."""
    for value in values:
        if not isinstance(value, Value | Pointer | int | float):
            raise _Mismatch(values[0], value)
    types = [each.type if isinstance(each, Pointer) else type_of(each) for each in values]
    if any(isinstance(each, NumberType) and each.kind == "f" for each in types):
        types = [
            FLOAT64 if isinstance(x, int) else own for x, own in zip(values, types, strict=True)
        ]
    return reduce(_wider_type, types)


def _wider_type(first: Any, second: Any) -> NumberType | PointerType:
    if first == second:
        return first
    if isinstance(first, NumberType) and isinstance(second, NumberType):
        if both := widened(first, second):
            return both
    elif type(first) is type(second) and (first.item, first.step) == (second.item, second.step):
        return replace(first, origins=first.origins | second.origins)
    raise _Mismatch(first, second)


def _register(own: NumberType | PointerType) -> Value | Pointer:
    name = builder().new_name()
    return Pointer(own, name) if isinstance(own, PointerType) else Value(own, name)


def _write_phi(result: Any, block: Block, values: Sequence[Any], sources: Sequence[Block]) -> None:
    incoming = []
    for builder().block, value in zip(sources, values, strict=True):
        converted = value if isinstance(value, Pointer) else cast(value, result.type)
        incoming.append(f"[{converted.name}, %{builder().block.label}]")
    block.lines.insert(0, f"{result.name} = phi {result.type.llvm} {', '.join(incoming)}")


def _are_same(values: Sequence[Any]) -> bool:
    first = values[0]
    if isinstance(first, int | float):
        return all(repr(each) == repr(first) for each in values)
    return all(each is first for each in values)


def join(paths: Sequence[Path]) -> Variables | None:
    """Go on in a block where the paths meet. Gives its variables, or None if there is no path."""
    if not paths:
        return None
    if len(paths) == 1:
        builder().block = paths[0].block
        return paths[0].variables
    target, sources = builder().new_block(), [path.block for path in paths]

    def phi(values: Sequence[Any]) -> Any:
        if _are_same(values):
            return values[0]
        result = _register(_common_type(values))
        _write_phi(result, target, values, sources)
        return result

    merged = {}
    for name, first in paths[0].variables.items():
        values = [path.variables.get(name, _UNASSIGNED) for path in paths]
        if all(each is first for each in values):
            merged[name] = first
        else:
            merged[name] = _merged(phi, values)
    for source in sources:
        source.exit = f"br label %{target.label}"
    builder().block = target
    return merged


_UNASSIGNED = Unusable("is not assigned on every path to here")


def _merged(function: Callable[[Sequence[Any]], Any], values: Sequence[Any]) -> Any:
    for value in values:
        if isinstance(value, Unusable):
            return value
    try:
        return _leafwise(function, values)
    except _Mismatch as mismatch:
        return Unusable(str(mismatch))


class LoopHead:
    """The variables that a loop carries round.

    Their types are first taken from before the loop. If the body widens one, as `total = 0` and
    then `total += 0.5` does, the body must be translated again.
    """

    def __init__(self, before: Variables) -> None:
        self._entry, self._before = builder().block, before
        self._seen = {name: [value] for name, value in before.items()}

    def open(self) -> Variables:
        """Go on in a new block at the top of the loop."""
        builder().block = self._block = builder().new_block()
        self._inside = {
            name: _merged(lambda values: _register(_common_type(values)), seen)
            for name, seen in self._seen.items()
        }
        return self._inside

    def close(self, after: Variables | None, hint: str) -> bool:
        """Branch back from the end of the body, if it is reached. Gives False if a type changed."""
        sources, arriving = [self._entry], [self._before]
        usable = {name: x for name, x in self._inside.items() if not isinstance(x, Unusable)}
        if after is not None:
            changed = [name for name, x in usable.items() if not _holds(x, after[name])]
            for name in changed:
                self._seen[name].append(after[name])
            if changed:
                return False
            sources.append(builder().block)
            arriving.append(after)
        for name, inside in usable.items():
            _leafwise(
                lambda values: _write_phi(values[0], self._block, values[1:], sources),
                [inside, *(variables[name] for variables in arriving)],
            )
        for source in sources:
            source.exit = f"br label %{self._block.label}"
        if after is not None:
            sources[1].exit += f", !llvm.loop {builder().loop_metadata(hint)}"
        return True


def _holds(inside: Any, value: Any) -> bool:
    """Whether `value` fits the registers of `inside` as they are."""
    fits: list[bool] = []
    checked = _merged(lambda pair: fits.append(_common_type(pair) == pair[0].type), [inside, value])
    return not isinstance(checked, Unusable) and all(fits)
