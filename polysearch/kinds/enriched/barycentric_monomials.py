"""Barycentric monomials of a simplex, and their exact coefficients in the orthogonal modes.

A monomial is held as its exponents, one for each vertex. An orbit of monomials is held as its descending member.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations_with_replacement, permutations
from math import comb, factorial
from typing import Any

from polysearch.bases.orthonormal import indices

Monomial = tuple[int, ...]
# The coefficients of one function, as flint's rationals.
Row = tuple[Any, ...]


def descending(monomial: Iterable[int]) -> Monomial:
    return tuple(sorted(monomial, reverse=True))


@cache
def images(monomial: Monomial) -> tuple[Monomial, ...]:
    return tuple(sorted(set(permutations(monomial))))


@cache
def monomials(dim: int, degree: int) -> tuple[Monomial, ...]:
    """The monomials of exactly this degree. The coordinates sum to 1, so these span all polynomials up to it."""
    corners = range(dim + 1)
    return tuple(tuple(map(chosen.count, corners)) for chosen in combinations_with_replacement(corners, degree))


@cache
def monomial_orbits(dim: int, degree: int) -> tuple[Monomial, ...]:
    return tuple(sorted(set(map(descending, monomials(dim, degree)))))


@cache
def _jacobi_coefficient(a: int, b: int, n: int, alpha: int) -> Any:
    """(2n + α + 1) ∫ sᵃ (1-s)ᵇ Pₙ^(α,0)(2s - 1) ds over [0, 1], term by term of DLMF 18.5.8."""
    import flint  # Here and below: most commands need no exact arithmetic, and start sooner without it.

    terms = (
        (-1) ** (n - k) * comb(n + alpha, k) * comb(n, k) * factorial(a + k) * factorial(b + n - k)
        for k in range(n + 1)
    )
    return flint.fmpq((2 * n + alpha + 1) * sum(terms), factorial(a + b + n + 1))


@cache
def coefficients(monomial: Monomial, above: int, degree: int) -> Row:
    """A monomial's coefficients in the unscaled modes (products.py) of degree more than `above` and up to `degree`.

    In collapsed coordinates a monomial and a mode are both products, so their inner product is one too.
    """
    dim, row = len(monomial) - 1, []
    for degrees in indices(dim, degree)[comb(above + dim, dim) :].tolist():
        value = 1
        for f, n in enumerate(degrees):
            earlier = sum(degrees[:f])
            value *= _jacobi_coefficient(monomial[f + 1], sum(monomial[: f + 1]) + earlier + f, n, 2 * earlier + f)
        row.append(value)
    return tuple(row)


@cache
def orbit_sums(orbit: Monomial, blocks: tuple[int, ...], above: int, degree: int) -> tuple[Row, ...]:
    """The `coefficients` of the sums of an orbit's monomials that are invariant under exchanges within each block.

    `blocks` labels each vertex. One label gives a single sum, and distinct labels give each monomial alone.
    """
    classes: dict[Any, list[Row]] = {}
    for image in images(orbit):
        name = tuple(sorted(zip(blocks, image, strict=True)))
        classes.setdefault(name, []).append(coefficients(image, above, degree))
    return tuple(tuple(map(sum, zip(*rows, strict=True))) for rows in classes.values())


def span(orbits: Iterable[Monomial], blocks: Sequence[int], above: int, degree: int) -> Any:
    """A matrix of integers whose rows span the `orbit_sums` of all these orbits."""
    import flint

    dim = len(blocks) - 1
    rows = [row for orbit in orbits for row in orbit_sums(orbit, tuple(blocks), above, degree)]
    width = comb(degree + dim, dim) - comb(above + dim, dim)
    return flint.fmpq_mat(len(rows), width, [entry for row in rows for entry in row]).numer_denom()[0]
