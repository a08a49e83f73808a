"""The standard order of a rule's orbits, and the test for points that coincide."""

import numpy as np
import pytest
from named import some_geometries
from scipy.spatial.distance import pdist

import polysearch
from polysearch.orbits.affine import generic_direction
from polysearch.orbits.shapes import SHAPES
from polysearch.values.acceptance import SAME_POINT, is_degenerate
from polysearch.values.measuring import canonical_order


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.name)
def test_orbits_are_relabelled_as_each_type_would_and_sorted(shape):
    rng = np.random.default_rng(0)
    for geometry in some_geometries(shape):
        types = rng.integers(len(geometry.sizes), size=30)
        rows = rng.uniform(-1, 1, (30, shape.dim + 2))  # the columns after an orbit's parameters must not matter
        each = [geometry.orbit_types[t].canonical(rows[o, None, : geometry.dims[t]])[0] for o, t in enumerate(types)]
        expected = sorted(range(30), key=lambda o: (types[o], each[o].tolist()))
        parameters, order = canonical_order(geometry, types, rows)
        assert order.tolist() == expected
        assert parameters.tolist() == np.concatenate([each[o] for o in expected]).tolist()


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_points_coincide_exactly_when_some_pair_is_close(dim):
    """The points crowd at one height along the direction of sorting, so a close pair is seldom adjacent there."""
    rng, rule, direction = np.random.default_rng(dim), polysearch.get("tri", 1), generic_direction(dim)
    verdicts = set()
    for _ in range(200):
        points = rng.normal(size=(12, dim))
        points -= np.outer(points @ direction, direction) / (direction @ direction)
        points += rng.normal(size=points.shape) * SAME_POINT * (50 if dim == 1 else 0.3)
        points[0] = points[1] + rng.normal(size=dim) * SAME_POINT
        close = bool(pdist(points).min() < SAME_POINT)
        assert is_degenerate(rule, points) == close
        verdicts.add(close)
    assert verdicts == {False, True}
