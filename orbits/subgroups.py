"""The geometries of a shape: one for each conjugacy class of its subgroups, with the orbit types derived.

Stored rules depend on which member stands for a class, and on the order and parameters of its orbit types. So
none of the choices here may ever change.
"""

from fractions import Fraction
from functools import cache, partial

import numpy as np

from polysearch.orbits import group_names
from polysearch.orbits.affine import Ints
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.groups import Multiplication, Subgroup, further_generators
from polysearch.orbits.listed_groups import group_list, is_listed, symmetries
from polysearch.orbits.shape import Representative, Shape

NONE = "none"  # the group with the identity alone
ROTATION = "rotation"  # the group of all a shape's rotations
ANY = "any"  # not a group: a request for whichever group needs the fewest points


@cache
def multiplication(shape: Shape) -> Multiplication:
    return Multiplication(shape.group)


def _elements(shape: Shape, subgroup: Subgroup) -> Ints:
    return shape.group[sorted(subgroup)]


def _basis_cost(shape: Shape, subgroup: Subgroup) -> tuple[int, int, list[int]]:
    """A sort key. The basis is cheapest with mirrors that change one coordinate, and then with elements that fix z."""
    changed = (_elements(shape, subgroup) != shape.group[0]).any(axis=2)
    return -int((changed.sum(axis=1) == 1).sum()), int(changed[:, 2:].sum()), sorted(subgroup)


@cache
def _stabilisers(shape: Shape, type_number: int) -> list[Subgroup]:
    """For each image of one of the full group's orbit types, the symmetries that fix it whatever its parameters."""
    orbit_type, found = geometry_of(shape).orbit_types[type_number], []
    last_row = orbit_type.denominator * np.eye(orbit_type.dim + 1, dtype=np.int64)[-1]
    images = (shape.group @ np.vstack([orbit_type.images[0], last_row]))[:, :-1].reshape(len(shape.group), -1)
    is_carried = (images == orbit_type.images.reshape(orbit_type.size, 1, -1)).all(axis=2)
    first = frozenset(np.flatnonzero(is_carried[0]).tolist())
    for g in is_carried.argmax(axis=1).tolist():
        found.append(multiplication(shape).conjugate(first, g))
    return found


def _fixed_dimension(shape: Shape, subgroup: Subgroup) -> int:
    """The dimension of the set of points that a subgroup fixes: its mean trace, less the homogeneous coordinate."""
    return int(np.trace(_elements(shape, subgroup).sum(axis=0))) // len(subgroup) - 1


def _representatives(shape: Shape, subgroup: Subgroup) -> tuple[Representative, ...]:
    """A subgroup's orbit types, smallest orbit first. Each is the set of points that one of its stabilisers fixes."""
    full, found = geometry_of(shape), []
    seen: set[Subgroup] = set()
    fixed_dimension = cache(partial(_fixed_dimension, shape))
    for number, orbit_type in enumerate(full.orbit_types):
        for image, stabiliser in zip(orbit_type.images, _stabilisers(shape, number), strict=True):
            fixing = stabiliser & subgroup
            if fixing in seen or fixed_dimension(fixing) != orbit_type.dim:
                continue
            seen |= {multiplication(shape).conjugate(fixing, h) for h in subgroup}
            point = tuple(tuple(Fraction(c, full.denominator) for c in row) for row in image.tolist())
            representative = Representative("".join(orbit_type.parameter_names), point)
            found.append((len(subgroup) // len(fixing), orbit_type.dim, representative))
    found.sort(key=lambda entry: entry[:2])
    return tuple(representative for _, _, representative in found)


@cache
def _classes(shape: Shape) -> dict[str, Subgroup]:
    """The member that stands for each class, by its Schoenflies name, the largest first."""
    chosen = [min(members, key=partial(_basis_cost, shape)) for members in multiplication(shape).classes()]
    names = group_names.names([_elements(shape, subgroup) for subgroup in chosen])
    return dict(sorted(zip(names, chosen, strict=True), key=lambda item: (-len(item[1]), item[0])))


@cache
def subgroups(shape: Shape) -> dict[str, Subgroup]:
    """The subgroups by the names that rules carry: `full`, then names such as `C3`, and then `none`."""
    if is_listed(shape):
        table, groups = multiplication(shape), group_list(shape).groups
        return {name: table.generated(table.numbers(symmetries(shape, text))) for name, (_, text) in groups.items()}
    _, *names, _ = _classes(shape)
    return dict(zip([FULL, *names, NONE], _classes(shape).values(), strict=True))


def searched_groups(shape: Shape) -> list[str]:
    """The groups among which `any` shares a search, the largest first. In four dimensions they are only the best."""
    names = list(subgroups(shape))
    return [name for name in names if name in group_list(shape).searched] if is_listed(shape) else names


@cache
def spellings(shape: Shape) -> dict[str, str]:
    """For each name that a user may type, in lower case, the name in `subgroups`."""
    if is_listed(shape):
        aliases, _, groups = group_list(shape)
        return {name.lower(): aliases.get(name, name) for name in [*groups, *aliases]}
    rotations = frozenset(np.flatnonzero(group_names.is_rotation(shape.group)).tolist())
    known = {}
    for (name, subgroup), schoenflies in zip(subgroups(shape).items(), _classes(shape), strict=True):
        known[name.lower()] = known[schoenflies.lower()] = name
        if subgroup == rotations:
            known[ROTATION] = name
    return known


@cache
def _geometry(shape: Shape, symmetry: str) -> Geometry:
    if symmetry == FULL:
        return Geometry(shape, FULL, shape.generators, shape.representatives)
    subgroup = subgroups(shape)[symmetry]
    generators = further_generators(_elements(shape, subgroup), shape.group[:0])
    return Geometry(shape, symmetry, generators, _representatives(shape, subgroup))


def geometry_of(shape: Shape, symmetry: str = FULL) -> Geometry:
    """The interior orbit types of a group named in `subgroups`. For `any` it is the full group."""
    return _geometry(shape, FULL if symmetry == ANY else symmetry)


def every_geometry(shape: Shape) -> list[Geometry]:
    """One for each subgroup, the largest first."""
    return [geometry_of(shape, symmetry) for symmetry in subgroups(shape)]


@cache
def embeddings(larger: Geometry, smaller: Geometry) -> list[int]:
    """The numbers of the shape's symmetries that turn any rule of the larger group into one of the smaller."""
    shape = larger.shape
    ours, theirs = subgroups(shape)[larger.symmetry], subgroups(shape)[smaller.symmetry]
    table = multiplication(shape)
    return [g for g, inverse in enumerate(table.inverses) if table.is_conjugate_in(theirs, inverse, ours)]


def has_symmetry(held: Geometry, wanted: Geometry) -> bool:
    """Whether a rule of the first group has the second's symmetry, in some position."""
    return held is wanted or held.symmetry == FULL or bool(embeddings(held, wanted))
