"""What kernels need of the CPU beside vectors: pointers, atomics, prefetching and its modes."""

from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from nbldpc.kernels.lanes.simd import INT32, call_llvm


@cache
def has_feature(name: str) -> bool:
    """Of the CPU that Numba compiles for."""
    return f"+{name}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def _pointed(kind: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        return types.NamedTuple([_pointed(field) for field in kind], kind.instance_class)
    return types.CPointer(kind.dtype) if isinstance(kind, types.Array) else kind


def _point(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        fields = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        pointed = [_point(context, builder, *field) for field in fields]
        return context.make_tuple(builder, _pointed(kind), pointed)
    is_array = isinstance(kind, types.Array)
    return context.make_array(kind)(context, builder, value).data if is_array else value


@intrinsic
def pointers(typing: Any, record: Any) -> Any:
    """A named tuple with each array replaced by a pointer, which indexes without wraparound."""
    return _pointed(record)(record), lambda context, builder, signature, values: _point(
        context, builder, record, values[0]
    )


@intrinsic
def advance(typing: Any, pointer: Any, count: Any) -> Any:
    """`pointer`, moved on by `count` elements."""
    return pointer(pointer, types.intp), lambda context, builder, signature, values: builder.gep(
        values[0], [values[1]]
    )


@intrinsic
def pointer_at(typing: Any, address: Any, like: Any) -> Any:
    """The memory at an integer address, as a pointer of the same type as `like`."""
    return like(address, like), lambda context, builder, signature, values: builder.inttoptr(
        values[0], values[1].type
    )


@intrinsic
def take_ticket(typing: Any, counter: Any) -> Any:
    """Atomically add one to the int64 at `counter`, and return its old value."""
    return types.int64(counter), lambda context, builder, signature, values: builder.atomic_rmw(
        "add", values[0], ir.IntType(64)(1), "monotonic"
    )


@intrinsic
def prefetch(typing: Any, rows: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(values[0], cgutils.voidptr_t)
        read, keep_close, data = INT32(0), INT32(3), INT32(1)
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, keep_close, data)
        return context.get_dummy_value()

    return types.none(rows), emit


@intrinsic
def trailing_zeros(typing: Any, value: Any) -> Any:
    """Of a 64-bit integer that is not 0."""
    return types.int64(value), lambda context, builder, signature, values: builder.cttz(
        values[0], cgutils.true_bit
    )


@intrinsic
def flush_denormals(typing: Any, wanted: Any) -> Any:
    """On x86, set whether this thread's results underflow straight to 0. Gives the old setting.

    Intel's CPUs take over a hundred cycles for each denormal result.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not context.codegen().magic_tuple()[0].startswith("x86_64"):
            return cgutils.false_bit
        register, bit = cgutils.alloca_once(builder, INT32), INT32(1 << 15)
        address = builder.bitcast(register, cgutils.voidptr_t)
        call_llvm(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), address)
        old = builder.load(register)
        changed = builder.select(
            values[0], builder.or_(old, bit), builder.and_(old, builder.not_(bit))
        )
        builder.store(changed, register)
        call_llvm(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), address)
        return builder.icmp_unsigned("!=", builder.and_(old, bit), INT32(0))

    return types.boolean(types.boolean), emit


@intrinsic
def load_alone(typing: Any, pointer: Any, index: Any) -> Any:
    """pointer[index], which LLVM may not merge into a gather, as those are slower."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.gep(values[0], [values[1]])
        return builder.load_atomic(address, "unordered", pointer.dtype.bitwidth // 8)

    return pointer.dtype(pointer, types.intp), emit


@intrinsic
def count_ones(typing: Any, value: Any) -> Any:
    return value(value), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def multiply_add_128(typing: Any, state: Any, factor: Any, addend: Any) -> Any:
    """state · factor + addend modulo 2^128. Each is a pair of uint64, the high half first."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        half, whole = ir.IntType(64), ir.IntType(128)
        pairs = (
            [builder.zext(x, whole) for x in cgutils.unpack_tuple(builder, pair)] for pair in values
        )
        x, a, c = (builder.or_(builder.shl(high, whole(64)), low) for high, low in pairs)
        result = builder.add(builder.mul(x, a), c)
        halves = builder.lshr(result, whole(64)), result
        return context.make_tuple(builder, state, [builder.trunc(each, half) for each in halves])

    return state(state, state, state), emit
