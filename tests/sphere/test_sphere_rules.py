"""The catalogue's rules on the sphere, as users get them."""

import json
import re
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.integrate
import truth
from harness import ROOT
from scipy.spatial import KDTree

import polysearch
from polysearch.orbits.shapes import SPHERE
from polysearch.quality.wave_error import wave_error, waves_for
from polysearch.storage import orbit_text
from polysearch.storage.published import published
from polysearch.values.sphere_cells import SPHERE_CELLS

PUBLISHED = {
    symmetry: {
        problem.strength: row.best_known
        for problem, row in published().items()
        if (problem.shape, problem.symmetry) == (SPHERE, symmetry)
    }
    for symmetry in ("full", "any")
}
needs_lebedev = pytest.mark.skipif(not hasattr(scipy.integrate, "lebedev_rule"), reason="it came with scipy 1.15")


def test_every_strength_has_no_more_points_than_the_next_published_rule():
    counts = PUBLISHED["full"]
    assert len(counts) == 30
    for strength in range(132):
        rule, following = polysearch.get("sphere", strength), min(s for s in counts if s >= strength)
        assert rule.strength == max(strength | 1, 3) and rule.symmetry == "full"
        assert rule.npts <= counts[following] - (rule.strength < following)


def test_with_any_symmetry_only_icosahedral_rules_have_fewer_points():
    counts = {strength: npts for strength, npts in PUBLISHED["any"].items() if strength <= 47}
    behind = [s for s, npts in counts.items() if polysearch.get("sphere", s, symmetry="any").npts > npts]
    assert len(counts) == 42 and set(behind) <= {14, 44}
    assert polysearch.get("sphere", 101, symmetry="none").strength == 101


@needs_lebedev
@pytest.mark.parametrize("strength", [3, 5, 7, 9, 11, 17, 23, 29, 35, 47, 65, 131])
def test_the_lattice_rules_are_those_of_scipy(strength):
    (points, weights), rule = scipy.integrate.lebedev_rule(strength), polysearch.get("sphere", strength)
    distances, partners = KDTree(rule.points).query(points.T)
    assert rule.npts == len(weights) and distances.max() < 2e-15
    assert rule.weights[partners] == pytest.approx(weights, abs=1e-15)


@needs_lebedev
def test_the_examples_in_the_docs_run():
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "sphere.md").read_text(encoding="utf-8"), re.S):
        exec(example, names)
    theirs = scipy.integrate.lebedev_rule(names["n"])
    assert (names["x"].shape, names["w"].shape) == (theirs[0].shape, theirs[1].shape)
    assert names["w"] @ np.exp(names["x"][0]) == pytest.approx(4 * np.pi * np.sinh(1), rel=1e-14)
    assert names["flux"] == pytest.approx([4 * np.pi, 4 * np.pi, 0], abs=1e-9)


def test_a_centre_and_a_radius_broadcast_whatever_the_cell():
    """The mean of a harmonic function over a sphere is its value at the centre."""
    centres, radii = np.array([[[1, 2, 3]], [[0, -1, 0.5]]]), np.array([0.0, 0.5, 2])
    expected = 4 * np.pi * radii**2 * np.exp(centres[..., 0]) * np.cos(centres[..., 2])
    for cell in ("biunit", "degrees-normalised"):
        rule = polysearch.get("sphere", 29, cell=cell)
        found = rule.integrate(lambda x, y, z: np.exp(x) * np.cos(z), centre=centres, radius=radii)
        assert found == pytest.approx(expected, rel=1e-13)
    assert rule.integrate(lambda x, y, z: z * z, radius=3) == pytest.approx(108 * np.pi)
    assert rule.integrate(lambda x, y, z: z, centre=(0, 0, 2)) == pytest.approx(8 * np.pi)
    assert rule.integrate(lambda polar, azimuth: np.cos(np.radians(polar)) ** 2) == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("domain", "where", "message"),
    [
        ("sphere", {"radius": -1}, "at least 0"),
        ("sphere", {"radius": 1e200}, "finite area"),
        ("sphere", {"centre": (0, np.nan, 0)}, "finite"),
        ("sphere", {"centre": (0, 1)}, "three numbers"),
        ("sphere", {"centre": np.zeros((2, 3)), "radius": np.ones(3)}, "broadcast"),
        ("sphere", {"vertices": (0, 0, 1)}, "no vertices"),
        ("hex", {"radius": 2}, "for the sphere"),
    ],
)
def test_a_bad_sphere_is_refused(domain, where, message):
    with pytest.raises(polysearch.InputError, match=message):
        polysearch.get(domain, 3).integrate(lambda x, y, z: x, **where)


@pytest.mark.parametrize("cell", SPHERE_CELLS)
def test_each_convention_is_right_to_every_digit_and_is_stated(cli, cell):
    text = cli(f"get --domain sphere --strength 7 --symmetry any --cell {cell} --digits 90").out
    total, rows = 1 if "normalised" in cell else truth.SPHERE_AREA, truth.parse(text)
    assert f"weights that total {'1' if total == 1 else '4 pi'}" in text
    if len(rows[0]) == 3:
        assert "x = sin(p) cos(a), y = sin(p) sin(a), z = cos(p)" in text
        half_turn = 180 if "degrees" in cell else truth.SPHERE_AREA / 4
        most = half_turn + Fraction(1, 10**80)
        assert all(0 <= p <= most and 1e-9 - half_turn < a <= most for p, a, _ in rows)
        with flint.ctx.workprec(400):
            for row in rows:
                p, a = (flint.arb(flint.fmpq(*(angle / half_turn).as_integer_ratio())) for angle in row[:2])
                point = p.sin_pi() * a.cos_pi(), p.sin_pi() * a.sin_pi(), p.cos_pi()
                row[:2] = [Fraction(x.mid().str(110, radius=False)) for x in point]
    rows = [[*point, weight * truth.SPHERE_AREA / total] for *point, weight in rows]
    assert truth.worst_error("sphere", 7, rows) < 1e-86


@pytest.mark.parametrize("name", SPHERE_CELLS)
def test_each_convention_maps_back_in_fractions_and_in_floats(name):
    cell, rule = SPHERE_CELLS[name], polysearch.get("sphere", 11)
    back = np.array([cell.to_biunit(row) for row in rule.to_cell(name).exact_table()])
    assert np.abs(back - np.array(rule.exact_table())).max() < 1e-55
    given = cell.from_biunit(list(truth.rows_of(rule).T))
    assert np.transpose(given) == pytest.approx(truth.rows_of(rule.to_cell(name)), abs=1e-13)
    assert np.transpose(cell.to_biunit(given)) == pytest.approx(truth.rows_of(rule), abs=1e-15)


@pytest.mark.parametrize("name", ["table", "csv", "json", "c", "cpp", "fortran", "python", "julia"])
def test_every_format_that_takes_angles_names_them(name):
    text = polysearch.export(polysearch.get("sphere", 5), name, cell="degrees")
    assert re.search("polar.(angle|degrees)", text) and "54.7356103172453" in text


def test_a_file_of_all_strengths_has_a_working_look_up(cli):
    names = {}
    exec(cli("get --domain sphere --strength 13 --all-strengths --cell normalized --format python").out, names)
    (look_up,) = (value for name, value in names.items() if name.startswith("sphere") and callable(value))
    points, weights = map(np.array, look_up(12))
    assert len(weights) == 78 and weights @ points[:, 0] ** 12 == pytest.approx(1 / 13)


def test_all_still_means_the_cells_up_to_three_dimensions(cli):
    assert "sphere" not in {rule["domain"] for rule in json.loads(cli("get --domain all --strength 1 --json").out)}


def test_a_version_5_rule_file_opens_and_is_written_the_same():
    text = (ROOT / "tests" / "catalogue" / "version5.toml").read_text(encoding="utf-8")
    rule = orbit_text.loads(text)
    assert (rule.domain, rule.symmetry, rule.npts) == ("sphere", "T", 28)
    assert truth.worst_error("sphere", 8, rule.exact_table()) < 1e-50
    assert orbit_text.dumps(rule, re.search('proof_radius = "(.*)"', text)[1]) == text


def test_the_wave_error_is_that_of_the_waves_themselves():
    rule, directions = polysearch.get("sphere", 7), polysearch.get("sphere", 35, cell="normalised")
    length = waves_for(SPHERE, 7).half_phase
    errors = np.cos(length * directions.points @ rule.points.T) @ rule.weights / (4 * np.pi) - np.sin(length) / length
    assert wave_error(rule) == pytest.approx(1e6 * np.sqrt(directions.weights @ errors**2), rel=1e-3)
