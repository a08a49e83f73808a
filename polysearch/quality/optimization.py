"""Use a rule's free parameters to improve it, while it stays exact and PI."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from polysearch.bases.named_spaces import SPACES
from polysearch.bases.nodal import nodal_space
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.precision.refinement import essential_system, exact_numbers, numbers_of, with_numbers
from polysearch.precision.system import System, column_scales
from polysearch.quality import wave_error
from polysearch.quality.interpolation import condition_number, no_nodal_space
from polysearch.values.acceptance import is_degenerate, is_exact
from polysearch.values.arguments import as_margin, choose
from polysearch.values.errors import InputError, PolysearchError
from polysearch.values.limits import DEFAULT_MARGIN
from polysearch.values.measuring import canonical
from polysearch.values.rule import Rule
from polysearch.values.words import symmetry_words

GOALS = ("truncation", *wave_error.WAVE_METRICS, "margin", "condition")
# The best rule is often at the end of its family, where a weight vanishes. Weights stop at this fraction of the mean.
_LEAST_WEIGHT = 1e-4
_MOST_STEPS = 200
# A step costs the cube of the unknowns. With less than full symmetry, a rule may have about this many.
_MOST_UNKNOWNS = 1000
# The step of central differences.
_STEP = 1e-6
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
# The scale of the wave error's logarithm. That is steep away from exact rules, so with less SLSQP rejects most steps.
_LOGARITHM_UNIT = 1000
_LOGARITHM_STEPS = 40  # further steps gain only about 1% of the wave error
# The power p of the smooth approximation to the smallest weight.
_SOFT_MINIMUM = 8

# The value and gradient in x, whose last entry is the margin.
Objective = Callable[[Floats], tuple[float, Floats]]


def as_goal(name: str, geometry: Geometry, npts: int | None) -> str:
    """Return the goal's standard name, or raise if it cannot be used with this geometry and number of points."""
    goal = choose("goal", name, {goal: goal for goal in GOALS} | {"wave-error": "wave_error"}, GOALS)
    if geometry.boundary_types:
        raise InputError("--optimize is for interior rules, and this one has nodes on the boundary")
    if goal == "condition" and npts and not nodal_space(geometry.shape, npts):
        raise no_nodal_space(geometry.shape, npts)
    most = _MOST_UNKNOWNS * len(geometry.group) // (geometry.dim + 1)
    if geometry.symmetry != FULL and npts and npts > most:
        raise InputError(f"--optimize takes up to {most} points with {symmetry_words(geometry.symmetry)}, not {npts}")
    return goal


def _cost(rule: Rule, goal: str) -> float:
    """The quantity that a goal minimises."""
    if goal == "truncation":
        return rule.truncation
    if goal in wave_error.WAVE_METRICS:
        return wave_error.WAVE_METRICS[goal](rule)
    if goal == "margin":
        return -rule.margin
    space = nodal_space(rule.geometry.shape, rule.npts)
    if space is None:
        raise no_nodal_space(rule.geometry.shape, rule.npts)
    return condition_number(space, rule.geometry.expand(rule.orbits, rule.parameters))


def wall_forms(rule: Rule, size: int) -> tuple[Floats, Floats]:
    """Every orbit's slack in every face, as A x + b."""
    rows = []
    for orbit_type, slots in rule.geometry.parameter_slots(rule.orbits):
        for wall in rule.geometry.walls(orbit_type):
            rows.append(np.zeros(size + 1))
            rows[-1][[*slots, -1]] = wall
    matrix = np.array(rows).reshape(-1, size + 1)
    return matrix[:, :-1], matrix[:, -1]


def _log_wave_error(rule: Rule) -> Objective:
    squared = wave_error.SquaredWaveError(rule)

    def logarithm(x: Floats) -> tuple[float, Floats]:
        square, gradient = squared(x[:-1])
        return np.log(square) / 2, np.append(gradient / (2 * square), 0)

    return logarithm


def _log_score(rule: Rule) -> Objective:
    """The logarithm of the score, up to a constant. The smallest weight is smoothed to (Σ w⁻ᵖ)^(-1/p)."""
    log_wave_error, count = _log_wave_error(rule), len(rule.parameters)

    def logarithm(x: Floats) -> tuple[float, Floats]:
        value, gradient = log_wave_error(x)
        weights, margin = x[count:-1], x[-1]
        terms = (weights.min() / weights) ** _SOFT_MINIMUM
        least = weights.min() / terms.sum() ** (1 / _SOFT_MINIMUM)
        gradient[count:-1] -= wave_error.WEIGHT_POWER * terms / (terms.sum() * weights)
        gradient[-1] = -wave_error.MARGIN_POWER / margin
        return value - wave_error.MARGIN_POWER * np.log(margin) - wave_error.WEIGHT_POWER * np.log(least), gradient

    return logarithm


def _objective(rule: Rule, goal: str) -> Objective:
    geometry, count = rule.geometry, len(rule.parameters)
    if goal == "margin":
        return lambda x: (-x[-1], -np.eye(len(x))[-1])
    if goal == "wave_error":
        return _log_wave_error(rule)
    if goal == "score":
        return _log_score(rule)
    if goal == "truncation":
        higher = System(geometry, rule.orbits, SPACES[rule.space].modes(geometry, rule.strength + 1, True))

        def squared_error(x: Floats) -> tuple[float, Floats]:
            errors, jacobian = higher.linearised(x[:-1])
            return errors @ errors, np.append(2 * errors @ jacobian, 0)

        return squared_error
    space = nodal_space(geometry.shape, rule.npts)
    assert space

    def log_condition(x: Floats) -> tuple[float, Floats]:
        """A singular value's derivative is uᵀ V' v, with V' by central differences."""
        steps = _STEP * np.eye(count)
        points = geometry.expand(rule.orbits, x[:count] + np.vstack([0 * steps[:1], steps, -steps]))
        matrices = space.basis(points.reshape(-1, geometry.dim)).reshape(rule.npts, -1, rule.npts).transpose(1, 0, 2)
        left, singular, right = np.linalg.svd(matrices[0])
        slopes = (matrices[1 : count + 1] - matrices[count + 1 :]) / (2 * _STEP)
        top, bottom = (left[:, k] @ slopes @ right[k] / singular[k] for k in (0, -1))
        return np.log(singular[0] / singular[-1]), np.pad(top - bottom, (0, len(x) - count))

    return log_condition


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

    `goal` is `truncation`, `wave_error`, `score`, `margin` or `condition`. The points keep a margin of at least
    `min_margin`. `tick` is called at every step, and may raise to stop the optimiser. The result is in double
    precision. If `rule` has no free parameter, or cannot be improved, it is returned unchanged.

    >>> rule = polysearch.get("tri", 7)
    >>> polysearch.optimize(rule, "margin").margin > 1.3 * rule.margin
    True
    """
    from scipy.optimize import minimize

    goal = as_goal(goal, rule.geometry, rule.npts)
    min_margin = as_margin(rule.geometry, min_margin)
    numbers = numbers_of(rule)
    before, system = _cost(rule, goal), essential_system(rule, numbers)
    if system is None or len(system.modes.degrees) == len(numbers) or rule.min_weight <= 0 or np.isinf(before):
        return rule
    start = np.array([*numbers, rule.margin], dtype=float)
    scales = _UNIT_STEP * np.append(column_scales(system.linearised(start[:-1])[1]), 1.0)
    scales[: len(rule.parameters)] = scales[: len(rule.parameters)].clip(max=_UNIT_STEP)
    walls, offsets = wall_forms(rule, len(start))
    objective = _objective(rule, goal)
    walls[:, -1] = -1
    unit, steps = max(abs(objective(start)[0]), _LEAST_UNIT), _MOST_STEPS
    if goal in wave_error.WAVE_METRICS:
        unit, steps = _LOGARITHM_UNIT, _LOGARITHM_STEPS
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
    bounds, options = [(low, None) for low in lowest / scales], {"maxiter": steps, "ftol": _CONVERGED}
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
        if moved and (rule.margin < min_margin or _cost(moved, goal) < before - _LEAST_GAIN * abs(before)):
            return moved
    return rule
