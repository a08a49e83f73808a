"""The solver's equations for a diagonal-E rule: those of the volume rule, and those of the rule on one face.

An orbit on the boundary has one more parameter, its *ratio*: its share of a face's weight over its share of the
volume's, in units of `usual_ratio`. The face's invariants, times that ratio, are then further functions of the same
program.
"""

from math import sqrt

import numpy as np

from polysearch.bases.consistency import Capacity, capacity
from polysearch.bases.invariants import add_invariants
from polysearch.bases.program import Builder, Program
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.subgroups import geometry_of


def operator_degree(strength: int) -> int:
    """The degree p = ⌈strength/2⌉ of the summation-by-parts operators."""
    return (strength + 1) // 2


def face_strength(strength: int) -> int:
    """The strength 2p that the rule on each face needs."""
    return 2 * operator_degree(strength)


def usual_ratio(dim: int, strength: int) -> float:
    """About one over the share of the volume's weight that lies on the boundary: the trace inequality's constant."""
    degree = operator_degree(strength)
    return (degree + 1) * (degree + dim) / (dim * (dim + 1))


def _without_implied(parts: list[Capacity]) -> Capacity:
    """The conditions of all the parts, less those that follow from another. Of equal ones, the first stays."""
    unknowns, needed = np.vstack([part.unknowns for part in parts]), np.concatenate([part.needed for part in parts])
    implies = (unknowns[:, None] <= unknowns).all(axis=2) & (needed[:, None] >= needed)
    is_implied = (implies & (~implies.T | ~np.tri(len(needed), dtype=bool))).any(axis=0)
    return Capacity(unknowns[~is_implied], needed[~is_implied], parts[0].ranks)


def equations_with_faces(geometry: Geometry, strength: int) -> tuple[Program, Capacity]:
    """The whole system, and the conditions for enough unknowns in it and in each of its two parts."""
    # With the face's rows divided by this root, both kinds of weight have columns of about the same size.
    builder, root = Builder(), sqrt(usual_ratio(geometry.dim, strength))
    volume = add_invariants(builder, geometry_of(geometry.shape), strength)
    source = builder.sums([builder.ratio()], np.array([[root]]))[0]
    face = add_invariants(builder, geometry_of(geometry.shape.base), face_strength(strength), int(source))
    # Only the first equation has a right-hand side, so the face's total weight is compared with the volume's.
    difference = builder.sums([face[0], volume[0]], np.array([[1.0, -1 / root]]))
    joint = builder.program(np.concatenate([volume, difference, face[1:]]))
    parts = [
        capacity(geometry, joint),
        capacity(geometry, builder.program(volume), geometry.dims + 1),
        capacity(geometry, builder.program(face), (geometry.dims + 1) * geometry.face_weighted),
    ]
    return joint, _without_implied(parts)
