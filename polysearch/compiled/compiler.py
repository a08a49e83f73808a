"""How kernels are compiled. Run as a program, it writes the machine code of a module's entry points."""

import gc
import importlib
import inspect
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import llvmlite.binding as llvm
import numba
from numba.core import codegen
from numba.core.types import unliteral

from polysearch.compiled.memory import argument_type
from polysearch.compiled.target import target_machine

F = TypeVar("F", bound=Callable[..., Any])

# With numba's runtime off, a kernel that tried to allocate would not compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract", "nsz"}, "no_rewrites": True}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cfunc_wrapper": True, "no_cpython_wrapper": True}


def _callable_from_kernels(function: F, **options: Any) -> F:
    """Numba would compile a function anew for every constant that it is called with, so it is shown none."""
    dispatcher: Any = numba.njit(**_INTERNAL, **options)(function)
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(unliteral, arguments)), keywords)
    compiled: F = dispatcher
    return compiled


def kernel(function: F) -> F:
    return _callable_from_kernels(function)


def inline(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    return _callable_from_kernels(function, forceinline=True)


def entry_points(module_name: str) -> dict[str, Any]:
    """Compile the functions in a module's ENTRY_POINTS to C functions, for its working precision REAL."""
    module = importlib.import_module(module_name)
    real = getattr(numba.types, module.REAL)
    compiled = {}
    for function in module.ENTRY_POINTS:
        parameters = inspect.signature(function).parameters.values()
        arguments = [argument_type(parameter.annotation, real) for parameter in parameters]
        compiled[function.__name__] = numba.cfunc(numba.types.int64(*arguments), **_OPTIONS)(function)
    return compiled


def _translate_only() -> None:
    """Stop numba from optimising each function and making it runnable, which is slow and goes unused.

    No function that it compiles in this process can be called afterwards. These hooks are numba's private ones, so
    a release that lacks any is left as it is.
    """

    def nothing(*_arguments: Any) -> None:
        pass

    def finished(library: Any) -> None:
        library._finalized = True

    hooks = [
        (codegen.JITCodeLibrary, "_optimize_final_module", nothing),
        (codegen.JITCodeLibrary, "_finalize_final_module", finished),
        (codegen.JITCPUCodegen, "set_env", nothing),
    ]
    if all(hasattr(owner, name) for owner, name, _ in hooks):
        for owner, name, hook in hooks:
            setattr(owner, name, hook)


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


def machine_code(module_name: str) -> bytes:
    """An object file. It is optimised here, once and as a whole, so numba should run with NUMBA_OPT=0."""
    module, machine = _linked(entry_points(module_name)), target_machine()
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
    code: bytes = machine.emit_object(module)
    return code


if __name__ == "__main__":
    gc.disable()  # the compiler makes millions of objects, and this process is short
    _translate_only()
    sys.stdout.buffer.write(machine_code(sys.argv[1]))
