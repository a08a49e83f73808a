"""Facet rules against the divergence theorem, exact moments, and the codes whose numbering they follow."""

import re
from math import prod

import numpy as np
import pytest
import truth
from harness import ROOT, module

import polysearch
from polysearch.values.cells import NAMES

CODES = [name for name in NAMES if name != "barycentric"]
# The signs of each facet's normal, in the order of each code's source.
DIRECTIONS = {
    "mfem": {
        "tri": "0- ++ -0",
        "quad": "0- +0 0+ -0",
        "tet": "+++ -00 0-0 00-",
        "pri": "00- 00+ 0-0 ++0 -00",
        "pyr": "00- 0-0 +0+ 0++ -00",
        "hex": "00- 0-0 +00 0+0 -00 00+",
    },
    "dune": {
        "tri": "0- -0 ++",
        "quad": "-0 +0 0- 0+",
        "tet": "00- 0-0 -00 +++",
        "pri": "0-0 -00 ++0 00- 00+",
        "pyr": "00- -00 +0+ 0-0 0++",
        "hex": "-00 +00 0-0 0+0 00- 00+",
    },
    "dealii": {
        "tri": "0- ++ -0",
        "quad": "-0 +0 0- 0+",
        "tet": "00- 0-0 -00 +++",
        "pri": "00- 00+ 0-0 ++0 -00",
        "pyr": "00- -0+ +0+ 0-+ 0++",
        "hex": "-00 +00 0-0 0+0 00- 00+",
    },
    "libmesh": {
        "tri": "0- ++ -0",
        "quad": "0- +0 0+ -0",
        "tet": "00- 0-0 +++ -00",
        "pri": "00- 0-0 ++0 -00 00+",
        "pyr": "0-+ +0+ 0++ -0+ 00-",
        "hex": "00- 0-0 +00 0+0 -00 00+",
    },
    "gmsh": {
        "tri": "0- ++ -0",
        "quad": "0- +0 0+ -0",
        "tet": "00- 0-0 -00 +++",
        "pri": "00- 00+ 0-0 -00 ++0",
        "pyr": "0-+ -0+ +0+ 0++ 00-",
        "hex": "00- 0-0 -00 +00 0+0 00+",
    },
    "opengeosys": {
        "tri": "0- ++ -0",
        "quad": "0+ -0 0- +0",
        "tet": "00- 0-0 +++ -00",
        "pri": "00- 0-0 ++0 -00 00+",
        "pyr": "0-0 +00 0+0 -00 00-",
        "hex": "00- 0-0 +00 0+0 -00 00+",
    },
}


def flux(tables, normals, exponents):
    """The integral over the boundary of a monomial times the normal."""
    return sum(
        sum(row[-1] * prod(x**n for x, n in zip(row, exponents, strict=False)) for row in table) * np.array(normal)
        for table, normal in zip(tables, normals, strict=True)
    )


def gradient_integral(integral, exponents):
    """The integral over the cell of that monomial's gradient."""
    lowered = np.maximum(exponents - np.eye(len(exponents), dtype=int), 0).tolist()
    return np.array([n * integral(tuple(row)) for n, row in zip(exponents, lowered, strict=True)])


def worst_divergence_error(sides, integral, monomials, exact=False):
    tables = [side.exact_table() if exact else np.column_stack([side.points, side.weights]) for side in sides]
    normals = [side.exact_normal() if exact else side.normal for side in sides]
    return max(np.abs(flux(tables, normals, e) - gradient_integral(integral, e)).max() for e in monomials)


@pytest.mark.parametrize("domain", truth.EVERY_DOMAIN)
def test_the_divergence_theorem_holds_to_the_digits_asked_for(domain):
    sides = polysearch.facets(domain, 4, digits=60)
    monomials = truth.exponents(len(sides[0].normal), 4)
    assert worst_divergence_error(sides, lambda e: truth.integral(domain, e), monomials, exact=True) < 1e-58


@pytest.mark.parametrize("domain", truth.EVERY_DOMAIN)
def test_the_divergence_theorem_holds_on_every_cell(domain):
    corners = np.array(polysearch.get(domain, 1).geometry.vertices)
    dim = corners.shape[1]
    mirrored = corners @ np.array([[-2, 1, 0], [1, 3, 1], [0, 1, 2]])[:dim, :dim] / 8 + 0.25
    for cell in [*CODES, mirrored]:
        inside, sides = polysearch.get(domain, 5, cell=cell), polysearch.facets(domain, 5, cell)
        if inside.cell and inside.cell.kind == "collapsed":
            continue

        def integral(exponents, inside=inside):
            return inside.weights @ (inside.points**exponents).prod(axis=1)

        assert worst_divergence_error(sides, integral, truth.exponents(dim, 5)) < 1e-14, cell
        for side in sides:
            assert np.linalg.norm(side.normal) == pytest.approx(1, abs=1e-15) and side.weights.min() > 0
            assert np.ptp(np.vstack([side.vertices, side.points]) @ side.normal) < 1e-15


@pytest.mark.parametrize(
    ("domain", "space", "level"),
    [
        ("hex", "element", max),
        ("quad", "tensor", max),
        ("tet", "tensor", max),
        ("pri", "element", lambda e: max(e[0] + e[1], e[2])),
        ("pyr", "pyramidal", lambda e: max(e[:2]) + e[2]),
    ],
)
@pytest.mark.parametrize("symmetry", ["full", "any"])
def test_the_rules_integrate_the_cells_space(domain, space, level, symmetry):
    sides = polysearch.facets(domain, 4, space=space, symmetry=symmetry)
    monomials = truth.exponents(len(sides[0].normal), 4, level)
    assert worst_divergence_error(sides, lambda e: truth.integral(domain, e), monomials) < 1e-14


def test_the_collapsed_cubes_facets_map_to_the_pyramids():
    """As a code would do it: the area is det J J⁻ᵀ times the reference normal."""
    tables, normals = [], []
    for side in polysearch.facets("pyr", 4, "opengeosys"):
        for (r, s, t), weight in zip(side.points, side.weights, strict=True):
            h = (1 - t) / 2
            jacobian = np.array([[h, 0, -r / 2], [0, h, -s / 2], [0, 0, 1]])
            tables.append([[r * h, s * h, t, weight]])
            normals.append(h * h * np.linalg.solve(jacobian.T, side.normal))
    for e in truth.exponents(3, 4):
        expected = gradient_integral(lambda e: truth.integral("pyr", e), e).astype(float)
        assert flux(tables, normals, e) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("domain", truth.EVERY_DOMAIN)
def test_basix_agrees(domain):
    basix, sides = module("basix"), polysearch.facets(domain, 6, "basix", space="element")
    cell = basix.CellType["interval" if domain == "line" else sides[0].problem.shape.name]
    assert [list(side.vertex_numbers) for side in sides] == basix.topology(cell)[-2]
    assert all(np.array_equal(side.vertices, basix.geometry(cell)[list(side.vertex_numbers)]) for side in sides)
    if domain == "line":
        assert [(*side.points[0], *side.weights, *side.normal) for side in sides] == [(0, 1, -1), (1, 1, 1)]
        return
    assert np.allclose([side.normal for side in sides], basix.cell.facet_outward_normals(cell), rtol=0, atol=1e-15)
    element = basix.create_element(basix.ElementFamily.P, cell, 3, basix.LagrangeVariant.equispaced)

    def mass(points, weights):
        values = element.tabulate(0, np.array(points))[0, :, :, 0]
        return values.T * weights @ values

    for side, jacobian in zip(sides, basix.cell.facet_jacobians(cell), strict=True):
        assert np.abs(side.vertices[0] + side.rule.to_cell("basix").points @ jacobian.T - side.points).max() < 1e-15
        own_cell = basix.cell.subentity_types(cell)[-2][side.number]
        points, weights = basix.make_quadrature(own_cell, 12, basix.QuadratureType.gauss_jacobi)
        exact = mass(side.vertices[0] + points @ jacobian.T, weights * np.linalg.det(jacobian.T @ jacobian) ** 0.5)
        assert np.abs(mass(side.points, side.weights) - exact).max() < 1e-14


@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_pyfr_agrees(domain):
    shape = getattr(module("pyfr.shapes"), f"{domain.title()}Shape")
    for side, (kind, project, normal) in zip(polysearch.facets(domain, 5, "pyfr"), shape.faces, strict=True):
        assert side.rule.geometry.short == kind
        assert np.abs([project(*point) for point in side.rule.points] - side.points).max() < 1e-15
        assert side.normal == pytest.approx(np.divide(normal, np.linalg.norm(normal)), abs=1e-15)
        assert np.array_equal(side.vertices, np.array(shape.std_ele(1))[list(side.vertex_numbers)])


@pytest.mark.parametrize("code", DIRECTIONS)
def test_other_codes_facets_face_the_way_that_their_source_says(code):
    for domain, expected in (DIRECTIONS[code] | {"line": "- +"}).items():
        signs = [np.sign(side.normal).astype(int) for side in polysearch.facets(domain, 1, code)]
        assert " ".join("".join("0+-"[sign] for sign in normal) for normal in signs) == expected, domain


@pytest.mark.parametrize("code", ["mfem", "libmesh", "gmsh"])
@pytest.mark.parametrize("domain", ["tet", "pri", "pyr", "hex"])
def test_these_codes_go_anticlockwise_round_a_face_seen_from_outside(code, domain):
    for side in polysearch.facets(domain, 1, code):
        edges = np.roll(side.vertices, -1, axis=0) - side.vertices
        assert (np.cross(edges, np.roll(edges, -1, axis=0)) @ side.normal).min() > 0


def test_the_vertex_orders_are_those_that_the_docs_list():
    page = (ROOT / "docs" / "facets.md").read_text(encoding="utf-8")
    rows = [line.strip("| ").split(" | ") for line in page.splitlines() if re.match(r"\| `.*` \| \d\d ", line)]
    listed = {code: words for codes, *words in rows for code in re.findall(r"\w+", codes)}
    assert set(CODES) <= set(listed)
    for code, words in listed.items():
        for domain, expected in zip(truth.DOMAINS, words, strict=True):
            sides = polysearch.facets(domain, 1, code)
            assert ["".join(map(str, side.vertex_numbers)) for side in sides] == expected.split()


def test_opengeosys_starts_its_quadrilateral_at_one_one():
    corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
    assert np.array_equal([side.vertices[0] for side in polysearch.facets("quad", 1, "ogs")], corners)
    rule = polysearch.get("quad", 3, cell="ogs")
    assert np.allclose(polysearch.extrapolation(rule, "Quad4").matrix @ rule.points, corners)


def test_a_cell_given_by_vertices_is_numbered_as_basix_numbers_it():
    for corners in ("0,0;2,0;2,1;0,1", "0,0;2,0;0,1;2,1"):
        sides = polysearch.facets("quad", 1, corners)
        assert [side.points[0].tolist() for side in sides] == [[1, 0], [0, 0.5], [2, 0.5], [1, 1]]
        assert [side.weights.sum() for side in sides] == [2, 1, 1, 2]


def test_barycentric_facet_k_is_opposite_vertex_k():
    for number, side in enumerate(polysearch.facets("tet", 4, "barycentric")):
        assert not side.points[:, number].any() and side.points.sum(axis=1) == pytest.approx(1)
        assert np.array_equal(side.vertices, np.delete(np.eye(4), number, axis=0))
        assert side.weights.sum() == pytest.approx(1) and side.normal.size == 0


def test_symmetry_is_the_cells_and_any_saves_points():
    counts = {name: polysearch.facets("tet", 7, symmetry=name)[0].npts for name in ("full", "rotation", "any")}
    assert counts == {"full": 15, "rotation": 15, "any": 12}


@pytest.mark.parametrize("domain", truth.SPACE_TIME)
def test_the_divergence_theorem_holds_in_four_dimensions(domain):
    """For the field x y² z t along each axis."""
    powers = np.array([1, 2, 1, 1])
    sides = polysearch.facets(domain, 5)
    fluxes = sum(side.weights @ (side.points**powers).prod(axis=1) * side.normal for side in sides)
    lowered = powers - np.eye(4, dtype=int)
    assert fluxes == pytest.approx(powers * [float(truth.integral(domain, tuple(row))) for row in lowered.tolist()])
    sides = polysearch.facets(domain, 1, cell="unit")
    moments = sum(np.outer(side.weights @ side.points, side.normal) for side in sides)
    assert np.allclose(moments, float(truth.integral(domain, (0,) * 4)) / 16 * np.eye(4))


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (("cuboid", 2), {}, "choose from line, triangle"),
        (("line", -1), {}, "at least 0"),
        (("tet", 2.5), {}, "whole number"),
        (("tet", 2, "abaqus"), {}, "choose from biunit"),
        (("hex", 2), {"space": "rational"}, "defined on the pyramid"),
        (("tri", 2), {"symmetry": "Oh"}, "has no symmetry"),
        (("line", 2), {"digits": 0}, "at least 1"),
        (("tet", 150), {}, "for a facet of the tetrahedron: .* --symmetry any"),
    ],
)
def test_a_bad_request_says_what_would_work(arguments, options, words):
    with pytest.raises(polysearch.InputError, match=words):
        polysearch.facets(*arguments, **options)
