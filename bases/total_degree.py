"""Polynomials of total degree at most S."""

from math import comb

import numpy as np

from polysearch.bases.invariants import factors_of, invariant_program
from polysearch.bases.orthonormal import indices, moments
from polysearch.bases.products import Modes, orthogonal_modes
from polysearch.bases.space import Space, highest_strength
from polysearch.orbits.geometry import Domain, Floats


def total_size(domain: Domain, strength: int) -> int:
    return comb(strength + domain.dim, domain.dim)


def _molien(domain: Domain, strength: int) -> int:
    """The number of invariants: the mean over the group of its trace on the polynomials, in integers.

    Those are the homogeneous ones of that degree in (x, 1), and Newton's identities give the trace hₙ on
    them from the traces pₖ of the matrix's powers.
    """
    power, p, h = domain.group, [], [np.ones(len(domain.group), dtype=np.int64)]
    for n in range(1, strength + 1):
        p.append(np.trace(power, axis1=1, axis2=2))
        power = power @ domain.group
        h.append(np.sum([p[k] * h[n - 1 - k] for k in range(n)], axis=0) // n)
    return int(h[-1].sum()) // len(domain.group)


def _modes(domain: Domain, strength: int, symmetric: bool) -> Modes:
    degrees = indices(domain.dim, strength)
    earlier = degrees.cumsum(axis=1) - degrees
    return orthogonal_modes(factors_of(domain), degrees, earlier, earlier[:, 0], symmetric)


def _errors(domain: Domain, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
    errors = moments(domain, strength + 1, points, shares)
    errors[0] -= 1
    return errors[: total_size(domain, strength)], errors


TOTAL = Space(
    name="total",
    max_strength=lambda domain: highest_strength(domain, domain.max_strength, total_size),
    size=total_size,
    degree=lambda _, strength: strength,
    program=invariant_program,
    equations=_molien,
    modes=_modes,
    errors=_errors,
    generic=True,
)
