"""SIMD vectors for kernels: 256 or 512 bits of float32 or float64, with +, -, * and /. A *lane* is one element.

The loops here are a few vectors long, too short for LLVM's own vectoriser, whose aliasing checks and
remainder loops cost more than the work. LLVM lowers these vectors to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, models, register_model, type_callable

from polysearch.compiled.memory import ViewType, element_pointer, typed_intrinsic
from polysearch.compiled.target import vector_bytes

Lanes = Any
_INT32 = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * vector_bytes() // dtype.bitwidth
        super().__init__(name=f"Lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count))


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT32, len(order)), order))


def broadcast(context: Any, builder: Any, value: Any, source: Any, kind: LanesType) -> Any:
    if source == kind:
        return value
    empty = ir.Constant(context.get_value_type(kind), ir.Undefined)
    single = builder.insert_element(empty, context.cast(builder, value, source, kind.dtype), _INT32(0))
    return _shuffle(builder, single, empty, [0] * kind.count)


def vector_pointer(context: Any, builder: Any, kind: ViewType, view: Any, *indices: Any) -> Any:
    lanes = LanesType(kind.dtype)
    pointer = element_pointer(builder, kind, view, list(indices), lanes.count)
    return builder.bitcast(pointer, context.get_value_type(lanes).as_pointer())


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def infer(_context: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            if not all(isinstance(kind, LanesType | types.Number) for kind in (a, b)):
                return None
            return next((kind for kind in (a, b) if isinstance(kind, LanesType)), None)

        return typer

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        operands = [broadcast(context, builder, *pair, signature.return_type) for pair in pairs]
        return getattr(builder, instruction)(*operands, flags=("contract",))

    for pair in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(function, *pair)(lower)


_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@typed_intrinsic
def width(_typing: Any, array: Any) -> Any:
    """The number of lanes in a vector of this array's elements."""

    def lower(context: Any, _builder: Any, _signature: Any, _args: Any) -> Any:
        return context.get_constant(types.intp, LanesType(array.dtype).count)

    return types.intp(array), lower


@typed_intrinsic
def splat(_typing: Any, array: Any, value: Any) -> Any:
    """`value` in every lane, in the precision of `array`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(context, builder, args[1], signature.args[1], signature.return_type)

    return LanesType(array.dtype)(array, types.unliteral(value)), lower


@typed_intrinsic
def load(_typing: Any, vector: Any, start: Any) -> Any:
    """One SIMD vector of the elements from vector[start] on."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(vector_pointer(context, builder, vector, *args), align=4)

    return LanesType(vector.dtype)(vector, types.intp), lower


@typed_intrinsic
def store(_typing: Any, vector: Any, start: Any, _lanes: Any) -> Any:
    """Write one SIMD vector to the elements from vector[start] on."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        builder.store(args[2], vector_pointer(context, builder, vector, *args[:2]), align=4)

    return types.void(vector, types.intp, LanesType(vector.dtype)), lower


@typed_intrinsic
def total(_typing: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def lower(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        value, count = args[0], vector.count
        while (count := count // 2) > 0:
            halves = [_shuffle(builder, value, value, list(range(k, k + count))) for k in (0, count)]
            value = builder.fadd(*halves)
        return builder.extract_element(value, _INT32(0))

    return vector.dtype(vector), lower


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Transpose a square of vectors, by swapping its off-diagonal blocks of size 1, then 2, 4 and so on."""
    count, size = len(vectors), 1
    while size < count:
        low = [lane + count - size if lane & size else lane for lane in range(count)]
        high = [lane + size for lane in low]
        for k in range(count):
            if not k & size:
                a, b = vectors[k], vectors[k + size]
                vectors[k], vectors[k + size] = _shuffle(builder, a, b, low), _shuffle(builder, a, b, high)
        size *= 2
    return vectors


@typed_intrinsic
def transpose(_typing: Any, source: Any, sources: Any, _column: Any, target: Any, targets: Any, _start: Any) -> Any:
    """Set target[targets[l], start + k] = source[sources[start + k], column + l] for all lanes k and l."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        source_view, source_rows, column, target_view, target_rows, start = args
        word, vectors = start.type, []
        for k in range(LanesType(source.dtype).count):
            row = builder.load(element_pointer(builder, sources, source_rows, [builder.add(start, word(k))]))
            vectors.append(builder.load(vector_pointer(context, builder, source, source_view, row, column), align=4))
        for lane, vector in enumerate(_transposed(builder, vectors)):
            row = builder.load(element_pointer(builder, targets, target_rows, [word(lane)]))
            builder.store(vector, vector_pointer(context, builder, target, target_view, row, start), align=4)

    return types.void(source, sources, types.intp, target, targets, types.intp), lower
