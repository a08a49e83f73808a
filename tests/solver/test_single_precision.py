"""The search's float32 kernels against numpy.

The oracle has its own orthonormal basis, made from monomials and their exact integrals, and sums over every point of
an orbit. ‖r‖², Jᵀr and JᵀJ are the same in all orthonormal bases, so those are compared.
"""

from types import SimpleNamespace

import numpy as np
import pytest
import truth
from named import geometry_named

from polysearch.search.descent import Descents
from polysearch.search.request import Request
from polysearch.search.search_structs import NOTHING
from polysearch.solver.solver_structs import PENALTY, SHARE, TYPE
from polysearch.solver.workspace import blank_rows
from polysearch.values.problem import Problem

STRENGTH = 6


def random_start(name, strength=STRENGTH, copies=3):
    """The Descents of a domain, and a start with this many random orbits of each type."""
    domain = geometry_named(name)
    descents = Descents(SimpleNamespace(rng=np.random.default_rng(0)), Request(Problem(domain.shape, strength), 1e-8))
    descents.fill(blank_rows(domain, 0), np.full(len(domain.sizes), copies))
    descents._conditions.least[:] = -(10**6)  # permits every move
    return descents, descents.trial


def solve_once(descents, rows, weighted=False, **settings):
    """Solve from these rows with no corrections, and rank the moves if that converges. Return the kernel's state."""
    descents.fill(rows, np.zeros(1, dtype=np.int64))
    state = descents._state
    state.trial.rows[: len(rows)] = rows
    state.starts, state.most_starts, state.work.pause_at = 0, 1, np.inf
    state.work.is_weighted, state.repairs_left = weighted, 0
    for name, value in (settings | {"corrections": 0}).items():
        setattr(state.tuning.first, name, value)
    descents._descend(state)
    return state


def oracle(name, rows, work):
    """The residual, and its Jacobian in the kernels' scaled unknowns by the complex step."""
    domain = geometry_named(name)
    powers = np.array(truth.exponents(domain.dim, STRENGTH))
    products = np.array([[float(truth.integral(name, tuple((a + b).tolist()))) for a in powers] for b in powers])
    means = products / products[0, 0]
    orthonormaliser = np.linalg.inv(np.linalg.cholesky(means))

    def orbit_sum(row):
        kind = domain.orbit_types[int(row[TYPE].real)]
        points = kind.maps @ np.append(row[: kind.dim], 1)
        return row[SHARE] * orthonormaliser @ (points[:, None] ** powers).prod(axis=2).mean(axis=0)

    columns = []
    for row, directions in zip(rows, work.directions, strict=False):
        steps = np.zeros((1 + domain.dims[int(row[TYPE])], len(row)))
        steps[0, SHARE] = row[SHARE] ** 0.5
        steps[1:, :SHARE] = directions.T[: len(steps) - 1] / row[SHARE] ** 0.5
        scale = (row[SHARE] * len(rows)) ** 0.2
        columns += [scale * orbit_sum(row + 1e-30j * step).imag / 1e-30 for step in steps]
    return sum(map(orbit_sum, rows)) - orthonormaliser @ means[0], np.array(columns).T


def assert_close(found, expected):
    """To about a hundred units in the last place of float32."""
    assert np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()


@pytest.mark.parametrize("name", [*truth.DOMAINS, "tetprism"])
def test_the_residual_jacobian_and_step_agree_with_the_oracle(name):
    descents, rows = random_start(name)
    work = solve_once(descents, rows, most_steps=1, damping=1.0).work
    residual, jacobian = oracle(name, rows, work)
    found = work.algebra.jacobian[: work.algebra.unknowns, : work.algebra.size]
    assert found.dtype == np.float32
    assert_close(work.costs[0], residual @ residual)
    assert_close(found @ found.T, jacobian.T @ jacobian)
    normal = jacobian.T @ jacobian + np.linalg.norm(residual) * np.eye(len(found))
    assert_close(work.step[: len(found)], np.linalg.solve(normal, jacobian.T @ residual))


def test_the_weights_of_the_equations_fall_with_the_degree_and_multiply_the_residual_and_jacobian():
    descents, rows = random_start("tet")
    assert descents._state.work.is_weighted
    found = []
    for weighted in (False, True):
        work = solve_once(descents, rows, weighted, most_steps=1, damping=1e12).work  # a step of no length
        found.append(np.vstack([work.residual, work.algebra.jacobian[: work.algebra.unknowns]]))
    assert (np.diff(work.equation_weights[: work.algebra.size]) < 0).all()
    assert_close(found[1], found[0] * work.equation_weights)


@pytest.mark.parametrize(("strength", "copies"), [(2, 3), (5, 3), (11, 3), (16, 13), (18, 25)])
def test_the_factorisation_agrees_with_numpy(strength, copies):
    """The last have several blocks of equations, and several strips of unknowns."""
    algebra = solve_once(*random_start("pyr", strength, copies), most_steps=1, damping=1.0).work.algebra
    size = algebra.size
    transposed = algebra.jacobian[: algebra.unknowns, :size].astype(float)
    expected = np.linalg.cholesky(transposed.T @ transposed + algebra.factor_damping * np.eye(size)).T
    assert_close(np.triu(algebra.factor[:size, :size], 1) + np.diag(1 / algebra.pivots[:size]), expected)


@pytest.mark.parametrize("name", ["tri", "pyr"])
def test_the_samples_have_the_projector_as_their_covariance(name):
    """The solve converges after one step, so the samples use that step's Jacobian and its large λ."""
    descents, rows = random_start(name)
    norm = solve_once(descents, rows, most_steps=1).work.costs[0] ** 0.5
    samples = []
    for _ in range(1000):
        state = solve_once(descents, rows, tolerance=0.999 * norm, damping=0.5 / norm)
        samples.append(state.samples[: state.work.algebra.unknowns].astype(float))
    jacobian = oracle(name, rows, state.work)[1]
    normal = jacobian @ jacobian.T + 0.5 * np.eye(len(jacobian))
    projector = np.eye(jacobian.shape[1]) - jacobian.T @ np.linalg.solve(normal, jacobian)
    # An entry's standard error is at most √(2/16000) = 0.011.
    assert np.abs(np.cov(np.hstack(samples)) - projector).max() < 0.045


def shortest_step(block, constraints, values):
    """The least zᵀB⁻¹z such that constraints @ z = values."""
    return values @ np.linalg.solve(constraints @ block @ constraints.T, values)


@pytest.mark.parametrize("name", [*truth.DOMAINS, "tetprism"])
def test_a_score_measures_the_shortest_step_that_makes_the_move(name):
    """With the projector that the kernel's samples estimate."""
    descents, rows = random_start(name, copies=6)
    rows[:, PENALTY] = np.arange(len(rows)) % 3
    descents.tuning.noise, descents.tuning.cost_limit = 0.0, np.inf
    state = solve_once(descents, rows, tolerance=1e3)
    moves, jacobian, first = state.moves, oracle(name, rows, state.work)[1], 0
    assert state.batch > 1  # a single move would have had its score erased
    for row, directions, scores in zip(rows, state.work.directions, state.scores, strict=False):
        kind, root, scale = int(row[TYPE]), row[SHARE] ** 0.5, (row[SHARE] * len(rows)) ** 0.2
        unknowns = geometry_named(name).unknowns[kind]
        samples = state.samples[first : first + unknowns].astype(float)
        block = samples @ samples.T / samples.shape[1]
        basis_square = (jacobian[:, first] ** 2).sum() / (root * scale) ** 2
        for slot, move in enumerate(range(moves.firsts[kind], moves.firsts[kind + 1])):
            if moves.targets[move] == NOTHING:  # the share goes to zero, and the parameters stay
                cost = shortest_step(block, np.eye(unknowns), -root / scale * np.eye(unknowns)[0])
            else:
                cost = 0
                for gap in moves.gaps[move, : moves.gap_counts[move]]:
                    slopes = np.append(0, gap[:-1] @ directions)[None, :unknowns] * scale / root
                    cost += shortest_step(block, slopes, -np.array([gap @ np.append(row[:SHARE], 1)]))
            terms = state.tuning.locality * np.log(basis_square / len(rows)) + row[PENALTY]
            terms -= state.tuning.saving_bonus * moves.savings[move]
            terms -= state.tuning.collapse_bonus * (moves.targets[move] != NOTHING)
            assert scores[slot] == pytest.approx(np.log(cost) + terms, abs=1e-3)
        first += unknowns
