"""Refine a rule to many digits."""

import dataclasses
from collections.abc import Iterator, Sequence
from fractions import Fraction

import flint
import numpy as np

from polysearch.bases.exact_harmonics import exact_harmonics
from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL
from polysearch.bases.working_precision import working_precision
from polysearch.kinds.face_equations import face_strength
from polysearch.orbits.affine import Floats, Form, exact_value
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.orbit_type import OrbitType
from polysearch.orbits.subgroups import geometry_of
from polysearch.precision.balls import balls, bits, fraction
from polysearch.precision.face_system import FaceSystem
from polysearch.precision.ill_conditioned import needs_precise_inverse, precise_newton
from polysearch.precision.newton import EXTRA_PLACES, damped_step, newton
from polysearch.precision.pyramid_structure import Structured, structured_systems
from polysearch.precision.sphere_system import SphereSystem, independent_system
from polysearch.precision.system import ChosenEquations, Equations, System, essential_rows
from polysearch.values.arguments import as_integer
from polysearch.values.decimals import GUARD_DIGITS, MAX_DIGITS, fixed
from polysearch.values.errors import PolysearchError
from polysearch.values.measuring import measured_rule
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule
from polysearch.values.words import symmetry_words

# With less than full symmetry, the Jacobian may have this many entries. A proof holds them all as balls.
MOST_ENTRIES = 2_400_000


def numbers_of(rule: Rule) -> list[Fraction]:
    """The parameters, the orbit weights and any face weights, with every stored digit."""
    doubles = np.concatenate([rule.parameters, rule.orbit_weights, rule.face_weights])
    return [Fraction(number) for number in rule.decimals or doubles.tolist()]


def rule_from_numbers(problem: Problem, counts: Sequence[int], numbers: Sequence[Fraction], digits: int = 0) -> Rule:
    """The rule with these orbits, and `numbers` ordered as in `numbers_of`. They are correct to `digits` digits."""
    ends = np.cumsum([problem.geometry.dims @ counts, sum(counts)])
    parameters, weights, face_weights = np.split(np.array(numbers, dtype=float), ends)
    measured = measured_rule(problem, tuple(counts), parameters, weights, face_weights)
    decimals = tuple(fixed(number, digits + GUARD_DIGITS) for number in numbers) if digits else ()
    return dataclasses.replace(measured, digits=digits, decimals=decimals)


def with_numbers(rule: Rule, numbers: Sequence[Fraction], digits: int = 0) -> Rule:
    """The rule with other `numbers`, correct to `digits` digits. It keeps its cell and its record of the search."""
    changed = rule_from_numbers(rule.problem, rule.orbits, numbers, digits)
    return dataclasses.replace(changed, run=rule.run, found_after=rule.found_after, cell=rule.cell)


def _check_size(rule: Rule) -> None:
    """Raise if a rule with less than full symmetry is too large to refine."""
    geometry, space = rule.geometry, rule.function_space
    if rule.symmetry == FULL:
        return
    too_large, most = f"the rule is too large: with {symmetry_words(rule.symmetry)}", space.max_strength(geometry)
    if rule.strength > most:
        raise PolysearchError(f"{too_large}, the limit is strength {most}")
    equations, unknowns = space.equations(geometry, rule.strength), len(rule.parameters) + len(rule.orbit_weights)
    if equations * unknowns > MOST_ENTRIES:
        raise PolysearchError(
            f"{too_large} it has {equations:,} equations in {unknowns:,} unknowns, "
            f"and the limit of their product is {MOST_ENTRIES:,}"
        )


def system_of(rule: Rule, space: Space, strength: int) -> System:
    """The equations for the rule's orbits to have a strength in a space."""
    interior = geometry_of(rule.problem.shape, rule.symmetry)
    if interior.shape.is_round:
        return SphereSystem(interior, rule.orbits, exact_harmonics(strength, interior.group))
    return System(rule.geometry, rule.orbits, space.modes(interior, strength, True))


def full_system(rule: Rule) -> System:
    """The equations of the volume."""
    _check_size(rule)
    return system_of(rule, rule.function_space, rule.strength)


def all_equations(rule: Rule) -> Equations:
    """The equations of the volume and, for a diagonal-E rule, of a face."""
    return FaceSystem(full_system(rule), rule.strength) if len(rule.face_weights) else full_system(rule)


def essential_system(rule: Rule, numbers: Sequence[Fraction]) -> System | None:
    """As many equations as there are invariants, or None if the rule is singular."""
    if rule.problem.shape.is_round:
        _check_size(rule)
        on_sphere = independent_system(rule.geometry, rule.orbits, rule.strength)
        return on_sphere if on_sphere.size <= len(numbers) else None
    system = full_system(rule)
    jacobian = system.linearised(np.array(numbers, dtype=float))[1]
    rows = essential_rows(jacobian, rule.function_space.equations(rule.geometry, rule.strength))
    if rows is None:
        return None
    return system if len(rows) == len(jacobian) else system.restricted(rows)


def regular_equations(rule: Rule, numbers: Sequence[Fraction]) -> Equations | None:
    """`essential_system`, with a face's invariants too for a diagonal-E rule."""
    if not len(rule.face_weights):
        return essential_system(rule, numbers)
    system, count = all_equations(rule), TOTAL.equations(rule.geometry, rule.strength)
    count += TOTAL.equations(geometry_of(rule.problem.shape.base), face_strength(rule.strength))
    rows = essential_rows(system.linearised(np.array(numbers, dtype=float))[1], count)
    return None if rows is None else ChosenEquations(system, rows)


def solve(
    rule: Rule, system: Equations, numbers: Sequence[Fraction], free: Floats, places: int, multiple: bool = True
) -> list[Fraction] | None:
    """A root of `system` near `numbers`, or None. The other arguments are those of `newton`."""
    degree = rule.problem.degree
    with working_precision(bits(places + EXTRA_PLACES, degree)):
        root = None
        if free.all() and needs_precise_inverse(system, np.array(numbers, dtype=float)):
            root = precise_newton(system, balls(numbers), places, degree)
        if root is None:
            root = newton(system, balls(numbers), free, places, degree, multiple)
    return None if root is None else [fraction(value) for value in root]


def structured_roots(
    rule: Rule, numbers: Sequence[Fraction], places: int
) -> Iterator[tuple[Structured, list[Fraction]]]:
    """Regular systems that replace a singular one of the rational space, each with its root near `numbers`."""
    if not rule.function_space.has_dependent_equations:
        return
    for system in structured_systems(full_system(rule), rule.strength, np.array(numbers, dtype=float)):
        if root := solve(rule, system, numbers, np.ones(len(numbers)), places, multiple=False):
            yield system, root


def other_faces(geometry: Geometry, orbit_type: OrbitType) -> list[Form]:
    """The faces that the representative of this type is not meant to lie on."""
    lies_on = geometry.incidences[geometry.orbit_types.index(orbit_type)][0]
    return [face for face, is_on in zip(geometry.shape.faces, lies_on, strict=True) if not is_on]


def _margins(rule: Rule, numbers: Sequence[Fraction]) -> list[Fraction]:
    """Each orbit's least slack in its `other_faces`, exactly."""
    margins = []
    for orbit_type, slots in rule.geometry.parameter_slots(rule.orbits):
        point = orbit_type.expand_exactly([numbers[slot] for slot in slots])[0]
        margins.append(min(exact_value(face, point) for face in other_faces(rule.geometry, orbit_type)))
    return margins


def _went_outside(before: Fraction, after: Fraction, tiny: Fraction) -> bool:
    """Whether an orbit with these margins left the cell. One on the boundary may stay there, to within `tiny`."""
    if before > 0:
        return after <= 0
    return before == 0 and after < -tiny


def _went_negative(rule: Rule, before: Sequence[Fraction], after: Sequence[Fraction]) -> list[bool]:
    """Whether each weight and face weight was positive `before`, and is not `after`."""
    return [new <= 0 < old for old, new in zip(before, after, strict=True)][len(rule.parameters) :]


def exact_numbers(rule: Rule, numbers: Sequence[Fraction], places: int) -> list[Fraction]:
    """The numbers of the exact rule nearest to `numbers`, to `places` decimal places.

    If the correction would move a point outside or make a weight negative, those unknowns are held fixed, and the
    rule's free parameters take up the correction.
    """
    system = regular_equations(rule, numbers) or all_equations(rule)
    dims = np.repeat(rule.geometry.dims, rule.orbits)
    before, free, first = _margins(rule, numbers), np.ones(len(numbers)), None
    tiny = Fraction(1, 10 ** (places - 2))
    while root := solve(rule, system, numbers, free, places):
        first = first or root
        outside = [_went_outside(old, new, tiny) for old, new in zip(before, _margins(rule, root), strict=True)]
        held = np.concatenate([np.repeat(outside, dims), _went_negative(rule, numbers, root)]).astype(bool)
        if not free[held].any():
            return root
        free[held] = 0
    first = first or next((root for _, root in structured_roots(rule, numbers, places)), None)
    if not first:
        raise PolysearchError(f"Newton's method finds no exact rule of strength {rule.strength} near these digits")
    # No solution exists with those unknowns fixed. Accept the first root if it is outside only by rounding.
    if min(_margins(rule, first)) <= -tiny or any(_went_negative(rule, numbers, first)):
        raise PolysearchError(
            "the exact rule nearest to these digits has a point outside the cell or a negative weight"
        )
    return first


def refine_rule(rule: Rule, digits: int = 38, numbers: Sequence[Fraction] | None = None) -> Rule:
    """The rule with at least `digits` correct digits, starting from its own numbers unless given others."""
    if as_integer("--digits", digits, 1, MAX_DIGITS) <= rule.digits and numbers is None:
        return rule
    return with_numbers(rule, exact_numbers(rule, numbers or numbers_of(rule), digits + GUARD_DIGITS + 2), digits)


def with_higher_strength(rule: Rule, numbers: Sequence[Fraction], strength: int, digits: int) -> list[Fraction]:
    """The nearest numbers that give an element's orbits this strength in total degree, or else `numbers` unchanged."""
    system = System(rule.geometry, rule.orbits, TOTAL.modes(geometry_of(rule.problem.shape), strength, True))
    return solve(rule, system, numbers, np.ones(len(numbers)), digits + GUARD_DIGITS + 2) or list(numbers)


def least_squares_weights(
    geometry: Geometry, strength: int, counts: Sequence[int], parameters: Sequence[Fraction], digits: int
) -> Rule:
    """The rule with these parameters and the weights that minimise ξ(strength), which need not reach zero."""
    system, count = System(geometry, counts, TOTAL.modes(geometry, strength, True)), len(parameters)
    with working_precision(2 * bits(digits + GUARD_DIGITS, strength)):
        x = balls([*parameters, *[Fraction(0)] * sum(counts)])
        residual, jacobian = system.linearised(x)
        damping = flint.arb(2) ** (-flint.ctx.prec // 2)  # picks the least weights where they are not unique
        weights = damped_step(jacobian[:, count:], residual, damping)
    problem = Problem(geometry.shape, strength, symmetry=geometry.symmetry)
    return rule_from_numbers(problem, counts, [*parameters, *map(fraction, weights)], digits)
