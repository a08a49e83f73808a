"""Exact integrals of monomials over the biunit cells, from textbook formulas that share no code with the package."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import comb, factorial, prod

import numpy as np

DOMAINS = ("tri", "quad", "tet", "pri", "pyr", "hex")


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
    if domain in ("tri", "tet"):
        return _simplex(exponents)
    if domain == "pri":
        return _simplex(exponents[:2]) * _interval(exponents[2])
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


def rows_of(rule):
    return np.column_stack([rule.points, rule.weights])


def parse(text):
    """The rows of a plain table, exactly."""
    return [[Fraction(word) for word in line.split()] for line in text.splitlines() if line.strip() and line[0] != "#"]


def inside(domain, points):
    x, y, z = (*points.T, 0 * points[:, 0])[:3]
    tests = {
        "tri": (x > -1) & (y > -1) & (x + y < 0),
        "tet": (x > -1) & (y > -1) & (z > -1) & (x + y + z < -1),
        "pri": (x > -1) & (y > -1) & (x + y < 0) & (abs(z) < 1),
        "pyr": (z > -1) & (2 * abs(x) < 1 - z) & (2 * abs(y) < 1 - z),
    }
    return tests.get(domain, (abs(points) < 1).all(axis=1)).all()


def assert_pi(rule, strength=None, level=sum):
    domain = rule.geometry.short
    assert worst_error(domain, rule.strength if strength is None else strength, rows_of(rule), level) < 3e-14
    assert rule.weights.min() > 0
    assert inside(domain, rule.points)
