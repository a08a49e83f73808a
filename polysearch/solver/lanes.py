"""SIMD vectors for kernels: 256 bits of float32 or float64, with +, - and *.

The loops here are a few vectors long, too short for LLVM's own vectoriser, whose aliasing checks and
remainder loops cost more than the work. LLVM lowers these vectors to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

VECTOR_BYTES = 32
Lanes = Any
_INT32 = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * VECTOR_BYTES // dtype.bitwidth
        super().__init__(name=f"Lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count))


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT32, len(order)), order))


def _broadcast(context: Any, builder: Any, value: Any, source: Any, kind: LanesType) -> Any:
    if source == kind:
        return value
    empty = ir.Constant(context.get_value_type(kind), ir.Undefined)
    single = builder.insert_element(empty, context.cast(builder, value, source, kind.dtype), _INT32(0))
    return _shuffle(builder, single, empty, [0] * kind.count)


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any, column: Any) -> Any:
    pointer = cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, array), [row, column]
    )
    return builder.bitcast(pointer, context.get_value_type(LanesType(kind.dtype)).as_pointer())


def _define(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def infer(_context: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            return next((kind for kind in (a, b) if isinstance(kind, LanesType)), None)

        return typer

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        operands = [_broadcast(context, builder, *pair, signature.return_type) for pair in pairs]
        return getattr(builder, instruction)(*operands, flags=("contract",))

    for pair in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(function, *pair)(lower)


for _function, _instruction in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_function, _instruction)


def _intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Kernels call an intrinsic without its first argument, which a type checker cannot know."""
    return intrinsic(function)


@_intrinsic
def width(_typing: Any, array: Any) -> Any:
    """The number of lanes in a vector of this array's elements."""

    def lower(context: Any, _builder: Any, _signature: Any, _args: Any) -> Any:
        return context.get_constant(types.intp, LanesType(array.dtype).count)

    return types.intp(array), lower


@_intrinsic
def splat(_typing: Any, array: Any, value: Any) -> Any:
    """`value` in every lane, in the precision of `array`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _broadcast(context, builder, args[1], signature.args[1], signature.return_type)

    return LanesType(array.dtype)(array, types.unliteral(value)), lower


@_intrinsic
def load(_typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """The vector that starts at matrix[row, column]."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, matrix, *args), align=4)

    return LanesType(matrix.dtype)(matrix, types.intp, types.intp), lower


@_intrinsic
def store(_typing: Any, matrix: Any, row: Any, column: Any, vector: Any) -> Any:
    """Write a vector from matrix[row, column] on."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        builder.store(args[3], _address(context, builder, matrix, *args[:3]), align=4)

    return types.void(matrix, types.intp, types.intp, LanesType(matrix.dtype)), lower


@_intrinsic
def total(_typing: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def lower(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        value, count = args[0], vector.count
        while (count := count // 2) > 0:
            halves = [_shuffle(builder, value, value, list(range(k, k + count))) for k in (0, count)]
            value = builder.fadd(*halves)
        return builder.extract_element(value, _INT32(0))

    return vector.dtype(vector), lower


@_intrinsic
def transpose(_typing: Any, source: Any, row: Any, column: Any, target: Any, rows: Any, start: Any) -> Any:
    """Set target[rows[l], start + k] = source[row + k, column + l] for all lanes k and l."""
    count = LanesType(source.dtype).count

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        index = context.get_value_type(types.intp)
        vectors = [
            builder.load(_address(context, builder, source, args[0], builder.add(args[1], index(k)), args[2]), align=4)
            for k in range(count)
        ]
        # Swap the off-diagonal blocks of size 1, then 2, then 4.
        for size in (2**level for level in range(count.bit_length() - 1)):
            low = [lane + (count - size) * bool(lane & size) for lane in range(count)]
            for k in (k for k in range(count) if not k & size):
                a, b = vectors[k], vectors[k + size]
                vectors[k] = _shuffle(builder, a, b, low)
                vectors[k + size] = _shuffle(builder, a, b, [lane + size for lane in low])
        numbers = context.make_array(rows)(context, builder, args[4]).data
        for lane, vector in enumerate(vectors):
            number = builder.load(builder.gep(numbers, [index(lane)]))
            builder.store(vector, _address(context, builder, target, args[3], number, args[5]), align=4)

    return types.void(source, types.intp, types.intp, target, rows, types.intp), lower


@_intrinsic
def call_fortran(_typing: Any, address: Any, arguments: Any) -> Any:
    """Call the BLAS or LAPACK routine at `address`. Arrays go as they are, and integers by reference."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        pointers = []
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, args[1]), strict=True):
            if isinstance(kind, types.Array):
                pointer = context.make_array(kind)(context, builder, value).data
            else:
                pointer = cgutils.alloca_once_value(builder, context.cast(builder, value, kind, types.int32))
            pointers.append(builder.bitcast(pointer, cgutils.voidptr_t))
        routine = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        builder.call(builder.inttoptr(args[0], routine.as_pointer()), pointers)

    return types.void(types.intp, arguments), lower
