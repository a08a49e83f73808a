import dataclasses
import tomllib
from itertools import pairwise
from pathlib import Path

import flint
import pytest
import truth
from cataloguing import admission, comparison
from harness import ROOT

import polysearch
from polysearch.jobs.plan import read_plan
from polysearch.precision.balls import balls, bits, largest
from polysearch.precision.refinement import full_system, numbers_of, with_numbers
from polysearch.storage import orbit_text
from polysearch.storage.catalogue import FOLDER, entries, read_entry
from polysearch.storage.published import published
from polysearch.values.acceptance import is_degenerate, is_exact

FILES = sorted(FOLDER.glob("*/s*.toml"))
TOPS = {
    ("tri", "total"): 50,
    ("quad", "total"): 51,
    ("tet", "total"): 30,
    ("pri", "total"): 25,
    ("pyr", "total"): 25,
    ("hex", "total"): 31,
    ("pyr", "rational"): 10,
}


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_every_rule_is_exact_to_its_digits_and_pi(path):
    rule, data = read_entry(path), tomllib.loads(path.read_text(encoding="utf-8"))
    measured = with_numbers(rule, numbers_of(rule))
    assert (rule.npts, rule.strength) == (data["npts"], int(path.stem[1:])) and path.parent.name.startswith(rule.domain)
    assert is_exact(measured) and not is_degenerate(measured)
    assert (measured.truncation, measured.margin) == pytest.approx((rule.truncation, rule.margin))
    with flint.ctx.workprec(bits(60, 2 * rule.strength)):
        assert rule.digits >= 38 and largest(full_system(rule).residual(balls(numbers_of(rule)))) < 1e-50
    truth.assert_pi(rule, min(rule.strength, 6))
    assert bool(data["proof_radius"]) != ("proof_failure" in data)
    assert rule.run.search in ("find", "minimize") and rule.run.command.startswith("polysearch")


@pytest.mark.parametrize(("domain", "space"), TOPS)
def test_the_range_is_covered_and_counts_rise(domain, space):
    rules = list(polysearch.get_all(domain, space))
    assert rules[-1].strength >= TOPS[domain, space]
    assert all(low.npts < high.npts for low, high in pairwise(rules))


@pytest.mark.parametrize(
    "path", [path for path in FILES if path.stem <= "s05"], ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_the_recorded_proofs_can_be_repeated(path):
    recorded = tomllib.loads(path.read_text(encoding="utf-8"))["proof_radius"]
    assert polysearch.verify(path, prove=True).proof.radius == recorded


def test_a_rule_with_less_symmetry_is_on_its_own_shelf_and_has_the_fewest_points():
    for path in FILES:
        rule = read_entry(path)
        assert path.parent.name.endswith("-any") == (rule.symmetry != "full")
        if rule.symmetry != "full":
            assert polysearch.get(rule.domain, rule.strength, rule.space, symmetry="any") == rule


def test_never_more_points_than_the_paper():
    for (domain, strength), row in published().items():
        if row.paper:
            assert polysearch.get(domain, strength).npts <= (8 if row.boundary else row.paper)


def test_the_published_table_matches_the_files():
    page = (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8")
    assert comparison.with_table(page) == page


def test_the_plan_covers_the_catalogue():
    planned = {
        tuple(task.options[key] for key in ("domain", "space", "strength")) for task in read_plan(FOLDER / "plan.toml")
    }
    symmetric = [rule for rule in map(read_entry, FILES) if rule.symmetry == "full"]
    assert {(rule.domain, rule.space, rule.strength) for rule in symmetric} <= planned


def test_past_the_end_the_command_to_run_is_given(cli):
    assert "polysearch minimize --domain triangle --strength 99" in cli("get --domain tri --strength 99", 1).err


def test_a_version_1_rule_file_still_opens():
    rule = orbit_text.loads(Path(__file__).with_name("version1.toml").read_text(encoding="utf-8"))
    assert truth.worst_error("pyr", 4, rule.exact_table()) < 1e-38 and rule.run.search == "minimize"


def test_admission_takes_only_better_checked_rules_of_our_own(tmp_path):
    def admit(*rules):
        list(admission.admit(polysearch.Ensemble(rules), tmp_path))
        return {strength: read_entry(path).npts for strength, path in entries("triangle", "total", tmp_path).items()}

    nine, seven, weaker = (polysearch.find("tri", s, n, max_rules=1, seed=0).best for s, n in ((5, 9), (5, 7), (4, 7)))
    assert admit(nine, weaker) == {4: 7, 5: 9}
    assert admit(polysearch.refine((seven.points, seven.weights))) == {4: 7, 5: 9}, "a table is not from our search"
    assert admit(dataclasses.replace(seven, strength=6)) == {4: 7, 5: 9}, "it is not that strong"
    assert admit(seven) == admit(nine) == {5: 7}
