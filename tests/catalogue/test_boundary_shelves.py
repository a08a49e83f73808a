"""`get` and the selectors for rules with nodes on the boundary, on a small catalogue of our own."""

import json

import pytest

import polysearch


def kind_of(rule):
    return rule.boundary, rule.strength, rule.npts


@pytest.mark.parametrize(
    ("strength", "faces", "answer"),
    [
        (3, "gauss", ("gauss", 3, 10)),
        (5, "gauss", ("gauss", 6, 21)),
        (3, "lobatto", ("lobatto", 4, 12)),
        (3, "free", ("gauss", 3, 10)),
        (5, "free", ("lobatto", 5, 15)),
        (6, "free", ("gauss", 6, 21)),
        (4, "none", ("", 4, 6)),
        (3, None, ("", 4, 6)),
    ],
)
def test_a_strength_is_answered_within_its_degree_and_kind(shelves, strength, faces, answer):
    assert kind_of(polysearch.get("tri", strength, faces=faces)) == answer


def test_of_equal_counts_the_longer_time_step_answers(shelves):
    rules = [polysearch.get("tri", 4, faces=faces) for faces in ("gauss", "lobatto")]
    assert rules[0].npts == rules[1].npts
    assert polysearch.get("tri", 4, faces="free") == max(rules, key=polysearch.time_step)


def test_elements_and_whole_shelves(shelves):
    assert kind_of(polysearch.get("tet", lumped=2, cell="unit")) == ("lumped", 2, 15)
    assert [rule.npts for rule in polysearch.get_all("tri", lumped=True)] == [3, 7]
    assert [rule.npts for rule in polysearch.get_all("tet", faces="free")] == [7, 23, 44]
    assert {rule.boundary for rule in polysearch.get_all("tri")} == {""}


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("tri --strength 2 --faces gauss", 1, "it has strength 3 to 6. Search"),
        ("tri --strength 6 --faces lobatto", 1, "--strength 6 --faces lobatto"),
        ("tet --lumped 1", 1, "polysearch lump --domain tetrahedron --degree 1"),
        ("tet --strength 2", 1, "no rule for tetrahedron, strength 2:"),
        ("tet --strength 2 --faces gauss", 2, "has only free"),
        ("hex --strength 2 --faces free", 2, "offered on the triangle and the tetrahedron"),
        ("quad --lumped 2", 2, "--lumped is offered on"),
        ("tri --lumped 2 --strength 2", 2, "leave out --strength"),
        ("tri --lumped 2 --faces free", 2, "leave out --faces"),
        ("tri --lumped 0", 2, "at least 1"),
        ("tri --lumped 99", 2, "limited to"),
        ("tri --strength 0 --faces gauss", 2, "at least 1"),
        ("tri --strength 2 --faces lumped", 2, "give --lumped P"),
        ("tri --strength 3 --faces radau", 2, "choose from"),
        ("tri --strength 3 --faces gauss --symmetry C3", 2, "fully symmetric"),
        ("tri --strength 3 --faces gauss --space tensor", 2, "total degree"),
    ],
)
def test_get_says_what_is_missing_or_not_offered(cli, shelves, arguments, status, message):
    assert message in cli(f"get --domain {arguments}", status).err


def test_get_writes_a_rule_or_a_set(cli, shelves):
    def written(arguments):
        return [(rule["boundary"], rule["strength"]) for rule in json.loads(cli(f"get --json {arguments}").out)]

    assert "# lumped: 2\n# enrichment: 1.1.1\n" in cli("get --domain tri --lumped 2").out
    assert written("--domain tri --faces gauss --all-strengths --strength 4") == [("gauss", 3), ("gauss", 4)]
    assert written("--domain tri --lumped 2 --all-strengths") == [("lumped", 1), ("lumped", 2)]
    assert [strength for _, strength in written("--domain tri --faces free --all-strengths")] == [3, 4, 5, 6]


def test_show_chooses_a_kind_and_compares_it_with_that_kind(cli, shelves):
    def overview(arguments):
        rows = json.loads(cli(f"show --json {arguments}").out)["overview"]
        return [(row.get("boundary"), row["npts"], row["best_known"]) for row in rows]

    assert overview("kinds.h5 --domain tri --strength 4") == [(None, 6, 6), ("gauss", 12, 12), ("lobatto", 12, 12)]
    assert overview("kinds.h5 --faces none") == overview("--domain tri --strength 4") == [(None, 6, 6)]
    assert overview("kinds.h5 --lumped 2") == overview("--lumped 2") == [("lumped", 7, 7), ("lumped", 15, 15)]
    assert overview("--faces free --strength 5") == [("lobatto", 15, 15), ("free", 44, 44)]
    assert "best_known" not in cli("show --faces gauss").out
    assert "boundary" not in cli("show kinds.h5 --faces none").out
    assert "face_weight" in cli("show kinds.h5 --faces gauss --rule 0").out


def test_the_other_commands_choose_a_kind(cli, kinds):
    assert "--faces or --lumped" in cli("export kinds.h5 --domain tri --strength 4", 2).err
    assert "lobatto faces" in cli("export kinds.h5 --strength 4 --faces lobatto").out
    assert "match --lumped 3" in cli("plot kinds.h5 --lumped 3 -o rule.png", 1).err
    assert "triangle, strength 4, to 20 digits" in cli("refine kinds.h5 --faces none --digits 20").err
    assert "match --lumped 3" in cli("merge kinds.h5 --lumped 3 -o part.h5", 1).err
    assert "3 with nodes on the boundary" in cli("merge kinds.h5 --faces gauss -o part.h5").out
    assert list(polysearch.load("part.h5")) == list(kinds.select(boundary="gauss"))


def test_pictures_and_notebooks_show_the_boundary(kinds):
    rule = kinds.select("tet", 7).best
    (axes,) = polysearch.plot(rule, "rule.png").axes
    assert len(axes.collections[0].get_offsets()) == 76
    assert len(axes.child_axes[0].collections[0].get_offsets()) == len(rule.faces[0].nodes)
    assert repr(float(rule.face_weights[0])) in rule._repr_html_()
    assert "<td>lobatto</td>" in kinds._repr_html_()
