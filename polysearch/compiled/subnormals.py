"""Let a kernel treat subnormal numbers as zero.

High powers underflow in single precision, and Intel's processors take a hundred cycles and more over each such
number. On other architectures the mode has no effect.
"""

from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import cgutils, types

from polysearch.compiled.lanes import typed_intrinsic

# The bits of x86's MXCSR register that turn subnormal results (0x8000) and operands (0x40) into zero.
FLUSH_TO_ZERO = 0x8040
_INT32 = ir.IntType(32)


def _transfer(builder: Any, instruction: str, value: Any) -> Any:
    """Run stmxcsr (read the register) or ldmxcsr (write it) on a slot that holds `value`, and return its content."""
    slot = cgutils.alloca_once_value(builder, value)
    if llvm.get_process_triple().startswith("x86_64"):
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{instruction}")
        builder.call(function, [builder.bitcast(slot, cgutils.voidptr_t)])
    return builder.load(slot)


@typed_intrinsic
def set_subnormal_mode(_typing: Any, _mode: Any) -> Any:
    """Set this thread's mode, such as FLUSH_TO_ZERO. Return the old one, to be restored before Python runs again."""

    def lower(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        register = _transfer(builder, "stmxcsr", _INT32(0))
        old = builder.and_(register, _INT32(FLUSH_TO_ZERO))
        _transfer(builder, "ldmxcsr", builder.or_(builder.xor(register, old), args[0]))
        return old

    return types.int32(types.int32), lower
