"""Which equations of the rational space follow from the rest, when the points lie on certain parts of the pyramid.

With t = (1-z)/2, a = x/t and b = y/t, the space is spanned by f(a,b) tᵐ, where f has degree μ in each of a and b, and
μ ≤ m ≤ S. Let every orbit have a point on one of some loci of the (a,b) square, or on one of L levels t = tₗ. If an
invariant f has mean zero and vanishes on the loci, then f tᵐ Π(t - tₗ) has integral zero and vanishes at every
point, so the rule is exact for it whatever its other numbers are. All of this module is exact.
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat, fmpq_poly

from polysearch.bases.rational import RATIONAL, planar_invariants
from polysearch.orbits.geometry import Geometry


class Locus(NamedTuple):
    """Where a is a root of the Legendre polynomial of degree `along_a`, and b of `along_b`; 0 leaves either free.

    With a `slope` of ±1 it is the diagonal b = ±a instead.
    """

    along_a: int = 0
    along_b: int = 0
    slope: int = 0


def _coefficients(polynomial: Any, count: int) -> Any:
    return np.array([polynomial[power] for power in range(count)], dtype=object)


@cache
def _at_roots(degree: int, roots: int, strength: int) -> Any:
    """The coefficients of a Legendre polynomial, modulo the one of degree `roots` unless that is 0."""
    legendre = fmpq_poly.legendre_p(degree)
    if not roots:
        return _coefficients(legendre, strength + 1)
    return _coefficients(legendre % fmpq_poly.legendre_p(roots), roots)


def _restriction(i: int, j: int, locus: Locus, strength: int) -> Any:
    """Pᵢ(a) Pⱼ(b) on a locus, as coefficients. A sum of such products vanishes there if their coefficients cancel."""
    if locus.slope:
        return _coefficients(fmpq_poly.legendre_p(i) * fmpq_poly.legendre_p(j) * locus.slope**j, 2 * strength + 1)
    return np.outer(_at_roots(i, locus.along_a, strength), _at_roots(j, locus.along_b, strength)).ravel()


@lru_cache(maxsize=256)
def _independent(geometry: Geometry, strength: int, loci: tuple[Locus, ...]) -> dict[tuple[int, int], bool]:
    """For each planar invariant, by its first (i, j): whether it is independent of those before it, in order of μ.

    If it is not, a combination of it and those has mean zero and vanishes on the loci.
    """
    invariants = sorted(planar_invariants(geometry, strength), key=lambda signs: max(min(signs)))
    rows = []
    for signs in invariants:
        row = [int((0, 0) in signs)]  # its mean
        for locus in loci:
            terms = [_restriction(i, j, locus, strength) * int(sign) for (i, j), sign in signs.items()]
            row.extend(np.sum(terms, axis=0))
        rows.append(row)
    echelon, rank = fmpq_mat(rows).transpose().rref()
    pivots = {next(k for k, entry in enumerate(row) if entry != 0) for row in echelon.tolist()[:rank]}
    return {min(signs): k in pivots for k, signs in enumerate(invariants)}


def needed_modes(geometry: Geometry, strength: int, loci: tuple[Locus, ...], levels: int) -> list[int]:
    """Rows of the symmetric modes that imply all the others, for a rule on these loci and so many levels.

    A dependent invariant keeps its first `levels` modes, since Π(t - tₗ) has that degree.
    """
    independent = _independent(geometry, strength, loci)
    modes = RATIONAL.modes(geometry, strength, True)
    return [
        row
        for row, (i, j, k) in enumerate(modes.degrees.tolist())
        if (i, j) in independent and (independent[i, j] or k < levels)
    ]
