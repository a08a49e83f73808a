"""The processor that kernels are compiled for."""

import os
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np


@cache
def processor() -> tuple[str, str]:
    """Its name and its features. A name alone would not do: a host may switch features off."""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else None)
    if features is None:
        try:
            features = llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell them on every system
            features = ""
    return name or llvm.get_host_cpu_name(), features


@cache
def vector_bytes() -> int:
    """Narrower processors make one 256-bit vector of several of their own."""
    return 64 if "+avx512f" in processor()[1].split(",") else 32


def lanes_of(dtype: type) -> int:
    return vector_bytes() // np.dtype(dtype).itemsize


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=2, reloc="pic", codemodel="jitdefault", jit=True)
