"""Rules as PyFR's tables. Its reader takes coordinates and a weight, and no comment or further column.

So the face weights of a rule with nodes on the boundary go in a second table, as a rule on the biunit line or triangle.
PyFR takes that one as its flux points.
"""

import numpy as np

from polysearch.bases.nodal import nodal_space
from polysearch.exporting.data_writers import aligned
from polysearch.exporting.listing import Listing
from polysearch.kinds.face_equations import face_strength
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.values.rule import Rule


def table(listing: Listing) -> str:
    return aligned(listing.rows())


def face_refusal(rule: Rule) -> str:
    """Why the rule has no table of its faces, or nothing."""
    if rule.problem.kind.has_face_weights and rule.geometry.dim > 1:
        return ""
    return f"the rule for {rule.problem.describe()} has no face rule; those of --faces on a triangle or tetrahedron do"


def face_table(listing: Listing) -> str:
    """The last face lies where the last coordinate is -1, so the other coordinates are the face's own."""
    face, rows = listing.rule.exact_faces()[-1], listing.rows()
    pairs = zip(face.nodes, face.weights, strict=True)
    return aligned([[*rows[node][:-2], listing.number(weight)] for node, weight in pairs])


def _path(rule: Rule, shape: Shape, points: Floats, weights: Floats, strength: int) -> str:
    """PyFR finds rules by file name, in a folder for each shape: s is fully symmetric, p positive, u unisolvent."""
    from polysearch.quality.interpolation import condition_number  # deferred for start-up time

    space = nodal_space(shape, len(points))
    flags = "s" if rule.symmetry == FULL else ""
    if weights.min() > 0:
        flags += "p"
    if space is not None and space.standard and np.isfinite(condition_number(space, points)):
        flags += "u"
    name = f"polysearch-{rule.problem.kind.name}".rstrip("-")
    return f"{shape.short}/{name}-n{len(points)}-d{strength}-{flags}".rstrip("-") + ".txt"


def path(rule: Rule) -> str:
    """Where PyFR looks for the rule, within its folder of rules."""
    return _path(rule, rule.problem.shape, rule.points, rule.weights, rule.strength)


def face_path(rule: Rule) -> str:
    """Where PyFR looks for the rule's face rule."""
    face = rule.faces[-1]
    points = rule.points[face.nodes, :-1]
    return _path(rule, rule.problem.shape.base, points, face.weights, face_strength(rule.strength))
