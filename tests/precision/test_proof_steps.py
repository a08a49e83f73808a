"""Each step of the proof, handed something false that only it can catch."""

from fractions import Fraction
from pathlib import Path

import flint
import numpy as np
import pytest
import truth

import polysearch
from polysearch.bases.named_spaces import SPACES
from polysearch.bases.total_degree import TOTAL
from polysearch.bases.working_precision import working_precision
from polysearch.precision import proof
from polysearch.precision.balls import balls, middles
from polysearch.precision.moments import exact_errors
from polysearch.precision.proof import Enclosure, NoProof, enclose, krawczyk
from polysearch.precision.refinement import essential_system, full_system, numbers_of, rule_from_numbers, with_numbers
from polysearch.values.problem import Problem
from polysearch.verifying import table_proof
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.orbit_finding import find_orbits


def rule_with(domain, strength, counts, numbers):
    geometry = polysearch.get(domain, 1).geometry
    numbers = [Fraction(number) for number in numbers]
    return rule_from_numbers(Problem(geometry.shape, strength, symmetry=geometry.symmetry), counts, numbers), numbers


def proof_of(text, strength):
    """The proof alone, with none of the checks that `verify` makes first."""
    Path("t.txt").write_text(text)
    (table,) = polysearch.read_tables("t.txt")
    return table_proof.prove(table, find_orbits(Mirrors(table)), TOTAL, strength)


def test_newtons_method_is_not_trusted(monkeypatch):
    rule = polysearch.get("tri", 5)
    wrong = [number + Fraction(1, 10**30) for number in numbers_of(rule)]
    monkeypatch.setattr(proof, "exact_numbers", lambda *_: wrong)
    with pytest.raises(NoProof, match="Krawczyk"):
        enclose(rule, wrong, 38)


class Parabola:
    """x² + 1/64 has no root, though a Newton step from x = 1 stays within 0.6 of it."""

    def residual(self, x):
        return x * x + 1 / 64

    def linearised(self, x):
        return self.residual(x), 2 * x[None]


def test_the_jacobian_is_taken_over_the_whole_box():
    with working_precision(100):
        assert krawczyk(Parabola(), balls([1]), flint.arb(0.6)) is None


def test_more_equations_than_unknowns_are_refused():
    rule = polysearch.get("tri", 5)
    with working_precision(300):
        assert krawczyk(full_system(rule), middles(balls(numbers_of(rule))), flint.arb(2) ** -100) is None


@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_there_is_an_equation_for_every_invariant(domain):
    rule = polysearch.get(domain, 6)
    points = np.random.default_rng(0).uniform(-1, 1, (60, rule.geometry.dim))
    images = np.column_stack([points, np.ones(60)]) @ rule.geometry.group[:, :-1].transpose(0, 2, 1)
    averages = [(images**e).prod(axis=2).mean(axis=0) for e in truth.exponents(rule.geometry.dim, rule.strength)]
    assert len(essential_system(rule, numbers_of(rule)).modes.degrees) == np.linalg.matrix_rank(averages, tol=1e-10)


def test_a_jacobian_of_low_rank_is_refused():
    # The one orbit of strength 2, twice over: four unknowns, but only two directions for three equations.
    rule, numbers = rule_with("tri", 3, (0, 2, 0), ["1/6", "1/6", "1/3", "1/3"])
    assert essential_system(rule, numbers) is None


@pytest.mark.parametrize(
    ("counts", "strength", "numbers"),
    [((1, 1, 0), 3, ["1/5", "-9/8", "25/24"]), ((0, 1, 0), 2, ["1/2", "2/3"])],
    ids=["a negative weight", "on the boundary"],
)
def test_an_exact_rule_that_is_not_pi_is_not_enclosed(counts, strength, numbers):
    rule, numbers = rule_with("tri", strength, counts, numbers)
    with pytest.raises(NoProof, match="not strictly interior with positive weights"):
        enclose(rule, numbers, 16)


def test_all_of_the_box_must_be_pi_and_not_just_its_centre(monkeypatch):
    rule = polysearch.get("tri", 2)
    monkeypatch.setattr(proof, "krawczyk", lambda _, centre, __: centre + flint.arb(0, 0.2))
    with pytest.raises(NoProof, match="not strictly interior"):
        enclose(rule, numbers_of(rule), 38)


def test_the_enclosure_holds_the_exact_rule():
    rule = polysearch.get("tri", 2)
    centre, radius = enclose(rule, numbers_of(rule), 38)
    assert 0 < abs(centre[1] - Fraction(2, 3)) <= radius < Fraction(1, 10**38)


def test_the_radius_takes_in_the_rounding_of_the_centre(monkeypatch):
    shift = Fraction(1, 10**200)
    monkeypatch.setattr(
        table_proof, "enclose", lambda _, numbers, __: Enclosure([n + shift for n in numbers], Fraction(0))
    )
    assert Fraction(proof_of("-1/2 -1/2 1\n1/2 -1/2 1\n-1/2 1/2 1\n1/2 1/2 1\n", 1).radius) >= shift


def test_a_rule_too_far_from_the_digits_is_refused():
    rows = truth.parse(polysearch.export(polysearch.get("quad", 5), digits=7))
    text = "".join(" ".join(f"{float(value):.20f}" for value in row) + "\n" for row in rows)
    assert "too far for" in proof_of(text.replace("00000 ", "00001 "), 5).reason


def test_a_table_must_itself_be_pi(monkeypatch):
    monkeypatch.setattr(table_proof, "enclose", lambda _, numbers, __: Enclosure(list(numbers), Fraction(0)))
    assert proof_of("1/6 1/6 1/6\n2/3 1/6 1/6\n1/6 2/3 1/6\n", 2).proved
    assert "as given" in proof_of("1/2 1/2 1/6\n0 1/2 1/6\n1/2 0 1/6\n", 2).reason
    assert "as given" in proof_of("1/3 1/3 -27/96\n0.2 0.2 25/96\n0.6 0.2 25/96\n0.2 0.6 25/96\n", 3).reason


@pytest.mark.parametrize(("legs", "stretch"), [(1, 1), (1000, 250_000)])
def test_the_radius_takes_in_the_whole_box(monkeypatch, legs, stretch):
    box = Fraction(1, 10**47)
    monkeypatch.setattr(table_proof, "enclose", lambda _, numbers, __: Enclosure(list(numbers), box))
    rule = polysearch.get("tri", 2).to_cell([(0, 0), (legs, 0), (0, legs)])
    rows = [[Fraction(value).limit_denominator(100) for value in row] for row in truth.rows_of(rule)]
    Path("t.txt").write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    found = polysearch.verify("t.txt", cell=rule.cell, domain="tri", prove=True)
    # On the unit triangle the point (α, 1 - 2α) moves twice as far as α.
    assert Fraction(found.proof.radius) >= box * max(2, stretch)


def test_rows_must_pair_off_with_the_rules(monkeypatch):
    centre = [Fraction(1, 3), Fraction(2, 3)]  # all three points at the centroid
    monkeypatch.setattr(table_proof, "enclose", lambda *_: Enclosure(centre, Fraction(0)))
    assert "pair off" in proof_of("1/6 1/6 1/6\n2/3 1/6 1/6\n1/6 2/3 1/6\n", 2).reason


def test_a_table_that_is_not_exact_is_not_proved_though_a_rule_is_near():
    rule = polysearch.get("tri", 5)
    numbers = numbers_of(rule)
    numbers[-1] += Fraction(1, 10**34)
    assert not polysearch.verify(with_numbers(rule, numbers, 38), prove=True).proof.proved


@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_errors_from_sums_of_powers_are_those_of_each_mode(domain, monkeypatch):
    geometry, total = polysearch.get(domain, 1).geometry, SPACES["total"]
    rows = [
        [Fraction(n, 7) for n in row]
        for row in np.random.default_rng(0).integers(-7, 8, (9, geometry.dim + 1)).tolist()
    ]
    by_powers = exact_errors(geometry.shape, total, 9, rows, 60)
    monkeypatch.setattr(total, "is_complete", False)
    by_modes = exact_errors(geometry.shape, total, 9, rows, 60)
    with working_precision(400):
        assert all(abs(a - b) < 1e-60 * (1 + abs(b)) for a, b in zip(by_powers, by_modes, strict=True))
