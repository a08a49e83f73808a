"""The spaces of mass-lumped elements, against published elements and Dirichlet's integrals."""

from fractions import Fraction
from itertools import permutations, product
from math import factorial, prod

import flint
import numpy as np
import pytest
from named import geometry_named

from polysearch.bases import program
from polysearch.bases.gauss import product_rule
from polysearch.bases.working_precision import working_precision
from polysearch.kinds.enriched.element_space import ElementSpace
from polysearch.kinds.enriched.enrichments import each_candidate, parse_enrichment
from polysearch.kinds.mass_lumped import LUMPED
from polysearch.precision.balls import ball
from polysearch.precision.system import System
from polysearch.storage.hdf5 import key_of
from polysearch.values.acceptance import is_exact
from polysearch.values.measuring import measured_rule, remeasured
from polysearch.values.problem import Problem

TRIANGLE, TETRAHEDRON = (geometry_named(name, "full", "lumped") for name in ("triangle", "tetrahedron"))
# Geevers, Mulder and van der Vegt's tetrahedron of 15 nodes; the weights are for the volume 1/6.
ORBITS_15 = (1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 0)


def element_space(shape, degree, text):
    return ElementSpace(shape, parse_enrichment(shape.dim, degree, text))


WEIGHTS_15 = [8 * Fraction(weight) for weight in ("17/5040", "2/315", "9/560", "16/315")]
SPACE_60 = "2.2.1.0+2.1.1.1+2.2.1.1+2.2.2.1"


@pytest.mark.parametrize(
    ("dim", "degree", "text", "decomposition"),
    [
        (2, 2, "1.1.1", (1, 1, 0, 1, 0, 0)),
        (2, 4, "2.2.1+3.1.1", (1, 1, 1, 0, 2, 0)),
        (2, 6, "6.1.1+5.2.1+4.3.1+4.2.2+3.3.2", (1, 1, 2, 0, 3, 2)),
        (3, 2, "1.1.1.0+1.1.1.1", ORBITS_15),
        (3, 3, "2.1.1.0+2.1.1.1", (1, 0, 1, 0, 1, 0, 0, 1, 0, 0, 0)),
        (3, 4, SPACE_60, (1, 1, 1, 0, 2, 0, 0, 2, 1, 0, 0)),
    ],
)
def test_published_spaces_have_the_published_orbits_and_are_candidates(dim, degree, text, decomposition):
    space = parse_enrichment(dim, degree, text)
    assert space.decomposition == decomposition
    assert space.canonical() in (other.canonical() for other in each_candidate(dim, degree) if other.size == space.size)


def test_one_space_has_one_text():
    texts = ("2.2.1", "3.1.1", "3.1.1+2.2.1")  # each is the bubble times the quadratics
    assert {parse_enrichment(2, 4, text).canonical().text for text in texts} == {"2.2.1"}


@pytest.mark.parametrize("text", ["2.2", "1.2.2", "2.1.1", "5.0.0", "2.2.1+2.2.1", "2.2.1+", "9.9.9", "02.2.1", "x"])
def test_text_that_enriches_nothing_is_refused(text):
    with pytest.raises(ValueError, match="does not enrich degree 4"):
        element_space(TRIANGLE.shape, 4, text)
    assert key_of(f"triangle-total-s6-n18-lumped-{text}") is None


def test_a_rule_is_measured_on_its_elements_equations():
    weights = np.array(WEIGHTS_15, dtype=float)
    right, wrong = (
        measured_rule(Problem.named("tet", 2, boundary="lumped", enrichment=text), ORBITS_15, np.zeros(0), weights)
        for text in ("1.1.1.0+1.1.1.1", "1.1.1.0+2.2.1.0")
    )
    assert is_exact(remeasured(right))
    assert remeasured(wrong).residual > 0.01


def test_exact_modes_vanish_on_an_exact_element_at_any_precision():
    modes = element_space(TETRAHEDRON.shape, 2, "1.1.1.0+1.1.1.1").modes(TETRAHEDRON, 2, True)
    with working_precision(2000):
        residual = System(TETRAHEDRON, ORBITS_15, modes).residual(np.array([ball(weight) for weight in WEIGHTS_15]))
        assert len(residual) == 4
        assert all(abs(entry) < flint.arb(2) ** -1900 for entry in residual)


@pytest.mark.parametrize(("domain", "degree", "text"), [(TRIANGLE, 7, "4.3.1+4.3.3"), (TETRAHEDRON, 4, SPACE_60)])
def test_the_three_bases_span_the_products_of_monomials(domain, degree, text):
    """Weights that are exact for just those products give no error, and the three agree on any others."""
    space, strength, rng = element_space(domain.shape, degree, text), LUMPED.strength(degree), np.random.default_rng(1)
    corners = domain.dim + 1
    of_degree = lambda n: [powers for powers in product(range(n + 1), repeat=corners) if sum(powers) == n]  # noqa: E731
    trial = [*of_degree(degree), *(image for orbit in space.trial.orbits for image in set(permutations(orbit)))]
    exponents = np.unique([np.add(a, b) for a in trial for b in of_degree(degree - 2)], axis=0)
    means = [prod(map(factorial, row)) * factorial(domain.dim) / factorial(row.sum() + domain.dim) for row in exponents]
    points, shares = product_rule(domain.shape, 2 * exponents.sum(axis=1).max())
    barycentric = np.column_stack([1 - (points + 1).sum(axis=1) / 2, (points + 1) / 2])
    values = (barycentric ** exponents[:, None]).prod(axis=2) / np.array(means)[:, None]
    _, singular, right = np.linalg.svd(values * np.sqrt(shares), full_matrices=False)
    basis = right[singular > 1e-12 * singular[0]]
    assert len(basis) == space.size(domain.shape, strength)
    noise = rng.normal(size=len(points))
    errors = space.errors(domain.shape, strength, points, shares + np.sqrt(shares) * noise)[0]
    assert np.linalg.norm(errors) == pytest.approx(np.linalg.norm(basis @ noise), rel=1e-6)

    counts = (0,) * (len(domain.sizes) - 1) + (3,)
    parameters, shares = rng.uniform(0.05, 0.25, 3 * domain.dim), rng.uniform(0.2, 0.4, 3)
    points, size = domain.expand(counts, parameters), domain.sizes[-1]
    measured = np.linalg.norm(space.errors(domain.shape, strength, points, shares.repeat(size) / size)[0])
    solved = program.evaluate(space.program(domain, strength), points[::size]) @ shares
    system = System(domain, counts, space.modes(domain, strength, True))
    refined = system.residual(np.concatenate([parameters, shares * float(domain.volume) / size]))
    assert len(solved) == len(refined) == space.equations(domain, strength)
    assert np.linalg.norm(solved - np.eye(len(solved))[0]) == pytest.approx(measured, rel=1e-12)
    assert np.linalg.norm(refined) == pytest.approx(measured, rel=1e-12)
