"""Convert the solver's rows of orbits to and from a rule's numbers, and to orbits of other types or groups."""

import numpy as np
from numpy.typing import NDArray

from polysearch.bases.nodal import equispaced_lattice
from polysearch.kinds.face_equations import usual_ratio
from polysearch.orbits.affine import Floats, Ints, homogeneous
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.point_sets import representatives
from polysearch.orbits.restriction import suborbits
from polysearch.search.moves import move_table
from polysearch.solver.solver_structs import SHARE, TYPE
from polysearch.solver.workspace import blank_rows
from polysearch.values.acceptance import SAME_POINT
from polysearch.values.measuring import canonical_order
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule


def _face_weight_units(geometry: Geometry, strength: int, types: Ints) -> Floats:
    """The face weight of each point of orbits whose share and ratio are 1."""
    return usual_ratio(geometry.dim, strength) * float(geometry.shape.base.volume) / geometry.face_counts[types]


def parameter_mask(geometry: Geometry, orbits: Floats) -> NDArray[np.bool_]:
    """Which entries of `orbits[:, :SHARE]` are parameters of a point, and not a ratio or padding."""
    return np.arange(orbits.shape[1] + SHARE) < geometry.dims[orbits[:, TYPE].astype(np.intp), None]


def to_orbits(rule: Rule, strength: int) -> Floats:
    """A rule's rows, for a solver of this strength."""
    geometry = rule.geometry
    orbits = blank_rows(geometry, sum(rule.orbits))
    orbits[:, TYPE] = types = np.repeat(range(len(rule.orbits)), rule.orbits)
    orbits[:, :SHARE][parameter_mask(geometry, orbits)] = rule.parameters
    orbits[:, SHARE] = rule.orbit_weights * geometry.sizes[types] / float(geometry.volume)
    if len(rule.face_weights):
        weighted = np.arange(len(rule.face_weights))
        units = _face_weight_units(geometry, strength, types[weighted])
        orbits[weighted, geometry.dims[types[weighted]]] = rule.face_weights / (units * orbits[weighted, SHARE])
    return orbits


def numbers_of_rows(geometry: Geometry, strength: int, orbits: Floats) -> tuple[Floats, Floats, Floats]:
    """The parameters, orbit weights and face weights, in a Rule's form and order."""
    types = orbits[:, TYPE].astype(np.intp)
    parameters, order = canonical_order(geometry, types, orbits)
    types = types[order]
    shares = orbits[order, SHARE]
    face_weights = np.zeros(0)
    if geometry.has_face_weights:
        weighted = geometry.face_weighted[types]
        ratios = orbits[order[weighted], geometry.dims[types[weighted]]]
        face_weights = ratios * shares[weighted] * _face_weight_units(geometry, strength, types[weighted])
    return parameters, shares * float(geometry.volume) / geometry.sizes[types], face_weights


def rows_of_points(geometry: Geometry, points: Floats) -> Floats:
    """The rows of a symmetric set of distinct points, with equal weights."""
    rows = []
    for type_number, firsts in enumerate(representatives(geometry, points)):
        orbit_type, piece = geometry.orbit_types[type_number], blank_rows(geometry, len(firsts))
        piece[:, : orbit_type.dim] = homogeneous(points[firsts]) @ orbit_type.projections[0].T
        piece[:, SHARE], piece[:, TYPE] = orbit_type.size / len(points), type_number
        rows.append(piece)
    return np.concatenate(rows)


def lattice_counts(geometry: Geometry, degree: int) -> tuple[int, ...]:
    """The decomposition of the usual element's nodes, which every symmetric unisolvent set must share."""
    types = rows_of_points(geometry, equispaced_lattice(geometry.shape, degree))[:, TYPE].astype(np.intp)
    return tuple(np.bincount(types, minlength=len(geometry.sizes)).tolist())


def prescribed_rows(problem: Problem) -> Floats:
    """The orbits that the kind of rule fixes, such as the Gauss nodes of the edges, at the usual ratio."""
    geometry, counts = problem.geometry, problem.kind.prescribed_orbits(problem.strength)
    orbits = blank_rows(geometry, sum(counts))
    if not counts:
        return orbits
    orbits[:, TYPE] = types = np.repeat(range(len(counts)), counts)
    orbits[:, 0], face_weights = problem.kind.prescribed_nodes(problem.strength)
    orbits[np.arange(len(orbits)), geometry.dims[types]] = 1
    orbits[:, SHARE] = face_weights / _face_weight_units(geometry, problem.strength, types)
    return orbits


def restricted(orbits: Floats, larger: Geometry, smaller: Geometry, embedding: int) -> Floats:
    """The same points as orbits of a subgroup."""
    pieces = []
    for t, split in enumerate(suborbits(larger, smaller, embedding)):
        whole = orbits[orbits[:, TYPE] == t]
        for part in split:
            piece = np.zeros_like(whole)
            piece[:, : len(part.parameters)] = homogeneous(whole[:, : larger.dims[t]]) @ part.parameters.T
            piece[:, SHARE], piece[:, TYPE] = part.share * whole[:, SHARE], part.type_number
            pieces.append(piece)
    return np.concatenate(pieces)


def collapsed(geometry: Geometry, orbits: Floats) -> Floats:
    """A copy in which orbits that have reached a smaller type have that type. Coinciding fixed orbits are merged."""
    orbits, table = orbits.copy(), move_table(geometry)
    for type_number in reversed(range(len(geometry.sizes))):
        for move in range(table.firsts[type_number], table.firsts[type_number + 1] - 1):
            parameters = homogeneous(orbits[:, :SHARE])
            landed = (orbits[:, TYPE] == type_number) & (
                np.abs(parameters @ table.gaps[move].T).max(axis=1) < SAME_POINT
            )
            orbits[landed, :SHARE] = parameters[landed] @ table.projections[move].T
            orbits[landed, TYPE] = table.targets[move]
    for fixed in np.flatnonzero(geometry.fixed_places):
        for end in range(geometry.fixed_places[fixed]):  # of an axis of the sphere, if its two ends are two orbits
            ends = (orbits[:, 0] < 0) % geometry.fixed_places[fixed]
            copies = np.flatnonzero((orbits[:, TYPE] == fixed) & (ends == end))
            orbits[copies[:1], SHARE] = orbits[copies, SHARE].sum()
            orbits = np.delete(orbits, copies[1:], axis=0)
    return orbits
