"""The solver's dense algebra against this machine's matrix product, and against LAPACK at each size."""

import time
from collections.abc import Callable

import numpy as np
from tabulation import head, row

from benchmarks.fewest import TOP_END
from polysearch.bases.invariants import invariant_program
from polysearch.jobs.toolchain import one_thread, prepare
from polysearch.orbits.domains import BY_NAME
from polysearch.orbits.geometry import Floats
from polysearch.solver import workspace
from polysearch.solver.solver import Solver


def _gemm_rate(dtype: type) -> float:
    matrix: Floats = np.random.default_rng(0).random((1500, 1500)).astype(dtype)
    other, times = matrix.copy(), []
    for _ in range(5):
        began = time.perf_counter()
        matrix @ other
        times.append(time.perf_counter() - began)
    return 2 * len(matrix) ** 3 / min(times)


def _solves(name: str, strength: int) -> Callable[[float], tuple[Solver, float]]:
    """Warm-ups from random starts with a tenth more unknowns than equations, as near the end of a descent."""
    domain = BY_NAME[name]
    program = invariant_program(domain, strength)
    kinds = np.full(int(1.1 * program.size / (domain.dim + 1)) + 1, len(domain.sizes) - 1)

    def timed(seconds: float) -> tuple[Solver, float]:
        solver, rng, began = Solver(domain, program, strength, 1e-8), np.random.default_rng(0), time.perf_counter()
        while time.perf_counter() - began < seconds:
            solver.warm_up(solver.random_orbits(kinds, rng))
        return solver, time.perf_counter() - began

    return timed


def run() -> None:
    prepare()
    with one_thread():
        double, single = _gemm_rate(np.float64), _gemm_rate(np.float32)
        print(f"dgemm {double / 1e9:.0f} Gflop/s, sgemm {single / 1e9:.0f} Gflop/s\n")
        print(head("case", "equations", "Gflop/s", "of dgemm", "of sgemm"))
        for case in TOP_END:
            solver, seconds = _solves(*case)(2)
            rate = solver.flops / seconds
            print(
                row(
                    [
                        " ".join(map(str, case)),
                        solver.program.size,
                        f"{rate / 1e9:.0f}",
                        f"{rate / double:.0%}",
                        f"{rate / single:.0%}",
                    ]
                )
            )
        print("\n" + head("case", "equations", "µs a step, own kernels", "with BLAS and LAPACK"))
        usual = workspace.BLAS_FROM, workspace.LAPACK_FROM
        for case in (("tet", 8), ("pyr", 10), ("pyr", 15), ("pyr", 20), ("pyr", 26)):
            timed, cells = _solves(*case), []
            for threshold in (10**9, 0):
                workspace.BLAS_FROM = workspace.LAPACK_FROM = threshold
                solver, seconds = timed(0.7)
                cells.append(f"{seconds / solver.steps * 1e6:,.1f}")
            print(row([" ".join(map(str, case)), solver.program.size, *cells]))
        workspace.BLAS_FROM, workspace.LAPACK_FROM = usual
