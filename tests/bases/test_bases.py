import numpy as np
import pytest
import truth
from named import geometry_named
from scipy.special import eval_jacobi

from polysearch.bases import orthonormal, products, program
from polysearch.bases.consistency import capacity
from polysearch.bases.gauss import product_rule
from polysearch.bases.jacobi import homogenised_rows, orthonormal_recurrence
from polysearch.bases.named_spaces import SPACES
from polysearch.orbits.affine import homogeneous
from polysearch.orbits.decompositions import Decompositions
from polysearch.orbits.shapes import BY_NAME

EQUATIONS = {
    "line": (3, 6, 11),
    "tri": (4, 14, 44),
    "quad": (4, 12, 36),
    "tet": (5, 23, 108),
    "pri": (7, 38, 192),
    "pyr": (10, 56, 286),
    "hex": (4, 16, 67),
}
CASES = [*((name, "total", 7) for name in truth.EVERY_DOMAIN), *((name, "tensor", 3) for name in truth.EVERY_DOMAIN)]
CASES += [*((name, "total", 7) for name in truth.SPACE_TIME), ("tetprism", "element", 3), ("tesseract", "tensor", 2)]
CASES += [("pyr", "pyramidal", 4), ("pyr", "rational", 5)]


def test_jacobi_polynomials_are_scipys():
    x, t, n = np.linspace(-0.7, 0.7, 9), 0.7, np.arange(13)[:, None]
    values = homogenised_rows(orthonormal_recurrence(13, np.array([0.0, 1, 14])), x, np.full(9, t))
    for alpha, ours in zip((0, 1, 14), values.transpose(1, 0, 2), strict=True):
        assert np.allclose(ours, np.sqrt(2 * n + alpha + 1) * t**n * eval_jacobi(n, alpha, 0, x / t), rtol=1e-12)


@pytest.mark.parametrize("name", [*truth.EVERY_DOMAIN, *truth.SPACE_TIME])
def test_the_full_basis_is_orthonormal(name):
    domain = geometry_named(name)
    points, shares = product_rule(domain.shape, 12)
    assert truth.worst_error(name, 12, np.column_stack([points, shares * float(domain.volume)])) < 1e-13
    values = orthonormal.modes(domain.shape, 6, points)
    assert np.abs(values * shares @ values.T - np.eye(len(values))).max() < 1e-13
    assert np.allclose(
        orthonormal.moments(domain.shape, 6, points, points[:, 0] * shares), values @ (points[:, 0] * shares)
    )
    assert np.allclose(products.values(SPACES["total"].modes(domain, 6, False), points), values)


@pytest.mark.parametrize(("name", "space", "strength"), CASES)
def test_invariants_are_orthonormal_and_invariant(name, space, strength):
    domain, space = geometry_named(name), SPACES[space]
    basis = space.program(domain, strength)
    points, shares = product_rule(domain.shape, 2 * space.degree(domain.shape, strength))
    values = program.evaluate(basis, points)
    assert basis.size == space.equations(domain, strength)
    assert np.abs(values[0] - 1).max() < 1e-15
    assert np.abs(values * shares @ values.T - np.eye(basis.size)).max() < 1e-12
    for mirror in domain.generators:
        assert np.allclose(program.evaluate(basis, (homogeneous(points) @ mirror.T)[:, :-1]), values, atol=1e-10)


@pytest.mark.parametrize("name", truth.EVERY_DOMAIN)
def test_numbers_of_equations(name):
    for strength, expected in zip((4, 10, 20), EQUATIONS[name], strict=True):
        assert SPACES["total"].equations(geometry_named(name), strength) == expected
        assert SPACES["total"].program(geometry_named(name), strength).size == expected


@pytest.mark.parametrize("name", [*truth.EVERY_DOMAIN, *truth.SPACE_TIME])
def test_no_invariant_is_lost_at_the_highest_strength(name):
    domain, total = geometry_named(name), SPACES["total"]
    assert total.program(domain, domain.shape.max_strength).size == total.equations(domain, domain.shape.max_strength)


def test_the_apex_is_no_special_case():
    assert np.isfinite(orthonormal.modes(BY_NAME["pyr"], 8, np.array([[0.0, 0, 1]]))).all()


def test_pruning_keeps_seven_of_the_prisms_400():
    domain = geometry_named("pri")
    decompositions = Decompositions(domain, 46)
    every = decompositions.take(np.arange(decompositions.count))
    kept = capacity(domain, SPACES["total"].program(domain, 8)).surplus(every) >= 0
    assert (len(every), kept.sum()) == (400, 7)
