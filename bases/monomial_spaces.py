"""Spaces spanned by some of the monomials: `tensor`, and Chen, Křížek and Liu's `pyramidal`.

Their basis is the products Pᵢ(x) Pⱼ(y) Pₖ(z). The symmetries of a simplex do not map such a space to
itself, so its group averages are a new space, whose dimension is found in exact arithmetic.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from math import prod
from typing import Any

import numpy as np

from polysearch.bases import program
from polysearch.bases.gauss import product_rule
from polysearch.bases.invariants import add_invariants
from polysearch.bases.jacobi import homogenised
from polysearch.bases.orthonormal import FACTORS, Factor
from polysearch.bases.products import Modes, evaluate, even_rows
from polysearch.bases.rational import pyramid_levels, pyramid_size
from polysearch.bases.space import Space, highest_strength
from polysearch.bases.total_degree import total_size
from polysearch.bases.working_precision import working_precision
from polysearch.orbits.geometry import Domain, Floats, Ints, homogeneous

# The least strength that holds each monomial, from its exponents.
Levels = Callable[[Ints], Ints]

# Enough for Gram-Schmidt on functions whose condition number is far past 1e16.
_BITS = 400
# With less than full symmetry, the polynomials of the space's total degree may have about this many invariants.
_MOST_INVARIANTS = 350
# A sample has several points for each function, from a rule of several times their degree, and some to spare.
_OVERSAMPLING, _SPARE_POINTS, _SPARE_DEGREES = 4, 16, 24


def _exponents(levels: Levels, dim: int, strength: int) -> Ints:
    grid = np.indices((strength + 1,) * dim).reshape(dim, -1).T
    return grid[levels(grid).argsort(kind="stable")][: np.count_nonzero(levels(grid) <= strength)]


def _legendre_moments(degree: int, points: Floats, shares: Floats) -> Floats:
    """Σ w Pᵢ(x) Pⱼ(y) Pₖ(z) for all degrees up to `degree`; each P has unit mean square on [-1, 1]."""
    x, *rest = (homogenised(degree, np.zeros(1), axis, np.ones(1))[0] for axis in points.T)
    if len(rest) == 1:
        return (x * shares) @ rest[0].T
    return np.array([(rest[0] * (row * shares)) @ rest[1].T for row in x])


@cache
def _legendre_means(domain: Domain, degree: int) -> Floats:
    return _legendre_moments(degree, *product_rule(domain, domain.dim * degree))


def _errors(levels: Levels, domain: Domain, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
    errors = _legendre_moments(strength + 1, points, shares) - _legendre_means(domain, strength + 1)
    errors, next_errors = (errors[*_exponents(levels, domain.dim, s).T] for s in (strength, strength + 1))
    return errors, next_errors


def _polynomials(domain: Domain, exponents: Ints) -> tuple[Any, list[Any]]:
    """The ring of rational polynomials, and the Legendre products in it."""
    import flint  # Here and below: most commands need no exact arithmetic, and start sooner without it.

    ring = flint.fmpq_mpoly_ctx.get(("x", domain.dim))
    lines = [
        [
            sum(c * x**k for k, c in enumerate(flint.fmpq_poly.legendre_p(n).coeffs()))
            for n in range(exponents.max() + 1)
        ]
        for x in ring.gens()
    ]
    return ring, [prod(line[n] for line, n in zip(lines, row, strict=True)) for row in exponents.tolist()]


def _linear(ring: Any, form: Any) -> Any:
    """An affine function whose coefficients are multiples of ½."""
    doubled = [int(2 * c) * x for c, x in zip(form, ring.gens(), strict=False)]
    return sum(doubled, ring.constant(int(2 * form[-1]))) / 2


def _exact_mean(domain: Domain, ring: Any, polynomial: Any) -> Fraction:
    """Integrate over each coordinate in turn, between the limits u = ±t of the basis's factors."""
    for f, factor in enumerate(FACTORS[domain.short]):
        gens, primitive = ring.gens(), polynomial.integral(f)
        ends = (gens[f] - _linear(ring, factor.u) + sign * _linear(ring, factor.t) for sign in (1, -1))
        upper, lower = (primitive.compose(*gens[:f], end, *gens[f + 1 :]) for end in ends)
        polynomial = upper - lower
    value = sum(polynomial.coeffs(), 0)
    return Fraction(str(value)) / domain.volume


def _independent(domain: Domain, exponents: Ints) -> list[int]:
    """The first rows whose group averages span those of all."""
    import flint

    ring, polynomials = _polynomials(domain, exponents)
    maps = [[_linear(ring, row) for row in symmetry[:-1]] for symmetry in domain.group]
    averages = [
        sum((polynomial.compose(*images) for images in maps), ring.constant(0)).to_dict() for polynomial in polynomials
    ]
    terms = sorted({term for average in averages for term in average})
    echelon, rank = flint.fmpq_mat([[average.get(term, 0) for average in averages] for term in terms]).rref()
    return [next(j for j in range(len(averages)) if echelon[i, j]) for i in range(rank)]


def _averages(domain: Domain, modes: Modes, points: Floats) -> Any:
    """The scaled modes averaged over the group, (modes, points), as balls."""
    from flint import arb

    images = domain.group[:, :-1].astype(object) @ np.vectorize(arb, otypes=[object])(homogeneous(points).T)
    coordinates = list(images.transpose(1, 0, 2).reshape(domain.dim, 1, -1))
    sums = [jets.reshape(len(domain.group), -1).sum(axis=0) for jets in evaluate(modes, coordinates, arb(1))]
    return np.array(sums) * (modes.scales[:, None] / len(domain.group))


def _sample(domain: Domain, degree: int, functions: int) -> tuple[Floats, Floats]:
    """Some points of a Gauss product rule, and the roots of their weights: nearly the true inner product."""
    points, weights = product_rule(domain, _OVERSAMPLING * degree + _SPARE_DEGREES)
    count = _OVERSAMPLING * functions + _SPARE_POINTS
    chosen = np.random.default_rng(0).permutation(len(points))[:count]
    return points[chosen], np.sqrt(weights[chosen] / weights[chosen].mean())


def _whitening(values: Any) -> Any:
    """The lower triangular matrix that gives the rows of `values` unit mean square and makes them orthogonal."""
    from flint import arb, arb_mat

    matrix = arb_mat(values.tolist())
    gram = np.array((matrix * matrix.transpose() / values.shape[1]).mid().tolist())
    rows = np.hstack([gram, np.eye(len(gram), dtype=int).astype(object) * arb(1)])
    for i in range(len(gram)):
        rows[i] = [(entry / rows[i, i].sqrt()).mid() for entry in rows[i]]
        rows[i + 1 :] -= np.outer(rows[i, i + 1 : len(gram)], rows[i])
    return rows[:, len(gram) :]


@cache
def _modes(levels: Levels, domain: Domain, strength: int, symmetric: bool) -> Modes:
    flips = [np.diag([*(1 - 2 * np.eye(domain.dim)[f]), 1]) for f in range(domain.dim)]
    factors = tuple(
        Factor(tuple(np.eye(4)[f].tolist()), even=(domain.group == flip).all(axis=(1, 2)).any())
        for f, flip in enumerate(flips)
    )
    exponents = _exponents(levels, domain.dim, strength)
    if symmetric:
        exponents = exponents[even_rows(factors, exponents)]
        exponents = exponents[_independent(domain, exponents)]
    ring, polynomials = _polynomials(domain, exponents)
    means = [_exact_mean(domain, ring, polynomial) for polynomial in polynomials]
    scales = np.sqrt((2 * exponents + 1).prod(axis=1))
    zeros = np.zeros_like(exponents)
    modes = Modes(factors=factors, degrees=exponents, alphas=zeros, powers=zeros[:, 0], scales=scales, means=means)
    if not symmetric:
        return modes
    with working_precision(_BITS):
        points, roots = _sample(domain, _degree(levels, domain, strength), len(exponents))
        return modes._replace(mixing=_whitening(_averages(domain, modes, points) * roots))


def _degree(levels: Levels, domain: Domain, strength: int) -> int:
    return int(_exponents(levels, domain.dim, strength).sum(axis=1).max())


def _program(levels: Levels, domain: Domain, strength: int) -> program.Program:
    """The averages, as combinations of the invariant polynomials of their total degree."""
    import flint

    modes = _modes(levels, domain, strength, True)
    builder = program.Builder()
    rows = add_invariants(builder, domain, _degree(levels, domain, strength))
    points, roots = _sample(domain, _degree(levels, domain, strength), len(rows))
    with working_precision(_BITS):
        mixed = flint.arb_mat(modes.mixing.tolist()) * flint.arb_mat(_averages(domain, modes, points).tolist())
    invariants = program.evaluate(builder.program(rows), points)
    scale = roots[:, None]
    fit = np.linalg.lstsq(invariants.T * scale, np.array(mixed.tolist(), dtype=float).T * scale)[0]
    combinations = np.eye(len(mixed.tolist()), len(rows))
    combinations[1:, 1:] = np.linalg.qr(fit[1:, 1:])[0].T
    return builder.program(builder.sums(rows, combinations))


def _space(name: str, levels: Levels, size: Callable[[Domain, int], int], limits: dict[str, int]) -> Space:
    def enclosing_size(domain: Domain, strength: int) -> int:
        return total_size(domain, _degree(levels, domain, strength))

    def max_strength(domain: Domain) -> int | None:
        if domain.short not in limits:
            return None
        return highest_strength(domain, limits[domain.short], enclosing_size, _MOST_INVARIANTS)

    return Space(
        name=name,
        max_strength=max_strength,
        size=size,
        degree=partial(_degree, levels),
        program=partial(_program, levels),
        equations=lambda domain, strength: len(_modes(levels, domain, strength, True).degrees),
        modes=partial(_modes, levels),
        errors=partial(_errors, levels),
    )


# The limits keep the exact set-up to seconds.
TENSOR = _space(
    "tensor",
    lambda exponents: exponents.max(axis=1),
    lambda domain, strength: (strength + 1) ** domain.dim,
    {"tri": 15, "quad": 21, "tet": 6, "pri": 7, "pyr": 7, "hex": 9},
)
PYRAMIDAL = _space("pyramidal", pyramid_levels, pyramid_size, {"pyr": 10})
