"""On the line the answer is known, so Gauss's rules test the whole chain."""

import json
from pathlib import Path

import flint
import numpy as np
import pytest
import truth

import polysearch
from polysearch import InputError


def gauss_error(rule):
    """The largest difference between a rule's exact numbers and Arb's Gauss-Legendre rule of as many points."""
    with flint.ctx.workprec(500):
        gauss = [flint.arb.legendre_p_root(rule.npts, k, weight=True) for k in range(rule.npts)]
        rows = sorted(rule.exact_table(), reverse=True)
        pairs = zip(np.ravel(rows), np.ravel(gauss), strict=True)
        return max(float(abs(flint.arb(ours.numerator) / ours.denominator - theirs)) for ours, theirs in pairs)


@pytest.mark.parametrize(("strength", "symmetry"), [(0, "full"), (4, "full"), (9, "none"), (20, "any"), (61, "full")])
def test_the_search_finds_gausss_rule_and_it_is_refined_and_proved(strength, symmetry):
    found = polysearch.minimize("line", strength, symmetry=symmetry, seed=1, output="line.h5").best
    assert found.npts == strength // 2 + 1 and polysearch.load("line.h5").best == found
    rule = polysearch.refine(found, 100)
    assert gauss_error(rule) < 1e-100
    assert polysearch.verify(rule, prove=True).proof.proved


def test_the_catalogue_has_gausss_rules():
    rules = polysearch.get_all("line")
    assert [rule.npts for rule in rules] == list(range(1, 51))
    assert max(map(gauss_error, rules)) < 1e-38


def test_no_rule_has_fewer_points_than_gausss():
    with pytest.raises(InputError, match="every rule needs at least 5"):
        polysearch.find("line", 9, 4)


@pytest.mark.parametrize(("cell", "low"), [("biunit", -1), ("gmsh", -1), ("libmesh", -1), ("basix", 0), ("mfem", 0)])
def test_each_code_has_its_own_interval(cell, low):
    assert polysearch.get("line", 5, cell=cell).integrate(lambda x: x**4) == pytest.approx((1 - low**5) / 5)


def test_it_integrates_over_segments_in_any_space():
    rule = polysearch.get("line", 3)
    assert rule.integrate(lambda x: x**3, [[[0], [1]], [[3], [1]]]) == pytest.approx([1 / 4, 20])
    assert rule.integrate(lambda x, y, z: z, [[0, 0, 0], [1, 2, 2]]) == pytest.approx(3)


@pytest.mark.parametrize("suffix", ["txt", "json", "npz", "c", "f90", "py"])
def test_an_export_is_read_back_and_proved(cli, suffix):
    cli(f"get --domain line --strength 7 --cell unit -o rule.{suffix}")
    (found,) = json.loads(cli(f"verify rule.{suffix} --prove --json").out)["rules"]
    assert (found["domain"], found["strength"], found["proof"]["proved"]) == ("line", 7, True)


@pytest.mark.parametrize("low", [-1, 0])
def test_anyones_table_is_read(cli, low):
    nodes, weights = np.polynomial.legendre.leggauss(6)
    np.savetxt("t.txt", np.column_stack([low + (nodes + 1) * (1 - low) / 2, weights * (1 - low) / 2]), "%.14f")
    assert "line, 6 points" in cli("verify t.txt").out
    assert polysearch.verify("t.txt", domain="line").strength == 11
    assert gauss_error(polysearch.refine("t.txt", 40, domain="line")) < 1e-40


def test_a_typing_error_is_named(cli):
    rows = truth.parse(cli("get --domain line --strength 13 --digits 15").out)
    rows[3][0] += 3e-7
    np.savetxt("t.txt", np.array(rows, dtype=float), "%.15f")
    assert "line 4" in cli("verify t.txt --domain line", 1).out


def test_it_is_shown_plotted_and_reported(cli):
    assert "line, strength 5, 3 points" in cli("show --domain line --strength 5 --rule 0").out
    cli("plot --domain line --strength 9 -o line.svg")
    cli("report --domain line -o line.html")
    assert "Line, strength 9, 5 points" in Path("line.svg").read_text()
    assert "line, strength 99, 50 points" in Path("line.html").read_text()
    assert "\n0.0 0 0\n" in polysearch.export(polysearch.get("line", 1), "vtk")
