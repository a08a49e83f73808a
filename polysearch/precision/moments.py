"""The error of any table of points and weights, beyond double precision."""

from collections.abc import Sequence
from fractions import Fraction

import flint
import numpy as np

from polysearch.bases.products import evaluate
from polysearch.bases.space import Space
from polysearch.bases.working_precision import working_precision
from polysearch.orbits.geometry import Domain
from polysearch.precision.balls import Balls, ball, balls, bits, middles

# Points are taken this many at a time, which bounds the memory.
_CHUNK = 256


def exact_errors(domain: Domain, space: Space, strength: int, rows: Sequence[Sequence[Fraction]], digits: int) -> Balls:
    """The error in the mean of every mode, correct to well past `digits` places."""
    modes = space.modes(domain, strength, False)
    with working_precision(bits(digits + 5, space.degree(domain, strength))):
        errors = -balls(modes.means)
        for start in range(0, len(rows), _CHUNK):
            *points, weights = (balls(column) for column in zip(*rows[start : start + _CHUNK], strict=True))
            shares = weights / ball(domain.volume)
            errors += np.array(
                [jets[0] @ shares for jets in evaluate(modes, [axis[None] for axis in points], flint.arb(1))]
            )
        return middles(errors * modes.scales.astype(object))
