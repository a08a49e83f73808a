"""The names that codes and papers give to the types of orbit, and the point that a type's parameters stand for."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations_with_replacement, permutations
from math import factorial, prod
from typing import NamedTuple

from polysearch.orbits.orbit_type import OrbitType
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import geometry_of
from polysearch.values.decimals import Number, derived

_NUMBERED = re.compile(r"(?:s|(?:\w*_)?(?:perm|dup|orbit|sym|star)(?:_?s)?|add\w*(?:points|_s))_?(\d{1,4})(b|bc|a|r)?")
_CENTROID = re.compile(r"centroid|cent(?:er|re)|add\w*(?:midpoint|centroid)")
# How many of a point's barycentric coordinates are equal; any others are zero.
_BOUNDARY = {
    "vertices": (1,),
    "midedges": (2,),
    "edge": (1, 1),
    "facecentroid": (3,),
    "faces21": (2, 1),
    "faces111": (1, 1, 1),
}
# The number in a name may list the equal coordinates (S21), count the points, or number the types as we do (S2).
NUMBERINGS = ("partition", "size", "index")
# Barycentric coordinates sum to 1 this well, even with few digits.
_SUM_TOLERANCE = 2e-4


@lru_cache(4096)
def is_orbit_name(word: str) -> bool:
    return bool(_NUMBERED.fullmatch(word) or _CENTROID.fullmatch(word) or word in _BOUNDARY)


def is_on_boundary(label: str) -> bool:
    return label in _BOUNDARY


def has_boundary_parameters(label: str) -> bool:
    return len(_BOUNDARY.get(label, ())) > 1


class OrbitPoint(NamedTuple):
    """A point of an orbit, and how many points an orbit of its type has."""

    point: list[Number]
    size: int


def _affine(constant: Fraction, terms: Sequence[tuple[Number, Fraction]]) -> Number:
    return derived(sum((number.value * factor for number, factor in terms), constant), terms)


def orbit_size(domain: Shape, parts: Sequence[int]) -> int:
    return factorial(domain.dim + 1) // prod(map(factorial, [*parts, domain.dim + 1 - sum(parts)]))


@cache
def _partitions(total: int) -> list[tuple[int, ...]]:
    """The ways to write a sum, in the order of the simplex's orbit types: (3,), (2, 1), (1, 1, 1)."""
    sums = (combinations_with_replacement(range(total, 0, -1), length) for length in range(1, total + 1))
    return [parts for of_one_length in sums for parts in of_one_length if sum(parts) == total]


def distinct_coordinates(values: Sequence[float], dim: int) -> int:
    """How many of the first values are the distinct barycentric coordinates of a point of a simplex, or else 0."""
    for parts in _partitions(dim + 1):
        for order in permutations(parts) if len(parts) <= len(values) else []:
            if abs(sum(count * value for count, value in zip(order, values, strict=False)) - 1) < _SUM_TOLERANCE:
                return len(parts)
    return 0


def partitions_named(domain: Shape, label: str, numbering: str) -> list[tuple[int, ...]]:
    """The types of a simplex's orbit that a name may mean."""
    types = _partitions(domain.dim + 1)
    if label in _BOUNDARY:
        return [_BOUNDARY[label]] if sum(_BOUNDARY[label]) <= domain.dim else []
    numbered = _NUMBERED.fullmatch(label)
    if not numbered:
        return list(types[:1] if label else types)
    if numbered[1] == "1":
        return list(types[:1])
    meanings = {
        "partition": [parts for parts in types if "".join(map(str, parts)) == numbered[1]],
        "size": [parts for parts in types if orbit_size(domain, parts) == int(numbered[1])],
        "index": list(types[int(numbered[1]) - 1 : int(numbered[1])]),
    }
    return meanings[numbering]


def _with_repeats(domain: Shape, parts: Sequence[int], values: Sequence[Number]) -> OrbitPoint:
    point = [value for value, count in zip(values, parts, strict=True) for _ in range(count)]
    return OrbitPoint(point + [Number(Fraction(0), 0, 0)] * (domain.dim + 1 - len(point)), orbit_size(domain, parts))


def _completed(domain: Shape, parts: Sequence[int], values: Sequence[Number], missing: int) -> OrbitPoint:
    """The point whose value at index `missing` is computed so that the coordinates sum to 1."""
    counts = [count for k, count in enumerate(parts) if k != missing]
    terms = [(value, Fraction(-count, parts[missing])) for value, count in zip(values, counts, strict=True)]
    computed = _affine(Fraction(1, parts[missing]), terms)
    return _with_repeats(domain, parts, [*values[:missing], computed, *values[missing:]])


def simplex_point(
    domain: Shape, types: Sequence[tuple[int, ...]], values: Sequence[Number], label: str, form: str
) -> OrbitPoint | None:
    """A point's barycentric coordinates. `values` may be all of them, the distinct ones, or all those but one.

    The one left out is the last if `form` is `usual`, and the first if it is `odd`. If it is `cartesian`,
    the values are all the coordinates but one.
    """
    if len(types) == 1 and len(types[0]) == 1 and sum(types[0]) <= domain.dim:
        return _completed(domain, types[0], [], 0)  # the type has no parameter, so any value is a dummy
    if len(values) == domain.dim + 1 or (form == "cartesian" and len(values) == domain.dim):
        ones = (1,) * (domain.dim + 1)
        point = list(values) if len(values) > domain.dim else _completed(domain, ones, values, domain.dim).point
        equal = sorted(Counter(round(float(number.value), 9) for number in point).values())
        return OrbitPoint(point, orbit_size(domain, types[0] if len(types) == 1 else equal))
    for parts in types:
        for order in permutations(values) if len(parts) == len(values) else []:
            if abs(sum(count * float(n.value) for count, n in zip(parts, order, strict=True)) - 1) < _SUM_TOLERANCE:
                return _with_repeats(domain, parts, order)
    one_short = [parts for parts in types if len(parts) == len(values) + 1]
    if len(one_short) == 1:
        odd = form == "odd" or label.endswith(("b", "bc"))
        return _completed(domain, one_short[0], values, 0 if odd else len(values))
    if len(types) == 1 and len(types[0]) == len(values):
        return _with_repeats(domain, types[0], values)  # a typo, which the check of the sum will report
    return None


def orbit_types_named(domain: Shape, label: str) -> list[OrbitType]:
    """The orbit types that a name may mean on a cell that is no simplex. Papers number them as we do."""
    numbered, orbit_types = _NUMBERED.fullmatch(label), geometry_of(domain).orbit_types
    if numbered:
        return [own for own in orbit_types if own.name == f"S{numbered[1]}"]
    return list(orbit_types[:1] if label else orbit_types)


def biunit_point(types: Sequence[OrbitType], values: Sequence[Number]) -> OrbitPoint | None:
    """The point with these parameters, if exactly one of the types has that many."""
    matching = [own for own in types if own.dim == len(values)]
    if len(matching) != 1:
        return None
    orbit_type, point = matching[0], []
    for *factors, constant in orbit_type.images[0].tolist():
        terms = [
            (value, Fraction(factor, orbit_type.denominator)) for value, factor in zip(values, factors, strict=True)
        ]
        point.append(_affine(Fraction(constant, orbit_type.denominator), terms))
    return OrbitPoint(point, orbit_type.size)
