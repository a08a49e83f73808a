"""The space U of a mass-lumped element: the polynomials of degree P, enriched by orbits of barycentric monomials.

Each such monomial has three or more coordinates, so it vanishes on every edge, and U's trace on a face depends on that
face alone. As text, exponents are joined by dots and orbits by plus signs: `2.1.1.0+2.1.1.1`.
"""

import heapq
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import comb
from typing import Any

import numpy as np

from polysearch.kinds.enriched.barycentric_monomials import (
    Monomial,
    descending,
    images,
    monomial_orbits,
    monomials,
    span,
)
from polysearch.orbits.affine import Ints

# The highest P, by the cell's dimension. Up to this degree, an element is known among the candidate spaces.
MOST_DEGREE = {2: 9, 3: 4}
# The spaces that a search tries have a degree of at most P plus this.
_EXCESS = 4
# The space that a file states may have a degree of up to P plus this.
_MOST_EXCESS = 6
# A candidate has at most this many more functions than degree P, by dimension. Then all are listed in seconds.
_MOST_ADDED = {2: 36, 3: 52}
# Which orbits lie in a space is decided modulo this prime, for speed. Dimensions are found in the integers.
_PRIME = 2**61 - 1
_EXPONENTS = re.compile(r"(0|[1-9]\d?)(\.(0|[1-9]\d?))*", re.ASCII)
# Which barycentric coordinates are equal in the interior orbit types S1, S2 and so on.
_PATTERNS = {
    2: ((0, 0, 0), (0, 0, 1), (0, 1, 2)),
    3: ((0, 0, 0, 0), (0, 0, 0, 1), (0, 0, 1, 1), (0, 0, 1, 2), (0, 1, 2, 3)),
}
# The symmetries of a tetrahedron permute the points of F1, F2 and F3 as they do those of S2, S4 and S5.
_LIKE_FACES = [1, 3, 4]


def element_strength(degree: int) -> int:
    """The strength that every element of degree P has: 2P - 2, and at least 1."""
    return max(2 * degree - 2, 1)


def _support(monomial: Monomial) -> int:
    return len(monomial) - monomial.count(0)


@cache
def _fixed_functions(dim: int) -> Ints:
    """How many functions on each orbit type (columns) are unchanged by exchanges within each pattern's blocks."""
    patterns = _PATTERNS[dim]
    classes = [
        [{tuple(sorted(zip(blocks, image, strict=True))) for image in images(pattern)} for pattern in patterns]
        for blocks in patterns
    ]
    return np.array([list(map(len, row)) for row in classes])


@dataclass(frozen=True)
class Enrichment:
    """The space U on the simplex of dimension `dim`. Each of `orbits` holds a monomial's descending exponents."""

    dim: int
    degree: int
    orbits: tuple[Monomial, ...] = ()

    @property
    def text(self) -> str:
        return "+".join(".".join(map(str, orbit)) for orbit in self.orbits)

    @property
    def highest(self) -> int:
        """The highest degree in U."""
        return max([self.degree, *map(sum, self.orbits)])

    @property
    def on_face(self) -> "Enrichment":
        """The trace on a triangular face."""
        return Enrichment(2, self.degree, tuple(orbit[:3] for orbit in self.orbits if _support(orbit) == 3))

    @cached_property
    def size(self) -> int:
        """The dimension of U, which is the number of nodes."""
        return comb(self.degree + self.dim, self.dim) + self._added(range(self.dim + 1))

    def _added(self, blocks: Sequence[int]) -> int:
        return int(span(self.orbits, blocks, self.degree, self.highest).rank())

    @cached_property
    def _by_pattern(self) -> Ints:
        """The orbits of nodes of each pattern that the enrichment adds, on whatever entity. Some may be negative."""
        fixed = [self._added(blocks) for blocks in _PATTERNS[self.dim]]
        return np.linalg.solve(_fixed_functions(self.dim), fixed).round().astype(np.int64)

    @cached_property
    def _interior(self) -> Ints:
        """The copies of each interior type: those of the equispaced nodes, and what the enrichment changes."""
        counts = self._by_pattern.copy()
        if self.dim == 3:
            counts[_LIKE_FACES] -= self.on_face._by_pattern
        sizes = [len(images(pattern)) for pattern in _PATTERNS[self.dim]]
        for orbit in monomial_orbits(self.dim, self.degree):
            if 0 not in orbit:
                counts[sizes.index(len(images(orbit)))] += 1
        return counts

    @cached_property
    def decomposition(self) -> tuple[int, ...] | None:
        """The counts of each orbit type that symmetric, conforming and unisolvent nodes must have; None if impossible.

        The patterns' permutation characters are independent, so U's character on each entity fixes the counts.
        """
        parts = [self.on_face._interior, self._interior] if self.dim == 3 else [self._interior]
        if any(part.min() < 0 or part[0] > 1 for part in parts):
            return None
        pairs, middle = divmod(self.degree - 1, 2)
        return 1, middle, pairs, *np.concatenate(parts).tolist()

    @property
    def strength(self) -> int:
        return element_strength(self.degree)

    @property
    def test_degree(self) -> int:
        """The rule is exact for U times the polynomials of this degree."""
        return max(self.degree - 2, 0)

    @cached_property
    def products(self) -> tuple[Monomial, ...]:
        """The orbits that span the enrichment times those polynomials."""
        factors = monomials(self.dim, self.test_degree)
        products = {descending(np.add(orbit, factor).tolist()) for orbit in self.orbits for factor in factors}
        return tuple(sorted(products))

    def _modular(self, highest: int) -> Any:
        """Rows that span the enrichment, less its part of degree P, modulo the prime."""
        import flint

        rows = [row for orbit in self.orbits for row in _residues(orbit, self.degree, highest)]
        return flint.nmod_mat(rows, _PRIME)

    def _members(self, among: Sequence[Monomial]) -> frozenset[Monomial]:
        """The orbits of `among` that lie in U."""
        import flint

        if not self.orbits:
            return frozenset()
        highest = max([self.highest, *map(sum, among)])
        # U is symmetric, so it is enough to test one monomial of each orbit.
        tested = flint.nmod_mat([_residues(orbit, self.degree, highest)[0] for orbit in among], _PRIME)
        products = (tested * self._modular(highest).nullspace()[0]).tolist()
        return frozenset(orbit for orbit, row in zip(among, products, strict=True) if not any(row))

    def canonical(self) -> "Enrichment":
        """The same U from a few orbits that depend on U alone. They are chosen greedily, by the functions they add."""
        members = sorted(self._members(_bubbles(self.dim, self.degree, self.highest)), key=_order)
        chosen = Enrichment(self.dim, self.degree)
        while chosen.size < self.size:
            chosen = max((chosen._with(orbit) for orbit in members), key=lambda larger: larger.size)
        for orbit in chosen.orbits:
            fewer = Enrichment(self.dim, self.degree, tuple(other for other in chosen.orbits if other != orbit))
            if fewer.size == self.size:
                chosen = fewer
        return chosen

    def _with(self, orbit: Monomial) -> "Enrichment":
        return Enrichment(self.dim, self.degree, tuple(sorted([*self.orbits, orbit], key=_order)))


def _order(orbit: Monomial) -> tuple[int, int, Monomial]:
    return _support(orbit), sum(orbit), orbit


@cache
def _residues(orbit: Monomial, above: int, degree: int) -> list[list[int]]:
    return [[int(entry) % _PRIME for entry in row] for row in span([orbit], range(len(orbit)), above, degree).tolist()]


def _bubbles(dim: int, degree: int, highest: int) -> list[Monomial]:
    """The orbits that may enrich this degree."""
    orbits = (orbit for total in range(degree + 1, highest + 1) for orbit in monomial_orbits(dim, total))
    return [orbit for orbit in orbits if _support(orbit) >= 3]


def parse_enrichment(dim: int, degree: int, text: str) -> Enrichment:
    """The U that a rule's `enrichment` names, canonical or not. It raises ValueError."""
    if not 1 <= degree <= MOST_DEGREE[dim]:
        raise ValueError(f"lumped elements on this cell have a degree of 1 to {MOST_DEGREE[dim]}, not {degree}")
    orbits = []
    for part in text.split("+") if text else ():
        orbit = tuple(map(int, part.split("."))) if _EXPONENTS.fullmatch(part) else ()
        is_bubble = len(orbit) == dim + 1 and _support(orbit) >= 3 and orbit == descending(orbit)
        if not is_bubble or not degree < sum(orbit) <= degree + _MOST_EXCESS or orbit in orbits:
            raise ValueError(
                f"{part!r} does not enrich degree {degree}: each orbit is given once, by {dim + 1} descending "
                f"exponents of which at least 3 are positive, with a sum of {degree + 1} to {degree + _MOST_EXCESS}"
            )
        orbits.append(orbit)
    return Enrichment(dim, degree, tuple(orbits))


def _divisors(orbit: Monomial, degree: int) -> set[Monomial]:
    """The orbits of one degree less on the same entities, unless degree P holds them anyway."""
    if sum(orbit) == degree + 1:
        return set()
    return {descending((*orbit[:i], power - 1, *orbit[i + 1 :])) for i, power in enumerate(orbit) if power > 1}


def each_candidate(dim: int, degree: int) -> Iterator[Enrichment]:
    """Each U that has a decomposition, and is built from degree P by adding orbits, each after its divisors.

    The smallest come first, and later ones are computed only on demand. They are not in canonical form.
    """
    highest = degree + _EXCESS
    bubbles, seen = _bubbles(dim, degree, highest), set()
    waiting: list[tuple[int, tuple[Monomial, ...]]] = [(0, ())]
    while waiting and waiting[0][0] <= _MOST_ADDED[dim]:
        space = Enrichment(dim, degree, heapq.heappop(waiting)[1])
        if (members := space._members(bubbles)) in seen:
            continue
        seen.add(members)
        if space.decomposition:
            yield space
        for orbit in bubbles:
            if orbit not in members and _divisors(orbit, degree) <= members:
                larger = space._with(orbit)
                heapq.heappush(waiting, (larger._modular(highest).rank(), larger.orbits))
