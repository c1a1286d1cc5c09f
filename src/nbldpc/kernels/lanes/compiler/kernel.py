"""`compiled`: from a Python function to machine code that Python can call."""

import ctypes
import json
import os
import struct
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from nbldpc.kernels.lanes.compiler import cache as disk
from nbldpc.kernels.lanes.compiler import calling, clock, target
from nbldpc.kernels.lanes.compiler.builder import building
from nbldpc.kernels.lanes.compiler.calling import Signature
from nbldpc.kernels.lanes.compiler.fingerprint import key_of
from nbldpc.kernels.lanes.compiler.functions import inline
from nbldpc.kernels.lanes.compiler.memory import pointer_to
from nbldpc.kernels.lanes.compiler.translator import translate_call
from nbldpc.kernels.lanes.compiler.types import INT64, UINT8
from nbldpc.kernels.lanes.compiler.values import Value, cast

Kernel = Callable[..., Any]


class _Facts(NamedTuple):
    """What a caller must know of some machine code."""

    result_format: str  # for `struct`
    written: list[int]  # the parameters that it may store into


class _Variant(NamedTuple):
    """A kernel for one signature."""

    dispatch: Any
    table: ctypes.c_void_p
    result_format: str
    result_buffer: Any  # a ctypes array type, or None
    owners: Any  # of the addresses in the table


class CompiledKernel:
    """It is compiled at its first call with each signature, and runs without the GIL."""

    def __init__(self, function: Kernel, vectorize: bool) -> None:
        self.function, self._vectorize = inline(function), vectorize
        self._variants: list[_Variant] = []

    def __call__(self, *arguments: Any) -> Any:
        for remedy in calling.conformed, self._compile_for, _give_up:
            for dispatch, table, result_format, result_buffer, _ in self._variants:
                results = result_buffer and result_buffer()
                if dispatch(arguments, table, results):
                    return _unpacked(result_format, results) if result_buffer else None
            arguments = remedy(arguments)

    def _compile_for(self, arguments: tuple) -> tuple:
        signature = tuple(calling.signature_of(arguments))
        with clock.compiling():
            dispatch = _dispatch()
            address, facts = _machine_code(self.function, signature, self._vectorize, _write_kernel)
        for number, argument in enumerate(calling.objects_in(arguments)):
            if number in facts.written and not argument.flags.writeable:
                raise ValueError(
                    f"the kernel {self.function.__name__} writes to an array of the shape "
                    f"{argument.shape}, which must be writable, contiguous and aligned"
                )
        table = calling.expectations(arguments, frozenset(facts.written), address)
        size = struct.calcsize(facts.result_format)
        buffer = ctypes.c_int64 * (size // 8) if size else None
        pointer, owners = ctypes.c_void_p(table.ctypes.data), (table, signature)
        self._variants.append(_Variant(dispatch, pointer, facts.result_format, buffer, owners))
        return arguments


def _give_up(arguments: tuple) -> tuple:
    raise RuntimeError("this Python or NumPy lays its objects out in a way that is not known")


def compiled(function: Kernel, *, vectorize: bool = True) -> CompiledKernel:
    """Make a kernel of `function`. It returns nothing, a number, or a tuple of several.

    A kernel that is written in vectors compiles sooner with `vectorize=False`.
    """
    return CompiledKernel(function, vectorize)


def _unpacked(result_format: str, results: Any) -> Any:
    numbers = struct.unpack(result_format, results)
    return numbers if len(numbers) > 1 else numbers[0]


def _write_kernel(function: Kernel, signature: Signature) -> tuple[str, _Facts]:
    with building() as builder:
        arguments = calling.receive(signature, pointer_to(INT64, "%words"))
        result = translate_call(function, arguments)
        result_format = calling.hand_back(result, pointer_to(INT64, "%results"))
        builder.block.exit = "ret void"
    words = f"ptr noalias readonly dereferenceable({8 * calling.MOST_WORDS}) %words"
    header = f"define void @{target.ENTRY}({words}, ptr %results) nounwind"
    written = sorted(origin for origin in builder.written if isinstance(origin, int))
    return builder.text(header), _Facts(result_format, written)


def _write_dispatch(function: Kernel, _: Signature) -> tuple[str, _Facts]:
    with building() as builder:
        pointers = pointer_to(INT64, "%table"), pointer_to(INT64, "%results")
        has_run = translate_call(function, (Value(INT64, "%arguments"), *pointers))
        builder.block.exit = f"ret {cast(has_run, UINT8)}"
    header = f"define i8 @{target.ENTRY}(i64 %arguments, ptr %table, ptr %results)"
    return builder.text(header), _Facts("", [])


@cache
def _dispatch() -> Any:
    for name in calling.PYTHON_FUNCTIONS:
        target.provide(ctypes.pythonapi, name)
    return calling.Dispatch(_machine_code(calling.dispatch, (), False, _write_dispatch)[0])


_loaded: dict[str, tuple[int, _Facts]] = {}


def _machine_code(
    function: Kernel,
    signature: Signature,
    vectorize: bool,
    write: Callable[[Kernel, Signature], tuple[str, _Facts]],
) -> tuple[int, _Facts]:
    """Its address, from this process, from the disk, or else from the compiler."""
    key = key_of(function, signature, vectorize)
    if key not in _loaded:
        dumps = os.environ.get("NBLDPC_DUMP_DIR")
        entry = None if dumps else disk.read(key)
        if entry is None:
            text, facts = write(function, signature)
            dump = Path(dumps, f"{function.__name__}-{key[:8]}") if dumps else None
            entry = json.dumps(facts).encode() + b"\n" + target.object_code(text, vectorize, dump)
            disk.write(key, entry)
        stored_facts, _, code = entry.partition(b"\n")
        _loaded[key] = target.load(code), _Facts(*json.loads(stored_facts))
    return _loaded[key]
