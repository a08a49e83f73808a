"""Widen the margin of a rule of any size, just far enough.

A large rule has hundreds of unknowns and only a few to spare. So each step is a linear programme in those few, where
`optimize` would take minutes over them all.
"""

from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

from polysearch import Rule
from polysearch.orbits.affine import Floats
from polysearch.precision.refinement import essential_system, numbers_of, with_numbers
from polysearch.precision.system import System, column_scales
from polysearch.quality.optimization import wall_forms
from polysearch.values.acceptance import is_degenerate, is_exact, rounding_level

_MOST_ROUNDS, _MOST_CORRECTIONS = 24, 12
# The first step changes the equations' terms by about this much. It doubles after a success, and is cut otherwise.
_FIRST_RADIUS, _CUT = 0.01, 4
# A step that promises less than this share of the wanted margin is not taken.
_LEAST_PROGRESS = 0.005


def _corrected(system: System, x: Floats, inverse: Floats, tolerance: float) -> Floats | None:
    """The nearby root, by steps with one Jacobian, until they gain no more."""
    residual = system.residual(x)
    for _ in range(_MOST_CORRECTIONS):
        trial = x - inverse @ residual
        after = system.residual(trial)
        if not np.linalg.norm(after) < np.linalg.norm(residual) / 2:
            break
        x, residual = trial, after
    return x if np.linalg.norm(residual) < tolerance else None


def _widest_step(rule: Rule, x: Floats, free: Floats, radius: float, wanted: float) -> tuple[Floats, float]:
    """A step along the columns of `free` that takes at most half of any weight, and the margin that it promises."""
    walls, offsets = wall_forms(rule, len(x))
    count, spare = len(rule.parameters), free.shape[1]
    # The unknowns are the step's coefficients and then the margin.
    slacks = np.column_stack([-walls @ free, np.ones(len(walls))]) / wanted
    weights = np.column_stack([-free[count:] / x[count:, None], np.zeros(len(x) - count)])
    limits = np.concatenate([(walls @ x + offsets) / wanted, np.full(len(weights), 0.5)])
    bounds = [*[(-radius, radius)] * spare, (None, None)]
    result = linprog(-np.eye(spare + 1)[-1], np.vstack([slacks, weights]), limits, bounds=bounds)
    if not result.success:
        return 0 * x, rule.margin
    return free @ result.x[:-1], result.x[-1]


def moved_inwards(rule: Rule, wanted: float) -> Rule:
    """A rule of the same family with a margin above `wanted`, or as near as was reached. It may be the same rule."""
    system = essential_system(rule, numbers_of(rule))
    x, radius = np.concatenate([rule.parameters, rule.orbit_weights]), _FIRST_RADIUS
    if system is None or system.size == len(x):
        return rule
    for _ in range(_MOST_ROUNDS):
        jacobian = system.linearised(x)[1]
        scales = column_scales(jacobian)
        left, singular, right = np.linalg.svd(jacobian * scales)
        fixed, free = np.split(scales[:, None] * right.T, [len(singular)], axis=1)
        step, promised = _widest_step(rule, x, free, radius, wanted)
        if promised - rule.margin < _LEAST_PROGRESS * wanted:
            break
        root = _corrected(system, x + step, fixed / singular @ left.T, rounding_level(rule.strength))
        moved = rule if root is None else with_numbers(rule, [Fraction(number) for number in root])
        if root is not None and _is_wider(moved, rule):
            rule, x, radius = moved, root, 2 * radius
        else:
            radius /= _CUT
        if rule.margin > wanted:
            break
    return rule


def _is_wider(moved: Rule, rule: Rule) -> bool:
    return moved.margin > rule.margin and moved.min_weight > 0 and is_exact(moved) and not is_degenerate(moved)
