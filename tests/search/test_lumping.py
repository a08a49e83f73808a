"""Searches for mass-lumped elements, and the elements that they give."""

import dataclasses
import json
import shlex
from itertools import permutations, product
from math import factorial, prod
from pathlib import Path

import numpy as np
import pytest
import wave_study
from harness import run

import polysearch
from polysearch import InputError
from polysearch.values.measuring import remeasured


def barycentric(points):
    return np.column_stack([1 - (points + 1).sum(axis=1) / 2, (points + 1) / 2])


def exponents(corners, degree):
    return [powers for powers in product(range(degree + 1), repeat=corners) if sum(powers) == degree]


def spanning(element):
    corners = len(element.vertices)
    return [*exponents(corners, element.degree), *(row for bubble in element.bubbles for row in permutations(bubble))]


def found(domain, degree, target):
    return polysearch.lump(domain, degree, target=target, seed=1, max_starts=200_000).best


@pytest.fixture(scope="module")
def sextics():
    """Two elements of 39 nodes in one space, the one with the shorter time step first."""
    rules = polysearch.Ensemble(polysearch.lump("tri", 6, target=39, seed=seed).best for seed in range(8))
    rules = [rule for rule in rules if rule.npts == 39]
    assert len(rules) == 2
    return sorted(rules, key=lambda rule: polysearch.element(rule).time_step)


@pytest.mark.parametrize(
    ("domain", "degree", "nodes"),
    [("tri", 1, 3), ("tri", 2, 7), ("tri", 4, 18), ("tri", 7, 54), ("tet", 2, 14), ("tet", 3, 32)],
)
def test_an_element_integrates_its_products_and_interpolates_its_space(domain, degree, nodes):
    rule = found(domain, degree, nodes)
    element, dim = polysearch.element(rule), rule.geometry.dim
    assert rule.npts == nodes and rule.min_weight > 0
    own = np.array(spanning(element))
    for powers in np.unique([a + b for a in own for b in exponents(dim + 1, max(degree - 2, 0))], axis=0):
        exact = 2**dim * prod(map(factorial, powers)) / factorial(powers.sum() + dim)
        assert (barycentric(rule.points) ** powers).prod(axis=1) @ rule.weights == pytest.approx(exact, rel=1e-11)
    points = np.random.default_rng(0).dirichlet(np.ones(dim + 1), 20) @ element.vertices
    at_nodes, at_points = ((barycentric(x)[:, None] ** own).prod(axis=2) for x in (rule.points, points))
    assert np.abs(element.values(points) @ at_nodes - at_points).max() < 1e-13


def test_nodes_lie_on_their_entities_and_a_trace_needs_no_others():
    vertices = np.array([[0, 0, 0], [2, 0, 1], [0, 3, 0], [1, 1, 4]])
    element, rng = polysearch.element(found("tet", 3, 32).to_cell(vertices)), np.random.default_rng(0)
    coordinates = np.linalg.solve(np.vstack([vertices.T, np.ones(4)]), np.vstack([element.rule.points.T, np.ones(32)]))
    assert [len(nodes) for nodes in element.entity_nodes.values()] == [1] * 4 + [2] * 6 + [3] * 4 + [4]
    assert coordinates[1, element.entity_nodes[0, 1]] == pytest.approx(
        np.sort(coordinates[1, element.entity_nodes[0, 1]])
    )
    for entity, nodes in element.entity_nodes.items():
        assert all(tuple(np.flatnonzero(coordinates[:, node] > 1e-12)) == entity for node in nodes)
        others = [node for other, its in element.entity_nodes.items() if set(other) - set(entity) for node in its]
        points = rng.dirichlet(np.ones(len(entity)), 5) @ vertices[list(entity)]
        assert np.abs(element.values(points)[:, others]).max(initial=0) < 1e-13
    point, steps = vertices.mean(axis=0) + 0.1, 1e-6 * np.eye(3)
    differences = (element.values(point + steps) - element.values(point - steps)).T / 2e-6
    assert np.abs(element.gradients(point) - differences).max() < 1e-8


def test_the_time_step_of_linear_triangles():
    """K has the eigenvalue √3/2, and each mass is √3/12."""
    assert polysearch.element(found("tri", 1, 3)).time_step == pytest.approx(2 / 6**0.5)


def test_what_is_no_element_is_refused():
    rule = found("tri", 4, 18)
    twice = dataclasses.replace(rule, parameters=rule.parameters[[0, 1, 1]])
    for given, message in [
        (polysearch.get("tri", 4), "not a rule for triangle, strength 4"),
        (rule.to_cell("barycentric"), "Cartesian"),
        (twice, "not unisolvent"),
        (dataclasses.replace(rule, enrichment="2.2.1+2.2.2"), "cannot be unisolvent"),
    ]:
        with pytest.raises(InputError, match=message):
            polysearch.element(given)
    with pytest.raises(InputError, match=r"shape \(..., 2\)"):
        polysearch.element(rule).values([0, 0, 0])


def test_climbs_from_different_starts_reach_one_time_step():
    steps = [polysearch.element(polysearch.lump("tet", 2, target=14, seed=seed).best).time_step for seed in (1, 2)]
    assert steps == pytest.approx(steps[::-1], rel=1e-5)


def test_the_longest_step_is_first_in_a_file_and_alone_after_a_search(sextics, cli):
    slow, fast = sextics
    # Neither the truncation error nor the enrichment's text decides.
    renamed = remeasured(dataclasses.replace(slow, enrichment="3.3.2+4.2.1+4.3.1"))
    for rules in ([slow, fast], [dataclasses.replace(slow, truncation=0.0), fast], [renamed, fast]):
        assert polysearch.Ensemble(rules)[0] == fast
    polysearch.save("f.h5", [slow, renamed])
    polysearch.save("f.h5", fast)
    assert json.loads(cli("export f.h5 --format json").out)["weights"] == pytest.approx(fast.weights.tolist())
    polysearch.save("g.h5", [slow, renamed])
    best = polysearch.lump("tri", 6, output="g.h5", seed=1, max_starts=3000).best
    assert best.parameters == pytest.approx(fast.parameters)
    # The one that `lump` did not make stays.
    assert list(polysearch.load("g.h5", npts=39)) == [best, renamed]


def test_a_search_ends_by_itself_with_a_larger_element_if_that_has_a_longer_step(cli):
    printed = cli("lump --domain tet --degree 2 --seed 1 --walltime 200").out
    assert "an element of 14 nodes" in printed and "also: 15 nodes" in printed and "no new rules" in printed
    assert polysearch.load("results/tetrahedron-p2-lumped.h5").best.run.search == "lump"


def test_the_next_command_picks_the_rule_from_a_file_of_several_kinds(cli):
    for search, nodes in [
        ("minimize --strength 4 --faces gauss --target 12", 12),
        ("minimize --strength 4 --target 6", 6),
        ("lump --degree 3 --target 12", 12),
        ("minimize --strength 4 --faces lobatto --target 12", 12),
    ]:
        hint = cli(f"{search} --domain tri --seed 1 -o f.h5").out.splitlines()[-1]
        record = json.loads(cli([*shlex.split(hint)[2:], "--format", "json"]).out)
        assert record["npts"] == nodes and record.get("boundary", "") in search.replace("lump", "lumped")


def test_a_plan_runs_elements_and_face_rules_and_resumes(cli):
    Path("plan.toml").write_text(
        'domain = "tri"\nseed = 1\n[[search]]\ndegree = "2-3"\ntarget = 12\n'
        '[[search]]\nstrength = 2\nfaces = "lobatto"\ntarget = 7\n'
    )
    assert cli("campaign plan.toml").out.replace("\\", "/").splitlines() == [
        "triangle, lumped degree 2: 7 points (best known 7) in results/triangle-p2-lumped.h5",
        "triangle, lumped degree 3: 12 points (best known 12) in results/triangle-p3-lumped.h5",
        "triangle, strength 2, lobatto faces: 7 points (best known 7) in results/triangle-s2-min-lobatto.h5",
    ]
    assert [(done.searched, done.boundary) for done in polysearch.campaign("plan.toml")] == [
        (False, "lumped"),
        (False, "lumped"),
        (False, "lobatto"),
    ]
    Path("plan.toml").write_text('[[search]]\ndomain = "tri"\ndegree = 2\nstrength = 3\n')
    assert "search[1].strength: a search with a degree" in cli("campaign plan.toml", status=2).err


def test_ranks_agree_on_the_best():
    summary = json.loads(run("lump --domain tri --degree 4 --seed 1 --max-starts 400 --json -o f.h5", ranks=2).stdout)
    rule = polysearch.load("f.h5").best
    assert (summary["ranks"], rule.npts) == (2, 18)
    assert summary["time_step"] == pytest.approx(polysearch.element(rule).time_step)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--domain hex --degree 2", "offered on the triangle and the tetrahedron, not on the hexahedron"),
        ("--domain tri --degree 0", "at least 1"),
        ("--domain tet --degree 9", "the degree of a mass-lumped tetrahedron is limited to"),
        ("--domain tri --degree 3 --target 9", "at least 10 nodes"),
    ],
)
def test_what_is_not_offered_is_refused(arguments, message, cli):
    assert message in cli(f"lump {arguments}", status=2).err


@pytest.mark.parametrize(("domain", "degree", "nodes", "size"), [("tri", 3, 12, 8), ("tet", 2, 14, 3)])
def test_the_mass_matrix_is_diagonal_and_a_standing_wave_converges(domain, degree, nodes, size):
    coarse, fine = (wave_study.mesh(found(domain, degree, nodes), cubes) for cubes in (size, 2 * size))
    mass = wave_study.mass_matrix(coarse)
    assert wave_study.off_diagonal(mass) < 1e-13 and mass.sum() == pytest.approx(1)
    assert np.log2(wave_study.wave_error(coarse) / wave_study.wave_error(fine)) > degree + 0.75
