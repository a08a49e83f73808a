"""The shape functions of a mass-lumped element on the biunit cell, and the time step that follows from them."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from polysearch.bases.gauss import product_rule
from polysearch.bases.orthonormal import modes
from polysearch.bases.products import coordinate_jets, evaluate
from polysearch.bases.total_degree import TOTAL
from polysearch.kinds.enriched.element_space import orthonormal_span
from polysearch.kinds.enriched.enrichments import Enrichment
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import geometry_of

# Nodes whose Vandermonde matrix in an orthonormal basis has a larger condition number count as not unisolvent. At a
# double root the nodes are known only to 1e-8, so a singular matrix may show a condition number of only 1e7.
MOST_CONDITION = 1e6
# The number of spaces whose tables are cached.
_CACHED = 256


@lru_cache(_CACHED)
def _enriching(shape: Shape, space: Enrichment) -> Floats:
    return orthonormal_span(shape, space.orbits, space.degree, space.highest)


def orthonormal_jets(shape: Shape, space: Enrichment, points: Floats) -> Floats:
    """An orthonormal basis of U: (value and then each derivative, points, functions)."""
    every = TOTAL.modes(geometry_of(shape), space.highest, False)
    jets = np.array(list(evaluate(every, coordinate_jets(points)))).transpose(1, 2, 0) * every.scales
    lower, higher = np.split(jets, [TOTAL.size(shape, space.degree)], axis=2)
    return np.concatenate([lower, higher @ _enriching(shape, space).T], axis=2)


@cache
def _regular_inverse_metric(shape: Shape) -> Floats:
    """The inner product of gradients on the regular simplex with edges of length 1."""
    edge = np.subtract(shape.vertices[1], shape.vertices[0])
    return np.linalg.inv(shape.metric) * (edge @ shape.metric @ edge)


@lru_cache(_CACHED)
def _stiffness(shape: Shape, space: Enrichment) -> Floats:
    """The mean of ∇p·∇q on that simplex, in the orthonormal basis."""
    points, shares = product_rule(shape, 2 * space.highest)
    gradients = orthonormal_jets(shape, space, points)[1:]
    duals = np.tensordot(_regular_inverse_metric(shape), gradients, 1) * shares[:, None]
    return np.tensordot(gradients, duals, axes=([0, 1], [0, 1]))


def vandermonde(shape: Shape, space: Enrichment, nodes: Floats) -> Floats:
    """The orthonormal basis of U at some nodes: (nodes, functions)."""
    values = modes(shape, space.highest, nodes).T
    lower, higher = np.split(values, [TOTAL.size(shape, space.degree)], axis=1)
    return np.hstack([lower, higher @ _enriching(shape, space).T])


def step_of_orbits(
    geometry: Geometry, space: Enrichment, counts: Sequence[int], parameters: Floats, weights: Floats
) -> float:
    """2/√λ, for the largest eigenvalue λ of M⁻¹K on the regular simplex with unit edges; 0 if there is no element."""
    if tuple(counts) != space.decomposition or not (weights > 0).all():
        return 0.0
    with np.errstate(all="ignore"):  # a damaged file may hold any numbers
        matrix = vandermonde(geometry.shape, space, geometry.expand(counts, parameters))
    if not (np.isfinite(matrix).all() and np.linalg.cond(matrix) < MOST_CONDITION):
        return 0.0
    shares = weights.repeat(geometry.orbit_sizes(counts)) / float(geometry.volume)
    scaled = np.linalg.inv(matrix) / np.sqrt(shares.clip(np.finfo(float).eps ** 2, 1))
    return float(2 / np.sqrt(np.linalg.eigvalsh(scaled.T @ _stiffness(geometry.shape, space) @ scaled)[-1]))
