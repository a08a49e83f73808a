"""Regular equations for a singular rule with nodes on the boundary, such as one with more equations than unknowns.

Some orbits are *pinned*: their parameters are given exact algebraic values. Whatever the other unknowns are, the errors
then lie in a space that is spanned by the means, the values at the pinned orbits, and the values at all orbits of the
other orbits' types. Its dimension, which is found exactly, takes the place of the number of invariants.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import factorial, prod
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpq_poly
from numpy.typing import NDArray

from polysearch.kinds.enriched.barycentric_monomials import Monomial, images, monomial_orbits
from polysearch.kinds.enriched.element_space import trial_space
from polysearch.kinds.face_equations import face_strength
from polysearch.orbits.affine import Floats
from polysearch.orbits.orbit_type import OrbitType
from polysearch.orbits.shape import barycentric
from polysearch.precision.algebraic import RATIONALS, NumberField, recognise
from polysearch.precision.balls import fraction
from polysearch.precision.system import RANK_TOLERANCE, ChosenEquations, Equations, column_scales, essential_rows
from polysearch.values.rule import Rule

# Exact ranks are quick for a rule of up to this many unknowns.
MOST_UNKNOWNS = 40
# An unknown whose share of the Jacobian's null space is below this is determined by the equations.
_DETERMINED = 1e-8

# The exact value of each pinned parameter, as a member of a number field, by its index among the unknowns.
Pins = dict[int, Any]


class Pinned:
    """A system's equations with the pinned values substituted, and then the equations that fix those unknowns."""

    def __init__(self, system: Equations, field: NumberField, pins: Pins) -> None:
        self._system, self._field, self._pins, self._places = system, field, pins, list(pins)

    def _pinned(self, x: NDArray[Any]) -> NDArray[Any]:
        values = [self._field.enclose(member) for member in self._pins.values()]
        pinned = x.copy()
        pinned[self._places] = values if x.dtype == object else [float(fraction(value)) for value in values]
        return pinned

    def residual(self, x: NDArray[Any]) -> NDArray[Any]:
        pinned = self._pinned(x)
        return np.concatenate([self._system.residual(pinned), (x - pinned)[self._places]])

    def linearised(self, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        one = arb(1) if x.dtype == object else 1.0
        jacobian = self._system.linearised(self._pinned(x))[1]
        jacobian[:, self._places] = one * 0
        return self.residual(x), np.vstack([jacobian, np.eye(len(x), dtype=x.dtype)[self._places] * one])


def _barycentric(orbit_type: OrbitType, parameters: Sequence[Any]) -> list[Any]:
    """The barycentric coordinates of an orbit's representative. On the base, the last is zero."""
    terms = [*parameters, fmpq_poly([1])]
    point = [
        sum(c * term for c, term in zip(row, terms, strict=True)) / orbit_type.denominator
        for row in orbit_type.images[0].tolist()
    ]
    return barycentric(point)


def _mean(orbit: Monomial) -> Any:
    """The mean over the simplex of the sum of an orbit's monomials."""
    dim = len(orbit) - 1
    return fmpq(len(images(orbit)) * factorial(dim) * prod(map(factorial, orbit)), factorial(sum(orbit) + dim))


def _dimension(field: NumberField, orbits: Sequence[Monomial], nodes: dict[OrbitType, list[list[Any]] | None]) -> int:
    """The dimension of the space that holds the errors in these sums of monomials.

    `nodes` has the parameters of each type's orbits, or None if they are free.
    """
    degree = max(map(sum, orbits))
    rows: list[list[Any]] = [[fmpq_poly([_mean(orbit)]) for orbit in orbits]]
    for orbit_type, pinned in nodes.items():
        # A polynomial's values on this lattice span all that it takes.
        lattice = [list(point) for point in product(range(degree + 1), repeat=orbit_type.dim) if sum(point) <= degree]
        for parameters in pinned or lattice:
            place = _barycentric(orbit_type, parameters)
            rows.append([sum(prod(map(pow, place, image)) for image in images(orbit)) for orbit in orbits])
    return field.rank(rows)


def independent_equations(rule: Rule, field: NumberField, pins: Pins) -> int:
    """The dimension of the space that holds the errors of every rule with these orbits and pins."""
    geometry, trial = rule.geometry, trial_space(rule.function_space)
    nodes: dict[OrbitType, list[list[Any]] | None] = {}
    for orbit_type, slots in geometry.parameter_slots(rule.orbits):
        earlier = nodes.get(orbit_type, [])
        is_pinned = earlier is not None and all(slot in pins for slot in slots)
        nodes[orbit_type] = [*(earlier or []), [pins[slot] for slot in slots]] if is_pinned else None
    enriching = trial.products if trial else ()
    count = _dimension(field, [*monomial_orbits(geometry.dim, rule.strength), *enriching], nodes)
    if len(rule.face_weights):
        on_base = {
            orbit_type: pinned for orbit_type, pinned in nodes.items() if orbit_type.name in geometry.boundary_types
        }
        count += _dimension(field, monomial_orbits(geometry.dim - 1, face_strength(rule.strength)), on_base)
    return count


def _choices(rule: Rule, jacobian: Floats) -> list[list[int]]:
    """Which parameters to pin: none, those that the equations determine, those on the boundary, or all."""
    _, singular, right = np.linalg.svd(jacobian * column_scales(jacobian))
    null_space = right[np.count_nonzero(singular > RANK_TOLERANCE * singular[0]) :]
    every = list(range(len(rule.parameters)))
    determined = [slot for slot in every if np.linalg.norm(null_space[:, slot]) < _DETERMINED]
    on_boundary = every[: rule.geometry.dims * rule.geometry.on_boundary @ rule.orbits]  # those orbits come first
    return [list(slots) for slots in dict.fromkeys(map(tuple, ([], determined, on_boundary, every)))]


def pinned_systems(rule: Rule, system: Equations, root: Sequence[Fraction]) -> Iterator[Equations]:
    """Regular systems whose roots are roots of `system`. `root` is one, to more than `algebraic.PLACES` places."""
    jacobian = system.linearised(np.array(root, dtype=float))[1]
    for slots in _choices(rule, jacobian):
        found = recognise([root[slot] for slot in slots]) if slots else (RATIONALS, [])
        if found is None:
            continue
        field, pins = found[0], dict(zip(slots, found[1], strict=True))
        rows = essential_rows(np.delete(jacobian, slots, axis=1), independent_equations(rule, field, pins))
        if rows is not None:
            yield Pinned(ChosenEquations(system, rows), field, pins)
