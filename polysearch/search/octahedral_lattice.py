"""A hexagonal lattice on the faces of the octahedron, and ways to carry it onto the sphere.

The lattice of size n has 12n² + 2 points, and rows in the mirrors that cross each face. It has exactly as many unknowns
as there are equations at strength 6n - 1. Each orbit is held as its point with 0 ≤ x ≤ y ≤ z, near the vertex on the z
axis. There six triangles' worth of the lattice would fill the plane, but only four meet. So a point at the complex
place ζ on the face goes to about ζ^(3/2) in the stereographic plane, and its weight is about proportional to |ζ|.
"""

from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.search.lattices import as_rows
from polysearch.search.request import Request
from polysearch.solver.solver_structs import SHARE, TYPE

# The first guess crowds the points within about this distance of a vertex, by this power. An edge has length 1.
_CROWDED, _CROWDING = 0.3, 0.2
# Smaller lattice rules are found from random points at once.
_LEAST_SIZE = 7


class LatticeRule(NamedTuple):
    """The lattice's orbits on the sphere, in the order of `lattice_steps`. Their `weights` have a mean of about 1."""

    size: int
    points: Floats
    weights: Floats

    @property
    def projected(self) -> np.ndarray:
        """The points in the stereographic plane, as complex numbers."""
        return (self.points[:, 1] + 1j * self.points[:, 0]) / (1 + self.points[:, 2])

    def rows(self, geometry: Geometry) -> Floats:
        """The solver's rows, for the full group."""
        rows = as_rows(geometry, self.points)
        sizes = geometry.sizes[rows[:, TYPE].astype(np.intp)]
        rows[:, SHARE] = self.weights * sizes / sizes.sum()
        return rows


def lattice_size(strength: int) -> int:
    """That of the smallest lattice rule with at least this strength."""
    return strength // 6 + 1


def wants_lattice_rule(request: Request, fewest: int) -> bool:
    """Whether a lattice has the strength asked for, and either the points wanted or fewer than the `fewest` so far."""
    problem, size = request.problem, lattice_size(request.problem.strength)
    if not problem.shape.is_round or problem.symmetry != FULL or request.limits or request.orbits:
        return False
    npts = 12 * size**2 + 2
    is_wanted = npts == request.npts if request.npts else npts < fewest
    return is_wanted and size >= _LEAST_SIZE and problem.strength >= 6 * size - 2


def lattice_steps(size: int) -> Ints:
    """Each orbit's barycentric coordinates on a face, times 3·size: (orbits, 3). The vertex comes first.

    The orbits are in order of distance from the vertex, so lattices of all sizes begin with the same ones.
    """
    total = 3 * size
    pairs = [(i, j) for i in range(size + 1) for j in range(i, (total - i) // 2 + 1, 3)]
    pairs.sort(key=lambda pair: (pair[0] ** 2 + pair[0] * pair[1] + pair[1] ** 2, pair))
    return np.array([(i, j, total - i - j) for i, j in pairs])


def _places(size: int) -> np.ndarray:
    """The orbits on the flat face, as complex numbers, with the vertex at 0 and the next at 1."""
    return lattice_steps(size)[:, :2] @ [np.exp(1j * np.pi / 3), 1] / (3 * size)


def _on_mirrors(size: int, points: Floats) -> Floats:
    """Unit vectors near these points, with the zeros and equal coordinates that the lattice has."""
    steps = lattice_steps(size)
    alike = (steps[:, :, None] == steps[:, None]) & (steps[:, :, None] > 0)
    points = (alike @ points[:, :, None])[:, :, 0] / np.maximum(alike.sum(axis=2), 1)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _from_plane(size: int, projected: np.ndarray, weights: Floats) -> LatticeRule:
    points = np.column_stack([2 * projected.imag, 2 * projected.real, 1 - np.abs(projected) ** 2])
    return LatticeRule(size, _on_mirrors(size, points), weights)


def bent_lattice(size: int) -> LatticeRule:
    """A first guess, whose coordinates are about the sines of the barycentric ones."""
    barycentric = lattice_steps(size) / (3 * size)
    others = np.roll(barycentric, 1, axis=1), np.roll(barycentric, 2, axis=1)
    to_vertices = np.sqrt(others[0] ** 2 + others[0] * others[1] + others[1] ** 2)
    points = np.sin(barycentric) / np.tanh((to_vertices + np.finfo(float).eps) / _CROWDED) ** _CROWDING
    return LatticeRule(size, _on_mirrors(size, points), np.ones(len(points)))


def enlarged(rule: LatticeRule, size: int) -> LatticeRule:
    """A guess for a larger lattice, which interpolates the smooth part of this rule's map and weights."""
    from scipy.interpolate import RBFInterpolator  # deferred for start-up time

    old, new = _places(rule.size)[1:], _places(size)[1:]
    bending = np.log(rule.projected[1:] / old**1.5)
    smooth = np.column_stack([bending.real, bending.imag, np.log(rule.weights[1:] / np.abs(old))])
    spline = RBFInterpolator(np.column_stack([old.real, old.imag]), smooth, kernel="cubic")
    stretch, turn, density = spline(np.column_stack([new.real, new.imag])).T
    projected, weights = new**1.5 * np.exp(stretch + 1j * turn), np.abs(new) * np.exp(density)
    return _from_plane(size, np.append(0, projected), np.append(rule.weights[0] * rule.size / size, weights))


def with_extrapolated_vertex(guess: LatticeRule, earlier: list[LatticeRule], count: int) -> LatticeRule:
    """The guess, with the `count` orbits nearest the vertex extrapolated from those of smaller lattices."""
    from scipy.interpolate import barycentric_interpolate  # deferred for start-up time

    scaled = [(rule.projected[:count] * rule.size**1.5, rule.weights[:count] * rule.size) for rule in earlier]
    near = barycentric_interpolate([rule.size**-0.5 for rule in earlier], np.array(scaled), guess.size**-0.5)
    projected, weights = guess.projected, guess.weights.copy()
    projected[:count], weights[:count] = near[0] / guess.size**1.5, near[1].real / guess.size
    return _from_plane(guess.size, projected, weights)
