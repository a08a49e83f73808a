"""The pentatope, the tetrahedral prism and the tesseract, as their users meet them."""

import sys
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import h5py
import numpy as np
import pytest
import truth
from harness import execute

import polysearch
from polysearch.bases.total_degree import TOTAL
from polysearch.bases.working_precision import working_precision
from polysearch.orbits.shapes import BY_NAME
from polysearch.precision.balls import ball
from polysearch.precision.moments import exact_errors, sums_by_mode
from polysearch.values.errors import InputError

every_cell = pytest.mark.parametrize("domain", truth.SPACE_TIME)


def pentatopes(cubes):
    """Kuhn's mesh of the unit cube in space and the time from 0 to 1: 24 pentatopes in each of cubes⁴ small cubes."""
    steps = np.eye(4)[list(permutations(range(4)))].cumsum(axis=1)
    paths = np.concatenate([np.zeros((24, 1, 4)), steps], axis=1)
    corners = np.indices((cubes,) * 4).reshape(4, -1).T
    return ((corners[:, None, None] + paths) / cubes).reshape(-1, 5, 4)


def damped_wave(x, y, z, t):
    return np.exp(-t) * np.cos(2 * x + y - z - 3 * t)


@pytest.mark.parametrize(("strength", "order"), [(1, 2), (5, 6), (7, 8)])
def test_a_wave_in_space_and_time_converges_at_the_right_order(strength, order):
    rates = np.array([2j, 1j, -1j, -1 - 3j])
    exact = ((np.exp(rates) - 1) / rates).prod().real
    rule = polysearch.get("pentatope", strength)
    coarse, fine = (abs(rule.integrate(damped_wave, pentatopes(cubes)).sum() - exact) for cubes in (2, 4))
    assert rule.strength == strength and np.log2(coarse / fine) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(("domain", "volume"), [("tetprism", 1 / 6), ("tesseract", 1)])
def test_a_cell_that_grows_in_time_has_its_volume(domain, volume):
    """Its edges in space have the length 1 + t."""
    vertices = (np.array(BY_NAME[domain].vertices) + 1) / 2
    vertices[:, :3] *= 1 + vertices[:, 3:]
    found = polysearch.get(domain, 5).integrate(lambda x, y, z, t: t, vertices)
    assert found == pytest.approx(volume * (1 / 2 + 1 + 3 / 4 + 1 / 5))


@pytest.mark.parametrize(
    ("domain", "strength", "symmetry", "npts"),
    [("pentatope", 9, "full", 151), ("tetprism", 7, "any", 67), ("tesseract", 9, "full", 176)],
)
def test_a_published_count_is_reached_from_nothing_and_proved(cli, domain, strength, symmetry, npts):
    cli(f"minimize --domain {domain} --strength {strength} --symmetry {symmetry} --target {npts} --seed 1 -o f.h5")
    rule = polysearch.refine(polysearch.load("f.h5").best, 40)
    assert rule.npts <= npts and polysearch.verify(rule, prove=True, require_pi=True)
    assert truth.ridge_error(domain, strength, rule.exact_table()) < 1e-37
    with h5py.File("f.h5") as file:
        assert file.attrs["format_version"] == 4


@every_cell
def test_precise_errors_are_the_sums_mode_by_mode(domain):
    """Of rows that are no rule, some of which share their later coordinates."""
    shape, numbers = BY_NAME[domain], np.random.default_rng(0).integers(-9, -6, (600, 5))
    rows = [[Fraction(int(number), 10) for number in row] for row in numbers]
    errors, modes = exact_errors(shape, TOTAL, 3, rows, 40), TOTAL.modes(polysearch.get(domain, 1).geometry, 3, False)
    with working_precision(300):
        expected = sums_by_mode(modes, rows) / ball(shape.volume) * modes.scales.astype(object)
        expected[0] -= modes.scales[0]
        assert all(abs(difference) < 1e-40 for difference in errors - expected)


@pytest.mark.parametrize(
    ("domain", "level"),
    [("pentatope", sum), ("tetprism", lambda e: max(sum(e[:3]), e[3])), ("tesseract", max)],
)
def test_the_element_space_is_the_cells_own(domain, level):
    rule = polysearch.get(domain, 3, space="element")
    assert truth.worst_error(domain, 3, rule.exact_table(), level) < 1e-37
    assert rule.symmetry == "full" and polysearch.verify(rule).ok


def test_the_tetprisms_element_space_can_be_searched():
    rule = polysearch.minimize("tetprism", 3, space="element", max_starts=200, seed=1).best
    truth.assert_pi(rule, level=lambda e: max(sum(e[:3]), e[3]))


def test_past_the_catalogue_any_symmetry_gets_a_product():
    rule = polysearch.get("pentatope", 21, symmetry="any")
    assert "product" in rule.construction.label and rule.min_weight > 0 and truth.inside("pentatope", rule.points)
    exact = float(truth.integral("pentatope", (6, 5, 6, 4)))
    assert (rule.points ** np.array([6, 5, 6, 4])).prod(axis=1) @ rule.weights == pytest.approx(exact, rel=1e-12)


@every_cell
def test_the_unit_cell_is_half_the_biunit_one(cli, domain):
    rule, text = polysearch.get(domain, 3), cli(f"get --domain {domain} --strength 3 --cell unit").out
    rows = np.array(truth.parse(text), dtype=float)
    assert np.allclose(rows, np.column_stack([(rule.points + 1) / 2, rule.weights / 16]))
    assert "# cell: unit" in text and "# x y z t weight" in text


@every_cell
@pytest.mark.parametrize("suffix", ["txt", "csv", "json", "npz", "c", "f90", "py"])
def test_an_export_is_read_back(cli, domain, suffix):
    cli(f"get --domain {domain} --strength 5 --cell unit -o rule.{suffix}")
    (table,) = polysearch.read_tables(f"rule.{suffix}", domain)
    assert table.domain == domain and truth.worst_error(domain, 5, table.floats) < 1e-13


@every_cell
def test_plots_and_the_report_show_a_projection(cli, domain):
    rule = polysearch.get(domain, 5)
    (axes,) = polysearch.plot(rule).axes
    assert axes.get_title().endswith("in projection")
    assert len(axes.lines) == {"pentatope": 10, "tetprism": 16, "tesseract": 32}[domain]  # the edges
    assert len(np.unique(axes.collections[0].get_offsets().round(6), axis=0)) == rule.npts
    polysearch.report(rule, "page.html")
    assert domain in Path("page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("get --domain tesseract --strength 3 -o f.vtk", "vtk format has at most 3 coordinates"),
        ("get --domain tesseract --strength 3 --facet 0 -o f.vtk", "vtk format has at most 3 coordinates"),
        ("get --domain pentatope --strength 3 --format pyfr", "holds no pentatope; choose table"),
        ("get --domain pentatope --strength 3 --format polyquad", "holds no pentatope"),
        ("get --domain pentatope --strength 3 --cell gmsh", "choose biunit or unit"),
        ("get --domain tetprism --strength 3 --cell barycentric", "not for a tetprism"),
        ("get --domain tesseract --strength 32 --symmetry any", "limited to 31"),
        ("minimize --domain pentatope --strength 3 --faces free", "not on the pentatope"),
        ("minimize --domain pentatope --strength 12 --symmetry none", "group of order 1 is limited to 11"),
        ("minimize --domain tesseract --strength 20 --symmetry G8-24", "order 8 is limited to 15"),
        ("lump --domain pentatope --degree 2", "not on the pentatope"),
        ("find --domain pentatope --strength 3 --npts 15 --optimize score", "use truncation"),
        ("polyquad find -s pentatope -q 3 -n 15", "polyquad has no pentatope"),
    ],
)
def test_what_cannot_apply_is_refused_with_the_reason(cli, command, words):
    assert words in cli(command, 2).err
    assert not list(Path().glob("f.*"))


def test_the_wave_error_is_refused():
    with pytest.raises(InputError, match="up to three dimensions"):
        polysearch.optimize(polysearch.get("tetprism", 3), "wave_error")


def test_other_cells_neither_compile_for_four_dimensions_nor_list_its_groups():
    code = (
        "import polysearch\n"
        "from polysearch.compiled import machine_code\n"
        "from polysearch.orbits import listed_groups, shapes\n"
        "polysearch.get('hex', 7, symmetry='any'), polysearch.minimize('tet', 4, symmetry='any', max_starts=20)\n"
        "print({dimension for _, dimension in machine_code._loaded}, listed_groups._lists.cache_info().currsize)\n"
        "print([shape.name for shape in shapes.SHAPES if shape.dim == 4 and 'group' in vars(shape)])"
    )
    assert execute([sys.executable, "-c", code]).stdout == "{3} 0\n[]\n"
