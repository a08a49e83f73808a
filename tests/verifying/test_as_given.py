"""What `verify` says is true of the numbers as the user has them, in every copy, and only as far as they can tell."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest
import truth

import polysearch
from polysearch.storage.catalogue import FOLDER

GROUP = "rules/triangle-total-s7-n15"


@pytest.mark.parametrize(
    ("domain", "cell"),
    [("tri", "0,0;1000,0;0,1000"), ("tri", "gmsh"), ("tet", "barycentric"), ("pyr", "opengeosys")],
)
def test_the_radius_and_the_smallest_weight_are_of_the_numbers_given(domain, cell):
    rule = polysearch.get(domain, 5).to_cell(cell)
    text = polysearch.export(rule, cell=cell, digits=11)
    Path("t.txt").write_text(text)
    found = polysearch.verify("t.txt", prove=True)
    actual = np.abs(np.array(truth.parse(text)) - rule.exact_table()).max()
    assert actual / 3 <= Fraction(found.proof.radius) < 100 * actual
    exact = polysearch.refine("t.txt").to_cell(cell).exact_table()
    assert np.abs(np.array(truth.parse(text)) - exact).max() <= Fraction(found.proof.radius)
    assert found.min_weight == pytest.approx(rule.weights.min())
    assert polysearch.verify(rule).min_weight == pytest.approx(rule.weights.min())


def test_a_negative_weight_is_printed_as_it_was_typed(cli):
    rows = "1/3 1/3 -27/96\n0.2 0.2 25/96\n0.6 0.2 25/96\n0.2 0.6 25/96\n"
    assert "smallest -0.28125" in cli("verify -", input=rows).out


@pytest.mark.parametrize("one", ["1", "1.0", "1.00", "1.000", "1.00000000"])
def test_the_cubes_vertices_are_unisolvent_however_they_are_written(one):
    signs = ("", "-")
    Path("t.txt").write_text(
        "".join(f"{x}{one} {y}{one} {z}{one} {one}\n" for x in signs for y in signs for z in signs)
    )
    found = polysearch.verify("t.txt")
    assert found.ok and found.interpolation.unisolvent is True and found.extrapolates["Hex8"] is True


def test_too_few_digits_give_neither_verdict(cli):
    # One orbit of six points lies on a conic. Rounding takes it off by about the last digit.
    a, b = 0.659027622374092, 0.231933368553031
    corners = (a, b, 1 - a - b)
    rows = [(x, y) for x in corners for y in corners if x != y]

    def table(digits):
        return "".join(
            f"{x + 10**-digits * (k == 0):.{digits}f} {y:.{digits}f} 1/12\n" for k, (x, y) in enumerate(rows)
        )

    said = cli("verify - --strength 3", input=table(6)).out
    assert "too few digits to tell whether it is unisolvent" in said and "too few digits to tell for Tri6" in said
    (found,) = json.loads(cli("verify - --strength 3 --json", input=table(6)).out)["rules"]
    assert found["interpolation"]["unisolvent"] is None and found["extrapolates"] == {"Tri3": True, "Tri6": None}
    assert "not unisolvent" in cli("verify - --strength 3", input=table(14)).out


def test_a_point_near_the_boundary_is_not_said_to_be_on_it():
    rows = [f"{x:.6f} {y:.6f} 1.00000" for x in (-0.999999, 0.999999) for y in (-0.999999, 0.999999)]
    Path("t.txt").write_text("\n".join(rows))
    (remark,) = polysearch.verify("t.txt", strength=1).remarks
    assert "digits cannot tell from the boundary" in remark


@pytest.mark.parametrize("refined", [False, True])
@pytest.mark.parametrize("name", ["points", "weights", "parameters", "orbit_weights", "margin", "truncation"])
def test_every_copy_in_an_hdf5_file_is_checked(cli, name, refined):
    rule = polysearch.get("tri", 7)
    polysearch.save("f.h5", rule if refined else polysearch.optimize(rule, "truncation"))
    cli("verify f.h5 --prove")
    with h5py.File("f.h5", "a") as file:
        values = file[GROUP][name][()]
        values.flat[0] += 1e-6
        file[GROUP][name][...] = values
    said = cli("verify f.h5 --prove", 1).out
    assert "FAILS         the stored rule" in said and "lies within" not in said
    if name not in ("margin", "truncation"):
        assert f"`{name}`" in next(line for line in said.splitlines() if "not exact at" in line)
    assert not polysearch.verify("f.h5")
    mended = cli("refine f.h5")
    assert "mended: " in mended.err and truth.worst_error("tri", 7, truth.parse(mended.out)) < 1e-36


@pytest.mark.parametrize("place", [5, 30])
def test_the_decimals_of_an_hdf5_file_are_checked(cli, place):
    polysearch.save("f.h5", polysearch.get("tri", 7))
    with h5py.File("f.h5", "a") as file:
        text = file[GROUP]["decimals"].asstr()[0]
        file[GROUP]["decimals"][0] = text[:place] + str((int(text[place]) + 1) % 10) + text[place + 1 :]
    assert "not exact at strength 7" in cli("verify f.h5 --prove", 1).out


@pytest.mark.parametrize("before", ['"S2 0.', "margin = 0.", "truncation = 0."])
def test_a_catalogue_files_orbits_and_figures_are_checked(cli, before):
    shutil.copy(FOLDER / "triangle" / "s07.toml", "s07.toml")
    cli("verify s07.toml")
    Path("s07.toml").write_text(Path("s07.toml").read_text("utf-8").replace(before, before + "0", 1), "utf-8")
    assert "FAILS" in cli("verify s07.toml", 1).out
