"""Exact integrals of monomials over the domains, from textbook formulas that share no code with the package."""

from fractions import Fraction
from functools import cache
from itertools import permutations, product
from math import comb, factorial, prod

import flint
import numpy as np

DOMAINS = ("tri", "quad", "tet", "pri", "pyr", "hex")
# A table on the line is read only if it is named, so tests of the reader use DOMAINS.
EVERY_DOMAIN = ("line", *DOMAINS)
SPACE_TIME = ("pentatope", "tetprism", "tesseract")
with flint.ctx.workprec(700):
    SPHERE_AREA = Fraction((4 * flint.arb.pi()).str(200, radius=False))


def _interval(n):
    return Fraction(1 + (-1) ** n, n + 1)


def _simplex(exponents):
    """Dirichlet's integral on the unit simplex, after expanding x = 2λ - 1."""
    total = Fraction(0)
    for powers in product(*(range(n + 1) for n in exponents)):
        coefficient = prod(comb(n, p) * 2**p * (-1) ** (n - p) for n, p in zip(exponents, powers, strict=True))
        total += Fraction(coefficient * prod(map(factorial, powers)), factorial(sum(powers) + len(powers)))
    return total * 2 ** len(exponents)


@cache
def integral(domain, exponents):
    if domain == "sphere":  # Folland, How to integrate a polynomial over a sphere (2001)
        means = [prod(range(1, n, 2)) * (n % 2 == 0) for n in exponents]
        return SPHERE_AREA * prod(means) / prod(range(1, sum(exponents) + 2, 2))
    if domain in ("tri", "tet", "pentatope"):
        return _simplex(exponents)
    if domain in ("pri", "tetprism"):
        return _simplex(exponents[:-1]) * _interval(exponents[-1])
    if domain == "pyr":
        i, j, k = exponents
        n = i + j + 2  # the section at height z is a square of half-width (1 - z)/2
        return _interval(i) * _interval(j) * sum(comb(n, p) * (-1) ** p * _interval(k + p) for p in range(n + 1)) / 2**n
    return prod(map(_interval, exponents))


def exponents(dim, strength, level=sum):
    return [e for e in product(range(strength + 1), repeat=dim) if level(e) <= strength]


def worst_error(domain, strength, rows, level=sum):
    """The largest monomial error of rows (coordinates, weight): floats, or Fractions for an exact answer."""
    *axes, weights = np.array(rows).T
    powers = [[axis**n for n in range(strength + 1)] for axis in axes]
    return max(
        abs((weights * prod(p[n] for p, n in zip(powers, e, strict=True))).sum() - integral(domain, e))
        for e in exponents(len(axes), strength, level)
    )


def _simplices(domain):
    """The cell cut into simplices of equal volume, each as its vertices."""
    a, b, c = (-1, -1), (1, -1), (-1, 1)
    if domain in ("tri", "tet", "pentatope"):
        dim = ("tri", "tet", "pentatope").index(domain) + 2
        return [[[1 if k == vertex else -1 for k in range(dim)] for vertex in range(-1, dim)]]
    if domain in ("pri", "tetprism"):
        (base,) = _simplices("tri" if domain == "pri" else "tet")
        corners = [(*corner, z) for z in (-1, 1) for corner in base]
        return [corners[k : k + len(base) + 1] for k in range(len(base))]
    if domain == "pyr":
        return [[(*first, -1), (*b, -1), (*c, -1), (0, 0, 1)] for first in (a, (1, 1))]
    dim = ("line", "quad", "hex", "tesseract").index(domain) + 1
    return [[[1 if k < n else -1 for k in order] for n in range(dim + 1)] for order in permutations(range(dim))]


def _mean_powers(heights, count):
    """The means of ℓ⁰, ℓ¹, … over a simplex with these values of ℓ at its vertices (Baldoni and others, 2011)."""
    sums = [flint.fmpq(1)] + [0] * (count - 1)  # the complete homogeneous polynomials in the heights
    for height in heights:
        for n in range(1, count):
            sums[n] += height * sums[n - 1]
    return [total / comb(n + len(heights) - 1, n) for n, total in enumerate(sums)]


def ridge_error(domain, strength, rows):
    """The error of exact rows in the mean of Tₛ(ℓ) + Tₛ₋₁(ℓ), for a generic linear function ℓ within [-1, 1].

    That polynomial holds every monomial up to the strength, and unlike them it stays of size 1 at any strength.
    """
    dim, simplices = len(rows[0]) - 1, [] if domain == "sphere" else _simplices(domain)
    slopes = [flint.fmpq(n, sum((37, 23, 11, 17)[:dim])) for n in (37, -23, 11, -17)[:dim]]
    polynomial = flint.fmpz_poly.chebyshev_t(strength) + flint.fmpz_poly.chebyshev_t(max(strength - 1, 0))
    mean = 0
    if domain == "sphere":  # by Archimedes, the height along a unit vector is uniform on [-1, 1]
        slopes = [flint.fmpq(n, 25) for n in (12, -15, 16)]
        mean = np.dot(polynomial.coeffs(), _mean_powers([-1, 1], strength + 1))
    for vertices in simplices:
        powers = _mean_powers([np.dot(slopes, vertex) for vertex in vertices], strength + 1)
        mean += np.dot(polynomial.coeffs(), powers) / len(simplices)
    with flint.ctx.workprec(500):
        total = 0
        for row in rows:
            *point, weight = (flint.arb(value.numerator) / value.denominator for value in row)
            total += weight * flint.arb_poly(polynomial)(np.dot(point, slopes))
        volume = integral(domain, (0,) * dim)
        return float(abs(total * volume.denominator / volume.numerator - mean))


def rows_of(rule):
    return np.column_stack([rule.points, rule.weights])


def parse(text):
    """The rows of a plain table, exactly."""
    return [[Fraction(word) for word in line.split()] for line in text.splitlines() if line.strip() and line[0] != "#"]


def inside(domain, points):
    x, y, z, t = (*points.T, *[0 * points[:, 0]] * 3)[:4]
    tests = {
        "sphere": abs(np.linalg.norm(points, axis=1) - 1) < 1e-15,
        "tri": (x > -1) & (y > -1) & (x + y < 0),
        "tet": (x > -1) & (y > -1) & (z > -1) & (x + y + z < -1),
        "pri": (x > -1) & (y > -1) & (x + y < 0) & (abs(z) < 1),
        "pyr": (z > -1) & (2 * abs(x) < 1 - z) & (2 * abs(y) < 1 - z),
        "pentatope": (x > -1) & (y > -1) & (z > -1) & (t > -1) & (x + y + z + t < -2),
        "tetprism": (x > -1) & (y > -1) & (z > -1) & (x + y + z < -1) & (abs(t) < 1),
    }
    return tests.get(domain, (abs(points) < 1).all(axis=1)).all()


def assert_pi(rule, strength=None, level=sum):
    domain = rule.geometry.short
    assert worst_error(domain, rule.strength if strength is None else strength, rows_of(rule), level) < 3e-14
    assert rule.weights.min() > 0
    assert inside(domain, rule.points)
