"""The groups, orbit types and invariants that are derived for less than full symmetry."""

import json
from pathlib import Path

import numpy as np
import pytest
from named import geometry_named, some_geometries

from polysearch.bases import program
from polysearch.bases.gauss import product_rule
from polysearch.bases.named_spaces import SPACES
from polysearch.bases.products import values
from polysearch.orbits.affine import homogeneous
from polysearch.orbits.restriction import suborbits
from polysearch.orbits.shapes import BY_NAME, SHAPES
from polysearch.orbits.strata import collapses
from polysearch.orbits.subgroups import embeddings, every_geometry, multiplication, spellings

GEOMETRIES = [geometry for domain in SHAPES for geometry in some_geometries(domain)]
every = pytest.mark.parametrize("geometry", GEOMETRIES, ids=lambda geometry: f"{geometry.short}-{geometry.symmetry}")
PARAMETERS = np.array([0.11, 0.23, 0.37, 0.07])


def as_set(points):
    return {tuple(point) for point in np.round(points, 9).reshape(-1, points.shape[-1]).tolist()}


def images(group, points):
    return homogeneous(points) @ group[:, :-1].transpose(0, 2, 1)


@pytest.mark.parametrize(
    ("name", "classes", "subgroups", "rotations"),
    [
        ("tri", 4, 6, "C3"),
        ("quad", 8, 10, "C4"),
        ("pyr", 8, 10, "C4"),
        ("pri", 10, 16, "D3"),
        ("tet", 11, 30, "T"),
        ("hex", 33, 98, "O"),
    ],
)
def test_the_numbers_of_subgroups_are_those_of_the_point_groups(name, classes, subgroups, rotations):
    assert len(every_geometry(BY_NAME[name])) == classes
    assert sum(map(len, multiplication(BY_NAME[name]).classes())) == subgroups
    assert spellings(BY_NAME[name])["rotation"] == rotations


def test_stored_rules_keep_their_meaning():
    """A file names a group and counts its types. Entries of released_groups.json are never changed."""
    released = json.loads(Path(__file__).with_name("released_groups.json").read_text())
    now = {  # the record holds each representative in sixths
        f"{g.short} {g.symmetry}": [
            g.generators.tolist(),
            [(t.images[0] * 6 // t.denominator).tolist() for t in g.orbit_types],
        ]
        for g in [*GEOMETRIES, *every_geometry(BY_NAME["sphere"])]
        if g.dim < 4
    }
    assert now == released


@every
def test_every_point_is_of_exactly_one_type(geometry):
    stride = 1 if geometry.dim < 4 else 13
    for piece in (image for kind in geometry_named(geometry.name).orbit_types for image in kind.maps[::stride]):
        point = piece @ [*PARAMETERS[: piece.shape[1] - 1], 1]
        orbit = as_set(images(geometry.group, point[None]))
        fits = [
            kind.size == len(orbit) and any(as_set(kind.expand(one @ [*point, 1])) == orbit for one in kind.projections)
            for kind in geometry.orbit_types
        ]
        assert sum(fits) == 1


@every
def test_collapses_reach_every_type_and_land_on_it(geometry):
    assert {collapse.target for collapse in collapses(geometry)} == set(range(len(geometry.sizes) - 1))
    for source, target, gaps, projection in collapses(geometry):
        big, small = geometry.orbit_types[source], geometry.orbit_types[target]
        start = PARAMETERS[: big.dim]
        landed = start - np.linalg.pinv(gaps[:, :-1]) @ gaps @ [*start, 1]
        assert len(gaps) == big.dim - small.dim
        assert as_set(big.expand(landed)) == as_set(small.expand(projection @ [*landed, 1]))


def molien(geometry, degree):
    """The coefficient of t^degree in the mean of 1/det(1 - tg), for the homogeneous matrices g."""
    total = 0
    for element in geometry.group:
        series = np.eye(1, degree + 1, dtype=complex)[0]
        for eigenvalue in np.linalg.eigvals(element):
            series = np.convolve(series, eigenvalue ** np.arange(degree + 1))[: degree + 1]
        total += series[-1].real
    return round(total / len(geometry.group))


@every
def test_the_numbers_of_invariants_are_moliens(geometry):
    for strength in (0, 1, 4, 5, 12):
        assert SPACES["total"].program(geometry, strength).size == molien(geometry, strength)
        assert SPACES["total"].equations(geometry, strength) == molien(geometry, strength)


SPACE_CASES = [(geometry, "total", 6 if geometry.dim < 4 else 4) for geometry in GEOMETRIES]
SPACE_CASES += [
    (geometry, space, 3) for geometry in some_geometries(BY_NAME["pyr"]) for space in ("rational", "pyramidal")
]
SPACE_CASES += [(geometry, "tensor", 3) for geometry in some_geometries(BY_NAME["tri"])]


@pytest.mark.parametrize(("geometry", "space", "strength"), SPACE_CASES, ids=lambda x: getattr(x, "symmetry", x))
def test_invariants_are_orthonormal_and_span_the_averages(geometry, space, strength):
    space = SPACES[space]
    basis = space.program(geometry, strength)
    points, shares = product_rule(geometry.shape, 2 * space.degree(geometry.shape, strength))
    ours = program.evaluate(basis, points)
    assert basis.size == space.equations(geometry, strength)
    assert np.abs(ours * shares @ ours.T - np.eye(basis.size)).max() < 1e-12
    modes = space.modes(geometry, strength, False)
    averages = np.mean([values(modes, image) for image in images(geometry.group, points)], axis=0)
    assert np.abs(averages * shares @ ours.T @ ours - averages).max() < 1e-10
    assert np.linalg.matrix_rank(averages, 1e-8) == basis.size


@pytest.mark.parametrize(
    ("name", "larger", "smaller"),
    [
        ("tesseract", "G48-4", "G2-1"),
        ("hex", "full", "S6"),
        ("hex", "D3d", "C2h-diagonal"),
        ("tet", "T", "C3"),
        ("tri", "Cs", "none"),
    ],
)
def test_an_orbit_falls_into_a_subgroups_orbits(name, larger, smaller):
    larger, smaller = geometry_named(name, larger), geometry_named(name, smaller)
    for embedding in embeddings(larger, smaller)[:: 5 if larger.dim < 4 else 100]:
        for kind, split in zip(larger.orbit_types, suborbits(larger, smaller, embedding), strict=True):
            parameters = PARAMETERS[: kind.dim]
            moved = images(larger.shape.group[[embedding]], kind.expand(parameters))
            pieces = [
                smaller.orbit_types[part.type_number].expand(part.parameters @ [*parameters, 1]) for part in split
            ]
            assert sum(map(len, pieces)) == kind.size
            assert as_set(np.concatenate(pieces)) == as_set(moved)


def test_a_group_is_no_subgroup_of_its_namesake():
    assert not embeddings(geometry_named("quad", "C2v"), geometry_named("quad", "Cs-diagonal"))
    assert embeddings(geometry_named("quad", "C2v"), geometry_named("quad", "Cs"))
