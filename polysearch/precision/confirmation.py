"""Decide, beyond double precision, whether a rule near the boundary is exact or only approaches one on the boundary."""

import math
from contextlib import suppress

import numpy as np

from polysearch.precision.refinement import numbers_of, solve, structured_roots, with_numbers
from polysearch.precision.system import System, column_scales
from polysearch.values.acceptance import faintest_term
from polysearch.values.errors import PolysearchError
from polysearch.values.rule import Rule

# Relative singular values above this are not zero. Near a double root, a solve in doubles leaves one of about 1e-8.
_PLAINLY_REGULAR = 1e-5
# The root is found to this many places beyond the smallest term of the equations.
_SPARE_PLACES = 20


def is_confirmed(rule: Rule) -> bool:
    """Whether an exact rule lies next to this one, with at least half its margin and half of each weight.

    Only quick methods are tried, so a multiple root with no known structure is not confirmed.
    """
    geometry, space, numbers = rule.geometry, rule.function_space, numbers_of(rule)
    system = System(geometry, rule.orbits, space.modes(geometry, rule.strength, True))
    jacobian = system.linearised(np.array(numbers, dtype=float))[1]
    singular = np.linalg.svd(jacobian * column_scales(jacobian), compute_uv=False)
    rank = np.count_nonzero(singular > _PLAINLY_REGULAR * singular[0])
    if rank >= space.equations(geometry, rule.strength):
        return True
    places = _SPARE_PLACES + math.ceil(-math.log10(faintest_term(rule)))
    root = solve(rule, system, numbers, np.ones(len(numbers)), places, multiple=False)
    with suppress(PolysearchError):  # a rule too large to refine must not end the search
        root = root or next((root for _, root in structured_roots(rule, numbers, places)), None)
    if root is None:
        return False
    exact = with_numbers(rule, root)
    return exact.margin > rule.margin / 2 and bool((exact.orbit_weights / rule.orbit_weights > 0.5).all())
