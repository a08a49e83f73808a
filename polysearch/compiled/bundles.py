"""A *bundle* is `dimension` + 1 SIMD vectors, kept in registers: enough for values and their derivatives.

+, -, * and / act on each vector. If one operand is a number or a single vector, it serves for all of them.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, models, register_model, type_callable

from polysearch.compiled.lanes import LanesType, broadcast, vector_pointer
from polysearch.compiled.memory import ViewType, typed_intrinsic

Bundle = Any


class BundleType(types.Type):
    def __init__(self, array: ViewType) -> None:
        self.lanes, self.count = LanesType(array.dtype), array.coordinates + 1
        super().__init__(name=f"Bundle({array.dtype}, {self.count})")


@register_model(BundleType)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, ir.ArrayType(manager.lookup(kind.lanes).get_value_type(), kind.count))


def _pack(builder: Any, vectors: list[Any]) -> Any:
    bundle = ir.Constant(ir.ArrayType(vectors[0].type, len(vectors)), ir.Undefined)
    for k, vector in enumerate(vectors):
        bundle = builder.insert_value(bundle, vector, k)
    return bundle


def _vectors(context: Any, builder: Any, value: Any, source: Any, kind: BundleType) -> list[Any]:
    """The vectors of a bundle, or as many copies of a number or a vector."""
    if source == kind:
        return [builder.extract_value(value, k) for k in range(kind.count)]
    return [broadcast(context, builder, value, source, kind.lanes)] * kind.count


def _pointers(context: Any, builder: Any, row: ViewType, view: Any) -> list[Any]:
    kind, word = BundleType(row), context.get_value_type(types.intp)
    return [vector_pointer(context, builder, row, view, word(k * kind.lanes.count)) for k in range(kind.count)]


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @type_callable(function)
    def infer(_context: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            return next((kind for kind in (a, b) if isinstance(kind, BundleType)), None)

        return typer

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        left, right = (_vectors(context, builder, *pair, signature.return_type) for pair in pairs)
        operate = getattr(builder, instruction)
        return _pack(builder, [operate(a, b, flags=("contract",)) for a, b in zip(left, right, strict=True)])

    lower_builtin(function, BundleType, BundleType)(lower)
    for other in (LanesType, types.Number):
        lower_builtin(function, BundleType, other)(lower)
        lower_builtin(function, other, BundleType)(lower)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@typed_intrinsic
def zero_bundle(_typing: Any, array: Any) -> Any:
    """Zeros, in the precision of `array`."""

    def lower(context: Any, _builder: Any, signature: Any, _args: Any) -> Any:
        return context.get_constant_null(signature.return_type)

    return BundleType(array)(array), lower


@typed_intrinsic
def load_bundle(_typing: Any, row: Any) -> Any:
    """The first vectors of a row."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _pack(builder, [builder.load(pointer, align=4) for pointer in _pointers(context, builder, row, args[0])])

    return BundleType(row)(row), lower


@typed_intrinsic
def store_bundle(_typing: Any, row: Any, _bundle: Any) -> Any:
    """Write a bundle to the start of a row."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        for k, pointer in enumerate(_pointers(context, builder, row, args[0])):
            builder.store(builder.extract_value(args[1], k), pointer, align=4)

    return types.void(row, BundleType(row)), lower


@typed_intrinsic
def head(_typing: Any, bundle: Any) -> Any:
    """The first vector."""

    def lower(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.extract_value(args[0], 0)

    return bundle.lanes(bundle), lower


@typed_intrinsic
def with_head(_typing: Any, bundle: Any, _vector: Any) -> Any:
    """The bundle with another first vector."""

    def lower(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.insert_value(*args, 0)

    return bundle(bundle, bundle.lanes), lower


@typed_intrinsic
def vector_sum(_typing: Any, bundle: Any) -> Any:
    """The sum of the vectors, added in pairs."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        terms = _vectors(context, builder, args[0], bundle, bundle)
        while len(terms) > 1:
            terms = [*terms[2:], builder.fadd(terms[0], terms[1], flags=("contract",))]
        return terms[0]

    return bundle.lanes(bundle), lower
