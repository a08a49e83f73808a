"""Make a Rule from its numbers: put its orbits in the standard order, and measure its errors."""

from collections.abc import Sequence
from functools import cache
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import Geometry
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule, problem_fields

# Orbits are sorted on this many decimal places. If first parameters differ only by noise, the second ones decide.
_SORTED_PLACES = 10


class _Relabellings(NamedTuple):
    """What `OrbitType.canonical` uses, for all the types at once. Each is padded to the cell's dimension."""

    distances: Floats  # (types, dim + 1, the most relabellings of a type)
    maps: Floats  # (types, those relabellings, dim, dim + 1)
    in_use: NDArray[np.bool_]  # (types, dim): which columns are parameters


@cache
def _relabellings(geometry: Geometry) -> _Relabellings:
    types, dim = geometry.orbit_types, geometry.dim
    most = max(len(orbit_type.relabellings) for orbit_type in types)
    distances, maps = np.zeros((len(types), dim + 1, most)), np.zeros((len(types), most, dim, dim + 1))
    distances[:, -1] = np.inf
    for t, orbit_type in enumerate(types):
        count, columns = len(orbit_type.relabellings), [*range(orbit_type.dim), dim]
        distances[t, columns, :count] = orbit_type.distances_from_generic if count > 1 else 0
        maps[t, :count, : orbit_type.dim][:, :, columns] = orbit_type.relabellings
    return _Relabellings(distances, maps, np.arange(dim) < geometry.dims[:, None])


def canonical_order(geometry: Geometry, types: Ints, rows: Floats) -> tuple[Floats, Ints]:
    """Flat parameters with each orbit as the paper writes it, sorted by type and then value, and where each orbit was.

    Each orbit has a type and a row, which begins with its parameters and has at least a column for each coordinate.
    """
    tables, dim = _relabellings(geometry), geometry.dim
    given = np.empty((len(types), 1, dim + 1))
    given[:, 0, :dim], given[:, 0, dim] = rows[:, :dim], 1
    nearest = (given @ tables.distances[types])[:, 0].argmin(axis=1)
    parameters = (tables.maps[types, nearest] * given).sum(axis=2)
    order = np.lexsort((*np.rint(parameters * 10**_SORTED_PLACES).T[::-1], types))
    return parameters[order][tables.in_use[types[order]]], order


def canonical(geometry: Geometry, counts: Sequence[int], parameters: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """A rule's flat parameters and its orbit weights, in the form and order of `canonical_order`."""
    types = np.repeat(range(len(counts)), counts)
    rows = np.zeros((len(types), geometry.dim))
    rows[_relabellings(geometry).in_use[types]] = parameters
    parameters, order = canonical_order(geometry, types, rows)
    return parameters, weights[order]


def measured_rule(
    problem: Problem,
    counts: Sequence[int],
    parameters: Floats,
    weights: Floats,
    face_weights: ArrayLike = (),
    points: Floats | None = None,
) -> Rule:
    """The Rule with these orbits, its errors measured on its expanded points against the full basis.

    A caller that has expanded the parameters already may pass the `points`.
    """
    geometry, volume = problem.geometry, float(problem.shape.volume)
    if points is None:
        points = geometry.expand(counts, parameters)
    face_weights = np.asarray(face_weights, dtype=float)
    shares = (weights / volume).repeat(geometry.sizes.repeat(counts))
    within, beyond = problem.space.errors(problem.shape, problem.strength, points, shares)
    on_faces = problem.kind.face_errors(geometry, problem.strength, counts, points, face_weights)
    return Rule(
        **problem_fields(problem),
        orbits=tuple(map(int, counts)),
        parameters=parameters,
        orbit_weights=weights,
        face_weights=face_weights,
        residual=sqrt(within @ within + on_faces @ on_faces) * volume**0.5,
        truncation=sqrt(beyond @ beyond) * volume**0.5,
        margin=geometry.clearance(counts, points),
    )


def remeasured(rule: Rule) -> Rule:
    """The rule's doubles alone, measured afresh."""
    return measured_rule(rule.problem, rule.orbits, rule.parameters, rule.orbit_weights, rule.face_weights)
