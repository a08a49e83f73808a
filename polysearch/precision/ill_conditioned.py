"""Newton's method for a regular root whose Jacobian is too ill-conditioned for doubles.

The best rules on the sphere lie on a lattice. Their condition number grows sixfold with every six strengths, and passes
1e14 at strength 131. Newton's method does not mind that, if the Jacobian is solved with enough digits.
"""

from collections.abc import Callable
from typing import Any, TypeGuard

import numpy as np
from flint import arb_mat

from polysearch.bases.working_precision import working_precision
from polysearch.orbits.affine import Floats
from polysearch.precision.balls import Balls, bits, largest, log10, middles
from polysearch.precision.newton import EXTRA_PLACES
from polysearch.precision.sphere_system import SphereSystem
from polysearch.precision.system import Equations, column_scales

# With a larger condition number, an inverse in doubles gains too few digits in a step.
_ILL_CONDITIONED = 1e10
# With this many unknowns, the inverse takes about 200 MB. Lebedev's largest rule has 529.
_MOST_UNKNOWNS = 600
# The inverse of a square Jacobian has this many bits. That of any other has twice as many, for its normal equations.
_INVERSE_BITS = 128
# The Jacobian is evaluated at most this many times. A start that needs more is not near a regular root.
_MOST_JACOBIANS = 12
# An inverse is kept while each step gains this many digits.
_QUICK_GAIN = 4
# A step that changes a coordinate or a weight by more than this has left the rule.
_LONGEST_STEP = 0.1


def needs_precise_inverse(system: Equations, x: Floats) -> TypeGuard[SphereSystem]:
    """Whether this is such a system of the sphere. On a cell, a Jacobian like that means a singular rule."""
    if not isinstance(system, SphereSystem) or not system.size <= len(x) <= _MOST_UNKNOWNS:
        return False
    jacobian = system.linearised(x)[1]
    singular = np.linalg.svd(jacobian * column_scales(jacobian), compute_uv=False)
    return bool(singular[0] > _ILL_CONDITIONED * singular[-1])


def precise_inverse(jacobian: Balls) -> Any:
    """A matrix of exact numbers near the right inverse of least norm. It raises ZeroDivisionError if there is none."""
    rows, columns = jacobian.shape
    with working_precision(_INVERSE_BITS * (1 if rows == columns else 2)):
        matrix = (arb_mat(jacobian.tolist()) * 1).mid()
        del jacobian  # which is the larger, and may be the caller's only copy
        if rows == columns:
            return matrix.solve(matrix**0, algorithm="approx").mid()
        return (matrix * matrix.transpose()).mid().solve(matrix, algorithm="approx").transpose().mid()


def precise_newton(
    system: SphereSystem, x: Balls, places: int, degree: int, tick: Callable[[], None] = lambda: None
) -> Balls | None:
    """A root of `system` near `x` to `places` decimal places, or None. Steps are whole, as damping would stall them."""
    inverse: Any = None
    jacobians, reached = 0, 0.0
    while jacobians < _MOST_JACOBIANS or inverse is not None:
        with working_precision(bits(places + EXTRA_PLACES, degree)):
            x = middles(system.onto_sphere(x))  # or the inverse would magnify a step times the distance from it
            if inverse is None:
                try:
                    inverse, jacobians = precise_inverse(system.linearised(x)[1]), jacobians + 1
                except ZeroDivisionError:
                    return None
            step = middles((inverse * arb_mat(system.size, 1, middles(system.residual(x)).tolist())).entries())
            length = largest(step)
            if not length < _LONGEST_STEP:
                return None
            x = middles(x - step)
        now = -log10(length)
        if now >= places:
            return x
        # A whole step leaves an error of about its square, so the next is worth taking with this inverse only then.
        if now < reached + _QUICK_GAIN or now < 2 * _QUICK_GAIN:
            inverse = None
        reached = now
        tick()
    return None
