"""Calls to other libraries' compiled code, by addresses that Python supplies: LAPACK and numpy's generator."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from polysearch.compiled.compiler import inline
from polysearch.compiled.lanes import typed_intrinsic
from polysearch.compiled.memory import ViewType
from polysearch.solver.solver_structs import Rng


@typed_intrinsic
def call_fortran(_typing: Any, _address: Any, arguments: Any) -> Any:
    """Call a LAPACK routine and return its status. Arrays go as they are, and integers by reference."""

    def lower(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        pointers = []
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, args[1]), strict=True):
            if isinstance(kind, ViewType):
                pointers.append(builder.extract_value(value, 0))
            else:
                pointers.append(cgutils.alloca_once_value(builder, context.cast(builder, value, kind, types.int32)))
        status = cgutils.alloca_once_value(builder, ir.IntType(32)(0))
        pointers = [builder.bitcast(pointer, cgutils.voidptr_t) for pointer in (*pointers, status)]
        routine = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        builder.call(builder.inttoptr(args[0], routine.as_pointer()), pointers)
        return builder.load(status)

    return types.int32(types.intp, arguments), lower


@typed_intrinsic
def _call_for_double(_typing: Any, _address: Any, _state: Any) -> Any:
    def lower(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [cgutils.voidptr_t])
        state = builder.inttoptr(args[1], cgutils.voidptr_t)
        return builder.call(builder.inttoptr(args[0], function.as_pointer()), [state])

    return types.float64(types.intp, types.intp), lower


@inline
def uniform(rng: Rng) -> float:
    """The generator's next number in [0, 1)."""
    return _call_for_double(rng.next_double, rng.state)
