"""What kernels need of the CPU beside vectors: pointers, atomics, prefetching and its modes."""

from typing import Any

from nbldpc.kernels.lanes.compiler.builder import builder
from nbldpc.kernels.lanes.compiler.functions import intrinsic
from nbldpc.kernels.lanes.compiler.memory import allocate, from_address
from nbldpc.kernels.lanes.compiler.target import cpu
from nbldpc.kernels.lanes.compiler.target import has_feature as has_feature
from nbldpc.kernels.lanes.compiler.types import BOOL, INT32, INT64, UINT64
from nbldpc.kernels.lanes.compiler.values import call, cast, emit, from_numpy, select
from nbldpc.kernels.lanes.simd import Pointer

_FLUSH_TO_ZERO = 1 << 15  # its bit in x86's MXCSR register


@intrinsic
def advance(pointer: Pointer, count: Any) -> Pointer:
    """`pointer`, moved on by `count` elements."""
    return pointer + count


@intrinsic
def pointer_at(address: Any, like: Pointer) -> Pointer:
    """The memory at an integer address, as a pointer of the same type as `like`."""
    return from_address(address, like.type)


@intrinsic
def take_ticket(counter: Pointer) -> Any:
    """Atomically add one to the int64 at `counter`, and return its old value."""
    if counter.type.item != INT64:
        raise TypeError(f"a counter is an int64, and not {counter.type.item}")
    builder().written |= counter.type.origins
    return emit(INT64, f"atomicrmw add {counter}, i64 1 monotonic")


@intrinsic
def prefetch(pointer: Pointer) -> None:
    read, keep_close, data = (cast(option, INT32) for option in (0, 3, 1))
    call("llvm.prefetch.p0", None, pointer, read, keep_close, data)


@intrinsic
def trailing_zeros(value: Any) -> Any:
    """Of a 64-bit integer that is not 0."""
    return call("llvm.cttz.i64", INT64, cast(value, INT64), cast(True, BOOL))


@intrinsic
def count_ones(value: Any) -> Any:
    return call(f"llvm.ctpop.{value.type.suffix}", value.type, value)


@intrinsic
def flush_denormals(wanted: Any) -> Any:
    """On x86, set whether this thread's results underflow straight to 0. Gives the old setting.

    Intel's CPUs take over a hundred cycles for each denormal result.
    """
    if not cpu().triple.startswith("x86_64"):
        return False
    register = allocate(INT32, 1)
    call("llvm.x86.sse.stmxcsr", None, register)
    old = register[0]
    register[0] = select(wanted, old | _FLUSH_TO_ZERO, old & ~_FLUSH_TO_ZERO)
    call("llvm.x86.sse.ldmxcsr", None, register)
    return old & _FLUSH_TO_ZERO != 0


@intrinsic
def load_alone(pointer: Pointer, index: Any) -> Any:
    """pointer[index], which LLVM may not merge into a gather, as those are slower."""
    item = pointer.type.item
    place = pointer + index
    return emit(item, f"load atomic {item.llvm}, {place} unordered, align {item.bits // 8}")


@intrinsic
def multiply_add_128(state: Any, factor: Any, addend: Any) -> Any:
    """state · factor + addend modulo 2^128. Each is a pair of uint64, the high half first."""
    define = builder().define

    def joined(pair: Any) -> str:
        high, low = (define(f"zext {cast(from_numpy(half), UINT64)} to i128") for half in pair)
        return define(f"or i128 {define(f'shl i128 {high}, 64')}, {low}")

    product = define(f"mul i128 {joined(state)}, {joined(factor)}")
    result = define(f"add i128 {product}, {joined(addend)}")
    halves = define(f"lshr i128 {result}, 64"), result
    return tuple(emit(UINT64, f"trunc i128 {half} to i64") for half in halves)
