"""What gets into a scratch catalogue, and the command that proves it again."""

import dataclasses
import shutil
from pathlib import Path

import prove_catalogue
import pytest
import truth
from cataloguing import admission, inwards, proofs
from click.testing import CliRunner
from named import catalogue_files, read_entry

import polysearch
from polysearch.storage import orbit_text
from polysearch.storage.catalogue import FOLDER


def admitted(*rules):
    """What is said, and the rules that the working folder then holds for their domain."""
    said = list(admission.admit(polysearch.Ensemble(rules), Path()))
    return said, [read_entry(path) for path in catalogue_files(rules[0].domain, Path()).values()]


def shelve(rule, radius="1e-50"):
    Path(rule.domain).mkdir(exist_ok=True)
    text = orbit_text.dumps(polysearch.refine(rule, 38), radius, "" if radius else "not tried")
    Path(rule.domain, f"s{rule.strength:02}.toml").write_text(text)


@pytest.fixture(scope="module")
def narrow():
    """The end of a family of 5-point rules, all but on the boundary."""
    rules = polysearch.find("pri", 2, 5, optimize="wave_error", min_margin=1e-7, max_starts=40, seed=0)
    rule = rules[polysearch.rank(rules, "margin")[0]]
    assert rule.margin < 1e-6
    return rule


def test_admission_takes_only_better_checked_rules_of_our_own(tmp_path):
    def admit(*rules):
        list(admission.admit(polysearch.Ensemble(rules), tmp_path))
        return {strength: read_entry(path).npts for strength, path in catalogue_files("triangle", tmp_path).items()}

    nine, seven, weaker = (polysearch.find("tri", s, n, max_rules=1, seed=0).best for s, n in ((5, 9), (5, 7), (4, 7)))
    assert admit(nine, weaker) == {4: 7, 5: 9}
    assert admit(polysearch.refine((seven.points, seven.weights))) == {4: 7, 5: 9}, "a table is not from our search"
    assert admit(dataclasses.replace(seven, strength=6)) == {4: 7, 5: 9}, "it is not that strong"
    assert admit(seven) == admit(nine) == {5: 7}


def test_the_gauss_product_displaces_the_rule_on_the_axes_although_its_truncation_is_larger():
    axes, gauss = (polysearch.find("quad", 3, orbits=o, max_rules=1, seed=0).best for o in ("0,1,0,0", "0,0,1,0"))
    assert axes.truncation < gauss.truncation
    assert admitted(axes)[1][0].orbits == axes.orbits
    assert admitted(axes, gauss)[1][0].orbits == gauss.orbits
    assert admitted(axes, gauss)[0] == [], "a second time changes nothing"


def test_a_narrow_rule_is_moved_inwards_along_its_family(narrow):
    moved = inwards.moved_inwards(narrow, 1e-4)
    assert moved.orbits == narrow.orbits and moved.margin > 1e-4
    truth.assert_pi(moved)
    assert admitted(narrow)[1][0].margin > 1e-4


def test_a_rule_that_stays_narrow_is_refused_for_a_larger_one(narrow, monkeypatch):
    monkeypatch.setattr("cataloguing.choice._improved", lambda rule: rule)
    said, (held,) = admitted(narrow, polysearch.find("pri", 2, 6, min_margin=1e-3, max_rules=1, seed=0).best)
    assert held.npts == 6 and "5 points refused: its margin is too small" in said[0]


def test_a_held_rule_that_is_too_narrow_gives_way_to_a_larger_one(narrow):
    shelve(narrow)
    assert "its margin is" in proofs.faults_of_file(Path("prism/s02.toml"))[0]
    assert admitted(polysearch.find("pri", 2, 6, max_rules=1, seed=0).best)[1][0].npts == 6


def test_a_proof_is_reason_enough_to_replace_a_rule():
    rule = polysearch.get("tri", 5)
    shelve(rule, radius="")
    assert "records no proof" in proofs.faults_of_file(Path("triangle/s05.toml"))[0]
    assert "admitted 7 points" in admitted(rule)[0][0]


def test_proving_finds_a_wrong_last_digit_and_resumes():
    def prove(*arguments):
        result = CliRunner().invoke(prove_catalogue.main, arguments)
        return result.exit_code, result.output

    Path("shelf").mkdir()
    assert prove("shelf")[0] == 2
    for name in ("s04.toml", "s05.toml"):
        shutil.copy(FOLDER / "triangle" / name, "shelf")
    assert prove("shelf", "--record", "done.txt")[1].endswith("2 of 2 rules proved\n")

    file = Path("shelf/s05.toml")
    number = read_entry(file).decimals[0]
    file.write_text(file.read_text().replace(number, f"{number[:38]}{(int(number[38]) + 5) % 10}{number[39:]}"))
    status, output = prove("shelf", "--record", "done.txt")
    assert status == 1 and "s05.toml: FAILED" in output and "s04" not in output
    assert output.endswith("1 of 2 rules proved, 1 of them by an earlier run\n")


def test_the_sample_follows_its_seed_and_keeps_to_its_budget():
    files = list(catalogue_files("tetrahedron").values())[:20]
    first, again, other = (proofs.sample(files, seed, 1e5) for seed in (1, 1, 2))
    assert first == again != other
    assert 0 < len(first) <= 10 and files[-1] not in first + other
