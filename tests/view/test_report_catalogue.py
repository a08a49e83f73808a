"""The page of the catalogue: that it has every rule, finding one, and the chart beside the published counts."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

import polysearch
from polysearch.storage.catalogue import CATALOGUE, FOLDER
from polysearch.values.selection import EVERY_RULE
from polysearch.view.page_groups import catalogue_groups

MARKERS = "(markers) => markers.map((marker) => [marker.cx.baseVal.value, marker.cy.baseVal.value])"


def index_of(path):
    return json.loads(re.search('id="data">(.*?)</script>', Path(path).read_text(encoding="utf-8"))[1])


def published(name, domain):
    with open(FOLDER / name, encoding="utf-8", newline="") as stream:
        return {
            int(row["strength"]): int(row["best_known"]) for row in csv.DictReader(stream) if row["domain"] == domain
        }


def test_every_shipped_rule_is_listed_once_with_the_flags_that_get_it():
    groups = catalogue_groups(EVERY_RULE)
    shipped = [CATALOGUE.read(path) for path in FOLDER.glob("*/*.toml")]
    assert len(groups) == len({group.stem() for group in groups}) == len(shipped)
    assert {group.block.rule(0) for group in groups} == set(shipped)
    for group in groups:
        flags = group.flags()
        values = (int(value) if value.isdigit() else value for value in flags[1::2])
        keywords = {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], values, strict=True)}
        assert polysearch.get(group.problem.shape.name, **keywords) == group.block.rule(0), group.title()


@pytest.mark.parametrize(
    ("arguments", "kinds", "has_less_symmetry"),
    [
        ("--domain pyr", {"interior", "rational space"}, True),
        ("--domain pyr --symmetry full --space total", {"interior"}, False),
        ("--domain tri --faces free", {"gauss faces", "lobatto faces"}, False),
        ("--domain tri --faces none", {"interior", "solution points"}, True),
        ("--domain tri --npts 4", {"interior"}, True),
        ("--domain tri --strength 7", {"interior"}, False),
        ("--lumped 2", {"lumped"}, False),
    ],
)
def test_flags_narrow_the_page(cli, abridged, arguments, kinds, has_less_symmetry):
    cli(f"report {arguments} -o f.html")
    groups = index_of("f.html")["groups"]
    assert {group["kind"] for group in groups} == kinds
    assert any(group["symmetry"] != "full" for group in groups) == has_less_symmetry


def test_the_four_fields_give_the_rule_that_get_does(cli, visit, abridged):
    tab = visit(abridged)
    assert not tab.evaluate("Boolean(document.createElement('canvas').getContext('webgl'))")
    for domain, kind, symmetry, level, flags in [
        ("hexahedron", "all", "any", "7", "--strength 7 --symmetry any"),
        ("hexahedron", "all", "full", "6", "--strength 6"),
        ("pyramid", "rational space", "full", "2", "--strength 2 --space rational"),
        ("triangle", "all", "any", "2", "--strength 2 --symmetry any"),
        ("triangle", "lobatto faces", "any", "5", "--strength 5 --faces lobatto"),
        ("triangle", "free faces", "any", "3", "--strength 3 --faces free"),
        ("triangle", "lumped", "any", "3", "--lumped 3"),
        ("triangle", "solution points", "any", "2", "--solution-points 2"),
    ]:
        tab.fill("#level", level)
        for field, label in (("#domain", domain), ("#kind", kind), ("#symmetry", symmetry)):
            tab.select_option(field, label=label)
        assert tab.text_content("#text") == cli(f"get --domain {domain} {flags}").out, flags
        assert tab.text_content("#level-name") == ("Strength at least" if "strength" in flags else "Degree")

    tab.select_option("#cell", "gmsh")
    tab.select_option("#format", "csv")
    assert tab.text_content("#text") == cli(tab.text_content("#command").removeprefix("polysearch ")).out


def test_every_row_can_be_scrolled_to_and_chosen(visit, abridged, expect):
    groups, tab = index_of(abridged)["groups"], visit(abridged, "#rule=triangle_s1_n1")
    last = tab.page.locator(f"#overview tr[aria-rowindex='{len(groups) + 1}']")
    assert last.count() == 0
    tab.eval_on_selector("#overview", "(table) => table.parentElement.scrollTo(0, table.offsetHeight)")
    expect(last).to_be_in_viewport()
    tab.click_on(last)
    assert tab.text_content("#rule-title") == groups[-1]["title"]


def test_the_chart_shows_each_difference_from_the_published_count(visit, abridged):
    tab = visit(abridged, "#domain=hexahedron&level=7")
    zero = float(tab.get_attribute("#chart .zero", "y1"))
    for symmetry, name in (("full", "published.csv"), ("any", "published-any.csv")):
        counts = np.array([polysearch.get("hex", strength, symmetry=symmetry).npts for strength in range(1, 10)])
        differences = counts - [published(name, "hex")[strength] for strength in range(1, 10)]
        _, upper, _, lower = np.hstack(np.split(np.array(tab.eval_on_selector_all(f"circle.{symmetry}", MARKERS)), 2)).T
        assert np.corrcoef(upper, counts)[0, 1] == pytest.approx(-1)
        # A difference of one point stands clear of the line by more than a marker's radius.
        assert np.array_equal(np.sign(np.trunc((zero - lower) / 8)), np.sign(differences))
        below, equal, above = (np.sum(np.sign(differences) == sign) for sign in (-1, 0, 1))
        tally = f"{below} below the published best, {equal} equal, {above} above"
        assert tab.text_content(f"#chart-legend .{symmetry}") == f"{symmetry} symmetry: {tally}"

    # The rule of strength 3 is hidden by the strength that was asked for, but not by the domain.
    marker = tab.page.locator("#chart circle.full").nth(9 + 2)
    marker.hover(force=True)
    assert (
        tab.text_content("#chart-caption") == "For strength 3 with full symmetry: 8 points, published 6 (+2, +33.3%)."
    )
    tab.click_on(marker)
    assert tab.text_content("#text") == polysearch.export(polysearch.get("hex", 3))
    assert (tab.input_value("#domain"), tab.input_value("#level")) == ("hexahedron", "")

    tab.select_option("#symmetry", "full")
    assert tab.locator("#chart circle.any").count() == 0


def test_a_files_chart_has_only_its_own_strengths():
    polysearch.report([polysearch.get("tri", 2), polysearch.get("tri", 8), polysearch.get("quad", 3)], "f.html")
    ((name, (curve,)),) = index_of("f.html")["charts"].items()
    marks = [(mark["level"], mark["npts"], mark["published"]) for mark in curve["marks"]]
    assert (name, marks) == ("triangle, interior", [(2, 3, 3), (8, 16, 16)])


def test_the_whole_job_can_be_done_by_keyboard(cli, visit, abridged):
    tab = visit(abridged)

    def tab_to(selector):
        for _ in range(15):
            tab.keys("Tab")
            if tab.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"the Tab key does not reach {selector}")

    tab_to("#domain")
    tab.keys("h")
    tab_to("#level")
    tab.keys("7")
    tab_to("#overview th button")
    tab.keys("Tab", "Tab", "Enter", "Enter")
    assert tab.text_content("#overview th[aria-sort=descending]") == "strength"
    tab_to("#overview tbody tr")
    tab.keys("End")
    assert tab.text_content("#text") == cli("get --domain hex --strength 7").out
    tab.keys("ArrowUp", "Tab")
    assert tab.evaluate("document.activeElement.id") == "cell"
    tab.keys("Tab", "ArrowDown")
    tab_to("#copy")
    tab.keys("Enter")
    tab.page.wait_for_selector("#copied:text('Copied.')")
    expected = cli("get --domain hex --strength 7 --symmetry any --format csv").out
    assert tab.evaluate("navigator.clipboard.readText()") == expected

    tab_to("#view")
    pictures = []
    for key in ("Shift", "ArrowLeft", "+"):
        tab.keys(key)
        pictures.append(tab.evaluate("document.activeElement.toDataURL()"))
    assert len(set(pictures)) == 3
    tab_to("#legend button")
    tab.keys("Space")
    assert tab.evaluate("document.activeElement.getAttribute('aria-pressed')") == "false"


def test_nothing_overflows_a_phone(visit, abridged):
    tab = visit(abridged, f"#domain=hexahedron&level=7&{'x' * 200}")
    tab.set_viewport_size({"width": 320, "height": 700})
    tab.page.wait_for_function("document.documentElement.scrollWidth <= 320")
    for selector in ("#copy", "#copy-link", "#chart", "#view", "#kind", "#overview-filter", "#link-faults"):
        box = tab.page.locator(selector).bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 320, selector
