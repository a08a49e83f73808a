"""The test that every rule passes before it is kept."""

from functools import cache

import numpy as np

from polysearch.orbits.affine import Floats, generic_direction
from polysearch.values.rule import Rule

# A weight this far below the mean does nothing: the rule is exact without that orbit.
VANISHING_WEIGHT = 1e-8
# Merging orbits converge only to a root of the rounding error, so points this close count as one.
SAME_POINT = 1e-5
# A term of the equations this small can be wholly wrong without raising the residual above rounding.
_FAINT_TERM = 1e-10
# Doubles place a root of multiplicity k only to the k-th root of their rounding. This allows for k = 3.
_DOUBTFUL_MARGIN = 1e-4
# A point this near the boundary, on either side, is on it but for rounding.
ON_BOUNDARY = 1e-14


def rounding_level(degree: int) -> float:
    """The largest ‖r‖ that rounding explains, for unit mean square modes and weights that sum to 1.

    A mode's slope, and so the effect of rounding a point, grows with the degree. Converged rules come out
    at about a tenth of this.
    """
    return 2e-15 * (degree + 5)


@cache
def _unit_direction(dim: int) -> Floats:
    direction = generic_direction(dim)
    return direction / np.linalg.norm(direction)


def _any_coincide(points: Floats) -> bool:
    """Sort the points along a line, and compare each with the next, the next but one, and so on while any are close."""
    heights = points @ _unit_direction(points.shape[1])
    order = heights.argsort()
    heights = heights[order]
    for lag in range(1, len(points)):
        (close,) = (heights[lag:] - heights[:-lag] < SAME_POINT).nonzero()
        if not len(close):
            break
        offsets = points[order[close + lag]] - points[order[close]]
        if (offsets**2).sum(axis=1).min() < SAME_POINT**2:
            return True
    return False


def is_degenerate(rule: Rule, points: Floats | None = None) -> bool:
    """Whether a weight vanishes or two points coincide. A caller that has expanded the rule may pass the `points`."""
    geometry = rule.geometry
    if points is None:
        points = geometry.expand(rule.orbits, rule.parameters)
    if min(map(abs, rule.orbit_weights.tolist())) < VANISHING_WEIGHT * float(geometry.volume) / len(points):
        return True
    return _any_coincide(points)


def is_exact(rule: Rule) -> bool:
    """Whether rounding explains the rule's residual on the full basis."""
    return bool(rule.residual <= rounding_level(rule.problem.degree) * float(rule.geometry.volume) ** 0.5)


def faintest_term(rule: Rule) -> float:
    """An estimate of the smallest term, weight times mode, that any point adds to an equation."""
    shares = np.abs(rule.weights) / float(rule.geometry.volume)
    terms = shares * rule.function_space.smallest_modes(rule.strength, rule.points)
    return max(float(terms.min()), np.finfo(float).tiny)


def is_doubtful(rule: Rule) -> bool:
    """Whether a rule that is exact in doubles might only tend to a true one on the boundary.

    That takes a singular Jacobian, which is usual only in spaces that are not generic. `rule` is on the biunit cell.
    """
    if rule.function_space.generic or rule.margin < ON_BOUNDARY:
        return False
    return rule.margin < _DOUBTFUL_MARGIN or faintest_term(rule) < _FAINT_TERM
