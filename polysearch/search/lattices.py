"""Starts on a lattice whose densest rows and planes lie in the cell's mirrors.

Points on mirrors cost the least, and a large rule keeps many of them only if its points line up in this way.
A walk from random points takes long to line them up.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats, Ints, generic_direction, homogeneous
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.subgroups import embeddings, geometry_of
from polysearch.search.moves import points_an_unknown
from polysearch.search.request import Request
from polysearch.search.solver_rows import collapsed, restricted
from polysearch.solver.solver_structs import SHARE, TYPE
from polysearch.solver.workspace import blank_rows
from polysearch.values.problem import Problem


class _Lattice(NamedTuple):
    steps: tuple[tuple[int, ...], ...]  # that generate it
    # The range of the angle that a simplex's height stands for. Past a right angle, the rows bend and the middle is
    # denser, which keeps the Jacobian from being nearly singular.
    angles: tuple[float, float] = (1.6, 2.0)


# Hexagonal, a chequerboard, body-centred cubic twice, and hexagonal layers. On the pyramid, a lattice leaves too few
# points near the apex to be solved.
_LATTICES = {
    "triangle": _Lattice(((1, 1), (-2, 1))),
    "quadrilateral": _Lattice(((1, 1), (-1, 1)), angles=(1.9, 2.25)),
    "tetrahedron": _Lattice(((3, -1, -1), (-1, 3, -1), (-1, -1, 3))),
    "hexahedron": _Lattice(((-1, 1, 1), (1, -1, 1), (1, 1, -1))),
    "prism": _Lattice(((1, 1, 0), (-2, 1, 0), (0, 0, 2))),
}
_LEAST_EQUATIONS = {2: 60, 3: 200}  # by dimension: with fewer equations, a lattice is no better than random points
_TRIES = {2: 8, 3: 1}  # by dimension: a walk continues from the best of this many lattices
_SIZES = (1.05, 1.2)  # the range of a lattice's unknowns for each equation
_START_UNKNOWNS = 1.27  # random orbits are added up to this many unknowns for each equation
# The gap between the outermost layer and the faces, in layers.
_GAPS = (0.6, 1.2)
_UNEVEN_WEIGHTS = 0.1  # the relative spread of equal weights, for a smaller group
# Lengths that differ by less than this are equal but for rounding.
_ROUNDING = 1e-9


class _Orbits(NamedTuple):
    """A lattice's orbits, from the cell's centre outwards."""

    offsets: Floats  # (orbits, dim): of one point of each, from the centre
    reaches: Floats  # the factor by which the cell must grow about its centre to reach each
    types: Ints


def lattices_to_try(request: Request) -> int:
    """The lattice starts of a walk: 0 unless it minimises a large PI rule of total degree."""
    problem, dim = request.problem, request.geometry.dim
    if (
        problem != Problem(problem.shape, problem.strength, symmetry=problem.symmetry)
        or problem.shape.name not in _LATTICES
    ):
        return 0
    if request.npts or request.limits or request.program.size < _LEAST_EQUATIONS[dim]:
        return 0
    return _TRIES[dim] if problem.symmetry == FULL else 1


def as_rows(geometry: Geometry, points: Floats) -> Floats:
    """The orbits of these points, each of the smallest type that holds it."""
    rows = blank_rows(geometry, len(points))
    rows[:, : geometry.dim] = homogeneous(points) @ geometry.orbit_types[-1].projections[0].T
    rows[:, TYPE] = len(geometry.sizes) - 1
    return collapsed(geometry, rows)


@lru_cache(maxsize=4)
def _orbits(geometry: Geometry, npts: int) -> _Orbits:
    """The lattice's orbits in a copy of the cell that is scaled to hold about `npts` points."""
    steps, centre = np.array(_LATTICES[geometry.name].steps, dtype=float), geometry.shape.centre
    growth = (npts * abs(np.linalg.det(steps)) / float(geometry.volume)) ** (1 / geometry.dim)
    most = int(growth * np.abs((geometry.vertices - centre) @ np.linalg.inv(steps)).max()) + 1
    multiples = np.indices((2 * most + 1,) * geometry.dim).reshape(geometry.dim, -1).T - most
    offsets = multiples @ steps
    normals = geometry.shape.face_forms[:, :-1] / (geometry.shape.face_forms @ homogeneous(centre))[:, None]
    reaches = (-offsets @ normals.T).max(axis=1)
    inside = np.flatnonzero(reaches < growth)
    # Of each orbit, the point that is furthest along a generic direction stands for it.
    along = offsets[inside] @ (generic_direction(geometry.dim) @ geometry.group[:, :-1, :-1]).T
    chosen = inside[along[:, 0] > along.max(axis=1) - _ROUNDING]
    chosen = chosen[reaches[chosen].argsort(kind="stable")]
    types = as_rows(geometry, centre + offsets[chosen])[:, TYPE].astype(np.intp)
    return _Orbits(offsets[chosen], reaches[chosen], types)


def _towards_faces(geometry: Geometry, points: Floats, angle: float) -> tuple[Floats, Floats]:
    """Crowd even points towards the faces as Gauss points are, and give the relative volume about each.

    The cell is a product of simplices. In each, the barycentric coordinates b become proportional to sin²(angle·b).
    """
    heights = (homogeneous(np.array(geometry.vertices, dtype=float)) @ geometry.shape.face_forms.T).max(axis=0)
    forms = geometry.shape.face_forms / heights[:, None]
    normals = forms[:, :-1]
    same_simplex = np.abs(normals @ np.linalg.solve(geometry.shape.metric, normals.T)) > _ROUNDING
    squares = np.sin(angle * homogeneous(points) @ forms.T) ** 2
    barycentric = squares / (squares @ same_simplex)
    return (barycentric - forms[:, -1]) @ np.linalg.pinv(normals).T, np.sqrt(barycentric.prod(axis=1))


def _bent_layers(geometry: Geometry, unknowns: int, rng: np.random.Generator) -> Floats:
    """Whole layers of the lattice with about this many unknowns, distorted at random to fit the cell."""
    # A power of two, so that calls share it.
    enough = 2 ** int(1.5 * unknowns * points_an_unknown(geometry)).bit_length()
    offsets, reaches, types = _orbits(geometry, enough)
    layer_ends = np.flatnonzero(np.diff(reaches) > _ROUNDING)
    unknowns_within = geometry.unknowns[types].cumsum()[layer_ends]
    count = layer_ends[np.abs(unknowns_within - unknowns).argmin()] + 1
    growth = reaches[count - 1] + rng.uniform(*_GAPS) * np.diff(reaches).max()
    angle = rng.uniform(*_LATTICES[geometry.name].angles)
    points, volumes = _towards_faces(geometry, geometry.shape.centre + offsets[:count] / growth, angle)
    rows = as_rows(geometry, points)
    shares = volumes * geometry.sizes[types[:count]]
    rows[:, SHARE] = shares / shares.sum()
    return rows


def _layers_for_subgroup(geometry: Geometry, unknowns: int, rng: np.random.Generator) -> Floats:
    """`_bent_layers` as the orbits of a smaller group, with uneven weights so that they do not keep more symmetry."""
    full = geometry_of(geometry.shape)
    embedding = int(rng.choice(embeddings(full, geometry)))
    with_full_symmetry = unknowns * len(geometry.group) / len(full.group)
    for _ in range(2):  # the second size allows for the orbits on mirrors, which split into fewer
        rows = restricted(_bent_layers(full, int(with_full_symmetry), rng), full, geometry, embedding)
        with_full_symmetry *= unknowns / geometry.unknowns[rows[:, TYPE].astype(np.intp)].sum()
    rows[:, SHARE] *= rng.lognormal(0, _UNEVEN_WEIGHTS, len(rows))
    return rows


def lattice_start(request: Request, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """A lattice's orbits, and the counts of each type to be reached by adding random orbits."""
    geometry, equations = request.geometry, request.program.size
    layers = _bent_layers if geometry.symmetry == FULL else _layers_for_subgroup
    orbits = layers(geometry, int(rng.uniform(*_SIZES) * equations), rng)
    counts = np.bincount(orbits[:, TYPE].astype(np.intp), minlength=len(geometry.sizes))
    lacking = int(_START_UNKNOWNS * equations) - counts @ geometry.unknowns
    counts[-1] += max(lacking, 0) // geometry.unknowns[-1]
    return orbits, counts
