"""The equations of a mass-lumped element of degree P: its space U times the polynomials of degree P - 2.

That is every polynomial up to the element's strength, and some combinations of the orthogonal modes above it.
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from polysearch.bases import program
from polysearch.bases.barycentric import Monomial, monomial_orbits, span
from polysearch.bases.enrichments import Enrichment, parse_enrichment
from polysearch.bases.gauss import product_rule
from polysearch.bases.invariants import add_invariants
from polysearch.bases.orthonormal import modes, moments
from polysearch.bases.products import Modes, even_rows
from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL, total_size
from polysearch.orbits.boundary import lumped_strength
from polysearch.orbits.geometry import Domain, Floats

# Each pass of Gram-Schmidt in doubles gains about 16 digits. Rows this near to orthonormal need no more.
_ORTHONORMAL, _MOST_PASSES = 1e-13, 8
# Spaces whose tables are remembered.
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
def _combinations(cell: Domain, orbits: tuple[Monomial, ...], above: int, degree: int, symmetric: bool) -> Any:
    """Orthonormal rows for these orbits, or their sums, less their parts of degree up to `above`. And the scales."""
    scales = TOTAL.modes(cell, degree, False).scales[total_size(cell, above) :]
    blocks = [0] * (cell.dim + 1) if symmetric else range(cell.dim + 1)
    return _orthonormal(span(orbits, blocks, above, degree), scales), scales


def orthonormal_span(
    cell: Domain, orbits: tuple[Monomial, ...], above: int, degree: int, symmetric: bool = False
) -> Floats:
    """What these orbits add to degree `above`, as orthonormal combinations of the higher modes up to `degree`."""
    return _as_floats(*_combinations(cell, orbits, above, degree, symmetric))


def _degree(space: Enrichment) -> int:
    return space.highest + space.test_degree


def _added(space: Enrichment, cell: Domain, symmetric: bool) -> Floats:
    return orthonormal_span(cell, space.products, lumped_strength(space.degree), _degree(space), symmetric)


def equation_count(space: Enrichment, cell: Domain) -> int:
    strength = lumped_strength(space.degree)
    added = span(space.products, [0] * (cell.dim + 1), strength, _degree(space)).rank()
    return TOTAL.equations(cell, strength) + int(added)


def _program(space: Enrichment, domain: Domain, strength: int) -> program.Program:
    cell, degree, builder = domain.cell, _degree(space), program.Builder()
    lower, higher = np.split(add_invariants(builder, cell, degree), [TOTAL.equations(cell, strength)])
    added = _added(space, cell, True)
    if len(added) == len(higher):
        return builder.program([*lower, *higher])
    points, weights = product_rule(cell, 2 * degree)
    values = added @ modes(cell, degree, points)[total_size(cell, strength) :]
    inner_products = (values * weights) @ program.evaluate(builder.program(higher), points).T
    return builder.program([*lower, *builder.sums(higher, inner_products)])


def _exact_balls(rows: Any) -> Any:
    from flint import arb

    balls = [arb((entry.p, 1 - entry.q.bit_length())) for entry in rows.entries()]
    return np.array(balls, dtype=object).reshape(rows.nrows(), rows.ncols())


@lru_cache(_CACHED)
def _modes(space: Enrichment, domain: Domain, strength: int, symmetric: bool) -> Modes:
    """Every mode of the highest degree. Here `mixing` has fewer rows than columns, and it alone defines the space."""
    from flint import arb

    cell, degree = domain.cell, _degree(space)
    every = TOTAL.modes(cell, degree, False)
    if symmetric:
        lower = _exact_balls(_combinations(cell, monomial_orbits(cell.dim, strength), -1, strength, True)[0])
    else:
        lower = np.vectorize(arb, otypes=[object])(np.diag(every.scales[: total_size(cell, strength)]))
    higher = _exact_balls(_combinations(cell, space.products, strength, degree, symmetric)[0])
    mixing = np.full(np.add(lower.shape, higher.shape), arb(0), dtype=object)
    mixing[: len(lower), : lower.shape[1]] = lower
    mixing[len(lower) :, lower.shape[1] :] = higher
    kept = even_rows(every.factors, every.degrees) if symmetric else np.arange(len(every.degrees))
    return every.take(kept)._replace(scales=np.ones(len(kept)), mixing=mixing[:, kept])


def _errors(space: Enrichment, domain: Domain, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """At the next strength they are those of total degree, as for any other rule."""
    cell, degree = domain.cell, _degree(space)
    errors = moments(cell, max(degree, strength + 1), points, shares)
    errors[0] -= 1
    lower, higher = np.split(errors[: total_size(cell, degree)], [total_size(cell, strength)])
    return np.concatenate([lower, _added(space, cell, False) @ higher]), errors[: total_size(cell, strength + 1)]


@dataclass(frozen=True, kw_only=True)
class ElementSpace(Space):
    """It has one strength alone, `lumped_strength(P)`, and the name under which its rules are filed."""

    trial: Enrichment  # U

    def fewest_points(self, domain: Domain, strength: int) -> int:
        return self.trial.size


@lru_cache(_CACHED)
def element_space(cell: Domain, degree: int, enrichment: str) -> ElementSpace:
    """The functions that an element's rule must integrate. It raises ValueError if there is no such element space."""
    space = parse_enrichment(cell.dim, degree, enrichment)
    return ElementSpace(
        name=TOTAL.name,
        max_strength=lambda _: lumped_strength(degree),
        size=lambda _, strength: total_size(cell, strength) + len(_added(space, cell, False)),
        degree=lambda _domain, _strength: _degree(space),
        program=partial(_program, space),
        equations=lambda _domain, _strength: equation_count(space, cell),
        modes=partial(_modes, space),
        errors=partial(_errors, space),
        generic=True,
        enrichment=enrichment,
        trial=space,
    )
