"""How Python's arguments are checked, and reach the machine code.

A kernel is compiled for one *signature*: the classes of its arguments, with each array's dtype and
number of axes. It takes them as a row of 64-bit words. Python would need a microsecond to check and
unpack each array, so `dispatch`, which is a kernel itself, does that through the C API.

An array within a named tuple arrives as a bare pointer to its first element.
"""

import ctypes
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.kernels.lanes.compiler.builder import builder
from nbldpc.kernels.lanes.compiler.functions import ELEMENTS, inline, intrinsic, is_record
from nbldpc.kernels.lanes.compiler.memory import Array, Pointer, allocate, from_address
from nbldpc.kernels.lanes.compiler.types import FLOAT64, INT32, INT64, PointerType, number_type
from nbldpc.kernels.lanes.compiler.values import Value, bitcast, call, cast, type_of

_TUPLE, _NONE, _BOOL, _INT, _NUMPY_INT, _FLOAT, _POINTER, _ARRAY = range(8)
MOST_WORDS = 512  # Chosen: room for a kernel's arguments, in 64-bit words.


class Parameter(NamedTuple):
    """One object among the arguments. A signature lists them with each tuple before its items."""

    kind: int
    python_type: type
    element: str = ""  # of a number or an array
    size: int = 0  # a tuple's length, or an array's number of axes


Signature = tuple[Parameter, ...]


def objects_in(argument: Any) -> Iterator[Any]:
    yield argument
    if isinstance(argument, tuple):
        for item in argument:
            yield from objects_in(item)


def signature_of(argument: Any, is_in_record: bool = False) -> Iterator[Parameter]:
    own = type(argument)
    if isinstance(argument, tuple):
        yield Parameter(_TUPLE, own, size=len(argument))
        for item in argument:
            yield from signature_of(item, is_in_record or is_record(own))
    elif argument is None:
        yield Parameter(_NONE, own)
    elif isinstance(argument, np.ndarray):
        dtype = argument.dtype
        if dtype.name not in (*ELEMENTS, "complex64", "complex128"):
            raise TypeError(f"a kernel takes no array of {dtype}")
        yield Parameter(_POINTER if is_in_record else _ARRAY, own, dtype.name, argument.ndim)
    elif isinstance(argument, np.generic) and argument.dtype.name in ELEMENTS:
        kind = {"b": _BOOL, "f": _FLOAT}.get(argument.dtype.kind, _NUMPY_INT)
        yield Parameter(kind, own, argument.dtype.name)
    elif isinstance(argument, int | float):
        kind = _BOOL if own is bool else _INT if isinstance(argument, int) else _FLOAT
        yield Parameter(kind, own, {_BOOL: "bool", _INT: "int64", _FLOAT: "float64"}[kind])
    else:
        raise TypeError(f"a kernel takes numbers, arrays and tuples, and not {own.__name__}")


def conformed(argument: Any) -> Any:
    """With a copy of each array that is strided, misaligned or in another byte order."""
    if isinstance(argument, tuple):
        return tuple.__new__(type(argument), map(conformed, argument))
    if not isinstance(argument, np.ndarray):
        return argument
    if argument.flags.c_contiguous and argument.flags.aligned and argument.dtype.isnative:
        return np.asarray(argument)
    copy = np.array(argument, argument.dtype.newbyteorder("="), order="C")
    copy.flags.writeable = False  # What a kernel wrote here would be lost.
    return copy


# The kernel's side


def receive(signature: Signature, words: Pointer) -> Any:
    """Write the instructions that read the arguments."""
    if sum(1 + parameter.size for parameter in signature) > MOST_WORDS:
        raise TypeError("a kernel cannot take so many arguments")
    parameters, places = enumerate(signature), count()

    def next_word(llvm_type: str) -> str:
        # LLVM may load an invariant word again, where it would have to spill another.
        return builder().define(f"load {llvm_type}, {words + next(places)}, !invariant.load !{{}}")

    def argument() -> Any:
        number, (kind, python_type, element, size) = next(parameters)
        if kind == _TUPLE:
            return tuple.__new__(python_type, [argument() for _ in range(size)])
        if kind == _NONE:
            return None
        item = number_type(element)
        if kind not in (_POINTER, _ARRAY):
            own = FLOAT64 if kind == _FLOAT else INT64
            return cast(Value(own, next_word(own.llvm)), item)
        data = Pointer(PointerType(item, item, frozenset([number])), next_word("ptr"))
        if kind == _POINTER:
            return data
        return Array(data, tuple(Value(INT64, next_word("i64")) for _ in range(size)))

    return argument()


def hand_back(result: Any, words: Pointer) -> str:
    """Write the instructions that store a kernel's numbers, and give their `struct` format."""
    codes = []
    numbers = () if result is None else result if isinstance(result, tuple) else (result,)
    for place, number in enumerate(numbers):
        kind = type_of(number).kind
        words.view(FLOAT64 if kind == "f" else INT64)[place] = number
        codes.append({"b": "?7x", "i": "q", "u": "Q", "f": "d"}[kind])
    return "".join(codes)


# Python's side

# From NumPy's C API: the fields of PyArrayObject and PyArray_Descr, in words, and the flags' bits.
_HEADER = object.__basicsize__ // 8  # PyObject, whose last word is the type
_DATA, _AXES, _SHAPE, _DTYPE, _FLAGS = (_HEADER + field for field in (0, 1, 2, 5, 6))
_SCALAR_TYPE, _BYTE_ORDER = _HEADER, _HEADER + 1
_CONTIGUOUS_AND_ALIGNED, _WRITEABLE = 0x0101, 0x0400
_SWAPPED = ord(np.dtype(np.int16).newbyteorder().byteorder)
_LOW_HALF = 2**32 - 1

# From Python's stable C API, with what each returns.
PYTHON_FUNCTIONS = {
    "PyTuple_Size": INT64,
    "PyTuple_GetItem": INT64,
    "PyObject_IsTrue": INT32,
    "PyLong_AsLongLong": INT64,
    "PyLong_AsUnsignedLongLongMask": INT64,
    "PyFloat_AsDouble": FLOAT64,
    "PyErr_Occurred": INT64,
    "PyEval_SaveThread": INT64,
    "PyEval_RestoreThread": None,
}
Dispatch = ctypes.PYFUNCTYPE(ctypes.c_bool, ctypes.py_object, ctypes.c_void_p, ctypes.c_void_p)
_COLUMNS = 7  # Derived: the words in each row of the table that `dispatch` follows.


def expectations(arguments: tuple, written: frozenset[int], address: int) -> NDArray[np.int64]:
    """The table that `dispatch` follows: the kernel's address, and a row for each parameter."""
    signature, waiting = tuple(signature_of(arguments)), [(0, 0)]
    rows = [(len(signature), address, *[0] * (_COLUMNS - 2))]
    for number, argument in enumerate(objects_in(arguments)):
        (kind, python_type, _, size), (parent, index) = signature[number], waiting.pop()
        if kind == _TUPLE:
            waiting += [(number, index) for index in reversed(range(size))]
        scalar_type = id(argument.dtype.type) if kind in (_POINTER, _ARRAY) else 0
        flags = _CONTIGUOUS_AND_ALIGNED | _WRITEABLE * (number in written)
        rows.append((parent, index, kind, id(python_type), size, scalar_type, flags))
    return np.array(rows, np.int64)


@intrinsic
def _python(function: str, *arguments: Any) -> Any:
    return call(function, PYTHON_FUNCTIONS[function], *(cast(each, INT64) for each in arguments))


@intrinsic
def _words_at(address: Any) -> Pointer:
    return from_address(address, PointerType(INT64, INT64))


@intrinsic
def _new_words() -> Pointer:
    return allocate(INT64, MOST_WORDS)


@intrinsic
def _bits_of(number: Any) -> Any:
    return bitcast(number, INT64)


@intrinsic
def _run(address: Any, words: Pointer, results: Pointer) -> None:
    builder().write(f"call void {_words_at(address).name}({words}, {results})")


@inline
def _is_as_expected(array: Any, axes: int, scalar_type: int, flags: int) -> bool:
    dtype = _words_at(array[_DTYPE])
    has_layout = array[_AXES] & _LOW_HALF == axes and array[_FLAGS] & flags == flags
    is_native = dtype[_BYTE_ORDER] >> 16 & 255 != _SWAPPED
    return has_layout and is_native and dtype[_SCALAR_TYPE] == scalar_type


@inline
def dispatch(arguments: int, table: Any, results: Any) -> bool:
    """Run the kernel without the GIL, if the tuple at the address `arguments` fits the table."""
    objects, words, filled = _new_words(), _new_words(), 0
    for number in range(table[0]):
        row = table + _COLUMNS * (number + 1)
        kind, size = row[2], row[4]
        item = _python("PyTuple_GetItem", objects[row[0]], row[1]) if number else arguments
        objects[number], fields = item, _words_at(item)
        if fields[_HEADER - 1] != row[3]:
            return False
        if kind == _TUPLE and _python("PyTuple_Size", item) != size:
            return False
        if kind >= _POINTER:
            if not _is_as_expected(fields, size, row[5], row[6]):
                return False
            words[filled] = fields[_DATA]
            for axis in range(size if kind == _ARRAY else 0):
                filled += 1
                words[filled] = _words_at(fields[_SHAPE])[axis]
        elif kind == _FLOAT:
            words[filled] = _bits_of(_python("PyFloat_AsDouble", item))
        elif kind == _INT:
            words[filled] = _python("PyLong_AsLongLong", item)
        elif kind == _NUMPY_INT:
            words[filled] = _python("PyLong_AsUnsignedLongLongMask", item)
        elif kind == _BOOL:
            words[filled] = _python("PyObject_IsTrue", item)
        filled += kind > _NONE
    if _python("PyErr_Occurred"):  # An integer was too large, which ctypes now raises.
        return False
    thread = _python("PyEval_SaveThread")
    _run(table[1], words, results)
    _python("PyEval_RestoreThread", thread)
    return True
