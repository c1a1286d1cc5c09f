"""Pointers and arrays. Neither checks bounds, and a negative index does not count from the end."""

import hashlib
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.compiler.builder import builder
from nbldpc.kernels.lanes.compiler.types import (
    BOOL,
    INT64,
    UINT8,
    NumberType,
    PointerType,
    number_type,
)
from nbldpc.kernels.lanes.compiler.values import RunTime, Value, call, cast, emit, select, type_of


class Complex(NamedTuple):
    real: Value
    imag: Value


def as_index(number: Any) -> Value:
    own = type_of(number)
    if own.width or own.kind == "f":
        raise TypeError(f"an index must be an integer, and not {own}")
    return cast(number, INT64)


class Pointer(RunTime):
    __slots__ = "name", "type"

    def __init__(self, type: PointerType, name: str) -> None:
        self.type = type
        self.name = name

    def __str__(self) -> str:
        return f"ptr {self.name}"

    def __add__(self, count: Any) -> "Pointer":
        moved = f"getelementptr inbounds {self.type.step.llvm}, {self}, {as_index(count)}"
        return Pointer(self.type, builder().define(moved))

    def view(self, item: NumberType, step: NumberType | None = None) -> "Pointer":
        """The same memory, seen as other items."""
        return Pointer(PointerType(item, step or item, self.type.origins), self.name)

    def __getitem__(self, index: Any) -> Any:
        item, place = self.type.item, self + index
        if item.kind == "c":
            return Complex(place.view(item.real)[0], place.view(item.real)[1])
        if item == BOOL:
            return cast(place.view(UINT8)[0], BOOL)
        return emit(item, f"load {item.llvm}, {place}{_alignment(item)}")

    def __setitem__(self, index: Any, value: Any) -> None:
        item, place = self.type.item, self + index
        if item.kind == "c":
            place.view(item.real)[0], place.view(item.real)[1] = value
        elif item == BOOL:
            place.view(UINT8)[0] = cast(value, BOOL)
        else:
            builder().write(f"store {cast(value, item)}, {place}{_alignment(item)}")
            builder().written |= self.type.origins


def _alignment(item: NumberType) -> str:
    return ", align 1" if item.width else ""


def pointer_to(item: NumberType, name: str) -> Pointer:
    return Pointer(PointerType(item, item), name)


def from_address(address: Any, like: PointerType) -> Pointer:
    return Pointer(like, builder().define(f"inttoptr {as_index(address)} to ptr"))


class Array(RunTime):
    """A C-contiguous NumPy array. It takes one index for each leading axis, or one slice."""

    __slots__ = "data", "shape"

    def __init__(self, data: Pointer, shape: tuple[Any, ...]) -> None:
        self.data = data
        self.shape = shape

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(self.data.type.item.element)

    @property
    def itemsize(self) -> int:
        return self.dtype.itemsize

    @property
    def size(self) -> Any:
        return math.prod(self.shape)

    def _part(self, index: Any) -> "Array":
        indices = index if isinstance(index, tuple) else (index,)
        for each in (index.start, index.stop) if isinstance(index, slice) else indices:
            if isinstance(each, int) and each < 0:
                raise TypeError("a negative index does not count from the end in a kernel")
        if isinstance(index, slice):
            length, *rest = self.shape
            start, stop = (
                default if bound is None else select(as_index(bound) < length, bound, length)
                for bound, default in ((index.start, 0), (index.stop, length))
            )
            count = select(stop > start, stop - start, 0)
            return Array(self.data + start * math.prod(rest), (count, *rest))
        if len(indices) > len(self.shape):
            raise TypeError(f"{len(indices)} indices are too many for {len(self.shape)} axes")
        data = self.data
        for axis, each in enumerate(indices, 1):
            data += math.prod(self.shape[axis:], start=as_index(each))
        return Array(data, self.shape[len(indices) :])

    def __getitem__(self, index: Any) -> Any:
        part = self._part(index)
        return part if part.shape else part.data[0]

    def __setitem__(self, index: Any, value: Any) -> None:
        part = self._part(index)
        if part.shape:
            raise TypeError("a kernel assigns to one element at a time")
        part.data[0] = value


def constant_array(table: NDArray[Any]) -> Array:
    """A copy of `table` within the machine code."""
    content = table.tobytes()
    name = f"@table.{hashlib.sha256(content).hexdigest()}"
    if name not in builder().globals:
        text = "".join(f"\\{byte:02x}" for byte in content)
        constant = f'private constant [{len(content)} x i8] c"{text}", align 64'
        builder().globals[name] = f"{name} = {constant}"
    return Array(pointer_to(number_type(table.dtype.name), name), table.shape)


def allocate(item: NumberType, count: int) -> Pointer:
    """Stack space, with no defined content, until the function that asks for it returns."""
    if not isinstance(count, int):
        raise TypeError("the size of stack space must be a constant")
    name = builder().new_name()
    space = Pointer(PointerType(item, item, frozenset([name])), name)
    builder().allocations.append(f"{space.name} = alloca [{count} x {item.llvm}]")
    builder().live_scratch.append(space.name)
    call("llvm.lifetime.start.p0", None, cast(-1, INT64), space)
    return space


def _origins(value: Any) -> frozenset[int | str]:
    if isinstance(value, tuple):
        return frozenset().union(*map(_origins, value))
    return value.type.origins if isinstance(value, Pointer) else frozenset()


def release(count: int, result: Any) -> None:
    """End all but the first `count` allocations, so that later ones can take their place."""
    live = builder().live_scratch
    if _origins(result).intersection(live[count:]):
        raise TypeError("it returns a pointer to its own stack space")
    while len(live) > count:
        call("llvm.lifetime.end.p0", None, cast(-1, INT64), pointer_to(UINT8, live.pop()))
