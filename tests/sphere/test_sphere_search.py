"""Searches on the sphere, and the proofs of what they find."""

import dataclasses
from fractions import Fraction

import h5py
import numpy as np
import pytest
import truth
from scipy.spatial.transform import Rotation

import polysearch
from polysearch.orbits.shapes import SPHERE
from polysearch.orbits.subgroups import subgroups
from polysearch.precision import refinement
from polysearch.precision.ill_conditioned import needs_precise_inverse
from polysearch.precision.proof import NoProof, enclose
from polysearch.precision.refinement import essential_system, numbers_of, rule_from_numbers, with_numbers
from polysearch.precision.sphere_system import SphereSystem
from polysearch.search import explorer
from polysearch.search.lattice_continuation import lattice_rows
from polysearch.solver.solver_structs import SHARE
from polysearch.values.acceptance import is_exact
from polysearch.values.measuring import remeasured
from polysearch.values.problem import Problem


def assert_proved(rule):
    refined = polysearch.refine(rule, 38)
    assert truth.ridge_error("sphere", rule.strength, refined.exact_table()) < 1e-45
    assert max(abs(x * x + y * y + z * z - 1) for x, y, z, _ in refined.exact_table()) < 1e-55
    assert Fraction(polysearch.verify(refined, prove=True).proof.radius) < 1e-50


@pytest.mark.parametrize("symmetry", subgroups(SPHERE))
def test_every_group_gives_a_rule_that_is_proved(symmetry):
    rule = polysearch.minimize("sphere", 4, symmetry=symmetry, max_starts=150, seed=1).best
    truth.assert_pi(rule)
    assert 10 <= rule.npts <= 14
    assert_proved(rule)


@pytest.mark.parametrize(("strength", "symmetry", "npts"), [(41, "full", 590), (21, "any", 156), (10, "none", 42)])
def test_published_counts_are_reached_from_nothing(strength, symmetry, npts):
    rule = polysearch.minimize("sphere", strength, symmetry=symmetry, target=npts, max_starts=200_000, seed=1).best
    assert rule.npts == npts
    assert_proved(rule)


def test_the_lattice_is_continued_past_where_the_solver_converges():
    """The catalogue's rule of strength 65 is compared with Lebedev's in test_sphere_rules.py."""
    rule = polysearch.find("sphere", 65, 1454, max_rules=1, max_starts=3000, seed=1).best
    known = polysearch.get("sphere", 65)
    assert rule.orbits == known.orbits and rule.parameters == pytest.approx(known.parameters, abs=1e-15)
    assert lattice_rows(SPHERE, 41, lambda: None)[:, SHARE].min() == pytest.approx(6 * 0.3095121295306187e-3)


def test_an_ill_conditioned_rule_is_moved_to_its_root_before_it_is_kept(monkeypatch):
    rule = polysearch.get("sphere", 77)
    system, root = essential_system(rule, numbers_of(rule)), np.array(numbers_of(rule), dtype=float)
    softest = np.linalg.svd(system.linearised(root)[1])[2][-1]
    start = with_numbers(rule, list(map(Fraction, root + 1e-8 * softest)))
    assert is_exact(start), "doubles cannot tell that it has moved"

    def distance():
        found = polysearch.minimize("sphere", 77, start=start, target=rule.npts, max_starts=1, seed=1).best
        return np.abs(found.parameters - rule.parameters).max()

    assert distance() < 1e-15
    monkeypatch.setattr(explorer, "_WELL_PLACED", -1)
    assert distance() > 1e-10


def test_a_rule_too_ill_conditioned_for_doubles_is_refined_and_proved(monkeypatch):
    """The threshold is lowered so that a small rule, which is quick, takes the way of those past strength 100."""
    large, small = polysearch.get("sphere", 113), polysearch.get("sphere", 47)
    assert needs_precise_inverse(essential_system(large, numbers_of(large)), np.array(numbers_of(large), dtype=float))
    monkeypatch.setattr("polysearch.precision.ill_conditioned._ILL_CONDITIONED", 1e3)
    monkeypatch.setattr(refinement, "newton", None)
    monkeypatch.setattr(np.linalg, "pinv", None)
    enclosure = enclose(small, numbers_of(remeasured(small)), 16)
    assert max(abs(a - b) for a, b in zip(enclosure.centre, numbers_of(small), strict=True)) < 1e-55


def turned(rule, rotation):
    return remeasured(dataclasses.replace(rule, parameters=rotation.apply(rule.points.copy()).ravel()))


def test_rules_that_differ_by_a_rotation_count_as_one():
    icosahedra = polysearch.find("sphere", 5, 12, symmetry="Ci", max_rules=5, max_starts=300, seed=1)
    assert len(icosahedra) == 1 and icosahedra.best.weights == pytest.approx(np.pi / 3)
    family = polysearch.find("sphere", 4, 12, symmetry="none", max_rules=6, seed=1)
    copies = [turned(rule, Rotation.from_rotvec([0.3, k, -1])) for k, rule in enumerate(family)]
    assert len(polysearch.Ensemble([*family, *copies])) == len(family) == 6


def test_the_proof_needs_the_points_on_the_sphere():
    """The six points ±0.5 on the axes have the sphere's mean of every polynomial of degree 1."""
    rule = rule_from_numbers(Problem(SPHERE, 1), (1, 0, 0, 0, 0, 0), [Fraction(1, 2), SPHERE.volume / 6], 38)
    found = polysearch.verify(rule, prove=True)
    assert not found.proof.proved and any("off the sphere" in failure for failure in found.failures)
    assert enclose(rule, numbers_of(rule), 38).centre[0] == pytest.approx(1, abs=1e-50)


def test_the_proof_fails_if_an_equation_is_left_out(monkeypatch):
    rule = polysearch.get("sphere", 11)
    system = essential_system(rule, numbers_of(rule))
    fewer = SphereSystem(rule.geometry, rule.orbits, system.modes.take(np.arange(len(system.modes.degrees) - 1)))
    monkeypatch.setattr(refinement, "independent_system", lambda *_: fewer)
    numbers = [number + Fraction(1, 10**20) for number in numbers_of(rule)]
    with pytest.raises(NoProof, match="not exact for the whole space"):
        enclose(rule, numbers, 38)


def test_free_parameters_are_spent_on_the_sphere():
    rule = polysearch.find("sphere", 9, orbits=(1, 1, 0, 1, 1, 0), max_rules=1, seed=1).best
    better = polysearch.optimize(rule, "truncation")
    truth.assert_pi(better)
    assert better.truncation < 0.9 * rule.truncation


def test_the_commands_from_a_campaign_to_an_export(cli, tmp_path):
    (tmp_path / "plan.toml").write_text('search = [{domain = "sphere", strength = 8, symmetry = "T", target = 28}]')
    cli("campaign plan.toml")
    (found,) = tmp_path.rglob("sphere*.h5")
    cli(["refine", found, "--digits", "50", "-o", "refined.h5"])
    assert "an exact PI rule of strength 8" in cli("verify refined.h5 --prove").out
    assert truth.worst_error("sphere", 8, truth.parse(cli("export refined.h5").out)) < 1e-48
    with h5py.File("refined.h5") as file:
        assert file.attrs["format_version"] == 5, "so that a release with no sphere asks to be upgraded"


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("get --domain sphere --strength 3 --facet 0", "no facets"),
        ("get --domain sphere --strength 3 --faces gauss", "no boundary"),
        ("get --domain sphere --lumped 2", "no boundary"),
        ("get --domain sphere --solution-points 2", "no solution points"),
        ("get --domain sphere --strength 3 --space element", "only total degree"),
        ("get --domain sphere --strength 3 --cell gmsh", "normalised"),
        ("get --domain sphere --strength 3 --extrapolate Hex8", "no nodes"),
        ("get --domain sphere --strength 3 --format pyfr", "no rules on the sphere"),
        ("get --domain sphere --strength 132", "limited to 131"),
        ("get --domain tri --strength 3 --cell degrees", "for the sphere"),
        ("lump --domain sphere --degree 2", "no mass-lumped elements"),
        ("solution-points --domain sphere --degree 2", "no solution points"),
        ("polyquad find -s sphere -q 3 -n 6", "polyquad has no sphere"),
        ("find --domain sphere --strength 3 --npts 7", "try 6 or 8"),
        ("find --domain sphere --strength 3 --npts 6 --optimize margin", "no margin to improve"),
        ("minimize --domain sphere --strength 36 --symmetry none", "limited to 35"),
    ],
)
def test_what_does_not_apply_is_refused_with_the_reason(cli, command, reason):
    assert reason in cli(command, 2).err
