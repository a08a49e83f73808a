"""Numba types for the structs of structs.py, and for views of their arrays.

A view is an address and a shape. It has none of the reference counts, strides and tests for negative indices
of numba's own arrays, which cost more to compile and to run than the small loops here. Each type also has
the dimension that its module is compiled for, so that every kernel knows it as a constant.
"""

import operator
import traceback
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, lowering, types
from numba.core.imputils import lower_builtin, lower_constant, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.extending import intrinsic, models, register_model, typeof_impl

from polysearch.compiled.structs import SURFACE, ArrayLayout, FromEnd, Struct, kernel_dimension, type_name
from polysearch.compiled.target import checks_bounds

_WORD = ir.IntType(64)
_STDERR = ir.IntType(32)(2)
# Kernels call an intrinsic without its first argument, so mypy must not see its signature.
typed_intrinsic: Callable[..., Callable[..., Any]] = intrinsic


class ViewType(types.Type):
    def __init__(self, dtype: Any, ndim: int, dimension: int) -> None:
        self.dtype, self.ndim, self.dimension = dtype, ndim, dimension
        self.coordinates = kernel_dimension(dimension)
        super().__init__(name=f"View({dtype}, {ndim}, {dimension})")


class StructType(types.Type):
    """A pointer to a struct whose arrays of the working precision hold `real`."""

    def __init__(self, struct: type[Struct], real: Any, dimension: int) -> None:
        self.struct, self.dimension = struct, dimension
        self.real = real if _has_working_precision(struct) else None  # None lets both precisions share a kernel
        super().__init__(name=f"{type_name(struct, self.real)}{dimension}")

    def field_type(self, name: str) -> Any:
        kind = self.struct.fields[name].kind
        if isinstance(kind, ArrayLayout):
            return ViewType(getattr(types, kind.dtype) if kind.dtype else self.real, kind.ndim, self.dimension)
        return argument_type(kind, self.real, self.dimension)


class _FromEndType(types.Type):
    pass


_FROM_END = _FromEndType("FromEnd")
typeof_impl.register(FromEnd)(lambda _value, _context: _FROM_END)
lower_constant(_FromEndType)(lambda _context, _builder, _kind, value: _WORD(int(value)))


def _has_working_precision(kind: Any) -> bool:
    if isinstance(kind, ArrayLayout):
        return kind.dtype is None
    return issubclass(kind, Struct) and any(_has_working_precision(field.kind) for field in kind.fields.values())


def argument_type(kind: type, real: Any, dimension: int) -> Any:
    """Numba's type for int, float or a struct."""
    if issubclass(kind, Struct):
        return StructType(kind, real, dimension)
    return types.float64 if kind is float else types.int64


@register_model(_FromEndType)
class _FromEndModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _FromEndType) -> None:
        super().__init__(manager, kind, _WORD)


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@register_model(ViewType)
class _ViewModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: ViewType) -> None:
        pointer = manager.lookup(kind.dtype).get_value_type().as_pointer()
        super().__init__(manager, kind, ir.LiteralStructType([pointer, *[_WORD] * kind.ndim]))


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:  # type: ignore[override]
        return kind.field_type(name) if name in kind.struct.fields else None


def _field_pointer(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    word = builder.gep(struct, [_WORD(kind.struct.fields[name].offset)], inbounds=True)
    return builder.bitcast(word, context.get_value_type(kind.field_type(name)).as_pointer())


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    return builder.load(_field_pointer(context, builder, kind, struct, name))


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    kind, given = sig.args
    value = context.cast(builder, args[1], given, kind.field_type(name))
    builder.store(value, _field_pointer(context, builder, kind, args[0], name))


def _source_line() -> str:
    """The kernel that numba is translating, and the file and line, which may be in an inlined function."""
    callers = (frame.f_locals.get("self") for frame, _ in traceback.walk_stack(None))
    lower = next(caller for caller in callers if isinstance(caller, lowering.Lower))
    return f"{lower.fndesc.qualname}, at {lower.loc.filename}:{lower.loc.line}"


def _check_index(builder: Any, index: Any, count: int, axis: int, size: Any) -> None:
    """Emit code that prints a message and aborts, unless the `count` elements from `index` on are within `size`."""
    negative = builder.icmp_signed("<", index, _WORD(0))
    beyond = builder.icmp_signed(">", index, builder.sub(size, _WORD(count)))
    with builder.if_then(builder.or_(negative, beyond), likely=False):
        access = "index %lld" if count == 1 else f"a vector of {count} at index %lld"
        text = f"polysearch: out of bounds in {_source_line().replace('%', '%%')}: {access}, axis {axis}, size %lld\n"
        name = builder.module.get_unique_name("message")
        message = cgutils.global_constant(builder, name, cgutils.make_bytearray(text.encode() + b"\0"))
        print_type = ir.FunctionType(_STDERR.type, [_STDERR.type, cgutils.voidptr_t], var_arg=True)
        arguments = [_STDERR, builder.bitcast(message, cgutils.voidptr_t), index, size]
        builder.call(cgutils.get_or_insert_function(builder.module, print_type, "dprintf"), arguments)
        builder.call(cgutils.get_or_insert_function(builder.module, ir.FunctionType(ir.VoidType(), []), "abort"), [])
        builder.unreachable()


def element_pointer(builder: Any, kind: ViewType, view: Any, indices: list[Any], count: int = 1) -> Any:
    """The address of `count` adjacent elements, or with fewer indices than axes, of a row or a matrix.

    Every access of a kernel to an array comes through here, so this is where bounds are checked.
    """
    if checks_bounds():
        for axis, index in enumerate(indices):
            size = builder.extract_value(view, 1 + axis)
            _check_index(builder, index, count if axis == kind.ndim - 1 else 1, axis, size)
    offset = indices[0]
    for axis in range(1, kind.ndim):
        offset = builder.mul(offset, builder.extract_value(view, 1 + axis))
        if axis < len(indices):
            offset = builder.add(offset, indices[axis])
    return builder.gep(builder.extract_value(view, 0), [offset], inbounds=True)


def _index_type(index: Any) -> Any:
    if isinstance(index, types.Tuple | types.UniTuple):
        return types.BaseTuple.from_types([_index_type(part) for part in index.types])
    return index if index == _FROM_END else types.int64


def _indices(builder: Any, view: Any, kind: Any, index: Any) -> list[Any]:
    """An index for each of the first axes, counted from the start."""
    is_tuple = isinstance(kind, types.BaseTuple)
    indices = list(cgutils.unpack_tuple(builder, index, len(kind))) if is_tuple else [index]
    for axis, part in enumerate(kind if is_tuple else [kind]):
        if part == _FROM_END:
            indices[axis] = builder.add(builder.extract_value(view, 1 + axis), indices[axis])
    return indices


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        view, index = args
        if not isinstance(view, ViewType):
            return None
        left = view.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
        return signature(ViewType(view.dtype, left, view.dimension) if left else view.dtype, view, _index_type(index))


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        view, index, _ = args
        return signature(types.none, view, _index_type(index), view.dtype) if isinstance(view, ViewType) else None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        return signature(types.int64, args[0]) if isinstance(args[0], ViewType) else None


@lower_builtin(operator.getitem, ViewType, types.Any)
def _get_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    indices = _indices(builder, args[0], sig.args[1], args[1])
    pointer = element_pointer(builder, sig.args[0], args[0], indices)
    if not isinstance(sig.return_type, ViewType):
        return builder.load(pointer)
    part = builder.insert_value(context.get_constant_undef(sig.return_type), pointer, 0)
    for axis in range(sig.return_type.ndim):
        part = builder.insert_value(part, builder.extract_value(args[0], 1 + len(indices) + axis), 1 + axis)
    return part


@lower_builtin(operator.setitem, ViewType, types.Any, types.Any)
def _set_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    indices = _indices(builder, args[0], sig.args[1], args[1])
    builder.store(args[2], element_pointer(builder, sig.args[0], args[0], indices))
    return context.get_dummy_value()


@lower_builtin(len, ViewType)
def _length(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@typed_intrinsic
def dimension(_typing: Any, array: Any) -> Any:
    """The number of coordinates that the kernel is compiled for. `array` is any of its arrays."""

    def lower(_context: Any, _builder: Any, _signature: Any, _args: Any) -> Any:
        return _WORD(array.coordinates)

    return types.intp(array), lower


@typed_intrinsic
def on_surface(_typing: Any, argument: Any) -> Any:
    """Whether the kernel is compiled for the sphere. `argument` is any of its arrays or structs."""

    def lower(_context: Any, _builder: Any, _signature: Any, _args: Any) -> Any:
        return ir.IntType(1)(argument.dimension == SURFACE)

    return types.boolean(argument), lower


def _local(array: ViewType, ndim: int) -> tuple[Any, Callable[..., Any]]:
    """Zeros on the stack. LLVM unrolls the loops over them, and then keeps them in registers."""
    kind = ViewType(array.dtype, ndim, array.dimension)

    def lower(context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        memory = ir.ArrayType(context.get_value_type(array.dtype), array.coordinates**ndim)
        pointer = cgutils.alloca_once_value(builder, ir.Constant(memory, None))
        first = builder.gep(pointer, [_WORD(0), _WORD(0)], inbounds=True)
        return cgutils.make_anonymous_struct(builder, [first, *[_WORD(array.coordinates)] * ndim])

    return kind(array), lower


@typed_intrinsic
def local_vector(_typing: Any, array: Any) -> Any:
    """`dimension` zeros with the dtype of `array`. They last until the calling function returns."""
    return _local(array, 1)


@typed_intrinsic
def local_matrix(_typing: Any, array: Any) -> Any:
    """The same as a square matrix."""
    return _local(array, 2)
