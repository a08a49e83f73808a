"""Gauss-Jacobi and Gauss-Lobatto rules on [-1, 1], to any number of digits."""

from fractions import Fraction
from typing import Any

from flint import arb
from scipy.special import roots_jacobi

from polysearch.bases.working_precision import working_precision
from polysearch.precision.balls import bits, fraction

# A node and its weight.
Pair = tuple[Fraction, Fraction]

# scipy's nodes are right to at least this many digits, and each step of Newton's method about doubles that.
_FIRST_DIGITS = 8


def _slope(x: Any, count: int, alpha: int, beta: int) -> Any:
    """The derivative of the Jacobi polynomial of degree `count` (DLMF 18.9.15)."""
    return x.jacobi_p(count - 1, alpha + 1, beta + 1) * (count + alpha + beta + 1) / 2


def gauss_jacobi(count: int, alpha: int, beta: int, places: int) -> list[Pair]:
    """The rule for the weight function (1 - x)^α (1 + x)^β, in ascending order, with weights that sum to 1.

    >>> [(round(float(x), 6), round(float(w), 6)) for x, w in gauss_jacobi(2, 0, 0, 20)]
    [(-0.57735, 0.5), (0.57735, 0.5)]
    """
    starts = roots_jacobi(count, alpha, beta)[0].tolist() if count else []
    is_symmetric = alpha == beta
    pairs = []
    # Arb sums the polynomial's series, whose terms cancel by up to 2.6 bits for each degree.
    with working_precision(bits(places, 2 * count)):
        for start in starts[count // 2 :] if is_symmetric else starts:
            x = arb(start)
            for _ in range((places // _FIRST_DIGITS).bit_length()):
                x = (x - x.jacobi_p(count, alpha, beta) / _slope(x, count, alpha, beta)).mid()
            pairs.append((fraction(x), fraction(1 / ((1 - x * x) * _slope(x, count, alpha, beta) ** 2))))
    if is_symmetric:
        middle = [(Fraction(0), pairs.pop(0)[1])] if count % 2 else []
        pairs = [*((-x, weight) for x, weight in reversed(pairs)), *middle, *pairs]
    total = sum(weight for _, weight in pairs)
    return [(_rounded(x, places), _rounded(weight / total, places)) for x, weight in pairs]


def _rounded(value: Fraction, places: int) -> Fraction:
    return Fraction(round(value * 10**places), 10**places)


def lobatto(count: int, places: int) -> list[Pair]:
    """The rule with nodes at both ends, in ascending order, with weights that sum to 1.

    Its inner nodes are those of the weight function 1 - x², whose mean is 2/3.

    >>> [(float(x), round(float(6 * w), 12)) for x, w in lobatto(3, 20)]
    [(-1.0, 1.0), (0.0, 4.0), (1.0, 1.0)]
    """
    inner = [(x, weight * 2 / (3 * (1 - x * x))) for x, weight in gauss_jacobi(count - 2, 1, 1, places)]
    end = Fraction(1, count * (count - 1))
    return [(Fraction(-1), end), *inner, (Fraction(1), end)]
