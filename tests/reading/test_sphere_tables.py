"""Rules on the sphere, as other programs give them."""

import json
from pathlib import Path

import numpy as np
import pytest
from harness import module

import polysearch


def lebedev(order):
    integrate = module("scipy.integrate")
    if not hasattr(integrate, "lebedev_rule"):
        pytest.skip("it needs scipy 1.15")
    points, weights = integrate.lebedev_rule(order)
    return points.T, weights


def angles(points):
    return np.column_stack([np.arccos(points[:, 2]), np.arctan2(points[:, 1], points[:, 0])])


COLUMNS = {
    "x, y, z": lambda points: points,
    "radians": angles,
    "degrees": lambda points: np.degrees(angles(points)),
    "the azimuth first": lambda points: np.degrees(angles(points))[:, ::-1],
    "azimuths up to a full turn": lambda points: angles(points)[:, ::-1] % (2 * np.pi),
}


def verify(rows):
    np.savetxt("t.txt", rows, "%.13f")
    return polysearch.verify("t.txt")


@pytest.mark.parametrize("total", [1, 4 * np.pi])
@pytest.mark.parametrize("columns", COLUMNS)
@pytest.mark.parametrize("order", [3, 11])
def test_lebedevs_rules_pass_in_each_convention(order, columns, total):
    points, weights = lebedev(order)
    found = verify(np.column_stack([COLUMNS[columns](points), weights * total / (4 * np.pi)]))
    assert (found.ok, found.domain, found.npts, found.strength) == (True, "sphere", len(weights), order)


def test_negative_weights_are_reported():
    found = polysearch.verify(lebedev(13))
    assert found.ok and not found.positive and "negative weights" in found.remarks[0]


@pytest.mark.parametrize("columns", ["x, y, z", "degrees"])
@pytest.mark.parametrize("column", [0, -1])
def test_a_wrong_number_fails(columns, column):
    points, weights = lebedev(9)
    rows = np.column_stack([COLUMNS[columns](points), weights])
    rows[20, column] += 2e-3
    found = verify(rows)
    assert (found.ok, found.domain) == (False, "sphere")


def test_an_orbit_in_the_wrong_place_is_not_a_rule_of_strength_3():
    points, weights = lebedev(11)
    moved = points * np.where(np.abs(points) > 0.8, 0.7, 1)
    assert not verify(np.column_stack([moved / np.linalg.norm(moved, axis=1)[:, None], weights])).ok


def test_gausss_eight_points_stay_a_hexahedrons():
    corners = np.array(polysearch.get("hex", 1).geometry.vertices) / 3**0.5
    assert verify(np.column_stack([corners, np.full(8, 1 / 8)])).domain == "hexahedron"
    assert verify(np.column_stack([corners, np.full(8, np.pi / 2)])).domain == "sphere"


@pytest.mark.parametrize("cell", ["biunit", "normalised", "radians", "degrees-normalised"])
@pytest.mark.parametrize("format", ["table", "csv", "json", "c"])
def test_our_exports_read_back(cli, cell, format):
    cli(f"get --domain sphere --strength 9 --cell {cell} --format {format} -o rule")
    (found,) = json.loads(cli("verify rule --json").out)["rules"]
    assert (found["domain"], found["npts"], found["strength"]) == ("sphere", polysearch.get("sphere", 9).npts, 9)
    assert found["digits"] >= 15 and Path("rule").exists()
