"""The compiled pieces against numpy. Small test-only entry points compile them apart from the solver."""

import numba
import numpy as np
import pytest
import truth

from polysearch.bases.program import evaluate
from polysearch.bases.spaces import SPACES
from polysearch.orbits.domains import BY_NAME
from polysearch.solver import dense, objective, workspace
from polysearch.solver.solver import Solver
from polysearch.solver.workspace import DUAL, KIND, RESIDUAL, SHARE, make_workspace


@numba.njit
def linearise(work, orbits):
    return objective.jacobian(work, orbits, 0.3, 1e-9, True), objective.residual(work, orbits, RESIDUAL)


@numba.njit
def damped_solve(algebra, unknowns, damping):
    dense.form_gram(algebra, unknowns)
    definite = dense.factorise(algebra, damping)
    dense.solve(algebra, DUAL)
    return definite


def numpy_residual(solver, orbits):
    return evaluate(solver.program, solver.points(orbits)) @ orbits[:, SHARE] - np.eye(solver.program.size)[0]


def problem(name, space="total", strength=7, copies=3):
    domain = BY_NAME[name]
    solver = Solver(domain, SPACES[space].program(domain, strength), strength, 1e-8)
    rng = np.random.default_rng(0)
    return solver, solver.random_orbits(rng.permutation(np.arange(len(domain.sizes)).repeat(copies)), rng)


@pytest.mark.parametrize(("name", "space"), [*((name, "total") for name in truth.DOMAINS), ("pyr", "rational")])
def test_the_jacobian_agrees_with_finite_differences(name, space):
    solver, orbits = problem(name, space)
    work, size = make_workspace(solver.domain, solver.program, len(orbits), np.float64), solver.program.size
    unknowns, cost = linearise(work, orbits)
    expected = numpy_residual(solver, orbits)
    assert np.allclose(work.algebra.vectors[RESIDUAL, :size], expected, atol=1e-13)
    assert cost == pytest.approx(expected @ expected)
    roots, steps = np.sqrt(orbits[:, SHARE]), []
    for o, root in enumerate(roots):
        steps.append(np.zeros_like(orbits))
        steps[-1][o, SHARE] = root
    for o, root in enumerate(roots):
        for k in range(solver.domain.dims[int(orbits[o, KIND])]):
            steps.append(np.zeros_like(orbits))
            steps[-1][o, :SHARE] = work.directions[o, :, k] / root
    differences = [
        (numpy_residual(solver, orbits + 1e-7 * s) - numpy_residual(solver, orbits - 1e-7 * s)) / 2e-7 for s in steps
    ]
    assert unknowns == len(steps)
    assert np.abs(work.algebra.jacobian[:unknowns, :size] - differences).max() < 1e-7


@pytest.mark.parametrize("threshold", [0, 10**6], ids=["lapack", "tiled"])
@pytest.mark.parametrize("strength", [0, 2, 3, 5, 8, 11])
def test_the_damped_solve_agrees_with_numpy(monkeypatch, threshold, strength):
    monkeypatch.setattr(workspace, "BLAS_FROM", threshold)
    monkeypatch.setattr(workspace, "LAPACK_FROM", threshold)
    program, rng = SPACES["total"].program(BY_NAME["pyr"], strength), np.random.default_rng(strength)
    algebra, size = make_workspace(BY_NAME["pyr"], program, 10, np.float64).algebra, program.size
    algebra.jacobian[:37, :size] = transposed = rng.standard_normal((37, size))
    algebra.vectors[DUAL, :size] = right = rng.standard_normal(size)
    assert damped_solve(algebra, 37, 0.1)
    assert np.allclose(
        algebra.vectors[DUAL, :size], np.linalg.solve(transposed.T @ transposed + 0.1 * np.eye(size), right)
    )
    assert not damped_solve(algebra, 37, -1e6)


@pytest.mark.parametrize("name", truth.DOMAINS)
def test_a_solved_rule_has_the_weights_of_the_svd(name):
    solver, orbits = problem(name, strength=5, copies=2)
    solver.project(orbits)
    basis = evaluate(solver.program, solver.points(orbits))
    best = np.linalg.lstsq(basis, np.eye(len(basis))[0])[0]
    assert np.linalg.norm(basis @ (orbits[:, SHARE] - best)) < 1e-12
    assert truth.inside(name, solver.points(orbits))


def test_a_paused_solve_goes_on_to_the_same_rule():
    (whole, first), (paused, second), ticks = problem("pyr", copies=9), problem("pyr", copies=9), []
    paused._budget, paused.tick = 1, ticks.append
    assert whole.warm_up(first) and paused.warm_up(second)
    assert ticks.count(0) >= 3
    assert np.allclose(first, second, atol=1e-3)
    assert np.linalg.norm(numpy_residual(paused, second)) < 2e-4
