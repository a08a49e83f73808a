"""Spaces spanned by some of the monomials: `tensor`, and Chen, Křížek and Liu's `pyramidal`.

Their basis is the products Pᵢ(x) Pⱼ(y) Pₖ(z). The symmetries of a simplex do not map such a space to
itself, so its group averages are a new space, whose dimension is found in exact arithmetic.
"""

from fractions import Fraction
from functools import cache
from math import prod
from typing import Any

import numpy as np

from polysearch.bases import program
from polysearch.bases.gauss import product_rule
from polysearch.bases.invariants import add_invariants
from polysearch.bases.orthonormal import Levels, indices
from polysearch.bases.products import Modes, evaluate, even_rows
from polysearch.bases.program import Builder, Program
from polysearch.bases.space import Space, highest_strength
from polysearch.bases.total_degree import TOTAL
from polysearch.bases.working_precision import working_precision
from polysearch.orbits.affine import Floats, Ints, homogeneous
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Axis, Factor, Shape
from polysearch.orbits.shapes import (
    HEXAHEDRON,
    LINE,
    PENTATOPE,
    PRISM,
    PYRAMID,
    QUADRILATERAL,
    TESSERACT,
    TETPRISM,
    TETRAHEDRON,
    TRIANGLE,
)

# Enough for Gram-Schmidt on functions whose condition number is far past 1e16.
_BITS = 400
# With less than full symmetry, the polynomials of the space's total degree may have about this many invariants.
_MOST_INVARIANTS = 350
# A sample has several points for each function, from a rule of several times their degree, and some to spare.
_OVERSAMPLING, _SPARE_POINTS, _SPARE_DEGREES = 4, 16, 24


def _legendre_moments(degree: int, points: Floats, shares: Floats) -> Floats:
    """Σ w Pᵢ(x) Pⱼ(y) Pₖ(z) for all degrees up to `degree`; each P has unit mean square on [-1, 1]."""
    scales = np.sqrt(2 * np.arange(degree + 1) + 1)
    *leading, last = ((np.polynomial.legendre.legvander(axis, degree) * scales).T for axis in points.T)

    def moments(weights: Floats, factors: list[Floats]) -> Floats:
        if len(factors) > 1:
            return np.array([moments(weights * row, factors[1:]) for row in factors[0]])
        return (factors[0] * weights if factors else weights) @ last.T

    return moments(shares, leading)


@cache
def _legendre_means(shape: Shape, degree: int) -> Floats:
    if shape.dim > 1 and shape.axes[-1] is Axis.INTERVAL:  # along that axis, only P₀ has a mean
        return np.multiply.outer(_legendre_means(shape.base, degree), np.eye(degree + 1)[0])
    collapsed = max(1, sum(axis is not Axis.INTERVAL for axis in shape.axes))  # their degrees add up
    return _legendre_moments(degree, *product_rule(shape, collapsed * degree))


def _polynomials(geometry: Geometry, exponents: Ints) -> tuple[Any, list[Any]]:
    """The ring of rational polynomials, and the Legendre products in it."""
    import flint  # Here and below: most commands need no exact arithmetic, and start sooner without it.

    ring = flint.fmpq_mpoly_ctx.get(("x", geometry.dim))
    lines = [
        [
            sum(c * x**k for k, c in enumerate(flint.fmpq_poly.legendre_p(n).coeffs()))
            for n in range(exponents.max() + 1)
        ]
        for x in ring.gens()
    ]
    return ring, [prod(line[n] for line, n in zip(lines, row, strict=True)) for row in exponents.tolist()]


def _linear(ring: Any, form: Any) -> Any:
    """An affine function as a polynomial of the ring."""
    ratios = [float(c).as_integer_ratio() for c in form]
    terms = [*ring.gens(), ring.constant(1)]
    return sum(term * above / below for term, (above, below) in zip(terms, ratios, strict=True))


def _exact_mean(geometry: Geometry, ring: Any, polynomial: Any) -> Fraction:
    """Integrate over each coordinate in turn, between the limits u = ±t of the basis's factors."""
    for f, factor in enumerate(geometry.shape.factors):
        gens, primitive = ring.gens(), polynomial.integral(f)
        ends = (gens[f] - _linear(ring, factor.u) + sign * _linear(ring, factor.t) for sign in (1, -1))
        upper, lower = (primitive.compose(*gens[:f], end, *gens[f + 1 :]) for end in ends)
        polynomial = upper - lower
    value = sum(polynomial.coeffs(), 0)
    return Fraction(str(value)) / geometry.volume


def _independent(geometry: Geometry, exponents: Ints) -> list[int]:
    """The indices of the first exponents whose group averages span the averages of all."""
    import flint

    ring, polynomials = _polynomials(geometry, exponents)
    maps = [[_linear(ring, row) for row in symmetry[:-1]] for symmetry in geometry.group]
    averages = [
        sum((polynomial.compose(*images) for images in maps), ring.constant(0)).to_dict() for polynomial in polynomials
    ]
    terms = sorted({term for average in averages for term in average})
    echelon, rank = flint.fmpq_mat([[average.get(term, 0) for average in averages] for term in terms]).rref()
    return [next(j for j in range(len(averages)) if echelon[i, j]) for i in range(rank)]


def _averages(geometry: Geometry, modes: Modes, points: Floats) -> Any:
    """The scaled modes averaged over the group, (modes, points), as balls."""
    from flint import arb

    images = geometry.group[:, :-1].astype(object) @ np.vectorize(arb, otypes=[object])(homogeneous(points).T)
    coordinates = list(images.transpose(1, 0, 2).reshape(geometry.dim, 1, -1))
    sums = [jets.reshape(len(geometry.group), -1).sum(axis=0) for jets in evaluate(modes, coordinates, arb(1))]
    return np.array(sums) * (modes.scales[:, None] / len(geometry.group))


def _sample(geometry: Geometry, degree: int, functions: int) -> tuple[Floats, Floats]:
    """A random subset of a Gauss product rule, and the square roots of its weights, to approximate inner products."""
    exact_to = _OVERSAMPLING * degree + _SPARE_DEGREES
    size = (exact_to // 2 + 1) ** geometry.dim
    chosen = np.random.default_rng(0).choice(size, min(_OVERSAMPLING * functions + _SPARE_POINTS, size), replace=False)
    points, weights = product_rule(geometry.shape, exact_to, chosen)
    return points, np.sqrt(weights / weights.mean())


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
def _modes(levels: Levels, geometry: Geometry, strength: int, symmetric: bool) -> Modes:
    flips = [np.diag([*(1 - 2 * np.eye(geometry.dim)[f]), 1]) for f in range(geometry.dim)]
    axes = list(map(tuple, np.eye(geometry.dim + 1).tolist()))
    factors = tuple(
        Factor(axes[f], axes[-1], even=(geometry.group == flip).all(axis=(1, 2)).any()) for f, flip in enumerate(flips)
    )
    exponents = indices(geometry.dim, strength, levels)
    if symmetric:
        exponents = exponents[even_rows(factors, exponents)]
        exponents = exponents[_independent(geometry, exponents)]
    ring, polynomials = _polynomials(geometry, exponents)
    means = [_exact_mean(geometry, ring, polynomial) for polynomial in polynomials]
    scales = np.sqrt((2 * exponents + 1).prod(axis=1))
    zeros = np.zeros_like(exponents)
    modes = Modes(factors=factors, degrees=exponents, alphas=zeros, powers=zeros[:, 0], scales=scales, means=means)
    if not symmetric:
        return modes
    with working_precision(_BITS):
        points, roots = _sample(geometry, _degree(levels, geometry.dim, strength), len(exponents))
        return modes._replace(mixing=_whitening(_averages(geometry, modes, points) * roots))


def _degree(levels: Levels, dim: int, strength: int) -> int:
    return int(indices(dim, strength, levels).sum(axis=1).max())


class MonomialSpace(Space):
    """The span of the monomials whose level is at most the strength. `limits` has the highest strength by shape."""

    def __init__(self, name: str, levels: Levels, limits: dict[Shape, int]) -> None:
        self.name, self.tags = name, (name,)
        self._levels, self._limits = levels, limits

    def is_defined_on(self, shape: Shape) -> bool:
        return shape in self._limits

    def max_strength(self, geometry: Geometry) -> int:
        def enclosing_size(shape: Shape, strength: int) -> int:
            return TOTAL.size(shape, self.degree(shape, strength))

        return highest_strength(geometry, self._limits[geometry.shape], enclosing_size, _MOST_INVARIANTS)

    def size(self, shape: Shape, strength: int) -> int:
        return len(indices(shape.dim, strength, self._levels))

    def degree(self, shape: Shape, strength: int) -> int:
        return _degree(self._levels, shape.dim, strength)

    def equations(self, geometry: Geometry, strength: int) -> int:
        return len(self.modes(geometry, strength, True).degrees)

    def program(self, geometry: Geometry, strength: int) -> Program:
        """The averages, as combinations of the invariant polynomials of their total degree."""
        import flint

        modes, degree = self.modes(geometry, strength, True), self.degree(geometry.shape, strength)
        builder = Builder()
        rows = add_invariants(builder, geometry, degree)
        points, roots = _sample(geometry, degree, len(rows))
        with working_precision(_BITS):
            mixed = flint.arb_mat(modes.mixing.tolist()) * flint.arb_mat(_averages(geometry, modes, points).tolist())
        invariants = program.evaluate(builder.program(rows), points)
        scale = roots[:, None]
        fit = np.linalg.lstsq(invariants.T * scale, np.array(mixed.tolist(), dtype=float).T * scale)[0]
        combinations = np.eye(len(mixed.tolist()), len(rows))
        combinations[1:, 1:] = np.linalg.qr(fit[1:, 1:])[0].T
        return builder.program(builder.sums(rows, combinations))

    def modes(self, geometry: Geometry, strength: int, symmetric: bool) -> Modes:
        return _modes(self._levels, geometry, strength, symmetric)

    def errors(self, shape: Shape, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
        errors = _legendre_moments(strength + 1, points, shares) - _legendre_means(shape, strength + 1)
        within, beyond = (errors[*indices(shape.dim, s, self._levels).T] for s in (strength, strength + 1))
        return within, beyond


def pyramid_levels(degrees: Ints) -> Ints:
    """The least strength that holds each mode (i, j, k) of a pyramid's space."""
    return degrees[:, :2].max(axis=1) + degrees[:, 2]


class _Tensor(MonomialSpace):
    def base_space(self, shape: Shape) -> Space | None:
        if set(shape.axes) != {Axis.INTERVAL}:
            return None
        return self if shape.base.dim > 1 else TOTAL


# The limits keep the exact set-up to seconds.
_TENSOR_LIMITS = {LINE: 21, TRIANGLE: 15, QUADRILATERAL: 21, TETRAHEDRON: 6, PRISM: 7, PYRAMID: 7, HEXAHEDRON: 9}
_TENSOR_LIMITS |= {PENTATOPE: 2, TETPRISM: 2, TESSERACT: 3}
TENSOR = _Tensor("tensor", lambda exponents: exponents.max(axis=1), _TENSOR_LIMITS)
PYRAMIDAL = MonomialSpace("pyramidal", pyramid_levels, {PYRAMID: 10})
