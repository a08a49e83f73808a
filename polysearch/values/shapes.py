"""The shape functions of a mass-lumped element on the biunit cell, and the time step that follows from them."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from polysearch.bases.enrichments import Enrichment
from polysearch.bases.gauss import product_rule
from polysearch.bases.lumped import element_space, orthonormal_span
from polysearch.bases.orthonormal import modes
from polysearch.bases.products import evaluate
from polysearch.bases.total_degree import TOTAL, total_size
from polysearch.orbits.boundary import lumped_degree
from polysearch.orbits.geometry import Domain, Floats
from polysearch.values.rule import Rule

# Nodes whose Vandermonde matrix in an orthonormal basis has a larger condition number count as not unisolvent. A double
# root pins its nodes to 1e-8 only, so one that is truly singular may show no more than 1e7.
MOST_CONDITION = 1e6
# Spaces whose tables are remembered.
_CACHED = 256


def trial_space(rule: Rule) -> Enrichment:
    """The space U of a lumped element's rule."""
    return element_space(rule.geometry.cell, lumped_degree(rule.strength), rule.enrichment).trial


@lru_cache(_CACHED)
def _enriching(cell: Domain, space: Enrichment) -> Floats:
    return orthonormal_span(cell, space.orbits, space.degree, space.highest)


def orthonormal_jets(cell: Domain, space: Enrichment, points: Floats) -> Floats:
    """An orthonormal basis of U: (value and then each derivative, points, functions)."""
    every = TOTAL.modes(cell, space.highest, False)
    seeds = np.eye(cell.dim)[:, :, None].repeat(len(points), axis=2)
    coordinates = [np.vstack([axis, seed]) for axis, seed in zip(points.T, seeds, strict=True)]
    jets = np.array(list(evaluate(every, coordinates))).transpose(1, 2, 0) * every.scales
    lower, higher = np.split(jets, [total_size(cell, space.degree)], axis=2)
    return np.concatenate([lower, higher @ _enriching(cell, space).T], axis=2)


@cache
def _regular_inverse_metric(cell: Domain) -> Floats:
    """The inner product of gradients on the regular simplex with edges of length 1."""
    edge = np.subtract(cell.vertices[1], cell.vertices[0])
    return np.linalg.inv(cell.metric) * (edge @ cell.metric @ edge)


@lru_cache(_CACHED)
def _stiffness(cell: Domain, space: Enrichment) -> Floats:
    """The mean of ∇p·∇q on that simplex, in the orthonormal basis."""
    points, shares = product_rule(cell, 2 * space.highest)
    gradients = orthonormal_jets(cell, space, points)[1:]
    duals = np.tensordot(_regular_inverse_metric(cell), gradients, 1) * shares[:, None]
    return np.tensordot(gradients, duals, axes=([0, 1], [0, 1]))


def vandermonde(cell: Domain, space: Enrichment, nodes: Floats) -> Floats:
    """The orthonormal basis of U at some nodes: (nodes, functions)."""
    values = modes(cell, space.highest, nodes).T
    lower, higher = np.split(values, [total_size(cell, space.degree)], axis=1)
    return np.hstack([lower, higher @ _enriching(cell, space).T])


def step_of_orbits(
    domain: Domain, space: Enrichment, counts: Sequence[int], parameters: Floats, weights: Floats
) -> float:
    """2/√λ, with λ the largest eigenvalue of M⁻¹K on the regular simplex with unit edges; 0 if they are no element."""
    if tuple(counts) != space.decomposition or not (weights > 0).all():
        return 0.0
    with np.errstate(all="ignore"):  # a damaged file may hold any numbers
        matrix = vandermonde(domain.cell, space, domain.expand(counts, parameters))
    if not (np.isfinite(matrix).all() and np.linalg.cond(matrix) < MOST_CONDITION):
        return 0.0
    shares = weights.repeat(domain.orbit_sizes(counts)) / float(domain.volume)
    scaled = np.linalg.inv(matrix) / np.sqrt(shares.clip(np.finfo(float).eps ** 2, 1))
    return float(2 / np.sqrt(np.linalg.eigvalsh(scaled.T @ _stiffness(domain.cell, space) @ scaled)[-1]))


def time_step(rule: Rule) -> float:
    """That of a lumped element's rule, on whatever cell it is."""
    return step_of_orbits(rule.geometry, trial_space(rule), rule.orbits, rule.parameters, rule.orbit_weights)
