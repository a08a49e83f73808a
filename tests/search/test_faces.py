"""Searches for diagonal-E rules, judged on their points alone by exact moments and scipy's Gauss nodes."""

from math import factorial

import numpy as np
import pytest
from scipy.special import roots_jacobi, roots_legendre

import polysearch
from polysearch import InputError


def smallest(domain, faces, strength, target):
    return polysearch.minimize(domain, strength, faces=faces, target=target, seed=1, max_starts=200_000).best


def barycentric(points):
    shifted = (points + 1) / 2
    return np.column_stack([shifted, 1 - shifted.sum(axis=1)])


def worst_moment(coordinates, shares, strength):
    """Over the barycentric monomials of one degree, which span all polynomials up to it."""
    corners = coordinates.shape[1]
    exponents = [e for e in np.ndindex(*[strength + 1] * corners) if sum(e) == strength]
    exact = [np.prod([factorial(k) for k in e]) * factorial(corners - 1) for e in exponents]
    sums = (coordinates ** np.array(exponents)[:, None]).prod(axis=2) @ shares
    return np.abs(sums * factorial(strength + corners - 1) / exact - 1).max()


# The counts are those of Worku, Hicken and Zingg.
@pytest.mark.parametrize(
    ("domain", "faces", "strength", "npts"),
    [
        ("tri", "gauss", 1, 6),
        ("tri", "gauss", 7, 22),
        ("tri", "gauss", 14, 60),
        ("tri", "lobatto", 2, 7),
        ("tri", "lobatto", 11, 40),
        ("tri", "free", 8, 27),
        ("tet", "free", 2, 7),
        ("tet", "free", 4, 23),
        ("tet", "free", 7, 76),
    ],
)
def test_the_volume_and_every_face_carry_a_positive_rule(domain, faces, strength, npts):
    rule = smallest(domain, faces, strength, npts)
    assert (rule.npts, rule.boundary) == (npts, faces)
    coordinates = barycentric(rule.points)
    assert coordinates.min() > -1e-15
    assert min(rule.weights.min(), rule.face_weights.min()) > 0
    assert worst_moment(coordinates, rule.weights / float(rule.geometry.volume), strength) < 1e-12
    sizes = [orbit.size for orbit in rule.orbit_list()]
    face_weights = np.repeat(rule.face_weights, sizes[: len(rule.face_weights)])
    for face in range(coordinates.shape[1]):
        nodes = np.flatnonzero(coordinates[:, face] < 1e-15)
        on_face = np.delete(coordinates[nodes], face, axis=1)
        assert worst_moment(on_face, face_weights[nodes] / 2, strength + strength % 2) < 1e-12


@pytest.mark.parametrize("strength", [5, 8, 13])
def test_the_edges_have_the_gauss_or_lobatto_nodes(strength):
    degree = (strength + 1) // 2
    nodes = {"gauss": roots_legendre(degree + 1)[0], "lobatto": [-1, *roots_jacobi(degree, 1, 1)[0], 1]}
    for faces, wanted in nodes.items():
        points = smallest("tri", faces, strength, 70).points
        assert np.allclose(np.sort(points[points[:, 1] == -1, 0]), wanted, rtol=0, atol=1e-14)


def test_find_takes_a_count_or_orbits():
    assert polysearch.find("tet", 5, 44, faces="free", max_rules=1, seed=0).best.npts == 44
    rule = polysearch.find("tri", 5, orbits="1,1,1,0,1,0", faces="lobatto", max_rules=1, seed=0).best
    assert [orbit.type for orbit in rule.orbit_list()] == ["V", "E1", "E2", "S2"]


def test_a_lower_strength_is_a_start():
    lower = smallest("tri", "lobatto", 6, 18)
    assert polysearch.minimize("tri", 7, faces="lobatto", start=lower, target=24, seed=0).best.npts == 24


def test_kinds_share_a_file_and_never_stand_in_for_each_other(tmp_path, caplog):
    path, found = tmp_path / "rules.h5", {}
    for faces, target in (("gauss", 18), (None, 7), ("lobatto", 15), ("gauss", 18), (None, 7)):
        rules = polysearch.minimize("tri", 5, faces=faces, target=target, seed=0, output=path)
        assert {rule.boundary for rule in rules} == {faces or ""}
        assert rules.best.npts == target
        found[faces or "none"] = rules.best
    for boundary, rule in found.items():
        assert polysearch.load(path, boundary=boundary).best == rule
    with pytest.raises(InputError, match="choose a boundary"):
        _ = polysearch.load(path).best
    with pytest.raises(InputError, match="no interior rule"):
        polysearch.minimize("tri", 6, start=found["gauss"])
    with pytest.raises(InputError, match="no rule with gauss faces"):
        polysearch.minimize("tri", 6, faces="gauss", start=found["none"])
    assert "damaged" not in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"domain": "quad"}, "offered on the triangle and the tetrahedron"),
        ({"domain": "tet"}, "has only free"),
        ({"faces": "radau"}, "choose from gauss, lobatto, free"),
        ({"symmetry": "C3"}, "fully symmetric"),
        ({"space": "tensor"}, "total degree"),
        ({"strength": 0}, "at least 1"),
        ({"strength": 61}, "limited to 60"),
        ({"min_margin": 0}, "above 0"),
        ({"allow_negative": True}, "neither"),
        ({"npts": 12}, "too few.*try 16"),
        ({"npts": 20}, "3k or 3k"),
        ({"npts": None, "orbits": "0,0,1,0,4,0"}, "must begin 0,0,2"),
    ],
)
def test_what_is_not_offered_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        polysearch.find(**{"domain": "tri", "strength": 5, "npts": 18, "faces": "gauss"} | options)
