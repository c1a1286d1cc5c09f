"""The types of run-time values, and how they are promoted."""

import struct
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np


@dataclass(frozen=True)
class NumberType:
    """A scalar, or a SIMD vector of `width` scalars. `element` is NumPy's name for the scalar."""

    element: str
    width: int = 0

    def __str__(self) -> str:
        return f"{self.element}x{self.width}" if self.width else self.element

    @cached_property
    def kind(self) -> str:
        """As in NumPy: b, i, u, f or c, for boolean, signed, unsigned, floating or complex."""
        return np.dtype(self.element).kind

    @cached_property
    def bits(self) -> int:
        return 1 if self.kind == "b" else 8 * np.dtype(self.element).itemsize

    @cached_property
    def llvm(self) -> str:
        if self.kind == "c":
            return f"[2 x {self.real.llvm}]"
        one = {"float32": "float", "float64": "double"}.get(self.element, f"i{self.bits}")
        return f"<{self.width} x {one}>" if self.width else one

    @property
    def suffix(self) -> str:
        """How the name of an overloaded LLVM intrinsic ends."""
        vector = f"v{self.width}" if self.width else ""
        return f"{vector}{'f' if self.kind == 'f' else 'i'}{self.bits}"

    @property
    def scalar(self) -> "NumberType":
        return number_type(self.element)

    @property
    def real(self) -> "NumberType":
        """Each half of a complex number."""
        return number_type(f"float{self.bits // 2}")

    def of(self, element: str) -> "NumberType":
        """As many lanes of another element."""
        return number_type(element, self.width)

    def literal(self, number: float) -> str:
        """One lane's constant in LLVM's notation. Integers wrap."""
        if self.kind == "f":
            rounded = float(np.dtype(self.element).type(number))
            return "0x" + struct.pack(">d", rounded).hex()
        if self.kind == "b":
            return "true" if number else "false"
        half = 1 << self.bits - 1
        return str((int(number) + half) % (2 * half) - half)


@dataclass(frozen=True)
class PointerType:
    """It loads and stores `item`s, and counts in `step`s, which may be shorter."""

    item: NumberType
    step: NumberType
    # What it may point into: a parameter's number, or the name of some stack space.
    origins: frozenset[int | str] = frozenset()

    llvm = "ptr"

    def __str__(self) -> str:
        return f"pointer to {self.item}"


@cache
def number_type(element: str, width: int = 0) -> NumberType:
    return NumberType(element, width)


BOOL = number_type("bool")
UINT8 = number_type("uint8")
INT32 = number_type("int32")
INT64 = number_type("int64")
UINT64 = number_type("uint64")
FLOAT64 = number_type("float64")


@cache
def promoted(left: NumberType, right: NumberType) -> NumberType:
    """The type in which two operands are combined.

    A scalar takes the type of a vector. Scalar floats promote as in NumPy. Scalar integers widen
    to 64 bits, which are unsigned only if both operands are.
    """
    if left.width and right.width and left != right:
        raise TypeError(f"{left} and {right} cannot be combined")
    if left.width or right.width:
        return left if left.width else right
    if "f" in (left.kind, right.kind):
        return number_type(np.promote_types(left.element, right.element).name)
    return UINT64 if left.kind == right.kind == "u" else INT64


@cache
def widened(first: NumberType, second: NumberType) -> NumberType | None:
    """The one type that holds the values of both exactly, if both are floats or neither is."""
    if first.width or second.width:
        return first if first == second else None
    both = number_type(np.promote_types(first.element, second.element).name)
    return both if (first.kind == "f") == (second.kind == "f") == (both.kind == "f") else None
