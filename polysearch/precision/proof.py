"""Prove that an exact PI rule lies near given digits, by Krawczyk's test in ball arithmetic.

The argument, in docs/verification.md, rests on three exact facts: the modes and their means are rational,
the number m of invariants is computed in integers, and the test shows that the m chosen equations have a
nonsingular Jacobian, so that they are independent and imply all the rest. Floats only choose the
equations, the unknowns and the preconditioner; a poor choice can make the test fail, but not pass.

The count m and the modes left out as odd depend on the group. As a guard on both, the box's centre must also be
exact for the whole basis, summed over all its points with no use of symmetry.

On the sphere, each orbit adds the equation |x|² = 1, and the area is a ball around 4π. The errors of orbits that meet
those equations lie in a space of dimension m, so again the m chosen ones imply the rest. A rule that can be turned has
surplus unknowns, and holding them at their centres fixes its orientation.

A singular rule of the rational space gets the same test and the same guard, on the equations of `pyramid_structure.py`.
So does a singular rule with nodes on the boundary, on those of `pinning.py`.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from polysearch.bases.total_degree import TOTAL
from polysearch.bases.working_precision import working_precision
from polysearch.kinds.enriched.element_space import trial_space
from polysearch.kinds.face_equations import face_strength
from polysearch.orbits.orbit_type import OrbitType
from polysearch.precision import algebraic, pinning
from polysearch.precision.balls import Balls, ball, balls, bits, fraction, largest, middles
from polysearch.precision.face_system import on_face
from polysearch.precision.ill_conditioned import needs_precise_inverse, precise_inverse
from polysearch.precision.moments import exact_errors
from polysearch.precision.refinement import (
    all_equations,
    exact_numbers,
    other_faces,
    regular_equations,
    rule_from_numbers,
    solve,
    structured_roots,
)
from polysearch.precision.system import Equations, column_scales
from polysearch.precision.unisolvence import is_unisolvent
from polysearch.values.errors import PolysearchError
from polysearch.values.faces import face_nodes
from polysearch.values.rule import Rule

# The box is this many digits wider than the error of its centre.
_ROOM = 6
# The box is this many digits smaller than the table's last digit. It also allows for the overestimate of ball
# arithmetic, which is 0.4 digits for each degree.
_MARGIN_DIGITS = 20
# The test itself compares sizes, for which this many bits are plenty.
_TEST_BITS = 128
# An ill-conditioned rule lies further from the exact one than its residual suggests: by up to this many digits.
_CONDITION_DIGITS = 6


class Enclosure(NamedTuple):
    """An exact rule of the kind has every parameter, orbit weight and face weight within `radius` of `centre`."""

    centre: list[Fraction]
    radius: Fraction


class NoProof(PolysearchError):
    """No proof was found, which by itself does not make the rule wrong."""


def farthest_explained(digits: int) -> Fraction:
    """The largest distance on the biunit cell between an exact rule and a table that is exact to `digits` digits."""
    return Fraction(1, 10 ** max(digits - _CONDITION_DIGITS, digits // 2))


def krawczyk(system: Equations, centre: Balls, radius: Any) -> Balls | None:
    """A box around `centre` that holds a root, with the surplus unknowns held at their centres; or None.

    The test: -CF(x) + (I - CJ(X))(X - x) lies strictly inside X - x, for C near the inverse of J.
    """
    from scipy.linalg import qr

    rough = system.linearised(centre.astype(float))[1]
    size, scales = len(rough), column_scales(rough)
    if size > len(centre):
        return None
    columns = np.sort(qr(rough * scales, mode="r", pivoting=True)[1][:size])
    offset = arb(0, radius)
    box = centre.copy()
    box[columns] += offset
    residual, jacobian = system.residual(centre), system.linearised(box)[1][:, columns]
    if needs_precise_inverse(system, centre.astype(float)):
        try:
            preconditioner = precise_inverse(jacobian)
        except ZeroDivisionError:
            return None
    else:
        inverse = scales[columns, None] * np.linalg.pinv((rough * scales)[:, columns], rtol=0)
        preconditioner = arb_mat(inverse.tolist())
    with working_precision(_TEST_BITS):
        shortened = jacobian * 1  # rounded outwards to this precision, which makes the product quick
        spread = -(preconditioner * arb_mat(shortened.tolist()))
        for i in range(size):
            spread[i, i] += 1
        image = spread * arb_mat(size, 1, [offset] * size) - preconditioner * arb_mat(size, 1, residual.tolist())
    # A comparison of balls is true only if it is true for every number in them.
    return box if all(abs(entry) < radius for entry in image.entries()) else None


def _orbits_in(rule: Rule, box: Balls) -> Iterator[tuple[OrbitType, Balls]]:
    """Each orbit's type, and balls that hold its points for all the parameters in the box."""
    for orbit_type, slots in rule.geometry.parameter_slots(rule.orbits):
        parameters = np.array([*(box[slot] for slot in slots), arb(1)])
        yield orbit_type, orbit_type.images.astype(object) @ parameters / orbit_type.denominator


def _positive_and_interior(rule: Rule, box: Balls) -> bool:
    """Every weight and face weight is positive, and so is each slack that its orbit's type does not make zero."""
    for orbit_type, points in _orbits_in(rule, box):
        faces = np.array([[ball(Fraction(c)) for c in face] for face in other_faces(rule.geometry, orbit_type)])
        # The symmetries map the cell onto itself, so one point of each orbit is enough.
        if not all(slack > 0 for slack in faces @ [*points[0], arb(1)]):
            return False
    return all(weight > 0 for weight in box[len(rule.parameters) :])


def _check_element(rule: Rule, box: Balls) -> None:
    """For a mass-lumped rule, raise NoProof unless its nodes conform and are unisolvent everywhere in the box."""
    trial = trial_space(rule.function_space)
    if trial is None:
        return
    if rule.orbits != trial.decomposition:  # with those, each face has as many nodes as its trace has functions
        raise NoProof("an exact rule exists here, but its orbits are not those of conforming nodes for its space")
    if not is_unisolvent(trial, [point for _, points in _orbits_in(rule, box) for point in points]):
        raise NoProof("an exact rule exists here, but its nodes are not shown to be unisolvent")


def _negligible(errors: Balls, places: int) -> bool:
    return fraction(largest(errors)) < Fraction(1, 10 ** (places - _ROOM))


def _exact_on_whole_basis(rule: Rule, centre: Sequence[Fraction], places: int) -> bool:
    rows = rule_from_numbers(rule.problem, rule.orbits, centre, places).exact_table()
    return _negligible(exact_errors(rule.geometry.shape, rule.function_space, rule.strength, rows, places), places)


def _exact_on_every_face(rule: Rule, centre: Sequence[Fraction], places: int) -> bool:
    geometry = rule.geometry
    points = [row[:-1] for row in rule_from_numbers(rule.problem, rule.orbits, centre, places).exact_table()]
    of_orbits = np.array(centre[-len(rule.face_weights) :], dtype=object)
    weights = of_orbits.repeat(geometry.orbit_sizes(rule.orbits)[: len(of_orbits)])
    for face, nodes in enumerate(face_nodes(points)):
        rows = [[*on_face(points[node], face), weights[node]] for node in nodes]
        errors = exact_errors(geometry.shape.base, TOTAL, face_strength(rule.strength), rows, places)
        if not _negligible(errors, places):
            return False
    return True


def _enclosure(rule: Rule, system: Equations, centre: Sequence[Fraction], places: int) -> Enclosure:
    """Prove the rule from `system`, whose equations imply the rest. `centre` is its root to over `places` places."""
    degree = rule.problem.degree
    with working_precision(bits(places + 2 * _ROOM, degree)):
        middle, radius = middles(balls(centre)), arb(2) ** -int(places * np.log2(10))
        box = krawczyk(system, middle, radius)
        if box is None:
            raise NoProof("Krawczyk's test failed: the rule is too ill-conditioned")
        if not _positive_and_interior(rule, box):
            inside = "inside the faces that its nodes are not on," if rule.problem.kind.on_boundary else "interior"
            raise NoProof(f"an exact rule exists here, but it is not strictly {inside} with positive weights")
        _check_element(rule, box)
        enclosure = Enclosure([fraction(value) for value in middle], fraction(radius))
    if not _exact_on_whole_basis(rule, enclosure.centre, places):
        raise NoProof("the root of the group's equations is not exact for the whole space")
    if len(rule.face_weights) and not _exact_on_every_face(rule, enclosure.centre, places):
        raise NoProof("the root of the group's equations is not exact on every face")
    return enclosure


def _structured_enclosure(rule: Rule, numbers: Sequence[Fraction], digits: int, places: int) -> Enclosure | None:
    """The proof for a singular rule of the rational space. None if no structure makes it regular."""
    for system, centre in structured_roots(rule, numbers, places + _ROOM):
        if max(abs(new - old) for new, old in zip(centre, numbers, strict=True)) <= farthest_explained(digits):
            with suppress(NoProof):
                return _enclosure(rule, system, centre, places)
    return None


def _pinned_enclosure(rule: Rule, centre: Sequence[Fraction], places: int) -> Enclosure | None:
    """The proof for a singular rule with nodes on the boundary. None if no pinned parameters make it regular."""
    if not rule.problem.kind.on_boundary or len(centre) > pinning.MOST_UNKNOWNS:
        return None
    equations, free = all_equations(rule), np.ones(len(centre))
    precise = solve(rule, equations, centre, free, algebraic.PLACES + _MARGIN_DIGITS)
    for system in pinning.pinned_systems(rule, equations, precise) if precise else ():
        if root := solve(rule, system, centre, free, places + _ROOM, multiple=False):
            with suppress(NoProof):
                return _enclosure(rule, system, root, places)
    return None


def enclose(rule: Rule, numbers: Sequence[Fraction], digits: int) -> Enclosure:
    """Prove that an exact rule of its kind lies next to `numbers`, in a box far smaller than their `digits`."""
    degree = rule.problem.degree
    places = max(digits, _MARGIN_DIGITS + degree // 2) + _MARGIN_DIGITS
    try:
        if structured := _structured_enclosure(rule, numbers, digits, places):
            return structured
        centre = exact_numbers(rule, numbers, places + _ROOM)
    except PolysearchError as error:
        raise NoProof(str(error)) from None
    if system := regular_equations(rule, centre):
        return _enclosure(rule, system, centre, places)
    if pinned := _pinned_enclosure(rule, centre, places):
        return pinned
    raise NoProof("the Jacobian is singular (too few unknowns, or a multiple root), so the test does not apply")
