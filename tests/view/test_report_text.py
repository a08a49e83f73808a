"""The text that the report offers to copy, against `export`."""

import dataclasses
import random
import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import truth

import polysearch
from polysearch.exporting.listing import Listing
from polysearch.values.cells import NAMES
from polysearch.values.measuring import measured_rule
from polysearch.values.problem import Problem
from polysearch.values.sphere_cells import SPHERE_CELLS

ALL_TEXTS = """async () => (await Promise.all(data.groups.flatMap((group) => group.listed).map(withDetails)))
  .flatMap((rule) => data.domains[rule.group.domain].cells.flatMap((cell) => Object.keys(rule.templates[cell.columns])
    .filter((format) => cell.name === "biunit" || !data.formats[format].biunitOnly)
    .map((format) => [rule.rule, cell.name, format, exportedText(rule, cell, format)])))"""
FINGERPRINT = re.compile(r"""(?:(?<=_[sp]\d_)|(?<=_s\d\d_)|(?<="))[a-z]{12}(?![a-z])""", re.IGNORECASE)


def in_doubles(rule):
    return dataclasses.replace(rule, digits=0, decimals=())


def comparable(text, format):
    """Without what the page is free to choose: its fingerprint, and where Fortran breaks its lines."""
    text = FINGERPRINT.sub("fingerprint", text)
    if format == "fortran":
        assert max(map(len, text.splitlines())) <= 132
        return re.sub(r" &\n *", " ", text)
    return text


def test_every_cell_and_format_is_as_export_writes_it(visit, mixed, kinds):
    refined = [polysearch.get(domain, 4) for domain in truth.DOMAINS]
    doubles = [in_doubles(polysearch.get(domain, 3)) for domain in ("quad", "tet", "pri", "pyr")]
    doubles += [in_doubles(polysearch.get("tri", 7)), in_doubles(polysearch.get("hex", 7))]
    others = [polysearch.get("tri", 1), polysearch.get("tri", 2, digits=330), polysearch.get("pyr", 3, "rational")]
    on_boundary = [
        kinds.select("tri", 5).best,
        *kinds.select("tet", 2),
        in_doubles(kinds.select("tet", 4).best),
        kinds.select("tet", 5).best,
    ]
    rules = polysearch.Ensemble(refined + doubles + others + on_boundary) + mixed
    polysearch.report(rules, "report.html")
    texts = visit("report.html").evaluate(ALL_TEXTS)
    assert {cell for _, cell, _, _ in texts} == set(NAMES)
    assert {number for number, _, _, _ in texts} == set(range(len(rules)))
    tables_by_fingerprint = {}
    for number, cell, format, text in texts:
        exported = polysearch.export(rules[number], format, cell=cell)
        assert comparable(text, format) == comparable(exported, format), (rules[number], cell)
        if format == "cpp":
            ours, theirs = FINGERPRINT.search(text)[0], FINGERPRINT.search(exported)[0]
            assert tables_by_fingerprint.setdefault(ours, theirs) == theirs, "two tables share a fingerprint"


def test_every_convention_of_the_sphere_is_as_export_writes_it(visit):
    lebedev, refined = polysearch.get("sphere", 17), polysearch.get("sphere", 11, digits=100)
    unsymmetric = polysearch.find("sphere", 4, 10, symmetry="none", max_rules=1, seed=1).best
    # No rule, but its angles are within 1e-20 of 0, 90 and 180 degrees.
    near_axes = measured_rule(Problem.named("sphere", 0), (0, 0, 0, 0, 0, 1), np.array([1e-40, 1e-22, 1]), np.ones(1))
    rules = polysearch.Ensemble([lebedev, refined, in_doubles(polysearch.get("sphere", 13)), unsymmetric, near_axes])
    polysearch.report(rules, "report.html")
    page = visit("report.html", "#format=pyfr")
    assert page.text_content("#text-message") == "The pyfr format holds no sphere. Choose another."
    texts = page.evaluate(ALL_TEXTS)
    assert {(number, cell) for number, cell, _, _ in texts} == set(product(range(len(rules)), SPHERE_CELLS))
    for number, cell, format, text in texts:
        if format in ("table", "csv", "fortran") or rules[number] == unsymmetric:
            exported = polysearch.export(rules[number], format, cell=cell)
            assert comparable(text, format) == comparable(exported, format), (rules[number], cell)


def test_the_page_rounds_as_export_does(visit):
    """Ties, carries, and both ends of the range in which doubles are written without an exponent."""
    chance = random.Random(0)
    values = [Fraction(2**53 + odd, 2**54) for odd in (1, 3)] + [Fraction(n, 1000) for n in (0, 125, -135, 995, -9996)]
    values += [Fraction(10) ** n for n in (-320, -5, -4, 0, 3, 15, 16)]
    values += [Fraction(chance.randint(-(10**40), 10**40), 7 * 10 ** chance.randint(30, 60)) for _ in range(300)]
    cases = [(value, digits) for value in values for digits in (1, 2, 3, 38)]
    polysearch.report(polysearch.get("tri", 1), "report.html")
    written = visit("report.html").evaluate(
        """(cases) => cases.map(([top, bottom, digits]) => [
          shortestText(toDouble(fraction(top, bottom))), significantText(fraction(top, bottom), digits)])""",
        [[str(value.numerator), str(value.denominator), digits] for value, digits in cases],
    )
    for (value, digits), texts in zip(cases, written, strict=True):
        listing = Listing(dataclasses.replace(polysearch.get("tri", 1), digits=digits), digits)
        assert texts == [repr(float(value)), listing.number(value)]


def test_copy_and_download_give_the_chosen_cell_and_format(visit, expect):
    triangle, square = polysearch.get("tri", 5), polysearch.get("quad", 5)
    polysearch.report([triangle, square], "report.html")
    page = visit("report.html")
    page.select_option("#cell", label="unit (basix)")
    page.click("#copy")
    expect(page.locator("#copied")).to_have_text("Copied.")
    assert page.evaluate("navigator.clipboard.readText()") == polysearch.export(triangle, cell="unit")

    page.select_option("#format", "python")
    page.click("#overview td:text('quadrilateral')")
    with page.page.expect_download() as download:
        page.click("#download")
    assert download.value.suggested_filename == "quadrilateral_s5_n8_rule1_basix.py"
    names = {}
    exec(Path(download.value.path()).read_text(), names)
    assert np.array(names["quad_s5_points"])[:, 0] ** 5 @ names["quad_s5_weights"] == pytest.approx(1 / 6, rel=1e-14)

    page.select_option("#format", "pyfr")
    expect(page.locator("#cell")).to_have_value("biunit")
    expect(page.locator("#text-message")).to_contain_text("no basix cell")
    assert page.text_content("#text") == polysearch.export(square, "pyfr")


def test_a_wrong_rule_is_marked_and_an_apex_is_refused(visit, expect):
    good = in_doubles(polysearch.get("tri", 5))
    wrong = dataclasses.replace(good, parameters=good.parameters + 1e-9)
    # Exact for constants, with its one point at the apex.
    apex = measured_rule(Problem.named("pyr", 0), (1, 0, 0, 0), np.ones(1), np.array([8 / 3]))
    polysearch.report([wrong, apex], "report.html")
    page = visit("report.html")
    expect(page.locator("#fault")).to_contain_text("not exact")
    assert page.text_content("#text") == polysearch.export(wrong)
    page.click("#overview td:text('pyramid')")
    expect(page.locator("#fault")).to_be_hidden()
    page.select_option("#cell", "opengeosys")
    expect(page.locator("#text-message")).to_contain_text("apex")
    expect(page.locator("#copy")).to_be_disabled()
