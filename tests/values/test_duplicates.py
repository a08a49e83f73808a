"""Rules count as one only if they are the same rule."""

from pathlib import Path

import numpy as np
import pytest
import truth
from named import some_geometries

import polysearch
from polysearch.orbits.shapes import SHAPES
from polysearch.orbits.subgroups import geometry_of
from polysearch.values.duplicates import SAME_RULE, fingerprints
from polysearch.values.problem import Problem

GEOMETRIES = [geometry for shape in SHAPES for geometry in some_geometries(shape)]
WITH_FACES = [Problem.named(domain, 3, boundary="free").geometry for domain in ("tri", "tet")]


def write_nine_points(path, centre_weight):
    """Strength 3 on the square puts two conditions on the three weights of the orbits (0, 0), (.4, .4), (.8, .8)."""
    inner, outer = np.linalg.solve([[4, 4], [4 * 0.4**2, 4 * 0.8**2]], [4 - centre_weight, 4 / 3])
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    rows = [(0, 0, centre_weight)] + [(a * x, a * y, w) for a, w in ((0.4, inner), (0.8, outer)) for x, y in signs]
    Path(path).write_text("".join(f"{x:.17g} {y:.17g} {w:.17g}\n" for x, y, w in rows))


def test_rules_with_the_same_points_and_other_weights_are_both_kept(cli):
    for centre_weight in (0.4, 1.0, 0.4):
        write_nine_points("t.txt", centre_weight)
        cli("refine t.txt -o f.h5")
    assert sorted(rule.orbit_weights[0] for rule in polysearch.load("f.h5")) == pytest.approx([0.4, 1.0])


@pytest.mark.parametrize(
    "geometry", GEOMETRIES + WITH_FACES, ids=lambda geometry: f"{geometry.short}-{geometry.symmetry}"
)
def test_every_weight_tells_rules_apart(geometry):
    counts, rng = [1] * len(geometry.sizes), np.random.default_rng(0)
    numbers = rng.uniform(0.05, 0.2, geometry.unknowns.sum())
    ends = np.cumsum([geometry.dims.sum(), len(counts)])
    changed = numbers + 1e-3 * np.eye(len(numbers))[ends[0] :]
    before, after = (fingerprints(geometry, counts, *np.split(rows, ends, axis=-1)) for rows in (numbers, changed))
    assert (np.abs(after - before).max(axis=1) > SAME_RULE).all()


def quarter_turns(*points):
    """A rule of the square with equal weights. It has strength 3 if the points' mean squared radius is 2/3."""
    images = np.array([[(x, y), (-y, x), (-x, -y), (y, -x)] for x, y in points]).reshape(-1, 2)
    weights = np.full(len(images), 4 / len(images))
    assert truth.worst_error("quad", 3, np.column_stack([images, weights])) < 1e-15
    return polysearch.refine((images, weights), domain="quad", strength=3)


def test_a_mirrored_rule_is_the_same_but_one_mirrored_orbit_makes_another():
    a, b, c = 0.2, 0.5, 0.6
    d = (4 / 3 - a * a - b * b - c * c) ** 0.5
    rule = quarter_turns((a, b), (c, d))
    assert len(polysearch.Ensemble([rule, quarter_turns((b, a), (d, c))])) == 1
    assert len(polysearch.Ensemble([rule, quarter_turns((a, b), (d, c))])) == 2


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.short)
def test_every_image_of_a_rule_without_symmetry_has_its_fingerprint(shape):
    geometry, rng = geometry_of(shape, "none"), np.random.default_rng(1)
    (orbit_type,) = geometry.orbit_types
    points = np.column_stack([shape.centre + rng.uniform(-0.1, 0.1, (3, shape.dim)), np.ones(3)])
    parameters = (points @ shape.group.swapaxes(1, 2) @ orbit_type.projections[0].T).reshape(len(shape.group), -1)
    prints = fingerprints(geometry, [3], parameters, np.tile([0.1, 0.2, 0.3], (len(parameters), 1)))
    assert np.ptp(prints, axis=0).max() < 1e-13
