"""The equations of a diagonal-E rule: those of its volume rule, and those of the rule on each face.

For the solver, an orbit on the boundary has one more parameter: the *ratio* of its share of a face to its share of the
volume, in units of the usual ratio. The face's invariants, times that ratio, are then more functions of the program.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from polysearch.bases.invariants import add_invariants, chain_coefficients
from polysearch.bases.jacobi import homogenised
from polysearch.bases.orthonormal import FACTORS, moments
from polysearch.bases.program import Builder, Program, Variable
from polysearch.orbits.boundary import face_strength
from polysearch.orbits.domains import TRIANGLE
from polysearch.orbits.geometry import Domain, Floats, Ints


class FacePrograms(NamedTuple):
    """The whole system, and its two parts alone."""

    joint: Program
    volume: Program
    face: Program


def usual_ratio(domain: Domain, strength: int) -> float:
    """One over the volume's share that lies on the boundary, about: a constant of the trace inequality of degree p."""
    degree, dim = face_strength(strength) // 2, domain.dim
    return (degree + 1) * (degree + dim) / (dim * (dim + 1))


def _add_face_invariants(builder: Builder, domain: Domain, degree: int, source: int) -> Ints:
    if domain.dim == 3:
        return add_invariants(builder, TRIANGLE, degree, source)
    legendre = FACTORS["quad"][0]
    builder.variables.append(Variable(legendre.u, squared=True))
    return builder.chain(len(builder.variables) - 1, source, chain_coefficients(legendre, 0, degree))


def face_programs(domain: Domain, strength: int) -> FacePrograms:
    """With the face's rows divided by the root of the usual ratio, both kinds of weight have columns of one size."""
    builder, root = Builder(), sqrt(usual_ratio(domain, strength))
    volume = add_invariants(builder, domain.cell, strength)
    source = builder.sums([builder.ratio()], np.array([[root]]))[0]
    face = _add_face_invariants(builder, domain, face_strength(strength), int(source))
    # Only the first equation has a right-hand side, so the face's total is compared with the volume's.
    difference = builder.sums([face[0], volume[0]], np.array([[1.0, -1 / root]]))
    joint = np.concatenate([volume, difference, face[1:]])
    return FacePrograms(builder.program(joint), builder.program(volume), builder.program(face))


def face_errors(strength: int, points: Floats, shares: Floats) -> Floats:
    """The errors in the means of the full basis up to `strength`, on the biunit line or triangle."""
    if points.shape[1] == 2:
        errors = moments(TRIANGLE, strength, points, shares)
    else:
        errors = homogenised(strength, np.zeros(1), points[:, 0], np.ones(1))[0] @ shares
    errors[0] -= 1
    return errors
