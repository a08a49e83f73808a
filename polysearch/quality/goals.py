"""The quantities that a rule's free parameters can be spent on."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from polysearch.bases.named_spaces import SPACES
from polysearch.orbits.affine import Floats
from polysearch.precision.refinement import system_of
from polysearch.quality import wave_error
from polysearch.quality.interpolation import interpolated_space, interpolation
from polysearch.quality.smooth_interpolation import SmoothInterpolation
from polysearch.values.rule import Rule

# The power p of the smooth approximation to the smallest weight.
_SOFT_MINIMUM = 8

# The value and gradient in x, which holds a rule's parameters, its orbit weights and then its margin.
Objective = Callable[[Floats], tuple[float, Floats]]


class Goal(NamedTuple):
    """`cost` is what is to be made small. `objective` gives a smooth function with about the same minima."""

    cost: Callable[[Rule], float]
    objective: Callable[[Rule], Objective]
    most_steps: int = 200
    unit: float | None = None  # the objective's scale; by default, its first value
    needs_unisolvence: bool = False


def _squared_truncation(rule: Rule) -> Objective:
    higher = system_of(rule, SPACES[rule.space], rule.strength + 1)

    def squared_error(x: Floats) -> tuple[float, Floats]:
        errors, jacobian = higher.linearised(x[:-1])
        return errors @ errors, np.append(2 * errors @ jacobian, 0)

    return squared_error


def _negated_margin(_rule: Rule) -> Objective:
    return lambda x: (-x[-1], -np.eye(len(x))[-1])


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


def _interpolation_goal(lebesgue_power: float, condition_power: float) -> Goal:
    """A product of powers of the Lebesgue constant and the condition number."""

    def cost(rule: Rule) -> float:
        found = interpolation(rule)
        return float(found.lebesgue**lebesgue_power * found.condition**condition_power)

    def objective(rule: Rule) -> Objective:
        smooth = SmoothInterpolation(rule.geometry, rule.orbits, interpolated_space(rule.geometry.shape, rule.npts))
        count = len(rule.parameters)

        def logarithm(x: Floats) -> tuple[float, Floats]:
            value, gradient = smooth.logarithm(x[:count], lebesgue_power, condition_power)
            return value, np.pad(gradient, (0, len(x) - count))

        return logarithm

    return Goal(cost, objective, needs_unisolvence=True)


# The logarithm of the wave error is steep away from exact rules, so with a smaller unit SLSQP rejects most steps.
# Further steps than these gain only about 1%.
_wave_goal = partial(Goal, most_steps=40, unit=1000)

GOALS = {
    "truncation": Goal(lambda rule: rule.truncation, _squared_truncation),
    "wave_error": _wave_goal(wave_error.WAVE_METRICS["wave_error"], _log_wave_error),
    "score": _wave_goal(wave_error.WAVE_METRICS["score"], _log_score),
    "margin": Goal(lambda rule: -rule.margin, _negated_margin),
    "condition": _interpolation_goal(lebesgue_power=0, condition_power=1),
    "lebesgue": _interpolation_goal(lebesgue_power=1, condition_power=0),
}
# What solution points are chosen by. The Lebesgue constant alone gains its last few percent by doubling the condition.
SOLUTION_POINTS = _interpolation_goal(lebesgue_power=1, condition_power=0.5)
