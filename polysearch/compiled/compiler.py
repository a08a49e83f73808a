"""Compile kernels with numba.

Run with a module's name, a dimension and a path, it writes there a line of argument types and then an object file.
Standard output would not do, since anything may print as Python starts, such as a site's `sitecustomize`.
"""

import gc
import importlib
import inspect
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core import codegen
from numba.core.types import unliteral
from numba.extending import overload

from polysearch.compiled.memory import argument_type
from polysearch.compiled.structs import SURFACE, type_name
from polysearch.compiled.target import checks_bounds, target_machine

F = TypeVar("F", bound=Callable[..., Any])

# With numba's runtime off, a kernel that tried to allocate would not compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract", "nsz"}, "no_rewrites": True}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cfunc_wrapper": True, "no_cpython_wrapper": True}


def _callable_from_kernels(function: F, **options: Any) -> F:
    """Wrap a function for numba. Constant arguments are typed as variables, or each value would be compiled anew."""
    dispatcher: Any = numba.njit(**_INTERNAL, **options)(function)
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(unliteral, arguments)), keywords)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile a function that other kernels call."""
    return _callable_from_kernels(function)


def inline(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    if checks_bounds():  # numba then inlines before LLVM does, so that a failed check names the calling kernel
        return _callable_from_kernels(function, inline="always")
    return _callable_from_kernels(function, forceinline=True)


def surface_kernel(function: F) -> F:
    """A kernel with no result that only the sphere's build compiles. Its first argument is an array or a struct."""

    def nothing(*_arguments: Any) -> None:
        pass

    @overload(function, jit_options=cast(Any, _INTERNAL), strict=False)
    def choose(*arguments: Any) -> Any:
        return function if arguments[0].dimension == SURFACE else nothing

    return function


def entry_points(module_name: str, dimension: int) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """Compile a module's ENTRY_POINTS for its precision REAL. Return the C functions and their argument types."""
    module = importlib.import_module(module_name)
    real = getattr(numba.types, module.REAL)
    compiled, signatures = {}, {}
    for entry in module.ENTRY_POINTS:
        function = inspect.unwrap(entry)  # it may be a @kernel, which other kernels call too
        parameters = inspect.signature(function).parameters.values()
        arguments = [argument_type(parameter.annotation, real, dimension) for parameter in parameters]
        compiled[function.__name__] = numba.cfunc(numba.types.int64(*arguments), **_OPTIONS)(function)
        signatures[function.__name__] = [type_name(argument.struct, argument.real) for argument in arguments]
    return compiled, signatures


def _translate_only() -> None:
    """Stop numba from optimising each function and making it runnable, which is slow and goes unused.

    No function that it compiles in this process can be called afterwards. These methods are private to numba, which
    is why pyproject.toml caps its version.
    """
    library: Any = codegen.JITCodeLibrary
    library._optimize_final_module = lambda self: None
    library._finalize_final_module = lambda self: setattr(self, "_finalized", True)
    codegen.JITCPUCodegen.set_env = lambda *_arguments: None  # type: ignore[method-assign]


def _linked(functions: dict[str, Any]) -> Any:
    """One LLVM module in which only the entry points are visible, under their own names."""
    module = llvm.parse_assembly("")
    module.triple = llvm.get_process_triple()
    for name, function in functions.items():
        part = llvm.parse_assembly(function.inspect_llvm())
        part.get_function(function.native_name).name = name
        module.link_in(part)
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name not in functions:
            symbol.linkage = "internal"
    return module


def _object_file(functions: dict[str, Any]) -> bytes:
    """Link and optimise the entry points. That is done once for all of them, so numba should run with NUMBA_OPT=0."""
    module, machine = _linked(functions), target_machine()
    module.data_layout = str(machine.target_data)
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    # The loops are written in vectors already, and are too short to gain from unrolling.
    tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    # Numba's code to raise exceptions is dead by now, and with it every call to numba's or Python's library.
    for symbol in (*module.functions, *module.global_variables):
        if symbol.is_declaration and symbol.name.lower().startswith(("numba", "nrt", "py", "_py")):
            raise RuntimeError(f"the kernels need {symbol.name}, and so cannot run without numba")
    return machine.emit_object(module)


if __name__ == "__main__":
    gc.disable()  # the compiler makes millions of objects, and this process is short
    _translate_only()
    functions, signatures = entry_points(sys.argv[1], int(sys.argv[2]))
    Path(sys.argv[3]).write_bytes(json.dumps(signatures).encode() + b"\n" + _object_file(functions))
