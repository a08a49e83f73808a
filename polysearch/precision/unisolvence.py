"""Prove that nodes are unisolvent for an element's space."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod

from flint import arb, arb_mat

from polysearch.bases.nodal import NodalSpace
from polysearch.bases.products import evaluate, orthogonal_modes
from polysearch.bases.working_precision import working_precision
from polysearch.kinds.enriched.barycentric_monomials import Monomial, images, monomials, span
from polysearch.kinds.enriched.enrichments import Enrichment
from polysearch.orbits.shape import barycentric
from polysearch.precision.balls import Balls, ball, balls, bits, log10_fraction


def _basis(space: Enrichment) -> list[Monomial]:
    """A basis of the space: the monomials of degree P, and an independent subset of the enrichment's."""
    enriching = [image for orbit in space.orbits for image in images(orbit)]
    echelon, _, rank = span(space.orbits, range(space.dim + 1), space.degree, space.highest).transpose().rref()
    pivots = [next(k for k, entry in enumerate(row) if entry != 0) for row in echelon.tolist()[:rank]]
    return [*monomials(space.dim, space.degree), *(enriching[k] for k in pivots)]


def is_unisolvent(space: Enrichment, nodes: Sequence[Balls]) -> bool:
    """Whether all biunit nodes in these balls are unisolvent: their Vandermonde determinant's ball excludes zero."""
    basis = _basis(space)
    if len(nodes) != len(basis):
        return False
    rows = []
    for node in nodes:
        powers = []
        for coordinate in barycentric(node):
            # By products, since Arb's power of a ball that holds zero may be infinite.
            powers.append([prod([coordinate] * exponent) for exponent in range(space.highest + 1)])
        rows.append([prod(powers[k][exponent] for k, exponent in enumerate(monomial)) for monomial in basis])
    return bool(abs(arb_mat(rows).det()) > 0)


def interpolates(space: NodalSpace, points: Sequence[Sequence[Fraction]], radius: Fraction) -> bool:
    """Whether every set of biunit points within `radius` of these, in each coordinate, is unisolvent for the space."""
    if len(points) != space.size:
        return False
    degrees = space.mode_degrees
    earlier = degrees.cumsum(axis=1) - degrees
    modes = orthogonal_modes(space.shape.factors, degrees, earlier, earlier[:, 0], symmetric=False)
    with working_precision(bits(-log10_fraction(radius), int(degrees.sum(axis=1).max()))):
        coordinates = [balls(axis)[None] + arb(0, ball(radius)) for axis in zip(*points, strict=True)]
        rows = [jets[0].tolist() for jets in evaluate(modes, coordinates, arb(1))]
        return bool(abs(arb_mat(rows).det()) > 0)
