"""SIMD vectors as Numba types. Only this folder knows LLVM.

A vector holds one value per lane and has the usual operators; a scalar operand is copied to every
lane. Signed integers saturate and unsigned ones wrap. Floats are never fused or reordered, so
every CPU gives the same bits. `Rows` point at consecutive vectors and index without any check.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# What kernels call these values in annotations; Numba infers the actual types.
Vector = Any
Rows = Any
Pointer = Any
Emitter = Callable[..., Any]  # (builder, vector type, left, right)

INT32 = ir.IntType(32)
_COMPARISONS = operator.lt, operator.gt, operator.eq, operator.ne


class VectorType(types.Type):
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(f"{element}x{width}")

    @property
    def llvm(self) -> Any:
        floats = {types.float32: ir.FloatType(), types.float64: ir.DoubleType()}
        integer = ir.IntType(getattr(self.element, "bitwidth", 1))
        return ir.VectorType(floats.get(self.element, integer), self.width)


class RowsType(types.Type):
    def __init__(self, vector: VectorType, slides: bool = False) -> None:
        self.vector, self.slides = vector, slides
        super().__init__(f"rows({vector}, {slides})")


def vector_type(element: str, width: int) -> VectorType:
    return VectorType(getattr(types, element), width)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


@register_model(RowsType)
class _RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, rows: RowsType) -> None:
        super().__init__(manager, rows, rows.vector.llvm.as_pointer())


def shuffle(builder: Any, value: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.VectorType(INT32, len(order))(order))


def spread(context: Any, builder: Any, value: Any, kind: Any, vector: VectorType) -> Any:
    if isinstance(kind, VectorType):
        return value
    scalar = context.cast(builder, value, kind, vector.element)
    first = builder.insert_element(vector.llvm(None), scalar, INT32(0))
    return shuffle(builder, first, [0] * vector.width)


def call_llvm(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _common_vector(*kinds: Any) -> VectorType | None:
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
    only = vectors.pop() if len(vectors) == 1 else None
    return only if isinstance(only, VectorType) else None


def _define(function: Any, emit: Emitter, gives_mask: bool = False) -> None:
    """Teach Numba `function` on two vectors, or on a vector and a scalar."""

    def result(left: Any, right: Any) -> VectorType | None:
        vector = _common_vector(left, right)
        return VectorType(types.boolean, vector.width) if vector and gives_mask else vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _common_vector(*signature.args)
        assert vector is not None
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, vector, *(spread(context, builder, *pair, vector) for pair in pairs))

    type_callable(function)(lambda context: result)
    for operands in (VectorType,) * 2, (VectorType, types.Number), (types.Number, VectorType):
        lower_builtin(function, *operands)(lower)


def _arithmetic(floating: str, integer: str) -> Emitter:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        if isinstance(vector.element, types.Float):
            # Ignoring the sign of zero lets LLVM drop additions of a constant 0.
            return getattr(builder, floating)(left, right, flags=["nsz"])
        if integer in ("add", "sub") and vector.element.signed:
            name = f"llvm.s{integer}.sat.v{vector.width}i{vector.element.bitwidth}"
            return call_llvm(builder, name, vector.llvm, left, right)
        return getattr(builder, integer)(left, right)

    return emit


def _comparison(sign: str) -> Emitter:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        if isinstance(vector.element, types.Float):
            compare = builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered
        else:
            compare = builder.icmp_signed if vector.element.signed else builder.icmp_unsigned
        return compare(sign, left, right)

    return emit


def extreme(sign: str) -> Emitter:
    return lambda builder, vector, left, right: builder.select(
        _comparison(sign)(builder, vector, left, right), left, right
    )


def minimum(left: Vector, right: Vector) -> Vector:
    """The smaller value in each lane; `right` if either is NaN. For compiled code only."""


def maximum(left: Vector, right: Vector) -> Vector:
    """The larger value in each lane; `right` if either is NaN. For compiled code only."""


for _operator, _floating, _integer in (
    (operator.add, "fadd", "add"),
    (operator.sub, "fsub", "sub"),
    (operator.mul, "fmul", "mul"),
    (operator.truediv, "fdiv", ""),
    (operator.mod, "", "urem"),
    (operator.and_, "", "and_"),
    (operator.or_, "", "or_"),
    (operator.xor, "", "xor"),
    (operator.lshift, "", "shl"),
    (operator.rshift, "", "lshr"),
):
    _define(_operator, _arithmetic(_floating, _integer))
for _operator, _sign in zip(_COMPARISONS, ("<", ">", "==", "!="), strict=True):
    _define(_operator, _comparison(_sign), gives_mask=True)
_define(minimum, extreme("<"))
_define(maximum, extreme(">"))


def _define_on_rows(function: Any, result: Callable[[RowsType], Any]) -> None:
    def typer(rows: Any, index: Any, value: Any = None) -> Any:
        indexes_rows = isinstance(rows, RowsType) and isinstance(index, types.Integer)
        return result(rows) if indexes_rows else None

    type_callable(function)(lambda context: typer)


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    if not signature.args[0].slides:
        return builder.gep(values[0], [index], inbounds=True)
    first = builder.bitcast(values[0], signature.args[0].vector.llvm.element.as_pointer())
    return builder.bitcast(builder.gep(first, [index], inbounds=True), values[0].type)


_define_on_rows(operator.add, lambda rows: rows)
_define_on_rows(operator.getitem, lambda rows: rows.vector)
_define_on_rows(operator.setitem, lambda rows: types.none)
lower_builtin(operator.add, RowsType, types.Integer)(_row)


@lower_builtin(operator.getitem, RowsType, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_row(context, builder, signature, values), align=1)


@lower_builtin(operator.setitem, RowsType, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = spread(context, builder, values[2], signature.args[2], signature.args[0].vector)
    builder.store(value, _row(context, builder, signature, values), align=1)
    return context.get_dummy_value()


def _view(rows: RowsType, *arguments: Any) -> Any:
    return rows(*arguments), lambda context, builder, signature, values: builder.bitcast(
        values[1], rows.vector.llvm.as_pointer()
    )


@intrinsic
def as_rows(typing: Any, vector: Any, pointer: Any) -> Any:
    """The memory at `pointer`, seen as vectors."""
    return _view(RowsType(vector.instance_type), vector, pointer)


@intrinsic
def as_sliding_rows(typing: Any, vector: Any, pointer: Any) -> Any:
    """The same, but row r starts at value r, so that neighbours overlap."""
    return _view(RowsType(vector.instance_type, slides=True), vector, pointer)


@intrinsic
def scalars(typing: Any, rows: Any) -> Any:
    """The memory of `rows`, seen as scalars: lane l of row r is at r * width + l."""
    pointer = types.CPointer(rows.vector.element)
    return pointer(rows), lambda context, builder, signature, values: builder.bitcast(
        values[0], context.get_value_type(pointer)
    )


@intrinsic(prefer_literal=True)
def scratch(typing: Any, vector: Any, count: Any) -> Any:
    """Stack space for a constant `count` of vectors. LLVM keeps small ones in registers."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    llvm = vector.instance_type.llvm

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        space = cgutils.alloca_once(builder, ir.ArrayType(llvm, count.literal_value))
        return builder.bitcast(space, llvm.as_pointer())

    return RowsType(vector.instance_type)(vector, count), emit


@intrinsic
def splat(typing: Any, vector: Any, value: Any) -> Any:
    """`value` in every lane."""
    result = vector.instance_type
    return result(vector, value), lambda context, builder, signature, values: spread(
        context, builder, values[1], value, result
    )


@intrinsic
def select(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes of `mask`, and `otherwise` in the rest. One may be a scalar."""
    vector = _common_vector(chosen, otherwise)
    if vector is None:
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], (chosen, otherwise), strict=True)
        return builder.select(values[0], *(spread(context, builder, *p, vector) for p in pairs))

    return vector(mask, chosen, otherwise), emit


@intrinsic
def lane_bits(typing: Any, mask: Any) -> Any:
    """A mask as an integer whose bit l is lane l."""
    return types.int64(mask), lambda context, builder, signature, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(mask.width)), ir.IntType(64)
    )


@intrinsic
def reinterpret(typing: Any, vector: Any, value: Any) -> Any:
    """The same bits as another vector type."""
    result = vector.instance_type
    return result(vector, value), lambda context, builder, signature, values: builder.bitcast(
        values[1], result.llvm
    )


@intrinsic
def convert(typing: Any, vector: Any, value: Any) -> Any:
    """Floats in another precision or truncated to integers, or integers as floats; all signed."""
    result = vector.instance_type

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cast = (
            builder.fpext if result.element.bitwidth > value.element.bitwidth else builder.fptrunc
        )
        if not isinstance(result.element, types.Float):
            cast = builder.fptosi
        if not isinstance(value.element, types.Float):
            cast = builder.sitofp
        return values[1] if result == value else cast(values[1], result.llvm)

    return result(vector, value), emit
