"""What is derived from a shape, against independent derivations."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import truth
from named import some_geometries

from polysearch.kinds.diagonal_e import FREE
from polysearch.orbits.boundary_types import with_boundary
from polysearch.orbits.shapes import PENTATOPE, SHAPES
from polysearch.orbits.subgroups import geometry_of
from polysearch.values.cells import named_cell
from polysearch.values.duplicates import SAME_RULE, fingerprints

FIFTH = Fraction(-3, 5)
GEOMETRIES = [geometry for shape in SHAPES for geometry in some_geometries(shape)]
GEOMETRIES += [FREE.geometry(shape, "full") for shape in FREE.shapes]


def name(geometry):
    return f"{geometry.short}-{geometry.symmetry}-{len(geometry.sizes)}"


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.short)
def test_the_volume_and_centroid_are_the_textbooks(shape):
    first_moments = [truth.integral(shape.short, tuple(row)) for row in np.eye(shape.dim, dtype=int).tolist()]
    assert [shape.volume * x for x in shape.centroid] == first_moments
    assert shape.volume == truth.integral(shape.short, (0,) * shape.dim)


def test_facets_are_shapes():
    counts = {shape.short: sorted(facet.shape.short for facet in shape.facets) for shape in SHAPES}
    assert counts["line"] == ["point"] * 2 and counts["tet"] == ["tri"] * 4
    assert counts["pyr"] == ["quad"] + ["tri"] * 4 and counts["pri"] == ["quad"] * 3 + ["tri"] * 2


@pytest.mark.parametrize("geometry", GEOMETRIES, ids=name)
def test_the_stretch_of_a_proofs_radius_is_the_most_that_any_coordinate_moves(geometry):
    """A proof bounds the parameters. Here each moves by ±1 in every way, and every image of a point is looked at."""
    most = 1
    for orbit_type in geometry.orbit_types:
        origin = orbit_type.expand_exactly([0] * orbit_type.dim)[0]
        for corner in product([-1, 1], repeat=orbit_type.dim):
            move = np.subtract(orbit_type.expand_exactly(corner)[0], origin)
            most = max(most, np.abs(geometry.shape.group[:, :-1, :-1] @ move).max())
    assert geometry.stretch == most


def test_the_pentatope_gets_its_own_constants():
    geometry = geometry_of(PENTATOPE)
    assert (geometry.stretch, geometry.denominator) == (8, 5)
    assert geometry.orbit_types[0].expand_exactly([]) == [[FIFTH] * 4] == [list(PENTATOPE.centroid)]
    assert (PENTATOPE.volume, len(PENTATOPE.group)) == (Fraction(2**4, 24), 120)
    assert named_cell(PENTATOPE, "basix").vertices[-1] == (0, 0, 0, 1)


def test_what_cannot_be_derived_for_a_new_cell_raises():
    with pytest.raises(ValueError, match="not known"):
        with_boundary(PENTATOPE, True)


@pytest.mark.parametrize("geometry", GEOMETRIES, ids=name)
def test_every_parameter_of_every_orbit_type_tells_rules_apart(geometry):
    counts = [1] * len(geometry.sizes)
    parameters = np.random.default_rng(0).uniform(0.05, 0.2, geometry.dims.sum())
    changed = parameters + 1e-3 * np.eye(len(parameters))
    weights = np.full((len(changed), len(counts)), 0.1)
    unchanged = fingerprints(geometry, counts, parameters, weights[0])
    differences = fingerprints(geometry, counts, changed, weights) - unchanged
    assert (np.abs(differences).max(axis=1) > SAME_RULE).all()
