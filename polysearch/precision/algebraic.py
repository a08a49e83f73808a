"""Guess real algebraic numbers from their digits by lattice reduction, and compute with them exactly.

A wrong guess is still a well-defined number. It can make a proof fail, but not pass.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, fmpq_mat, fmpq_poly, fmpz_mat, fmpz_poly

from polysearch.precision.balls import fraction

# Numbers are recognised from this many decimal places, in a field of up to this degree.
PLACES, MOST_DEGREE = 400, 12
# Any numbers have a chance relation whose coefficients total PLACES digits. We accept one below this fraction of that.
_SHORT = 0.7


class NumberField(NamedTuple):
    """ℚ(θ), where θ is the real root of the irreducible `modulus` nearest to `near`. Members are polynomials in θ."""

    modulus: Any
    near: Fraction

    def enclose(self, member: Any) -> Any:
        """A ball that contains the value of `member`, at the working precision."""
        # Arb gives a root an imaginary part of exactly zero only if it has proved it real.
        roots = [root.real for root, _ in self.modulus.numer().complex_roots() if root.imag.is_zero()]
        theta = min(roots, key=lambda root: abs(fraction(root) - self.near))
        return sum((theta**power * arb(c) for power, c in enumerate(member.coeffs())), arb(0))

    def rank(self, rows: Sequence[Sequence[Any]]) -> int:
        """The exact rank of a matrix of members: the rank over ℚ of its rows times powers of θ, over the degree."""
        degree, rational = self.modulus.degree(), []
        for row in rows:
            for power in range(degree):
                multiples = [entry.left_shift(power) % self.modulus for entry in row]
                rational.append([entry[k] for entry in multiples for k in range(degree)])
        return int(fmpq_mat(rational).rank()) // degree


RATIONALS = NumberField(fmpq_poly([0, 1]), Fraction(0))


def _relation(values: Sequence[Fraction]) -> list[int] | None:
    """Small integers c with Σ c·value = 0 to `PLACES` places and a nonzero last entry, or None if none are found."""
    count = len(values)
    lattice = [[int(i == k) for i in range(count)] + [round(value * 10**PLACES)] for k, value in enumerate(values)]
    shortest = [int(entry) for entry in fmpz_mat(lattice).lll().tolist()[0]]
    is_short = max(map(abs, shortest)) ** count < 10 ** int(_SHORT * PLACES)
    return shortest[:count] if is_short and shortest[count - 1] else None


def recognise(values: Sequence[Fraction]) -> tuple[NumberField, list[Any]] | None:
    """Return a field that seems to contain all `values`, and each value as a member of it; or None.

    The values must be right to more than `PLACES` decimal places.

    >>> from math import isqrt
    >>> field, members = recognise([Fraction(isqrt(2 * 10**900), 10**450)])
    >>> members[0] ** 2 % field.modulus
    2
    """
    # Almost every linear combination of the values generates their field.
    theta = sum((value / (k + 2) ** 2 for k, value in enumerate(values)), Fraction(0))
    powers = [theta**power for power in range(MOST_DEGREE + 1)]
    relations = (_relation(powers[: degree + 1]) for degree in range(1, MOST_DEGREE + 1))
    polynomial = fmpz_poly(next(filter(None, relations), []))
    if [times for _, times in polynomial.factor()[1]] != [1]:
        return None
    members = []
    for value in values:
        relation = _relation([*powers[: polynomial.degree()], value])
        if relation is None:
            return None
        members.append(fmpq_poly(relation[:-1]) / -relation[-1])
    return NumberField(fmpq_poly(polynomial), theta), members
