"""`verify` and `refine` of tables with nodes on the boundary, which do not say what they are."""

import dataclasses
import json
from fractions import Fraction
from functools import cache
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest
from scipy.special import roots_legendre

import polysearch
from polysearch.bases.total_degree import TOTAL
from polysearch.precision.refinement import numbers_of, with_numbers
from polysearch.values.table import Table
from polysearch.verifying.boundary_nodes import face_rules
from polysearch.verifying.exactness import Exactness

CORNERS = np.array([[0.0, 0], [1, 0], [0, 1]])
# Kong, Mulder and van Veldhuizen's element of degree 2, which has strength 3.
SEVEN = "0 0 1/40\n1 0 1/40\n0 1 1/40\n1/2 0 1/15\n0 1/2 1/15\n1/2 1/2 1/15\n1/3 1/3 9/40\n"


@cache
def found(domain, faces, strength, npts):
    rule = polysearch.minimize(domain, strength, faces=faces, target=npts, seed=1, max_starts=200_000).best
    return polysearch.refine(rule, 50)


def written(text):
    Path("t.txt").write_text(text)
    return "t.txt"


def bare(rule, digits=16):
    """Its rows on the unit cell, in another order and with no header."""
    lines = polysearch.export(rule, cell="unit", digits=digits).splitlines()
    return written("\n".join(sorted(line for line in lines if not line.startswith("#"))))


def on_edges(*lines):
    """A rule of strength 1 on the unit triangle, with these nodes of [-1, 1] on its edges and one more inside."""
    shares = [(np.array(line)[:, None] + 1) / 2 for line in lines]
    points = np.vstack([CORNERS[k - 2] * (1 - t) + CORNERS[k - 1] * t for k, t in enumerate(shares)])
    weight = 0.1 / len(points)
    inside = (1 / 6 - weight * points.sum(axis=0)) / 0.4
    return np.vstack([points, inside]), np.append(np.full(len(points), weight), 0.4)


def check_edges(*lines, **demands):
    return polysearch.verify(on_edges(*lines), domain="tri", cell="unit", strength=1, **demands)


@pytest.mark.parametrize(
    ("request_", "face_strength", "digits"),
    [(("tri", "gauss", 7, 22), 9, 40), (("tri", "lobatto", 6, 18), 7, 8), (("tet", "free", 4, 23), 4, 16)],
)
def test_a_bare_table_is_recognised_proved_and_refined(request_, face_strength, digits):
    rule = found(*request_)
    checked = polysearch.verify(bare(rule, digits), faces=rule.boundary, prove=True)
    assert checked.ok and float(checked.proof.radius) < 10.0 ** (2 - digits)
    assert (checked.faces.kind, set(checked.faces.strengths)) == (rule.boundary, {face_strength})
    again = polysearch.refine("t.txt", 45)
    assert (again.boundary, again.orbits) == (rule.boundary, rule.orbits)
    assert max(abs(a - b) for a, b in zip(numbers_of(again), numbers_of(rule), strict=True)) < 1e-45


def test_face_weights_are_derived_to_the_tables_digits():
    (table,) = polysearch.read_tables(bare(found("tri", "gauss", 7, 22), 40))
    rule = face_rules.face_rule(table, 0, face_rules.rows_on_faces(table)[0], 10)
    assert abs(max(rule.weights) - Fraction(128, 225)) < 1e-38
    assert sorted(polysearch.verify(table).faces.weights[1]) == pytest.approx(sorted(roots_legendre(5)[1]), abs=1e-15)


def test_each_face_of_an_unsymmetric_table_is_checked():
    skew, gauss = [-5 / 12, 4 / 5], roots_legendre(2)[0]  # two nodes have strength 2 if their product is -1/3
    checked = check_edges(gauss, skew, [-0.5, 0.5])
    assert (checked.symmetric, checked.faces.strengths, checked.faces.kind) == (False, (3, 2, 1), None)
    checked = check_edges(gauss, skew, gauss, faces="free")
    assert (checked.ok, checked.faces.kind) == (True, "free")
    assert "its faces are free" in check_edges(gauss, skew, gauss, faces="gauss").failures[0]
    assert "only with full symmetry" in check_edges(gauss, skew, gauss, faces="free", prove=True).proof.reason


def test_a_face_rule_must_be_positive():
    """Three nodes always have strength 2, but within ±1/√3 only with a negative weight, and there with a zero."""
    lines = [-0.5, 0, 0.5], [-(3**-0.5), 0, 3**-0.5], [-0.6, 0, 0.6]
    assert check_edges(*lines).faces.strengths == (1, 1, 3)


def test_positive_weights_are_found_where_the_least_ones_are_not():
    line = np.array([-0.6, -0.02, -0.01, 0.0, 0.3, 0.5, 0.59])
    assert np.linalg.lstsq(np.vander(line, 3).T, [2 / 3, 0, 2])[0].min() < 0
    faces = check_edges(line, line, line).faces
    assert min(faces.strengths) >= 2 and min(faces.weights[2]) > 0
    assert np.vander(line, 3).T @ faces.weights[2] == pytest.approx([2 / 3, 0, 2], abs=1e-14)


def test_a_node_that_is_wrong_past_a_doubles_digits_spoils_its_face():
    rule = found("tri", "gauss", 1, 6)
    numbers = numbers_of(rule)
    numbers[0] += Fraction(1, 10**30)
    bare(with_numbers(rule, numbers, 50), 40)
    assert polysearch.verify("t.txt", strength=1).faces.strengths == (1, 1, 1)
    assert not polysearch.verify("t.txt", strength=1, faces="gauss").ok


def test_no_typo_of_one_digit_passes():
    """In one row, or in every copy of the number."""
    text = Path(bare(found("tri", "lobatto", 4, 12))).read_text()
    for word, place in zip(sorted({word for word in text.split() if len(word) > 12}), cycle([11, 3, 7])):
        wrong = f"{word[:place]}{(int(word[place]) + 1) % 10}{word[place + 1 :]}"
        for copies in (1, -1):
            assert not polysearch.verify(written(text.replace(word, wrong, copies))).ok, (word, copies)


def test_refine_mends_a_typo_and_forgives_poor_last_digits():
    rule = found("tri", "gauss", 7, 22)
    rows = np.column_stack([rule.points, rule.weights])
    rows[3, 1] += 1e-5
    assert polysearch.refine((rows[:, :2], rows[:, 2])).boundary == "gauss"
    rough = [number + Fraction(k % 3 + 1, 10**28) for k, number in enumerate(numbers_of(rule))]
    (table,) = polysearch.read_tables(bare(with_numbers(rule, rough, 40), 31))
    assert not Exactness(table, TOTAL).accuracy(7).exact
    assert polysearch.refine(table, faces="gauss").orbits == rule.orbits


def test_the_verdict_names_the_faces_and_the_element(cli):
    out = cli(f"verify {written(SEVEN)} --lumped 2 --prove").out
    assert "faces         3 nodes on each, with a positive rule of strength 3\n" in out
    assert "diagonal-E    only as a rule of strength 2, with lobatto faces\n" in out
    assert "mass-lumped   degree 2, enriched by 1.1.1: unisolvent" in out
    assert "proved        an exact, positive and unisolvent element of degree 2 lies within" in out
    (record,) = json.loads(cli("verify t.txt --json").out)["rules"]
    assert record["element"]["degree"] == 2
    assert record["faces"]["weights"][2] == pytest.approx([1 / 3, 1 / 3, 4 / 3])


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (SEVEN, "--faces lobatto", "it is one with --strength 2"),
        (SEVEN, "--faces gauss --strength 2", "its faces are lobatto"),
        (SEVEN, "--lumped 3", "its degree would be 2"),
        (SEVEN, "--prove", "give --lumped 2 to prove it"),
        (SEVEN.replace("1/40", "1/48").replace("1/15", "1/12").replace("9/40", "3/16"), "--lumped 2", "no candidate"),
        (SEVEN.replace("1/40", "-1/48").replace("1/15", "1/4").replace("9/40", "-3/16"), "--faces free", "positive"),
        ("1/2 0 1/6\n0 1/2 1/6\n1/2 1/2 1/6", "--lumped 1", "no nodes at the vertices"),
        ("1/6 1/6 1/6\n2/3 1/6 1/6\n1/6 2/3 1/6", "--faces free", "no nodes on the boundary"),
    ],
)
def test_a_demand_that_is_not_met_fails_and_says_why(cli, text, flags, words):
    cli(f"verify {written(text)}")
    assert words in cli(f"verify t.txt {flags}", status=1).out


def test_a_demand_that_cannot_apply_is_refused(cli):
    assert "not on the quadrilateral" in cli(f"verify {written('0 0 4')} --faces free", status=2).err
    assert "--require-pi" in cli(f"verify {written(SEVEN)} --faces none", status=2).err


def test_nodes_that_nearly_coincide_are_not_unisolvent():
    a = 1 / 3 + 1e-9
    points = np.vstack([CORNERS, [[a, a], [a, 1 - 2 * a], [1 - 2 * a, a]]])
    checked = polysearch.verify((points, np.repeat([11 / 120, 3 / 40], 3)), strength=1, lumped=1)
    assert checked.element.unisolvent is False and "not unisolvent" in checked.failures[0]


def test_an_element_is_refined_as_one_unless_a_plain_rule_is_asked_for(cli):
    assert polysearch.refine(written(SEVEN)).enrichment == "1.1.1"
    plain = polysearch.refine("t.txt", faces="none")
    assert (plain.boundary, plain.strength) == ("", 3)
    assert "lobatto faces" in cli("refine t.txt --strength 2 --faces lobatto").err
    assert "its degree would be 2" in cli("refine t.txt --lumped 3", status=1).err


def test_the_unit_tetrahedrons_vertices_are_the_element_of_degree_one():
    assert polysearch.verify((np.eye(4)[:, 1:], np.full(4, 1 / 24)), lumped=1, prove=True).ok


def test_our_own_rule_is_held_to_its_face_weights():
    rule = found("tri", "gauss", 7, 22)
    numbers = numbers_of(rule)
    numbers[-1] += Fraction(1, 10**30)  # two pairs of nodes, so the total stays right
    numbers[-2] -= Fraction(1, 10**30)
    spoiled = with_numbers(rule, numbers, 50)
    assert "stored face weights" in polysearch.verify(spoiled).failures[0]
    assert polysearch.verify(polysearch.refine(Table.of(spoiled), 50)).ok
    assert not polysearch.verify(dataclasses.replace(rule, boundary="lobatto")).ok


def test_a_table_is_held_to_the_kind_that_it_states():
    header = "# domain: triangle\n# strength: 2\n# lumped: 2\n# enrichment: "
    assert polysearch.verify(written(f"{header}1.1.1\n{SEVEN}"), prove=True).ok
    assert "stated enrichment" in polysearch.verify(written(f"{header}none\n{SEVEN}")).failures[0]
    with pytest.raises(polysearch.InputError, match="does not exist"):
        polysearch.verify(written(f"{header}1.1\n{SEVEN}"))


@pytest.mark.parametrize("format", ["table", "json", "npz", "c"])
def test_our_exports_verify_as_what_they_are(format):
    for rule in (found("tri", "gauss", 7, 22), polysearch.refine(written(SEVEN))):
        text = polysearch.export(rule, format)
        Path("rule").write_bytes(text if isinstance(text, bytes) else text.encode())
        checked = polysearch.verify("rule", prove=True)
        assert (checked.ok, checked.boundary) == (True, rule.boundary)


def test_a_crowded_face_is_not_examined(monkeypatch):
    monkeypatch.setattr(face_rules, "MOST_NODES", 2)
    checked = polysearch.verify(written(SEVEN), faces="free")
    assert checked.faces.strengths == (None, None, None) and "not examined" in checked.failures[0]


def test_our_rules_of_strength_one_are_not_read_as_other_rules():
    """One is a stronger rule less its centre, and the other's points can be read down the columns too."""
    vertices = polysearch.refine((np.eye(4)[:, 1:], np.full(4, 1 / 24)))
    for rule in (found("tri", "gauss", 1, 6), vertices):
        assert polysearch.verify(written(polysearch.export(rule, "fortran", cell="unit", digits=20)), prove=True).ok
