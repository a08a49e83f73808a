"""Newton's method to any precision, for systems with any number of solutions near the start."""

from typing import Any

import flint
import numpy as np
from flint import arb, arb_mat

from polysearch.bases.working_precision import working_precision
from polysearch.orbits.geometry import Floats
from polysearch.precision.balls import Balls, bits, largest, log10, middles
from polysearch.precision.system import RANK_TOLERANCE, Equations, column_scales

# A step of this size leaves the linear regime of any rule.
_WILD = 0.5
# Steps in a row that gain under one digit, after which the float Jacobian is given up.
_SLOW_STEPS = 8
# Rounds with the exact Jacobian that gain under one digit, in all, after which there is taken to be no root.
_SLOW_ROUNDS = 6
# Steps with a Jacobian in full precision cost its size cubed, in balls.
MOST_SINGULAR_UNKNOWNS = 150
# They are tried only from a residual below this, and with this many times the digits wanted.
_NEAR_A_ROOT, _SINGULAR_PRECISION = 1e-6, 8
# A float Jacobian changes no more once the unknowns have this many digits.
_FLOAT_DIGITS = 14
# The residual is computed with this many digits more than the root.
EXTRA_PLACES = 10
# The damping stays this many bits above the working precision's rounding.
_DAMPING_BITS = 32
# A residual this many times the step is a least-squares minimum, not a root.
_STALLED = 1e3


def _with_float_jacobian(system: Equations, x: Balls, free: Floats, places: int, degree: int) -> tuple[Balls, bool]:
    """Least-norm Gauss-Newton steps. Only the residual needs the precision, which rises as it falls."""
    reached, slow, inverse = 0.0, 0, None
    while slow < _SLOW_STEPS:
        if inverse is None or reached < _FLOAT_DIGITS:
            jacobian = system.linearised(x.astype(float))[1]
            scales = column_scales(jacobian) * free
            inverse = scales[:, None] * np.linalg.pinv(jacobian * scales, rtol=RANK_TOLERANCE)
        with working_precision(bits(places + EXTRA_PLACES, degree)):
            residual = system.residual(x)
            size = largest(residual)
            if not size.is_finite():
                break
            if size.is_zero():  # every ball is true, even zero
                return x, True
            step = inverse @ (residual / size).astype(float)
            now = -log10(size * max(float(np.abs(step).max()), 1.0))
            if now >= places:
                return x, True
            if now < -np.log10(_WILD):
                step *= _WILD / (float(size) * max(np.abs(step).max(), 1.0))
            x = middles(x - step.astype(object) * size)
        slow = slow + 1 if now < reached + 1 else 0
        reached = max(now, reached)
    return x, False


def _exact_step(system: Equations, x: Balls, free: Floats) -> tuple[Balls, Any]:
    """A Levenberg-Marquardt step with λ = ‖F‖², which needs no decision on the rank, and ‖F‖."""
    residual, jacobian = system.linearised(x)
    size = largest(residual)
    if size.is_zero():
        return x * 0, size
    matrix = arb_mat((jacobian * free.astype(object)).tolist()).mid()
    normal = matrix.transpose() * matrix
    for i in range(len(x)):
        normal[i, i] += size**2 + arb(2) ** (_DAMPING_BITS - flint.ctx.prec)
    gradient = matrix.transpose() * arb_mat(len(residual), 1, middles(residual).tolist())
    return -middles(normal.mid().solve(gradient, algorithm="approx").entries()), size


def _with_exact_jacobian(system: Equations, x: Balls, free: Floats, places: int, degree: int) -> tuple[Balls, bool]:
    """For a root of multiplicity k, where Newton's step goes only 1/k of the way.

    A plain step removes the error in the regular directions. The next is then tried at each multiple.
    """
    with working_precision(bits(_SINGULAR_PRECISION * places, degree)):
        previous, slow = arb(1), 0
        while slow < _SLOW_ROUNDS:
            x = middles(x + _exact_step(system, x, free)[0])
            step, size = _exact_step(system, x, free)
            if log10(max(largest(step), size)) < -places - 1:
                return x, True
            trials = [middles(x + step * multiple) for multiple in (1, 2, 3)]
            lengths = [largest(_exact_step(system, trial, free)[0]) for trial in trials]
            length = min(lengths)
            x = trials[lengths.index(length)]
            if not (length < previous / 10 and size < _STALLED * largest(step)):
                slow += 1
            previous = length
    return x, False


@np.errstate(divide="ignore", invalid="ignore")  # a step may land on the apex, where rational modes have no value
def newton(system: Equations, x: Balls, free: Floats, places: int, degree: int, multiple: bool = True) -> Balls | None:
    """A root near x, to so many decimal places, or None. Only unknowns where `free` is 1 may change.

    `multiple` allows the slow search for a multiple root.
    """
    try:
        near, done = _with_float_jacobian(system, x, free, places, degree)
        affordable = multiple and len(x) <= MOST_SINGULAR_UNKNOWNS
        if not done and affordable and np.abs(system.residual(near.astype(float))).max() < _NEAR_A_ROOT:
            near, done = _with_exact_jacobian(system, near, free, places, degree)
    except (ZeroDivisionError, np.linalg.LinAlgError):
        return None
    return near if done else None
