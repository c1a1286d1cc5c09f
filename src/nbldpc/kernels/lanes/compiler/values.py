"""Numbers and vectors that are known only at run time. Their operators write instructions.

Floats are never fused or reordered, so every CPU gives the same bits.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NoReturn

import numpy as np

from nbldpc.kernels.lanes.compiler.builder import builder
from nbldpc.kernels.lanes.compiler.types import (
    BOOL,
    FLOAT64,
    INT64,
    UINT64,
    NumberType,
    number_type,
    promoted,
)


class RunTime:
    """Whatever has no value until the kernel runs. Python must not branch on it, or iterate."""

    __slots__ = ()
    __array_ufunc__ = None

    def __bool__(self) -> NoReturn:
        raise TypeError("a constant is needed, but this is not known until the kernel runs")

    __iter__ = __index__ = __bool__


def _operator(operation: Callable[[str, Any, Any], "Value"], name: str) -> Any:
    return lambda left, right: operation(name, left, right)


def _reflected(operation: Callable[[str, Any, Any], "Value"], name: str) -> Any:
    return lambda right, left: operation(name, left, right)


def _arithmetic(name: str, left: Any, right: Any) -> "Value":
    """`name` is add, sub or mul."""
    result = promoted(type_of(left), type_of(right))
    if result.kind == "f":
        # Ignoring the sign of zero lets LLVM drop a vector's additions of a constant 0.
        return binary(f"f{name} nsz" if result.width else f"f{name}", result, left, right)
    if result.width and result.kind == "i" and name != "mul":
        operands = cast(left, result), cast(right, result)
        return call(f"llvm.s{name}.sat.{result.suffix}", result, *operands)
    return binary(name, result, left, right)


def _true_division(name: str, left: Any, right: Any) -> "Value":
    result = promoted(type_of(left), type_of(right))
    if result.width and result.kind != "f":
        raise TypeError(f"{result} has no division")
    if result.width:
        return binary(f"{name} nsz", result, left, right)
    return binary(name, result if result.kind == "f" else FLOAT64, left, right)


def _integers(left: Any, right: Any) -> NumberType:
    result = promoted(type_of(left), type_of(right))
    if result.kind == "f":
        raise TypeError(f"this operator takes integers, and not {result}")
    return result


def _bitwise(name: str, left: Any, right: Any) -> "Value":
    are_booleans = type_of(left) == type_of(right) == BOOL
    return binary(name, BOOL if are_booleans else _integers(left, right), left, right)


def _shift(name: str, left: Any, right: Any) -> "Value":
    """A scalar keeps the sign of `left`. A vector is shifted as if it had none."""
    result = _integers(left, right)
    if not result.width:
        result = UINT64 if type_of(left).kind == "u" else INT64
    return binary("ashr" if name == "lshr" and result == INT64 else name, result, left, right)


def _floor_division(name: str, left: Any, right: Any) -> "Value":
    """`name` is div or rem. As in NumPy, scalars round down, and give 0 for a divisor of 0."""
    result = _integers(left, right)
    if result.width:
        return binary(f"u{name}", result, left, right)
    left = cast(left, result)
    is_positive = isinstance(right, int) and right > 0
    if is_positive and right.bit_count() == 1:
        return left >> right.bit_length() - 1 if name == "div" else left & right - 1
    right = cast(right, result)
    # The CPU would trap on 0, and on the lowest integer over -1.
    traps = (
        False if is_positive else right == 0 if result == UINT64 else cast(right + 1, UINT64) < 2
    )
    divisor = select(traps, cast(1, result), right)
    sign = "u" if result == UINT64 else "s"
    rest = binary(f"{sign}rem", result, left, divisor)
    rounded_up = False if result == UINT64 else (rest != 0) & (rest ^ divisor < 0)
    if name == "rem":
        return select(rounded_up, rest + divisor, rest)
    quotient = binary(f"{sign}div", result, left, divisor) - cast(rounded_up, result)
    return select(traps, left * right, quotient)


def _comparison(name: str, left: Any, right: Any) -> "Value":
    types = type_of(left), type_of(right)
    common = promoted(*types)
    if common.kind == "f":
        test = "fcmp une" if name == "ne" else f"fcmp o{name}"
    else:
        sign = "" if name in ("eq", "ne") else "s" if common.kind == "i" else "u"
        test = f"icmp {sign}{name}"
    holds = emit(common.of("bool"), f"{test} {cast(left, common)}, {cast(right, common).name}")
    if common != INT64 or UINT64 not in types:
        return holds
    # An unsigned operand with its top bit set is above every signed one.
    unsigned, above = (left, ("gt", "ge")) if types[0] == UINT64 else (right, ("lt", "le"))
    return select(cast(unsigned, INT64) < 0, name in (*above, "ne"), holds)


class Value(RunTime):
    """A scalar or a vector in an LLVM register. It prints as an operand, with its type."""

    __slots__ = "name", "type"

    def __init__(self, type: NumberType, name: str) -> None:
        self.type = type
        self.name = name

    def __str__(self) -> str:
        return f"{self.type.llvm} {self.name}"

    __add__, __radd__ = _operator(_arithmetic, "add"), _reflected(_arithmetic, "add")
    __sub__, __rsub__ = _operator(_arithmetic, "sub"), _reflected(_arithmetic, "sub")
    __mul__, __rmul__ = _operator(_arithmetic, "mul"), _reflected(_arithmetic, "mul")
    __and__, __rand__ = _operator(_bitwise, "and"), _reflected(_bitwise, "and")
    __or__, __ror__ = _operator(_bitwise, "or"), _reflected(_bitwise, "or")
    __xor__, __rxor__ = _operator(_bitwise, "xor"), _reflected(_bitwise, "xor")
    __lshift__, __rlshift__ = _operator(_shift, "shl"), _reflected(_shift, "shl")
    __rshift__, __rrshift__ = _operator(_shift, "lshr"), _reflected(_shift, "lshr")
    __mod__, __rmod__ = _operator(_floor_division, "rem"), _reflected(_floor_division, "rem")
    __floordiv__ = _operator(_floor_division, "div")
    __rfloordiv__ = _reflected(_floor_division, "div")
    __truediv__ = _operator(_true_division, "fdiv")
    __rtruediv__ = _reflected(_true_division, "fdiv")
    __lt__, __le__ = _operator(_comparison, "lt"), _operator(_comparison, "le")
    __gt__, __ge__ = _operator(_comparison, "gt"), _operator(_comparison, "ge")
    __eq__, __ne__ = _operator(_comparison, "eq"), _operator(_comparison, "ne")

    def __neg__(self) -> "Value":
        if self.type.kind == "f":
            return emit(self.type, f"fneg {self}")
        return 0 - self

    def __invert__(self) -> "Value":
        return self ^ (cast(-1, UINT64) if self.type.kind == "u" else -1)

    def __abs__(self) -> "Value":
        """The lowest integer of a type stays as it is."""
        if self.type.kind == "f":
            return call(f"llvm.fabs.{self.type.suffix}", self.type, self)
        if self.type.kind == "i":
            return call(f"llvm.abs.{self.type.suffix}", self.type, self, cast(False, BOOL))
        return self

    def __pow__(self, exponent: Any) -> NoReturn:
        raise TypeError("the base of a power must be a constant float")

    def __rpow__(self, base: float) -> "Value":
        if not isinstance(base, float):
            raise TypeError("the base of a power must be a constant float")
        return call("llvm.pow.f64", FLOAT64, cast(base, FLOAT64), cast(self, FLOAT64))


def type_of(number: Any) -> NumberType:
    """Python's constants are bool, int64 or float64, and uint64 if they need the top bit."""
    if isinstance(number, Value):
        return number.type
    if isinstance(number, bool):
        return BOOL
    if isinstance(number, int):
        return INT64 if number < 2**63 else UINT64
    if isinstance(number, float):
        return FLOAT64
    raise TypeError(f"a number is needed, and not {getattr(number, 'type', type(number).__name__)}")


def from_numpy(constant: Any) -> Any:
    """A NumPy scalar keeps its type, and follows a kernel's rules of promotion, not NumPy's."""
    if not isinstance(constant, np.generic):
        return constant
    own = number_type(constant.dtype.name)
    return constant.item() if own in (BOOL, INT64, FLOAT64) else cast(constant.item(), own)


def emit(result: NumberType, instruction: str) -> Value:
    return Value(result, builder().define(instruction))


def binary(instruction: str, result: NumberType, left: Any, right: Any) -> Value:
    return emit(result, f"{instruction} {cast(left, result)}, {cast(right, result).name}")


def call(function: str, result: NumberType | None, *arguments: Any) -> Any:
    """Call an intrinsic of LLVM's, or a C function."""
    head = f"{result.llvm if result else 'void'} @{function}"
    builder().globals[function] = f"declare {head}({', '.join(x.type.llvm for x in arguments)})"
    instruction = f"call {head}({', '.join(map(str, arguments))})"
    return emit(result, instruction) if result else builder().write(instruction)


def constant_vector(vector: NumberType, numbers: Iterable[float]) -> Value:
    lanes = (f"{vector.scalar.llvm} {vector.literal(number)}" for number in numbers)
    return Value(vector, f"<{', '.join(lanes)}>")


@cache
def _constant(number: float, result: NumberType, _: str) -> Value:
    if result.width:
        return constant_vector(result, [number] * result.width)
    return Value(result, result.literal(number))


def cast(number: Any, result: NumberType) -> Value:
    """Convert as C does. A scalar is copied to every lane of a vector."""
    own = type_of(number)
    if not isinstance(number, Value):
        return _constant(number, result, repr(number))  # Its text tells 0.0 from -0.0.
    if own == result:
        return number
    if result.width and not own.width:
        scalar = cast(number, result.scalar)
        first = emit(result, f"insertelement {result.llvm} poison, {scalar}, i32 0")
        return shuffle(first, [0] * result.width)
    if own.width != result.width:
        raise TypeError(f"{own} cannot be converted to {result}")
    if result.kind == "b":
        return number != cast(0, own)
    if own.kind == result.kind == "f":
        conversion = "fpext" if result.bits > own.bits else "fptrunc"
    elif own.kind == "f":
        conversion = "fptosi" if result.kind == "i" else "fptoui"
    elif result.kind == "f":
        conversion = "sitofp" if own.kind == "i" else "uitofp"
    elif result.bits == own.bits:
        return Value(result, number.name)
    else:
        conversion = "trunc" if result.bits < own.bits else "sext" if own.kind == "i" else "zext"
    return emit(result, f"{conversion} {number} to {result.llvm}")


def bitcast(value: Value, result: NumberType) -> Value:
    if value.type.bits * (value.type.width or 1) != result.bits * (result.width or 1):
        raise TypeError(f"{value.type} and {result} differ in size")
    return emit(result, f"bitcast {value} to {result.llvm}")


def select(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Both are computed, so there is no branch. A vector of conditions chooses lane by lane."""
    if not isinstance(condition, Value):
        return chosen if condition else otherwise
    types = type_of(chosen), type_of(otherwise)
    result = types[0] if types[0] == types[1] else promoted(*types)
    if condition.type not in (BOOL, result.of("bool")):
        raise TypeError(f"{condition.type} cannot choose between values of {result}")
    return emit(result, f"select {condition}, {cast(chosen, result)}, {cast(otherwise, result)}")


def shuffle(value: Value, order: list[int], more: Value | None = None) -> Value:
    """The lanes that `order` names. Those of `more` are numbered after those of `value`."""
    lanes = constant_vector(number_type("int32", len(order)), order)
    result = number_type(value.type.element, len(order))
    return emit(result, f"shufflevector {value}, {value if more is None else more}, {lanes}")
