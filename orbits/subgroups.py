"""A cell with less symmetry: one Domain for each conjugacy class of subgroups, with its orbit types derived.

Stored rules depend on which member stands for a class, and on the order and parameters of its orbit types. So
none of the choices here may ever change.
"""

import dataclasses
from fractions import Fraction
from functools import cache, partial

import numpy as np

from polysearch.orbits import group_names
from polysearch.orbits.boundary import with_boundary
from polysearch.orbits.domains import BY_NAME
from polysearch.orbits.geometry import DENOMINATOR, FULL, INTERIOR, Domain, Form, Ints
from polysearch.orbits.groups import Maps, Multiplication, Subgroup, further_generators

NONE, ROTATION, ANY = "none", "rotation", "any"


@cache
def multiplication(cell: Domain) -> Multiplication:
    return Multiplication(cell.group)


def _elements(cell: Domain, subgroup: Subgroup) -> Maps:
    return cell.group[sorted(subgroup)]


def _inconvenience(cell: Domain, subgroup: Subgroup) -> tuple[int, int, list[int]]:
    """The basis is cheapest with mirrors that change one coordinate, and then with symmetries that fix z."""
    changed = (_elements(cell, subgroup) != cell.group[0]).any(axis=2)
    return -int((changed.sum(axis=1) == 1).sum()), int(changed[:, 2].sum()), sorted(subgroup)


def stabiliser(cell: Domain, image: Ints) -> Subgroup:
    """The symmetries that fix every point of an image of an orbit type. No two such pieces have the same."""
    lifted = np.vstack([image, DENOMINATOR * np.eye(image.shape[1], dtype=np.int64)[-1]])
    return frozenset(np.flatnonzero((cell.group @ lifted == lifted).all(axis=(1, 2))).tolist())


def _fixed_dimension(cell: Domain, subgroup: Subgroup) -> int:
    """The mean trace counts the fixed vectors, and one of those is the homogeneous coordinate."""
    return int(np.trace(_elements(cell, subgroup).sum(axis=0))) // len(subgroup) - 1


def _representatives(cell: Domain, subgroup: Subgroup) -> tuple[tuple[str, tuple[Form, ...]], ...]:
    """The pieces that are all that their stabilisers in the subgroup fix, one of each class, smallest orbit first."""
    table, found = multiplication(cell), []
    seen: set[Subgroup] = set()
    for kind in cell.orbit_types:
        for image in kind.images:
            fixing = stabiliser(cell, image) & subgroup
            if fixing in seen or _fixed_dimension(cell, fixing) != kind.dim:
                continue
            seen |= {table.conjugate(fixing, h) for h in subgroup}
            point = tuple(tuple(Fraction(c, DENOMINATOR) for c in row) for row in image.tolist())
            found.append((len(subgroup) // len(fixing), kind.dim, "".join(kind.parameter_names), point))
    found.sort(key=lambda piece: piece[:2])
    return tuple((names, point) for _, _, names, point in found)


@cache
def _classes(cell: Domain) -> dict[str, Subgroup]:
    """The member that stands for each class, by its Schoenflies name, the largest first."""
    chosen = [min(members, key=partial(_inconvenience, cell)) for members in multiplication(cell).classes()]
    names = group_names.names([_elements(cell, subgroup) for subgroup in chosen])
    return dict(sorted(zip(names, chosen, strict=True), key=lambda item: (-len(item[1]), item[0])))


@cache
def subgroups(cell: Domain) -> dict[str, Subgroup]:
    """The same, with the first named `full` and the last `none`."""
    _, *names, _ = _classes(cell)
    return dict(zip([FULL, *names, NONE], _classes(cell).values(), strict=True))


@cache
def spellings(cell: Domain) -> dict[str, str]:
    """The name in `subgroups` for each that a group goes by, in lower case."""
    rotations = frozenset(np.flatnonzero(group_names.is_rotation(cell.group)).tolist())
    known = {}
    for (name, subgroup), other in zip(subgroups(cell).items(), _classes(cell), strict=True):
        known[name.lower()] = known[other.lower()] = name
        if subgroup == rotations:
            known[ROTATION] = name
    return known


@cache
def _with_symmetry(cell: Domain, symmetry: str) -> Domain:
    subgroup = subgroups(cell)[symmetry]
    generators = further_generators(_elements(cell, subgroup), cell.group[:0])
    return dataclasses.replace(
        cell,
        mirrors=tuple(tuple(map(tuple, generator[:-1].tolist())) for generator in generators),
        representatives=_representatives(cell, subgroup),
        symmetry=symmetry,
        parent=cell,
    )


def geometry_of(domain: str, symmetry: str = FULL, boundary: str = INTERIOR) -> Domain:
    """The named cell with the group of that name in `subgroups`, or with a boundary. An unknown name is a KeyError."""
    if boundary:
        if symmetry != FULL:
            raise KeyError(symmetry)
        return with_boundary(BY_NAME[domain], boundary)
    if symmetry == FULL:
        return BY_NAME[domain]
    return _with_symmetry(BY_NAME[domain], symmetry)


def every_geometry(cell: Domain) -> list[Domain]:
    """The largest group first."""
    return [geometry_of(cell.name, symmetry) for symmetry in subgroups(cell)]


@cache
def embeddings(larger: Domain, smaller: Domain) -> list[int]:
    """The symmetries of the cell that turn any rule of the larger group into one of the smaller."""
    cell = larger.cell
    ours, theirs = subgroups(cell)[larger.symmetry], subgroups(cell)[smaller.symmetry]
    return [g for g in range(len(cell.group)) if theirs <= multiplication(cell).conjugate(ours, g)]


def has_symmetry(held: Domain, wanted: Domain) -> bool:
    """Whether a rule of the first group has the second's symmetry, in some position."""
    if held is wanted or held.symmetry == FULL:
        return True
    return bool(embeddings(held, wanted))
