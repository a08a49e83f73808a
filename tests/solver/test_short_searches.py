"""Short searches that between them run every kernel. test_bounds.py repeats them with bounds checks."""

import numpy as np
import pytest
import truth

import polysearch
from polysearch.orbits.shapes import SHAPES
from polysearch.search import descent
from polysearch.solver import workspace

SHORT = {"max_starts": 200, "max_rules": 2, "seed": 1}
NAMES = [domain.short for domain in SHAPES]


@pytest.mark.parametrize("strength", [1, 4, 9])
@pytest.mark.parametrize("domain", NAMES)
def test_each_domain(domain, strength):
    """`minimize` descends in float32, and polishes in float64."""
    truth.assert_pi(polysearch.minimize(domain, strength, **SHORT).best)


@pytest.mark.parametrize("domain", NAMES)
def test_variable_projection(domain):
    best = polysearch.get(domain, 2)
    truth.assert_pi(polysearch.find(domain, 2, orbits=best.orbits, method="projected", **SHORT).best)


@pytest.mark.parametrize(
    ("domain", "options"),
    [
        ("tri", {"faces": "gauss"}),
        ("tri", {"faces": "lobatto"}),
        ("tri", {"faces": "free"}),
        ("tet", {"faces": "free"}),
        ("tet", {"symmetry": "rotation"}),
        ("hex", {"symmetry": "none"}),
        ("pyr", {"space": "rational"}),
        ("quad", {"space": "tensor"}),
    ],
)
def test_other_kinds_of_rule(domain, options):
    rule = polysearch.minimize(domain, 5, **options, **SHORT).best
    assert truth.worst_error(domain, 5, truth.rows_of(rule)) < 3e-14


@pytest.mark.parametrize(("domain", "target"), [("tri", 7), ("tet", 15)])
def test_mass_lumped_elements(domain, target):
    rule = polysearch.lump(domain, 2, target=target, seed=1).best
    assert truth.worst_error(domain, 2, truth.rows_of(rule)) < 3e-14


def test_regrowth_when_every_orbit_is_prescribed():
    rule = polysearch.minimize("tri", 1, faces="lobatto", limits="*,*,*,0,0,0", **SHORT).best
    assert truth.worst_error("tri", 1, truth.rows_of(rule)) < 3e-14


def test_conjugate_gradients(monkeypatch):
    monkeypatch.setattr(workspace, "ITERATE_FROM", {np.float32: 0, np.float64: 0})
    truth.assert_pi(polysearch.minimize("tri", 26, **SHORT).best)


def test_the_arrays_grow_with_the_size_of_a_regrowth(monkeypatch):
    usual, added = descent.make_tuning, []
    regrow = descent.Descents.regrow

    def counted(descents, orbits, least):
        regrow(descents, orbits, least)
        added.append(len(descents.trial) - len(orbits))

    monkeypatch.setattr(descent, "make_tuning", lambda request: usual(request).replace(regrown=20.0, extra=600.0))
    monkeypatch.setattr(descent.Descents, "regrow", counted)
    truth.assert_pi(polysearch.minimize("tri", 10, **SHORT).best)
    assert max(added) > 200
