"""Newton's method to any precision, for systems with any number of solutions near the start."""

from typing import Any

import flint
import numpy as np
from flint import arb, arb_mat

from polysearch.bases.working_precision import working_precision
from polysearch.orbits.affine import Floats
from polysearch.precision.balls import Balls, bits, largest, log10, middles
from polysearch.precision.system import RANK_TOLERANCE, Equations, column_scales

# Steps are cut to this length, beyond which no rule's equations are nearly linear.
_LONGEST_STEP = 0.5
# The Jacobian in doubles is abandoned after this many steps in a row that each gain less than one digit.
_SLOW_STEPS = 8
# With the Jacobian in full precision, the search fails after a total of this many such rounds.
_SLOW_ROUNDS = 6
# That Jacobian is used for at most this many unknowns, since a step costs their cube in ball operations.
MOST_SINGULAR_UNKNOWNS = 150
# It is used only if the residual is already below this.
_NEAR_A_ROOT = 1e-6
# It is computed with this many times the digits wanted.
_SINGULAR_PRECISION = 8
# The Jacobian in doubles is not recomputed once the unknowns have this many digits.
_FLOAT_DIGITS = 14
# The residual is computed with this many digits more than the root.
EXTRA_PLACES = 10
# The damping stays this many bits above the working precision's rounding.
_DAMPING_BITS = 32
# A residual this many times the step indicates a least-squares minimum that is not a root.
_STALLED = 1e3


def _with_float_jacobian(system: Equations, x: Balls, free: Floats, places: int, degree: int) -> tuple[Balls, bool]:
    """Take least-norm Gauss-Newton steps, with only the residual in balls. Return x and whether it converged."""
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
            if size.is_zero():  # `not size` would not do: bool() of any ball is True
                return x, True
            step = inverse @ (residual / size).astype(float)
            now = -log10(size * max(float(np.abs(step).max()), 1.0))
            if now >= places:
                return x, True
            if now < -np.log10(_LONGEST_STEP):
                step *= _LONGEST_STEP / (float(size) * max(np.abs(step).max(), 1.0))
            x = middles(x - step.astype(object) * size)
        slow = slow + 1 if now < reached + 1 else 0
        reached = max(now, reached)
    return x, False


def damped_step(jacobian: Balls, residual: Balls, damping: Any) -> Balls:
    """The step δ that minimises ‖Jδ + r‖² + λ‖δ‖², from the midpoints of the balls and at the working precision."""
    matrix = arb_mat(jacobian.tolist()).mid()
    normal = matrix.transpose() * matrix
    for i in range(normal.nrows()):
        normal[i, i] += damping
    gradient = matrix.transpose() * arb_mat(len(residual), 1, middles(residual).tolist())
    return -middles(normal.mid().solve(gradient, algorithm="approx").entries())


def _exact_step(system: Equations, x: Balls, free: Floats) -> tuple[Balls, Any]:
    """Return a Levenberg-Marquardt step and the size ‖F‖ of the residual. With λ = ‖F‖², no rank is needed."""
    residual, jacobian = system.linearised(x)
    size = largest(residual)
    if size.is_zero():
        return x * 0, size
    damping = size**2 + arb(2) ** (_DAMPING_BITS - flint.ctx.prec)
    return damped_step(jacobian * free.astype(object), residual, damping), size


def _with_exact_jacobian(system: Equations, x: Balls, free: Floats, places: int, degree: int) -> tuple[Balls, bool]:
    """Converge to a multiple root. Return x and whether it converged.

    At a root of multiplicity k, Newton's step goes only 1/k of the way. So each round takes one plain step, which
    removes the error in the regular directions, and then the best of 1, 2 and 3 times the next step.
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
    """Return a root of `system` near `x`, to `places` decimal places, or None if none is found.

    Only unknowns where `free` is 1 may change. `degree` is that of the equations, and sets the working precision.
    `multiple` allows the slow search for a multiple root.

    >>> from types import SimpleNamespace
    >>> circle = SimpleNamespace(residual=lambda x: x[:1] ** 2 + x[1:] ** 2 - 3)
    >>> circle.linearised = lambda x: (circle.residual(x), 2 * x[None])
    >>> newton(circle, np.array([arb(1), arb(1)]), np.array([1.0, 0.0]), places=30, degree=2)[0].str(25, radius=False)
    '1.414213562373095048801689'
    """
    try:
        near, done = _with_float_jacobian(system, x, free, places, degree)
        affordable = multiple and len(x) <= MOST_SINGULAR_UNKNOWNS
        if not done and affordable and np.abs(system.residual(near.astype(float))).max() < _NEAR_A_ROOT:
            near, done = _with_exact_jacobian(system, near, free, places, degree)
    except (ZeroDivisionError, np.linalg.LinAlgError):
        return None
    return near if done else None
