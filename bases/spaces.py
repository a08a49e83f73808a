"""Function spaces: what a rule of a given strength must integrate exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb

from bases.invariants import invariant_program
from bases.orthonormal import moments
from bases.program import Program
from orbits.geometry import Domain, Floats


@dataclass(frozen=True)
class Space:
    """A family of spaces, one for each strength, as data for the one solver."""

    name: str
    # The highest strength on a domain, or None where the space is not defined.
    max_strength: Callable[[Domain], int | None]
    # The group averages of the space: orthonormal, with unit mean square, and the constant 1 first.
    program: Callable[[Domain, int], Program]
    # Given points and weights that sum to 1, the errors in the means of a full basis of unit mean square,
    # at this strength and at the next. It shares no evaluation with `program`.
    errors: Callable[[Domain, int, Floats, Floats], tuple[Floats, Floats]]
    # A proven lower bound on the points of any rule of this strength.
    fewest_points: Callable[[Domain, int], int]


def _total_errors(domain: Domain, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
    errors = moments(domain, strength + 1, points, shares)
    errors[0] -= 1
    return errors[: comb(strength + domain.dim, domain.dim)], errors


def _half_degree_dimension(domain: Domain, strength: int) -> int:
    """With fewer points, some p of half the degree vanishes at them all, and the rule gives 0 for p²."""
    return comb(strength // 2 + domain.dim, domain.dim)


TOTAL = Space(
    "total", lambda domain: domain.max_strength, invariant_program, _total_errors, _half_degree_dimension
)

SPACES = {space.name: space for space in (TOTAL,)}
