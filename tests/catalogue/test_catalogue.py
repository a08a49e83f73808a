import re
import tomllib
import zlib
from itertools import pairwise
from pathlib import Path

import pytest
import truth
from cataloguing import comparison, proofs
from cataloguing.choice import LEAST_MARGIN
from harness import ROOT
from named import read_entry

import polysearch
from polysearch.jobs.plan import read_plan
from polysearch.kinds.mass_lumped import LUMPED
from polysearch.precision.refinement import numbers_of, with_numbers
from polysearch.storage import orbit_text
from polysearch.storage.audit import audit_of
from polysearch.storage.catalogue import FOLDER
from polysearch.storage.published import published
from polysearch.values.acceptance import is_degenerate, is_exact

FILES = sorted(FOLDER.glob("*/s*.toml"))
TOPS = {
    ("line", "total"): 99,
    ("tri", "total"): 84,
    ("quad", "total"): 77,
    ("tet", "total"): 40,
    ("pri", "total"): 30,
    ("pyr", "total"): 30,
    ("hex", "total"): 45,
    ("pyr", "rational"): 10,
    ("pentatope", "total"): 20,
    ("tetprism", "total"): 16,
    ("tesseract", "total"): 21,
    ("sphere", "total"): 131,
}
# The sample changes whenever any rule does. Its budget is about 15 s, however large the catalogue.
SAMPLE = proofs.sample(FILES, seed=zlib.crc32(b"".join(map(Path.read_bytes, FILES))), budget=2.5e6)


def name(path):
    return f"{path.parent.name}-{path.stem}"


@pytest.mark.parametrize("path", FILES, ids=name)
def test_every_rule_is_exact_in_doubles_and_pi(path):
    rule, data = read_entry(path), tomllib.loads(path.read_text(encoding="utf-8"))
    measured = with_numbers(rule, numbers_of(rule))
    assert (rule.npts, rule.strength) == (data["npts"], int(path.stem[1:])) and path.parent.name.startswith(rule.domain)
    assert is_exact(measured) and not is_degenerate(measured)
    assert (measured.truncation, measured.margin) == pytest.approx((rule.truncation, rule.margin))
    assert measured.margin >= LEAST_MARGIN
    assert rule.digits >= 38 and not audit_of(rule).having().any(), "one quadratic is checked to every digit"
    if rule.boundary:
        assert truth.worst_error(rule.geometry.short, min(rule.strength, 6), rule.exact_table()) < 1e-37
        assert min([*rule.weights, *rule.face_weights]) > 0
    else:
        truth.assert_pi(measured, min(rule.strength, 6))
    assert truth.ridge_error(rule.geometry.short, rule.strength, rule.exact_table()) < 1e-34
    assert data["proof_radius"] and "proof_failure" not in data
    assert rule.run.search in ("find", "minimize", "lump") and rule.run.command.startswith("polysearch")
    assert not re.search(r"""[ ='"][/~]""", rule.run.command), "exports quote it, so it names no path of a machine"


@pytest.mark.parametrize("domain", [*truth.EVERY_DOMAIN, *truth.SPACE_TIME, "sphere"])
def test_the_independent_moments_tell_the_strongest_rule_from_a_stronger_one(domain):
    rule = polysearch.get_all(domain)[-1]
    assert truth.ridge_error(domain, rule.strength + 1, rule.exact_table()) > 1e-12


@pytest.mark.parametrize(("domain", "space"), TOPS)
def test_the_range_is_covered_and_counts_rise(domain, space):
    rules = list(polysearch.get_all(domain, space))
    assert rules[-1].strength >= TOPS[domain, space]
    assert all(low.npts < high.npts for low, high in pairwise(rules))


@pytest.mark.parametrize("path", SAMPLE, ids=name)
def test_a_sample_of_the_recorded_proofs_can_be_repeated(path):
    assert proofs.faults_of_file(path) == []


@pytest.mark.parametrize(("domain", "npts"), [("quad", 4), ("hex", 8)])
def test_strength_3_on_the_square_and_cube_is_the_gauss_product(domain, npts):
    rule = polysearch.get(domain, 3)
    assert rule.npts == npts and abs(rule.points) == pytest.approx(3**-0.5, rel=1e-15)


def test_a_rule_with_less_symmetry_is_on_its_own_shelf_and_has_the_fewest_points():
    for path in FILES:
        rule = read_entry(path)
        assert path.parent.name.endswith("-any") == (rule.symmetry != "full")
        if rule.symmetry != "full":
            assert polysearch.get(rule.domain, rule.strength, rule.space, symmetry="any") == rule


@pytest.mark.parametrize("kind", ["gauss", "lobatto", "free", "lumped"])
def test_with_nodes_on_the_boundary_never_more_points_than_published(kind):
    rows = {problem.request: row for problem, row in published().items() if problem.kind.name == kind}
    assert rows
    for (domain, _, strength), row in rows.items():
        wanted = {"lumped": strength // 2 + 1} if kind == "lumped" else {"strength": strength, "faces": kind}
        rule = polysearch.get(domain, **wanted)
        assert rule.boundary == kind and rule.strength >= strength and rule.npts <= row.best_known


def test_never_more_points_than_the_paper():
    for problem, row in published().items():
        if row.paper:
            assert polysearch.get(problem.shape.name, problem.strength).npts <= (8 if row.boundary else row.paper)


def test_the_published_table_matches_the_files():
    page = (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8")
    assert comparison.with_summary(page) == page
    assert comparison.tables() == (ROOT / "docs" / "catalogue-tables.md").read_text(encoding="utf-8")


def test_the_plan_covers_the_catalogue():
    planned = set()
    for options in (task.options for task in read_plan(FOLDER / "plan.toml")):
        if "degree" in options:
            planned.add((options["domain"], "total", LUMPED.strength(options["degree"]), "lumped"))
        else:
            planned.add((options["domain"], options["space"], options["strength"], options.get("faces") or ""))
    symmetric = [rule for rule in map(read_entry, FILES) if rule.symmetry == "full"]
    assert {(rule.domain, rule.space, rule.strength, rule.boundary) for rule in symmetric} <= planned


def test_past_the_end_the_command_to_run_is_given(cli):
    assert "polysearch minimize --domain triangle --strength 99" in cli("get --domain tri --strength 99", 1).err


def test_a_version_1_rule_file_still_opens():
    rule = orbit_text.loads(Path(__file__).with_name("version1.toml").read_text(encoding="utf-8"))
    assert truth.worst_error("pyr", 4, rule.exact_table()) < 1e-38 and rule.run.search == "minimize"
