"""What kernels are compiled for: the processor, the width of its vectors, and whether indices are checked."""

import logging
import os
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np


@cache
def processor() -> tuple[str, str]:
    """The processor's name and features. The name is not enough, since a virtual machine may switch features off."""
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
    """The size of a kernel's vectors. LLVM splits a vector that is wider than the processor's registers."""
    bits = os.environ.get("POLYSEARCH_VECTOR_BITS")
    if bits in ("256", "512"):
        return int(bits) // 8
    if bits:
        logging.getLogger("polysearch").warning("POLYSEARCH_VECTOR_BITS must be 256 or 512, so %s is ignored", bits)
    return 64 if "+avx512f" in processor()[1].split(",") else 32


def checks_bounds() -> bool:
    return os.environ.get("POLYSEARCH_CHECK_BOUNDS", "") not in ("", "0")


def lanes_of(dtype: type) -> int:
    return vector_bytes() // np.dtype(dtype).itemsize


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=2, reloc="pic", codemodel="jitdefault", jit=True)
