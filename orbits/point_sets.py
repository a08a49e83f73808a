"""Find the orbits of a set of points that has a group's symmetry to within rounding."""

import numpy as np

from polysearch.orbits.affine import Floats, Ints, homogeneous
from polysearch.orbits.geometry import Geometry

# Coordinates that agree to this are the same.
_SAME = 1e-11


def representatives(geometry: Geometry, points: Floats) -> list[Ints]:
    """For each orbit type, the number of the first point of each of its orbits, in ascending order of parameters.

    >>> corners = np.array([[0.5, 0.5], [-0.5, 0.5], [0, 0], [0.5, -0.5], [-0.5, -0.5]])
    >>> [numbers.tolist() for numbers in representatives(polysearch.get("quad", 1).geometry, corners)]
    [[2], [], [0], []]
    """
    found: dict[int, Ints] = {}
    is_left, lifted = np.ones(len(points), dtype=bool), homogeneous(points)
    for number in np.argsort(geometry.dims, kind="stable").tolist():  # a point has the most special type that fits it
        orbit_type = geometry.orbit_types[number]
        fits = [
            np.abs(lifted @ (image[:, :-1] @ projection).T + image[:, -1] - points).max(axis=1) < _SAME
            for image, projection in zip(orbit_type.maps, orbit_type.projections, strict=True)
        ]
        parameters = lifted @ orbit_type.projections[0].T
        is_canonical = (np.abs(orbit_type.canonical(parameters) - parameters) < _SAME).all(axis=1)
        firsts = np.flatnonzero(is_left & fits[0] & is_canonical)
        found[number] = np.array(sorted(firsts, key=lambda first: parameters[first].round(10).tolist()), dtype=np.int64)
        is_left &= ~np.any(fits, axis=0)
    if sum(len(firsts) * geometry.sizes[number] for number, firsts in found.items()) != len(points):
        raise ValueError(f"these {len(points)} points do not have {geometry.symmetry} symmetry")
    return [found[number] for number in sorted(found)]
