"""What a file says of its rule: the degree and the domain, and the other copies in our own JSON and npz."""

import json
from pathlib import Path

import numpy as np
import pytest
from layouts import LAYOUTS, rows_of

import polysearch
from polysearch import InputError


def written(text):
    Path("t.txt").write_text(text)
    return "t.txt"


def plain(domain, strength):
    return "".join(" ".join(row) + "\n" for row in rows_of(domain, strength))


@pytest.mark.parametrize(
    "title", ["# degree: 5", "Table 2. A rule of degree 5", "! exact to degree 5", "// 5th-degree rule", "degree = 5"]
)
@pytest.mark.parametrize("body", [plain("tri", 4), LAYOUTS["numpy"](rows_of("tri", 4))], ids=["plain", "source"])
def test_a_stated_degree_is_held_against_the_rule(title, body):
    (table,) = polysearch.read_tables(written(f"{title}\n{body}"))
    assert table.strength == 5 and not polysearch.verify("t.txt").ok
    assert polysearch.verify(written(f"{title.replace('5', '4')}\n{body}")).ok


@pytest.mark.parametrize("title", ["# for elements of degree 2", "# rules of degree 1 to 9", "# order 6"])
def test_other_numbers_are_not_the_degree(title):
    assert polysearch.read_tables(written(f"{title}\n{plain('tri', 4)}"))[0].strength is None


def test_a_stated_domain_decides_what_the_columns_mean():
    row = "0.25 0.25 0.25 0.25 | 1.0\n"
    for domain in ("quadrilateral", "tetrahedron"):
        assert polysearch.read_tables(written(f"--\ndomain: {domain}\n--\n{row}"))[0].domain == domain
    with pytest.raises(InputError, match="the circle, which is not one of our domains"):
        polysearch.read_tables(written("domain: circle\n0.5 0.5 | 1.0\n"))
    assert polysearch.read_tables(written("domain: interval\n0.5 0.5 | 1.0\n"))[0].rows == [[0, 2]]


def passes(path):
    try:
        return polysearch.verify(path).ok
    except InputError:
        return False


@pytest.mark.parametrize(
    "place",
    [
        ("points", 2, 1),
        ("weights", 3),
        ("decimals", 1, 0),
        ("orbit_list", 1, "weight"),
        ("orbit_list", 1, "parameters", 0),
        ("min_weight",),
        ("margin",),
        ("nodes", 1, 0),
        ("extrapolation", 0, 0),
    ],
    ids=lambda place: place[0],
)
def test_every_copy_in_our_json_is_checked(place, cli):
    record = json.loads(cli("get --domain tri --strength 5 --digits 30 --extrapolate Tri6 --format json").out)
    assert passes(written(json.dumps(record)))
    parent = record
    for key in place[:-1]:
        parent = parent[key]
    value = parent[place[-1]]
    parent[place[-1]] = type(value)(float(value) + 1e-8)
    assert not passes(written(json.dumps(record)))


@pytest.mark.parametrize("name", ["points", "weights", "decimals"])
def test_every_copy_in_our_npz_is_checked(name, cli):
    cli("get --domain pyr --strength 4 --digits 30 --cell basix -o rule.npz")
    assert passes("rule.npz")
    arrays = dict(np.load("rule.npz"))
    arrays[name].flat[4] = float(arrays[name].flat[4]) + 1e-12
    np.savez("rule.npz", **arrays)
    assert not passes("rule.npz")
