"""A file with several symmetries, in every view."""

import json
import shlex
from pathlib import Path

import pytest

import polysearch

SEVENS = "mixed.h5 --domain tri --strength 7"


@pytest.mark.parametrize(
    ("symmetry", "expected"),
    [("any", ["C3", "none", "full"]), ("rotation", ["C3", "full"]), ("cs", ["full"]), ("full", ["full"])],
)
def test_symmetry_selects_the_rules_with_at_least_that(cli, mixed, symmetry, expected):
    listed = json.loads(cli(f"show {SEVENS} --symmetry {symmetry} --json").out)["rules"]
    assert [rule["symmetry"] for rule in listed] == expected


def test_show_names_the_symmetry_unless_all_is_full(cli, mixed):
    assert cli(f"show {SEVENS}").out.count(" C3 ") == 2
    assert "strength 7, C3 symmetry, 12 points" in cli(f"show {SEVENS} --rule 0").out
    assert "symmetry" not in cli(f"show {SEVENS} --symmetry full").out
    overview = json.loads(cli(f"show {SEVENS} --json").out)["overview"]
    assert [row["best_known"] for row in overview] == [12, 12, 15]
    assert "--symmetry full" in cli("show mixed.h5 --domain hex --symmetry full", 1).err
    assert "no cell has the symmetry" in cli("show mixed.h5 --symmetry C7", 2).err
    for number in range(len(mixed)):
        assert json.loads(cli(f"show mixed.h5 --rule {number} --json").out)["symmetry"] == mixed[number].symmetry


def test_notebooks_name_the_symmetry(mixed):
    html = mixed.select("tri", 7)._repr_html_()
    assert "from 12 points with C3 symmetry" in html and "<td>none</td>" in html
    assert "symmetry" not in mixed.select(symmetry="full")._repr_html_()


@pytest.mark.parametrize(
    ("search", "found"),
    [("find --npts 15", (15, "full")), ("find --npts 15 --symmetry C3", (15, "C3")), ("minimize", (15, "full"))],
)
def test_the_hint_exports_the_rule_that_was_found(cli, mixed, search, found):
    printed = cli(f"{search} --domain tri --strength 7 --max-starts 200 --seed 1 -o mixed.h5").out
    record = json.loads(cli([*shlex.split(printed.split("next: polysearch")[1]), "--json"]).out)
    assert record["npts"] == found[0] and record.get("symmetry", "full") in (found[1], "full")
    assert f"ξ(8) = {record['truncation']:.12g}," in printed
    assert ("C3 symmetry" in printed) == ("symmetry" in record)


def test_a_campaign_says_what_was_asked_and_found(cli):
    Path("plan.toml").write_text(
        '[[search]]\ndomain = "tri"\nstrength = 7\nsymmetry = "any"\ntarget = "best_known"\nwalltime = 60\nseed = 1'
    )
    assert "strength 7, any symmetry: 12 points with C3 symmetry (best known 12)" in cli("campaign plan.toml").out
    (record,) = json.loads(cli("campaign plan.toml --json").out)
    assert (record["symmetry"], record["found_symmetry"]) == ("any", "C3")
    ((*_, npts, searched, _output),) = polysearch.campaign("plan.toml")
    assert (npts, searched) == (12, False)


def test_a_plot_names_the_group_and_colours_all_eight_orbit_types(mixed):
    assert polysearch.plot(mixed[1]).axes[0].get_title() == "Triangle, strength 7, C3 symmetry, 12 points"
    many = polysearch.find("hex", 5, 88, symmetry="D2h", orbits="0,0,0,0,0,0,0,11", max_rules=1, seed=0).best
    assert len(polysearch.plot(many).axes[0].collections[0].get_offsets()) == 88


def test_the_report_shows_and_draws_each_symmetry(visit, expect, mixed):
    polysearch.report(mixed, "report.html")
    page = visit("report.html")
    page.fill("#overview-filter", "symmetry=C3")
    page.click("#overview td:text('C3')")
    expect(page.locator("#rule-title")).to_contain_text("C3 symmetry, 12 points")
    expect(page.locator("#legend")).to_have_text("● S2: 4 × 3")
    assert page.text_content("#text") == polysearch.export(mixed[1])
    with page.page.expect_download() as download:
        page.click("#download")
    assert download.value.suggested_filename == "triangle_sym_c3_s7_n12_rule1_biunit.txt"
