"""Let a kernel treat subnormal numbers as zero.

High powers underflow in single precision, and Intel's processors take a hundred cycles and more over each such
number. On other architectures these functions do nothing.
"""

from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import cgutils, types

from polysearch.compiled.compiler import inline
from polysearch.compiled.lanes import typed_intrinsic

# The bits of x86's MXCSR register that make subnormal results zero, and subnormal operands.
_FLUSH_TO_ZERO, _OPERANDS_ARE_ZERO = 0x8000, 0x0040


def _transfer(builder: Any, instruction: str, mode: Any) -> Any:
    """Run stmxcsr or ldmxcsr on a slot that holds `mode`, and return what it holds then."""
    slot = cgutils.alloca_once_value(builder, builder.trunc(mode, ir.IntType(32)))
    if llvm.get_process_triple().startswith("x86_64"):
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{instruction}")
        builder.call(function, [builder.bitcast(slot, cgutils.voidptr_t)])
    return builder.zext(builder.load(slot), ir.IntType(64))


@typed_intrinsic
def _present_mode(_typing: Any) -> Any:
    def lower(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        return _transfer(builder, "stmxcsr", ir.IntType(64)(0))

    return types.int64(), lower


@typed_intrinsic
def set_mode(_typing: Any, _mode: Any) -> Any:
    def lower(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _transfer(builder, "ldmxcsr", args[0])

    return types.int64(types.int64), lower


@inline
def flush_subnormals() -> int:
    """Return the thread's mode until now, which `set_mode` must restore before Python runs again."""
    mode: int = _present_mode()
    set_mode(mode | _FLUSH_TO_ZERO | _OPERANDS_ARE_ZERO)
    return mode
