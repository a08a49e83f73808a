"""Extrapolation, interpolation, designer rules and integration."""

import numpy as np
import pytest
import truth
from harness import module

import polysearch
from polysearch import InputError
from polysearch.bases.lagrange import ELEMENTS


def h(z):
    return np.maximum((1 - z) / 2, 1e-300)


# For each element, a field that only it and its betters hold.
FIELDS = {
    "Line2": lambda x: 1 + 2 * x,
    "Line3": lambda x: x * x - x,
    "Tri3": lambda x, y: 1 + 2 * x - y,
    "Tri6": lambda x, y: x * x - x * y + y,
    "Quad4": lambda x, y: x * y + x,
    "Quad8": lambda x, y: x * x * y - y * y,
    "Quad9": lambda x, y: x * x * y * y + x,
    "Tet4": lambda x, y, z: x - 2 * y + z,
    "Tet10": lambda x, y, z: x * z + y * y,
    "Prism6": lambda x, y, z: x * z + y,
    "Prism15": lambda x, y, z: x * y * z + y * z * z + x * x,
    "Pyramid5": lambda x, y, z: x * y / h(z) + z,
    "Pyramid13": lambda x, y, z: x * x * y / h(z) + x * x + z * z,
    "Pyramid13-OGS": lambda x, y, z: (
        (1 - (x / h(z)) ** 2) * (1 - y / h(z)) * (1 - z) * (2 + y / h(z) * (1 + z)) + z * z
    ),
    "Pyramid14": lambda x, y, z: (x * y / h(z)) ** 2 + y * z,
    "Hex8": lambda x, y, z: x * y * z + x,
    "Hex20": lambda x, y, z: x * x * y * z + z * z,
    "Hex27": lambda x, y, z: (x * y * z) ** 2 + x,
    "Pentatope5": lambda x, y, z, t: x - 2 * y + z - 3 * t,
    "Pentatope15": lambda x, y, z, t: x * t + y * y - z,
    "Tetprism8": lambda x, y, z, t: x * t + y - z * t,
    "Tesseract16": lambda x, y, z, t: x * y * z * t + t,
}


@pytest.mark.parametrize("element", ELEMENTS, ids=lambda element: element.name)
def test_extrapolation_reproduces_the_elements_own_fields(element):
    rule, field = polysearch.get(element.shape.name, 9), FIELDS[element.name]
    _, nodes, matrix = polysearch.extrapolation(rule, element.name.lower())
    assert len(nodes) == int("".join(filter(str.isdigit, element.name)))
    assert np.abs(matrix @ field(*rule.points.T) - field(*nodes.T)).max() < 1e-12


def test_enough_points_of_deficient_rank_are_refused(cli):
    rule = polysearch.find("quad", 3, orbits=(0, 4, 0, 0), max_rules=1, seed=0, output="f.h5").best
    assert rule.npts == 16 and not polysearch.verify(rule).extrapolates["Quad4"]  # xy vanishes on the axes
    assert "rank 3" in cli("export f.h5 --extrapolate Quad4", 2).err


def test_the_exported_matrix_comes_with_its_nodes(cli):
    text = cli("get --domain tri --strength 4 --extrapolate tri6").out
    assert "node 3 on the biunit cell: 0.0 -1.0" in text
    assert np.array(truth.parse(text), dtype=float) @ polysearch.get("tri", 4).points[:, 1] == pytest.approx(
        [-1, -1, 1, -1, 0, 0], abs=1e-13
    )


def test_lebesgue_constants_in_closed_form():
    # Gauss's 2 by 2 points: (√3)² at a corner. The triangle's three points: 7/3 at a vertex, or 3 for the other rule.
    gauss = polysearch.interpolation(polysearch.find("quad", 3, orbits=(0, 0, 1, 0), max_rules=1, seed=0).best)
    assert gauss == ("tensor", 1, True, pytest.approx(1), pytest.approx(3))
    assert polysearch.interpolation(polysearch.get("tri", 2)).lebesgue == pytest.approx(7 / 3, rel=1e-6)


def test_the_condition_number_is_basixs():
    basix, rule = module("basix"), polysearch.find("tet", 5, 20, max_rules=20, seed=0)
    rule = rule[polysearch.rank(rule, "condition")[0]]
    matrix = basix.tabulate_polynomials(
        basix.PolynomialType.legendre, basix.CellType.tetrahedron, 3, np.array(rule.to_cell("basix").points)
    )
    assert polysearch.interpolation(rule).condition == pytest.approx(np.linalg.cond(matrix))


def test_six_points_on_a_conic_are_not_unisolvent():
    rules = polysearch.find("tri", 3, 6, max_rules=30, seed=0)
    on_circle = {k for k, rule in enumerate(rules) if rule.orbits == (0, 0, 1)}
    assert on_circle and on_circle == set(range(len(rules))) - set(polysearch.rank(rules, where="unisolvent").tolist())


@pytest.mark.parametrize("goal", ["truncation", "margin", "condition"])
def test_optimising_beats_every_random_member_of_the_family(goal):
    def score(rule):
        return {"truncation": rule.truncation, "margin": -rule.margin}.get(goal) or polysearch.interpolation(
            rule
        ).condition

    family = polysearch.find("tri", 5, orbits=(1, 1, 1), max_rules=60, seed=0)
    designed = polysearch.find("tri", 5, orbits=(1, 1, 1), optimize=goal, max_starts=60, seed=0)
    assert min(map(score, designed)) < min(map(score, family))
    for rule in designed:
        truth.assert_pi(rule)


def test_a_rule_with_no_freedom_stays_as_it_is():
    rule = polysearch.get("pyr", 4)
    assert polysearch.optimize(rule, "margin") is rule


def test_non_affine_cells_have_their_true_jacobians():
    trapezium = [(0, 0), (2, 0), (1, 1), (0, 1)]
    assert polysearch.get("quad", 5).integrate(lambda x, y: x * y, trapezium) == pytest.approx(11 / 24)
    assert polysearch.get("pyr", 2, "rational").integrate(
        lambda x, y, z: z, [*((*c, 0) for c in trapezium), (0, 0, 2)]
    ) == pytest.approx(1 / 2)
    # Frusta, whose section at height z is the base scaled by 1 - z/2.
    for domain, base, area in (("hex", trapezium, 1.5), ("pri", trapezium[:3], 1)):
        corners = [*((x, y, 0) for x, y in base), *((x / 2, y / 2, 1) for x, y in base)]
        assert polysearch.get(domain, 5).integrate(lambda x, y, z: z, corners) == pytest.approx(area * 11 / 48)


def test_a_whole_mesh_at_once():
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2, indexing="ij"), axis=-1)
    grid[1:-1, 1:-1] += np.random.default_rng(0).uniform(-0.03, 0.03, (7, 7, 2))
    cells = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4, 2)
    each = polysearch.get("quad", 9).to_cell("basix").integrate(lambda x, y: np.array([x * x * y, 1 + 0 * x]), cells)
    assert each.shape == (2, 64) and each.sum(axis=1) == pytest.approx([1 / 6, 1])
    assert polysearch.get("tri", 1).integrate(lambda x, y, z: 1, np.eye(3)) == pytest.approx(3**0.5 / 2)


@pytest.mark.parametrize(
    ("vertices", "message"), [([(0, 0), (1, 0), (0, 1), (1, 1)], "tangled"), ([(0, 0), (1, 0), (0, 1)], r"\(4, 2\)")]
)
def test_bad_cells_are_refused(vertices, message):
    with pytest.raises(InputError, match=message):
        polysearch.get("quad", 3).integrate(np.add, vertices)


@pytest.mark.parametrize("pieces", [2, 4])
def test_the_composite_rule_is_exact_across_the_kink(pieces):
    points, weights, _ = polysearch.composite(polysearch.get("tet", 5), pieces)
    assert truth.worst_error("pyr", 5, np.column_stack([points, weights])) < 1e-14
    assert np.abs(points[:, 0] - points[:, 1]) @ weights == pytest.approx(4 / 3)


def test_a_rule_is_immutable():
    rule = polysearch.get("pyr", 4)
    with pytest.raises(AttributeError):
        rule.strength = 5
    with pytest.raises(ValueError, match="read-only"):
        rule.points[0, 0] = 1
    assert repr(rule).startswith("<Rule: pyramid, strength 4, 10 points") and "<td>S3</td>" in rule._repr_html_()
