"""The equations of a mass-lumped element of degree P: its space U times the polynomials of degree P - 2.

That is every polynomial up to the element's strength, and some combinations of the orthogonal modes above it.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from polysearch.bases.gauss import product_rule
from polysearch.bases.invariants import add_invariants
from polysearch.bases.orthonormal import modes, moments
from polysearch.bases.products import Modes, even_rows
from polysearch.bases.program import Builder, Program, evaluate
from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL
from polysearch.kinds.enriched.barycentric_monomials import Monomial, monomial_orbits, span
from polysearch.kinds.enriched.enrichments import Enrichment
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import geometry_of

# Rows this near to orthonormal need no further pass of Gram-Schmidt.
_ORTHONORMAL = 1e-13
# Each pass, in doubles, gains about 16 digits.
_MOST_PASSES = 8
# The number of spaces whose tables are cached.
_CACHED = 256


def _as_floats(rows: Any, scales: Floats) -> Floats:
    return np.array([float(entry) for entry in rows.entries()]).reshape(rows.nrows(), len(scales)) / scales


def _orthonormal(integers: Any, scales: Floats) -> Any:
    """Exactly the span of these combinations of unscaled modes, by rows that are orthonormal to rounding.

    Only doubles multiply the rows, so every denominator is a power of 2.
    """
    import flint

    echelon, denominator, rank = integers.rref()
    rows = flint.fmpq_mat(rank, len(scales), echelon.entries()[: rank * len(scales)]) / 2 ** denominator.bit_length()
    for _ in range(_MOST_PASSES):
        floats = _as_floats(rows, scales)
        if np.allclose(floats @ floats.T, np.eye(rank), rtol=0, atol=_ORTHONORMAL):
            return rows
        inverse = np.linalg.inv(np.linalg.qr(floats.T, mode="r")).T
        rows = flint.fmpq_mat([[flint.fmpq(*x.as_integer_ratio()) for x in row] for row in inverse.tolist()]) * rows
    raise ArithmeticError("an element's space is too ill-conditioned to be made orthonormal")


@lru_cache(_CACHED)
def _combinations(shape: Shape, orbits: tuple[Monomial, ...], above: int, degree: int, symmetric: bool) -> Any:
    """`orthonormal_span` in exact rationals, for modes that are not normalised, and the factors that normalise them."""
    scales = TOTAL.modes(geometry_of(shape), degree, False).scales[TOTAL.size(shape, above) :]
    blocks = [0] * (shape.dim + 1) if symmetric else range(shape.dim + 1)
    return _orthonormal(span(orbits, blocks, above, degree), scales), scales


def orthonormal_span(
    shape: Shape, orbits: tuple[Monomial, ...], above: int, degree: int, symmetric: bool = False
) -> Floats:
    """What orbits of monomials add to the polynomials of degree `above`: orthonormal combinations of the higher modes.

    With `symmetric`, only the sum of each orbit's monomials is taken.
    """
    return _as_floats(*_combinations(shape, orbits, above, degree, symmetric))


def _exact_balls(rows: Any) -> Any:
    from flint import arb

    balls = [arb((entry.p, 1 - entry.q.bit_length())) for entry in rows.entries()]
    return np.array(balls, dtype=object).reshape(rows.nrows(), rows.ncols())


@lru_cache(_CACHED)
def _exact_modes(shape: Shape, trial: Enrichment, degree: int, symmetric: bool) -> Modes:
    """All the modes up to `degree`, with a `mixing` of fewer rows than columns that picks the space out of them."""
    from flint import arb

    strength, every = trial.strength, TOTAL.modes(geometry_of(shape), degree, False)
    if symmetric:
        lower = _exact_balls(_combinations(shape, monomial_orbits(shape.dim, strength), -1, strength, True)[0])
    else:
        lower = np.vectorize(arb, otypes=[object])(np.diag(every.scales[: TOTAL.size(shape, strength)]))
    higher = _exact_balls(_combinations(shape, trial.products, strength, degree, symmetric)[0])
    mixing = np.full(np.add(lower.shape, higher.shape), arb(0), dtype=object)
    mixing[: len(lower), : lower.shape[1]] = lower
    mixing[len(lower) :, lower.shape[1] :] = higher
    kept = even_rows(every.factors, every.degrees) if symmetric else np.arange(len(every.degrees))
    return every.take(kept)._replace(scales=np.ones(len(kept)), mixing=mixing[:, kept])


@dataclass(frozen=True)
class ElementSpace(Space):
    """The polynomials that a mass-lumped element's rule must integrate exactly. `trial` is the element's own space U.

    The space is the same whatever `strength` a method is given. Files name it by total degree and its `enrichment`.
    """

    shape: Shape
    trial: Enrichment

    name = TOTAL.name
    tags = TOTAL.tags
    generic = True
    is_nested = False

    @property
    def enrichment(self) -> str:  # type: ignore[override]
        return self.trial.text

    @property
    def _degree(self) -> int:
        return self.trial.highest + self.trial.test_degree

    def _added(self, symmetric: bool) -> Floats:
        """The functions beyond the element's strength, as combinations of the orthonormal modes beyond it."""
        return orthonormal_span(self.shape, self.trial.products, self.trial.strength, self._degree, symmetric)

    def max_strength(self, geometry: Geometry) -> int:
        return self.trial.strength

    def size(self, shape: Shape, strength: int) -> int:
        return TOTAL.size(shape, self.trial.strength) + len(self._added(False))

    def degree(self, shape: Shape, strength: int) -> int:
        return self._degree

    def fewest_points(self, shape: Shape, strength: int) -> int:
        return self.trial.size

    def equations(self, geometry: Geometry, strength: int) -> int:
        added = span(self.trial.products, [0] * (geometry.dim + 1), self.trial.strength, self._degree).rank()
        return TOTAL.equations(geometry, self.trial.strength) + int(added)

    def program(self, geometry: Geometry, strength: int) -> Program:
        shape, degree, strength, builder = self.shape, self._degree, self.trial.strength, Builder()
        invariants = add_invariants(builder, geometry_of(shape), degree)
        lower, higher = np.split(invariants, [TOTAL.equations(geometry, strength)])
        added = self._added(True)
        if len(added) == len(higher):
            return builder.program([*lower, *higher])
        points, weights = product_rule(shape, 2 * degree)
        values = added @ modes(shape, degree, points)[TOTAL.size(shape, strength) :]
        inner_products = (values * weights) @ evaluate(builder.program(higher), points).T
        return builder.program([*lower, *builder.sums(higher, inner_products)])

    def modes(self, geometry: Geometry, strength: int, symmetric: bool) -> Modes:
        return _exact_modes(self.shape, self.trial, self._degree, symmetric)

    def errors(self, shape: Shape, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """The errors at the next strength are those of total degree, as for any other rule."""
        degree, strength = self._degree, self.trial.strength
        errors = moments(shape, max(degree, strength + 1), points, shares)
        errors[0] -= 1
        lower, higher = np.split(errors[: TOTAL.size(shape, degree)], [TOTAL.size(shape, strength)])
        return np.concatenate([lower, self._added(False) @ higher]), errors[: TOTAL.size(shape, strength + 1)]


def trial_space(space: Space) -> Enrichment | None:
    """The element's own space U, if this is the space that an element's rule integrates."""
    return space.trial if isinstance(space, ElementSpace) else None
