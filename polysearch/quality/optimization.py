"""Use a rule's free parameters to improve it, while it stays exact and PI."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.precision.refinement import essential_system, exact_numbers, numbers_of, with_numbers
from polysearch.precision.system import column_scales
from polysearch.quality.goals import GOALS, Goal
from polysearch.quality.interpolation import interpolated_space
from polysearch.quality.wave_error import WAVE_METRICS, wave_refusal
from polysearch.values.acceptance import is_degenerate, is_exact
from polysearch.values.arguments import as_margin, choose
from polysearch.values.errors import InputError, PolysearchError
from polysearch.values.limits import DEFAULT_MARGIN
from polysearch.values.measuring import canonical
from polysearch.values.rule import Rule
from polysearch.values.words import symmetry_words

# The best rule is often at the end of its family, where a weight vanishes. Weights stop at this fraction of the mean.
_LEAST_WEIGHT = 1e-4
# A step costs the cube of the unknowns. With less than full symmetry, a rule may have about this many.
_MOST_UNKNOWNS = 1000
# The result is solved to this many decimal places, a little more than a double holds.
_PLACES = 18
# Unknowns are scaled so that a unit step changes the equations by this much, over which SLSQP's first model holds.
_UNIT_STEP = 0.1
# The objective is scaled by its first value, but by no less than this.
_LEAST_UNIT = 0.01
# SLSQP meets a bound only to rounding, so the margin is asked for with this relative and absolute excess.
_RELATIVE_EXCESS, _ABSOLUTE_EXCESS = 1e-6, 1e-12
_CONVERGED = 1e-14  # SLSQP ends when the scaled objective changes by less than this
_LEAST_GAIN = 1e-9  # a smaller relative gain does not count


def as_goal(name: str, geometry: Geometry, npts: int | None) -> str:
    """Return the goal's standard name, or raise if it cannot be used with this geometry and number of points."""
    goal = choose("goal", name, {goal: goal for goal in GOALS} | {"wave-error": "wave_error"}, list(GOALS))
    if geometry.boundary_types:
        raise InputError("--optimize is for interior rules, and this one has nodes on the boundary")
    if geometry.shape.is_round and goal not in ("truncation", *WAVE_METRICS):
        raise InputError(
            f"the {geometry.name} has no boundary and no element, so it has no {goal} to improve; "
            "choose truncation, wave_error or score"
        )
    if goal in WAVE_METRICS and (refusal := wave_refusal(geometry.shape)):
        raise InputError(refusal)
    if GOALS[goal].needs_unisolvence and npts:
        interpolated_space(geometry.shape, npts)
    most = _MOST_UNKNOWNS * len(geometry.group) // (geometry.dim + 1)
    if geometry.symmetry != FULL and npts and npts > most:
        raise InputError(f"--optimize takes up to {most} points with {symmetry_words(geometry.symmetry)}, not {npts}")
    return goal


def wall_forms(rule: Rule, size: int) -> tuple[Floats, Floats]:
    """Every orbit's slack in every face, as A x + b."""
    rows = []
    for orbit_type, slots in rule.geometry.parameter_slots(rule.orbits):
        for wall in rule.geometry.walls(orbit_type):
            rows.append(np.zeros(size + 1))
            rows[-1][[*slots, -1]] = wall
    matrix = np.array(rows).reshape(-1, size + 1)
    return matrix[:, :-1], matrix[:, -1]


def _nearest_exact(rule: Rule, x: Floats, min_margin: float) -> Rule | None:
    """The exact rule nearest to x, or None unless that is a PI rule with distinct orbits."""
    count = len(rule.parameters)
    start = [Fraction(value) for value in np.concatenate(canonical(rule.geometry, rule.orbits, x[:count], x[count:]))]
    try:
        moved = with_numbers(rule, exact_numbers(rule, start, _PLACES))
    except PolysearchError:
        return None
    proper = is_exact(moved) and moved.min_weight > 0 and moved.margin >= min_margin and not is_degenerate(moved)
    return moved if proper else None


def optimize(
    rule: Rule, goal: str, min_margin: float = DEFAULT_MARGIN, tick: Callable[[], None] = lambda: None
) -> Rule:
    """Return the PI rule at a local optimum of `goal`, in the family of exact rules that `rule` belongs to.

    `goal` is `truncation`, `wave_error`, `score`, `margin`, `condition` or `lebesgue`. The points keep a margin of at
    least `min_margin`. `tick` is called at every step, and may raise to stop the optimiser. The result is in double
    precision. If `rule` has no free parameter, or cannot be improved, it is returned unchanged.

    >>> rule = polysearch.get("tri", 7)
    >>> polysearch.optimize(rule, "margin").margin > 1.3 * rule.margin
    True
    """
    chosen = GOALS[as_goal(goal, rule.geometry, rule.npts)]
    return improved(rule, chosen, as_margin(rule.geometry, min_margin), tick)


def improved(rule: Rule, goal: Goal, min_margin: float, tick: Callable[[], None], steps: int | None = None) -> Rule:
    """`optimize` for checked arguments, in at most `steps` steps."""
    from scipy.optimize import minimize

    numbers = numbers_of(rule)
    before, system = goal.cost(rule), essential_system(rule, numbers)
    if system is None or rule.min_weight <= 0 or np.isinf(before):
        return rule
    if system.size + rule.geometry.free_rotations >= len(numbers):
        return rule
    start = np.array([*numbers, rule.margin], dtype=float)
    scales = _UNIT_STEP * np.append(column_scales(system.linearised(start[:-1])[1]), 1.0)
    scales[: len(rule.parameters)] = scales[: len(rule.parameters)].clip(max=_UNIT_STEP)
    walls, offsets = wall_forms(rule, len(start))
    objective = goal.objective(rule)
    if not len(walls):  # on the sphere, where the margin is constant
        walls, offsets = np.zeros((1, len(start))), np.array([rule.margin])
    walls[:, -1] = -1
    unit = goal.unit or max(abs(objective(start)[0]), _LEAST_UNIT)
    floor = min(_LEAST_WEIGHT * float(rule.geometry.volume) / rule.npts, rule.min_weight)
    least_margin = min_margin * (1 + _RELATIVE_EXCESS) + _ABSOLUTE_EXCESS
    lowest = np.array([-np.inf] * len(rule.parameters) + [floor] * len(rule.orbit_weights) + [least_margin])

    def scaled(z: Floats) -> tuple[float, Floats]:
        tick()
        value, gradient = objective(z * scales)
        return value / unit, gradient * scales / unit

    constraints: list[Any] = [
        {
            "type": "eq",
            "fun": lambda z: system.residual((z * scales)[:-1]),
            "jac": lambda z: np.pad(system.linearised((z * scales)[:-1])[1], ((0, 0), (0, 1))) * scales,
        },
        {"type": "ineq", "fun": lambda z: walls @ (z * scales) + offsets, "jac": lambda _: walls * scales},
    ]
    path: list[Floats] = []
    bounds, options = (
        [(low, None) for low in lowest / scales],
        {"maxiter": steps or goal.most_steps, "ftol": _CONVERGED},
    )
    with np.errstate(all="ignore"):
        result = minimize(
            scaled,
            start / scales,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=constraints,
            options=options,
            callback=lambda z: path.append(z.copy()),
        )
    # The path may end where orbits merge. Then an earlier point of it is the best proper rule.
    for z in [result.x, *(path[len(path) >> shift] for shift in range(1, len(path).bit_length()))]:
        moved = _nearest_exact(rule, (z * scales)[:-1], min_margin) if np.isfinite(z).all() else None
        if moved and (rule.margin < min_margin or goal.cost(moved) < before - _LEAST_GAIN * abs(before)):
            return moved
    return rule
