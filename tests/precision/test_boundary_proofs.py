"""Refinement and proof with nodes on the boundary, and each step of it handed something false."""

from fractions import Fraction
from functools import cache

import pytest
from flint import arb, fmpq, fmpq_poly
from named import geometry_named

import polysearch
from polysearch.bases.working_precision import working_precision
from polysearch.kinds.enriched.enrichments import Enrichment
from polysearch.precision import algebraic, pinning, proof
from polysearch.precision.balls import ball, balls, fraction
from polysearch.precision.proof import NoProof, enclose
from polysearch.precision.refinement import (
    all_equations,
    numbers_of,
    regular_equations,
    rule_from_numbers,
    with_numbers,
)
from polysearch.precision.system import ChosenEquations
from polysearch.precision.unisolvence import is_unisolvent
from polysearch.values.problem import Problem


@cache
def found(domain, faces, strength, npts):
    return polysearch.minimize(domain, strength, faces=faces, target=npts, seed=1, max_starts=200_000).best


def rule_with(domain, boundary, strength, counts, numbers, enrichment=""):
    geometry = geometry_named(domain, boundary=boundary)
    counts = (*counts, *[0] * (len(geometry.sizes) - len(counts)))
    numbers = [Fraction(number) for number in numbers]
    return rule_from_numbers(
        Problem.named(domain, strength, boundary=boundary, enrichment=enrichment), counts, numbers, 38
    ), numbers


def seven_nodes():
    """The element of degree 2."""
    return rule_with("tri", "lumped", 2, (1, 1, 0, 1), ["1/10", "4/15", "9/10"], "1.1.1")


def on_the_base(rule):
    nodes, weights, _ = rule.exact_faces()[2]
    table = rule.exact_table()
    assert all(table[node][1] == -1 for node in nodes)
    return sorted((table[node][0], weight) for node, weight in zip(nodes, weights, strict=True))


def test_gauss_nodes_and_weights_come_out_to_every_digit():
    pairs = on_the_base(polysearch.refine(found("tri", "gauss", 7, 22), 100))
    with working_precision(400):
        arbs = [tuple(map(fraction, arb.legendre_p_root(5, k, weight=True))) for k in reversed(range(5))]
    for ours, theirs in zip(pairs, arbs, strict=True):
        assert max(abs(a - b) for a, b in zip(ours, theirs, strict=True)) < Fraction(1, 10**100)


def test_lobatto_nodes_and_weights_come_out_to_every_digit():
    pairs = on_the_base(polysearch.refine(found("tri", "lobatto", 6, 18), 100))
    legendre, tiny = fmpq_poly.legendre_p(4), fmpq(1, 10**98)
    assert [pairs[0][0], pairs[-1][0], len(pairs)] == [-1, 1, 5]
    for node, weight in ([fmpq(*number.as_integer_ratio()) for number in pair] for pair in pairs):
        assert abs((1 - node**2) * legendre.derivative()(node)) < tiny
        assert abs(weight - 2 / (20 * legendre(node) ** 2)) < tiny


@pytest.mark.parametrize(("strength", "npts"), [(1, 6), (2, 7), (3, 23), (4, 23), (5, 44)])
def test_the_small_tetrahedra_are_proved_though_some_are_overdetermined(strength, npts):
    rule = polysearch.refine(found("tet", "free", strength, npts), 38)
    assert (regular_equations(rule, numbers_of(rule)) is None) == (strength in (1, 2, 4))
    checked = polysearch.verify(rule, prove=True)
    assert checked.ok and float(checked.proof.radius) < 1e-50


def test_the_pinned_parameter_is_the_root_that_the_face_rule_has():
    """The nine-point rule of strength 4 on a triangle has α = (7 - √13)/18."""
    rule = found("tet", "free", 4, 23)
    centre, radius = enclose(rule, numbers_of(rule), 38)
    with working_precision(400):
        assert abs(ball(centre[0]) - (7 - arb(13).sqrt()) / 18) < ball(radius)


def test_a_wrong_pin_leaves_more_equations_than_can_be_met(monkeypatch):
    rule = found("tet", "free", 4, 23)

    def nearly(values):
        return algebraic.RATIONALS, [fmpq_poly([fmpq(round(value * 10**90), 10**90)]) for value in values]

    monkeypatch.setattr(pinning, "recognise", nearly)
    with pytest.raises(NoProof, match="singular"):
        enclose(rule, numbers_of(rule), 38)


def test_numbers_are_recognised_in_one_field_and_pi_is_not():
    with working_precision(1500):
        two, three, pi = map(fraction, (arb(2).sqrt(), arb(3).sqrt(), arb.pi()))
    field, (first, second) = algebraic.recognise([two, three])
    assert (first**2 % field.modulus, second**2 % field.modulus) == (2, 3)
    one = fmpq_poly([1])
    assert (field.rank([[one, first], [first, 2 * one]]), field.rank([[one, first], [first, 3 * one]])) == (1, 2)
    assert algebraic.recognise([pi]) is None


def test_too_few_face_equations_are_caught_on_the_whole_faces(monkeypatch):
    """The middles of the edges carry strength 1, not 2."""
    rule, numbers = rule_with("tri", "free", 2, (0, 1), ["2/3", 2])
    monkeypatch.setattr(proof, "exact_numbers", lambda *_: numbers)
    monkeypatch.setattr(proof, "regular_equations", lambda *_: ChosenEquations(all_equations(rule), [0, -2]))
    with pytest.raises(NoProof, match="not exact on every face"):
        enclose(rule, numbers, 38)


def test_a_negative_face_weight_is_not_proved():
    """With a pair at ±1/2, strength 2 needs -2/3 in the middle."""
    rule, numbers = rule_with("tri", "free", 1, (0, 1, 1), ["1/2", "1/3", "1/6", "-2/3", "4/3"])
    with pytest.raises(NoProof, match="positive weights"):
        enclose(rule, numbers, 38)
    assert enclose(*rule_with("tri", "free", 1, (0, 1, 1), ["2/3", "1/3", "1/6", "1/2", "3/4"]), 38)


def test_a_node_on_the_line_of_an_edge_but_past_its_end_is_not_proved():
    rule, numbers = rule_with("tri", "free", 1, (0, 1, 1), [2, "1/3", "1/6", "11/6", "1/12"])
    with working_precision(100):
        assert not proof._positive_and_interior(rule, balls(numbers))
        assert proof._positive_and_interior(rule, balls([Fraction(2, 3), *numbers[1:]]))


def test_a_stored_face_weight_counts_in_the_radius():
    rule = polysearch.refine(found("tri", "gauss", 7, 22), 38)
    numbers = numbers_of(rule)
    numbers[-1] += Fraction(1, 10**45)
    assert 1e-45 <= float(polysearch.verify(with_numbers(rule, numbers, 38), prove=True).proof.radius) < 2e-45


def test_an_element_is_proved_on_its_own_equations():
    rule, numbers = seven_nodes()
    assert polysearch.verify(rule, prove=True).proof.proved
    # Exact to strength 2, but not for the bubble.
    other = with_numbers(rule, [Fraction(1, 12), Fraction(1, 3), Fraction(3, 4)])
    assert max(abs(a - b) for a, b in zip(numbers_of(polysearch.refine(other)), numbers, strict=True)) < 1e-38
    assert polysearch.verify((other.points, other.weights)).strength == 2
    assert not polysearch.verify(other, prove=True).proof.proved


def test_the_guard_on_the_whole_basis_includes_the_enrichment():
    rule, numbers = seven_nodes()
    assert proof._exact_on_whole_basis(rule, numbers, 40)
    assert not proof._exact_on_whole_basis(rule, [Fraction(1, 12), Fraction(1, 3), Fraction(3, 4)], 40)


def test_nodes_that_are_not_unisolvent_are_not_proved():
    """Three interior nodes, apart and then all at the centre."""
    assert enclose(*rule_with("tri", "lumped", 1, (1, 0, 0, 0, 1), ["1/4", "14/45", "16/45"], "2.1.1"), 38)
    with pytest.raises(NoProof, match="unisolvent"):
        enclose(*rule_with("tri", "lumped", 1, (1, 0, 0, 0, 1), ["1/3", "11/30", "3/10"], "2.1.1"), 38)


def test_six_nodes_on_a_conic_are_not_unisolvent_for_quadratics():
    geometry = geometry_named("tri")
    conic = geometry.orbit_types[2].expand_exactly([Fraction(1, 7), Fraction(2, 7)])
    with working_precision(200):
        assert not is_unisolvent(Enrichment(2, 2), list(map(balls, conic)))
        assert is_unisolvent(Enrichment(2, 2), list(map(balls, [[-1, -1], *conic[1:]])))


def test_nodes_that_do_not_conform_are_not_proved():
    """These are unisolvent for linear functions, but not at the vertices."""
    with pytest.raises(NoProof, match="conforming"):
        enclose(*rule_with("tri", "lumped", 1, (0, 1), ["2/3"]), 38)


def test_optimize_refuses_a_rule_with_nodes_on_the_boundary():
    with pytest.raises(polysearch.InputError, match="interior rules"):
        polysearch.optimize(seven_nodes()[0], "truncation")
