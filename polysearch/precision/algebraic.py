"""Real algebraic numbers: guessed from their digits by lattice reduction, and then held exactly.

A guess defines a number whether or not it is the one that was meant, so nothing here has to be trusted.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb, fmpq_mat, fmpq_poly, fmpz_mat, fmpz_poly

from polysearch.precision.balls import fraction

# Numbers are recognised from this many decimal places, in a field of up to this degree.
PLACES, MOST_DEGREE = 400, 12
# Any n numbers have a relation whose coefficients hold PLACES digits in all. A true one holds under this share.
_SHORT = 0.7


class NumberField(NamedTuple):
    """ℚ(θ), where θ is the real root of the irreducible `modulus` nearest to `near`. Members are polynomials in θ."""

    modulus: Any
    near: Fraction

    def enclose(self, member: Any) -> Any:
        """A ball that holds it, at the working precision."""
        # Arb gives a root an imaginary part of exactly zero only if it has proved it real.
        roots = [root.real for root, _ in self.modulus.numer().complex_roots() if root.imag.is_zero()]
        theta = min(roots, key=lambda root: abs(fraction(root) - self.near))
        return sum((theta**power * arb(c) for power, c in enumerate(member.coeffs())), arb(0))

    def rank(self, rows: Sequence[Sequence[Any]]) -> int:
        """Exactly. Over ℚ, the rows times the powers of θ span a space as many times larger as the field's degree."""
        degree, rational = self.modulus.degree(), []
        for row in rows:
            for power in range(degree):
                multiples = [entry.left_shift(power) % self.modulus for entry in row]
                rational.append([entry[k] for entry in multiples for k in range(degree)])
        return int(fmpq_mat(rational).rank()) // degree


RATIONALS = NumberField(fmpq_poly([0, 1]), Fraction(0))


def _relation(values: Sequence[Fraction]) -> list[int] | None:
    """Small integers c with Σ c·value = 0 to `PLACES`, of which the last is not zero."""
    count = len(values)
    lattice = [[int(i == k) for i in range(count)] + [round(value * 10**PLACES)] for k, value in enumerate(values)]
    shortest = [int(entry) for entry in fmpz_mat(lattice).lll().tolist()[0]]
    is_short = max(map(abs, shortest)) ** count < 10 ** int(_SHORT * PLACES)
    return shortest[:count] if is_short and shortest[count - 1] else None


def recognise(values: Sequence[Fraction]) -> tuple[NumberField, list[Any]] | None:
    """One field that seems to hold all these numbers, which are right to more than `PLACES`, and each as a member."""
    # Nearly every combination of them generates their field.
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
