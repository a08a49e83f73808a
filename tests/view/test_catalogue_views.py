"""`show`, `plot` and `report` with no file."""

import json
import math
from pathlib import Path

import pytest

import polysearch
from polysearch.storage.catalogue import FOLDER


def shown(cli, arguments):
    overview = json.loads(cli(f"show --json {arguments}").out)["overview"]
    return [(row["domain"], row["space"], row["strength"]) for row in overview]


def test_show_lists_the_whole_catalogue(cli):
    others = ("-any", "-gauss", "-lobatto", "-free", "-lumped")
    symmetric = [path for path in FOLDER.glob("*/s*.toml") if not path.parent.name.endswith(others)]
    assert len(shown(cli, "")) == len(symmetric)
    assert "From the catalogue" in cli("show --domain hex").out


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--domain quad --strength 4", [("quadrilateral", "total", 5)]),
        ("--domain tri --strength 0", [("triangle", "total", 1)]),
        ("--domain pyr --strength 4", [("pyramid", "total", 4)]),
        ("--domain pyr --strength 2 --space rational", [("pyramid", "rational", 3)]),
        ("--strength 4 --space rational", [("pyramid", "rational", 4)]),
        (
            "--strength 50",
            [("line", "total", 51), ("triangle", "total", 50), ("quadrilateral", "total", 51), ("sphere", "total", 51)],
        ),
        ("--domain tri --npts 7", [("triangle", "total", 5)]),
    ],
)
def test_a_strength_means_what_it_does_to_get(cli, arguments, expected):
    assert shown(cli, arguments) == expected


def test_show_gives_the_numbers_that_get_does(cli):
    ours, theirs = (
        json.loads(cli(f"{command} --domain hex --strength 6 --json").out) for command in ("show --rule 0", "get")
    )
    assert (ours["strength"], ours["points"], ours["weights"]) == (7, theirs["points"], theirs["weights"])


def test_show_gives_the_spheres_angles_and_both_weights(cli):
    shown = cli("show --domain sphere --strength 5 --rule 0").out
    assert "weights that total 4 pi" in shown and "margin" not in shown + cli("show --domain sphere --strength 5").out
    corner = next(line.split() for line in shown.splitlines() if line.startswith("S2"))
    expected = [8, 3 / 40 * 4 * math.pi, 3**-0.5, math.degrees(math.acos(3**-0.5)), 45, 3 / 40]
    assert list(map(float, corner[1:])) == pytest.approx(expected, rel=1e-14)


def test_a_listing_of_two_spaces_tells_them_apart(cli):
    listing = cli("show --domain pyr --where npts<2").out.split("\n\n")[-1]
    assert "total" in listing and "rational" in listing


@pytest.mark.parametrize(
    ("arguments", "request_"),
    [
        ("--domain quad --strength 4", ("quad", 5)),
        ("--domain pyr --npts 1", ("pyr", 1)),
        ("--domain pyr --strength 4 --space rational", ("pyr", 4, "rational")),
        ("--domain tri --rule 1", ("tri", 2)),
    ],
)
def test_plot_draws_the_rule_that_get_gives(cli, arguments, request_):
    cli(f"plot {arguments} -o command.png")
    polysearch.plot(polysearch.get(*request_), "library.png")
    assert Path("command.png").read_bytes() == Path("library.png").read_bytes()


@pytest.mark.parametrize("command", ["show", "plot -o f.png", "report -o f.html"])
@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--domain tri --strength 99", 1, "polysearch minimize --domain triangle --strength 99"),
        ("--domain tri --npts 8", 1, "--npts 7 or 12"),
        ("--domain quad --strength 3 --space tensor", 1, "no rules for that space"),
        ("--domain tri --strength 3 --space rational", 2, "defined on the pyramid"),
        ("--domain tri --strength -1", 2, "at least 0"),
        ("--domain trinagle --strength 3", 2, "did you mean triangle"),
    ],
)
def test_what_the_catalogue_lacks_is_explained(cli, command, arguments, status, message):
    assert message in cli(f"{command} {arguments}", status).err
    assert not list(Path().iterdir())


def test_past_its_end_the_catalogue_says_how_far_it_goes(cli):
    assert "on the triangle it has strength 0 to " in cli("show --strength 140", 1).err
    for arguments in ("--space tensor", "--domain quad --space tensor"):
        assert "no rules for that space" in cli(f"show {arguments}", 1).err


@pytest.mark.parametrize("arguments", ["", "--domain tri", "--strength 3"])
def test_plot_asks_for_what_is_missing(cli, arguments):
    assert "--domain and --strength" in cli(f"plot {arguments} -o f.png", 2).err


def test_one_of_a_thing_is_singular(cli):
    rule = polysearch.get("tet", 1)
    assert "1 point, biunit" in cli("show --domain tet --strength 1 --rule 0").out
    assert "1 matching rule of" in cli("show --domain tet --where npts<2").out
    assert polysearch.plot(rule).axes[0].get_title().endswith(", 1 point")
    assert repr(polysearch.Ensemble([rule])) == "<Ensemble: 1 rule, tetrahedron, strength 1, from 1 point>"


def test_a_domain_given_as_a_file_is_explained(cli):
    assert "write --domain tet" in cli("show tet", 2).err
    polysearch.save("tet/f.h5", polysearch.get("tri", 2))
    assert shown(cli, "tet") == [("triangle", "total", 2)]


def test_a_report_is_not_written_under_a_pictures_name(cli):
    assert "written as .html" in cli("report --domain tri --strength 2 -o f.pdf", 2).err
    assert not Path("f.pdf").exists()
