"""The compiled pieces against numpy."""

import numpy as np
import pytest
import truth
from named import geometry_named

from polysearch.bases.named_spaces import SPACES
from polysearch.bases.program import evaluate
from polysearch.compiled.machine_code import entry_point
from polysearch.orbits.affine import homogeneous
from polysearch.orbits.strata import sample_points
from polysearch.solver import solver as solver_module
from polysearch.solver import workspace
from polysearch.solver.solver import POLISHING, Solver, base_settings
from polysearch.solver.solver_structs import SHARE, TYPE, OrbitRows

DOMAINS = (*truth.DOMAINS, *truth.SPACE_TIME)


def points_of(solver, rows):
    kinds = [solver.geometry.orbit_types[int(row[TYPE])] for row in rows]
    return np.array([kind.expand(row[: kind.dim])[0] for kind, row in zip(kinds, rows, strict=True)])


def numpy_residual(solver, rows):
    return evaluate(solver.program, points_of(solver, rows)) @ rows[:, SHARE] - np.eye(solver.program.size)[0]


def problem(name, space="total", strength=7, copies=3):
    domain = geometry_named(name)
    solver = Solver(domain, SPACES[space].program(domain, strength), strength, 1e-8)
    rows = workspace.blank_rows(domain, copies * len(domain.sizes))
    for t, kind in enumerate(domain.orbit_types):
        some = rows[t :: len(domain.sizes)]
        some[:, : kind.dim] = homogeneous(sample_points(domain, kind, copies)) @ kind.projections[0].T
        some[:, TYPE] = t
    rows[:, SHARE] = np.random.default_rng(0).uniform(0.5, 1.5, len(rows)) / len(rows)
    return solver, rows


def make_work(solver, rows):
    work = workspace.make_workspace(solver.geometry, solver.program, len(rows), np.float64)
    return work, OrbitRows(count=len(rows), rows=rows)


def one_step(solver, work, orbits):
    """The residual before a step, and the Jacobian that it used."""
    residual = numpy_residual(solver, orbits.rows)
    work.steps = 0
    entry_point(POLISHING, "solve_positive")(work, orbits, base_settings(7, 1e-8).replace(corrections=0, damping=1.0))
    return residual, work.algebra.jacobian[: work.algebra.unknowns, : solver.program.size].T


@pytest.mark.parametrize(("name", "space"), [*((name, "total") for name in DOMAINS), ("pyr", "rational")])
def test_the_jacobian_agrees_with_finite_differences(name, space):
    solver, rows = problem(name, space)
    (work, orbits), size = make_work(solver, rows), solver.program.size
    linearise = entry_point(POLISHING, "linearise", solver.program.dimension)
    unknowns = linearise(work, orbits, base_settings(7, 1e-8).replace(emphasis=0.2))
    assert np.allclose(work.residual[:size], numpy_residual(solver, rows), atol=1e-13)
    steps = []
    for o, share in enumerate(rows[:, SHARE]):
        scale = (share * len(rows)) ** 0.2
        steps.append(np.zeros_like(rows))
        steps[-1][o, SHARE] = scale * share**0.5
        for k in range(solver.geometry.dims[int(rows[o, TYPE])]):
            steps.append(np.zeros_like(rows))
            steps[-1][o, :SHARE] = scale * work.directions[o, :, k] / share**0.5
    differences = [
        (numpy_residual(solver, rows + 1e-7 * s) - numpy_residual(solver, rows - 1e-7 * s)) / 2e-7 for s in steps
    ]
    assert unknowns == len(steps)
    assert np.abs(work.algebra.jacobian[:unknowns, :size] - differences).max() < 1e-7


@pytest.mark.parametrize(("strength", "copies"), [(2, 3), (3, 3), (5, 3), (8, 3), (11, 3), (16, 13), (18, 25)])
def test_the_damped_solve_agrees_with_numpy(strength, copies):
    """The last have several blocks of equations, and several strips of unknowns."""
    solver, rows = problem("pyr", strength=strength, copies=copies)
    work, orbits = make_work(solver, rows)
    residual, jacobian = one_step(solver, work, orbits)
    normal = jacobian @ jacobian.T + np.linalg.norm(residual) * np.eye(len(residual))
    assert np.allclose(work.dual[: len(residual)], np.linalg.solve(normal, residual))


def test_an_old_factorisation_serves_the_next_step():
    solver, rows = problem("pyr", strength=11, copies=12)
    work, orbits = make_work(solver, rows)
    work.algebra.most_iterations, work.algebra.enough = 10, 0.25
    one_step(solver, work, orbits)
    factor = work.algebra.factor.copy()
    residual, jacobian = one_step(solver, work, orbits)
    normal = jacobian @ jacobian.T + np.linalg.norm(residual) * np.eye(len(residual))
    remainder = residual - normal @ work.dual[: len(residual)]
    assert np.array_equal(work.algebra.factor, factor)
    assert np.allclose(work.algebra.remainder[: len(residual)], remainder)
    assert np.linalg.norm(remainder) <= 0.25 * np.linalg.norm(residual)


@pytest.mark.parametrize("name", DOMAINS)
def test_a_projected_rule_has_the_weights_of_the_svd(name):
    solver, rows = problem(name, strength=5, copies=2)
    solver.project(rows)
    basis = evaluate(solver.program, points_of(solver, rows))
    best = np.linalg.lstsq(basis, np.eye(len(basis))[0])[0]
    assert np.linalg.norm(basis @ (rows[:, SHARE] - best)) < 1e-12
    assert truth.inside(name, points_of(solver, rows))


def test_a_paused_solve_goes_on_to_the_same_rule(monkeypatch):
    (whole, first), (paused, second), ticks = problem("pyr", copies=9), problem("pyr", copies=9), []
    assert whole.polish(first)
    monkeypatch.setattr(solver_module, "CYCLES_BETWEEN_TICKS", 1)
    paused.tick = lambda: ticks.append(0)
    assert paused.polish(second)
    assert len(ticks) >= 3
    assert np.allclose(first, second, atol=1e-10)
    assert np.linalg.norm(numpy_residual(paused, second)) < 1e-14
