"""Make a Rule from its numbers: put its orbits in the standard order, and measure its errors."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import Geometry
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule, problem_fields

# Orbits are sorted on this many decimal places. If first parameters differ only by noise, the second ones decide.
_SORTED_PLACES = 10


def canonical_order(geometry: Geometry, counts: Sequence[int], parameters: Floats) -> tuple[Floats, Ints]:
    """Flat parameters with each orbit as the paper writes it, sorted within each type, and where each orbit was."""
    pieces = []
    order: list[int] = []
    for orbit_type, piece in zip(geometry.orbit_types, geometry.split(counts, parameters), strict=True):
        if not len(piece):
            continue
        piece = orbit_type.canonical(piece)
        keys = piece.round(_SORTED_PLACES).tolist()
        rank = sorted(range(len(piece)), key=keys.__getitem__)
        pieces.append(piece[rank].ravel())
        order += [len(order) + orbit for orbit in rank]
    return np.concatenate(pieces), np.array(order)


def canonical(geometry: Geometry, counts: Sequence[int], parameters: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The parameters of `canonical_order`, and the orbit weights in that order."""
    parameters, order = canonical_order(geometry, counts, parameters)
    return parameters, weights[order]


def measured_rule(
    problem: Problem, counts: Sequence[int], parameters: Floats, weights: Floats, face_weights: ArrayLike = ()
) -> Rule:
    """The Rule with these orbits, its errors measured on its expanded points against the full basis."""
    geometry, volume = problem.geometry, float(problem.shape.volume)
    points, face_weights = geometry.expand(counts, parameters), np.asarray(face_weights, dtype=float)
    shares = np.repeat(weights, geometry.orbit_sizes(counts)) / volume
    within, beyond = problem.space.errors(problem.shape, problem.strength, points, shares)
    on_faces = problem.kind.face_errors(geometry, problem.strength, counts, points, face_weights)
    return Rule(
        **problem_fields(problem),
        orbits=tuple(int(count) for count in counts),
        parameters=parameters,
        orbit_weights=weights,
        face_weights=face_weights,
        residual=float(np.linalg.norm(np.concatenate([within, on_faces]))) * volume**0.5,
        truncation=float(np.linalg.norm(beyond)) * volume**0.5,
        margin=geometry.clearance(counts, points),
    )


def remeasured(rule: Rule) -> Rule:
    """The rule's doubles alone, measured afresh."""
    return measured_rule(rule.problem, rule.orbits, rule.parameters, rule.orbit_weights, rule.face_weights)
