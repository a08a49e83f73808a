"""The catalogue's shelves for any symmetry, in a scratch copy of its first few triangle rules."""

import json
import shutil
from pathlib import Path

import pytest
import truth
from cataloguing import admission, charts, comparison, standing
from named import catalogue_files, read_entry

import polysearch
from polysearch.storage import catalogue, orbit_text, published


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "triangle").mkdir()
    for strength, path in catalogue_files("triangle").items():
        if strength <= 8:
            shutil.copy(path, tmp_path / "triangle")
    monkeypatch.setattr(catalogue.CATALOGUE, "folder", tmp_path)
    return tmp_path


@pytest.fixture
def stocked(folder, mixed):
    (folder / "triangle-any").mkdir()
    for rule in mixed[:2]:
        text = orbit_text.dumps(polysearch.refine(rule, 38), proof_failure="not tried")
        (folder / "triangle-any" / f"s0{rule.strength}.toml").write_text(text)


def shelved(folder):
    rules = map(read_entry, catalogue_files("triangle", folder, "any").values())
    return [(rule.strength, rule.npts, rule.symmetry) for rule in rules]


@pytest.mark.parametrize(
    ("strength", "symmetry", "expected"),
    [
        (7, "full", (7, 15, "full")),
        (7, "any", (7, 12, "C3")),
        (7, "none", (7, 12, "C3")),
        (7, "Rotation", (7, 12, "C3")),
        (7, "Cs", (7, 15, "full")),
        (6, "any", (6, 11, "none")),
        (6, "C3", (6, 12, "full")),  # as many points as the C3 rule of strength 7
        (5, "any", (5, 7, "full")),
        (8, "any", (8, 16, "full")),
    ],
)
def test_get_gives_the_fewest_points_with_at_least_the_symmetry(stocked, strength, symmetry, expected):
    rule = polysearch.get("tri", strength, symmetry=symmetry)
    assert (rule.strength, rule.npts, rule.symmetry) == expected
    truth.assert_pi(rule)


def test_nothing_has_less_symmetry_unless_it_is_asked_for(stocked, cli):
    def shown(arguments):
        return {row["symmetry"] for row in json.loads(cli(f"show --json {arguments}").out)["overview"]}

    assert {rule.symmetry for rule in polysearch.get_all("tri")} == {"full"}
    assert shown("") == shown("--strength 7") == shown("--domain tri --space total") == {"full"}
    assert shown("--symmetry any") == {"full", "C3", "none"}
    assert shown("--symmetry C3 --strength 7") == {"C3"}
    assert len(json.loads(cli("get --domain tri --strength 7 --json").out)["weights"]) == 15
    assert "no such rule with 11 points" in cli("plot --domain tri --npts 11 -o p.svg", 1).err
    assert "C3 (3), Cs (2)" in cli("get --domain tri --strength 7 --symmetry C4", 2).err
    assert "--symmetry C3 --walltime" in cli("get --domain tri --strength 9 --symmetry C3", 1).err
    assert "collapsed product" in cli("get --domain tri --strength 9 --symmetry any").out


@pytest.mark.parametrize(("symmetry", "family"), [("any", "tri_sym_none"), ("rotation", "tri_sym_c3"), ("full", "tri")])
@pytest.mark.parametrize("end", ["", "--strength 8"])
def test_the_look_up_function_answers_as_get_does(stocked, cli, symmetry, family, end):
    names = {}
    exec(cli(f"get --domain tri --all-strengths --symmetry {symmetry} --format python {end}").out, names)
    for strength in range(9):
        _, weights = names[f"{family}_rule"](strength)
        assert weights == list(polysearch.get("tri", strength, symmetry=symmetry).weights)


def test_the_table_and_chart_stand_beside_the_published_counts(stocked):
    text = comparison.summary() + comparison.tables()
    assert "| 7 | 12 | 7e-02 | C3 | 15 | 12 | Gatermann 1988 |  |" in text
    assert "| 3 | 6 | 2e-01 | full | 6 | 4 | Slobodkins-Tausch (gen-quad) | behind |" in text
    assert "No proof for triangle, strength 6, no symmetry" in text
    assert "| 9 |  |  | 19 | 19 | Witherden-Vincent 2015 | no rule of ours |" in text
    assert "| triangle | 8 | 84 | 8 (10%) | 0 | 76 | 0 |" in text
    rows = len((published.FOLDER / "published.csv").read_text(encoding="utf-8").splitlines()) - 1
    assert f"| all |  | {rows} | 8 ({8 / rows:.0%}) | 0 | {rows - 8} | 0 |" in text
    charts.chart(Path("chart.png"), "any")
    assert Path("chart.png").read_bytes().startswith(b"\x89PNG")


def test_a_rule_that_is_ahead_at_two_strengths_counts_once():
    rule, known = polysearch.get("quad", 5), published.Published(None, 9, "", False, False)
    rows = [(4, rule, known), (5, rule, known), (5, rule, known._replace(best_known=7)), (6, None, known)]
    found = standing.tally([*(standing.Line(*row) for row in rows), standing.Line(5, rule, None)])
    assert found[:5] == (4, 2, 1, 1, 1)


def test_admission_wants_fewer_points_and_stores_the_largest_group(folder, mixed):
    def admit(rules):
        list(admission.admit(rules, folder))
        return shelved(folder)

    full = {path: path.read_bytes() for path in (folder / "triangle").iterdir()}
    no_fewer = polysearch.find("tri", 6, 12, symmetry="none", max_rules=1, seed=0)
    assert admit(no_fewer) == []
    assert admit(mixed[2:3]) == [(7, 12, "C3")], "it was found with no symmetry imposed"
    assert admit(mixed[:3]) == admit(mixed[:3]) == [(6, 11, "none"), (7, 12, "C3")]
    assert {path: path.read_bytes() for path in (folder / "triangle").iterdir()} == full


def test_a_fully_symmetric_rule_displaces_one_that_has_no_fewer_points(tmp_path):
    lesser = polysearch.find("tri", 4, 7, symmetry="none", max_rules=1, seed=0)
    list(admission.admit(lesser, tmp_path))
    assert shelved(tmp_path) == [(4, 7, "none")]
    list(admission.admit(polysearch.find("tri", 5, 7, max_rules=1, seed=0), tmp_path))
    assert shelved(tmp_path) == [] and list(catalogue_files("triangle", tmp_path)) == [5]
