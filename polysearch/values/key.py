"""Key: what rules are filed under, and how a selection picks keys."""

from collections.abc import Callable
from typing import Any, NamedTuple

from polysearch.bases.named_spaces import space_of
from polysearch.bases.space import Space
from polysearch.orbits.domains import BY_NAME, DOMAINS
from polysearch.orbits.geometry import FACE_KINDS, FULL, INTERIOR, Domain
from polysearch.orbits.subgroups import geometry_of
from polysearch.values.arguments import as_boundary, as_domain, as_space, symmetry_test
from polysearch.values.rule import Rule
from polysearch.values.words import describe

# Rows as long as the longest, with NaN after the end of each.
RAGGED = ("parameters", "orbit_weights")
_WITH_FACES = (*RAGGED, "face_weights")


class Key(NamedTuple):
    domain: str
    space: str
    strength: int
    npts: int
    symmetry: str = FULL
    boundary: str = INTERIOR
    enrichment: str = ""

    @classmethod
    def of(cls, rule: Rule) -> "Key":
        return cls(rule.domain, rule.space, rule.strength, rule.npts, rule.symmetry, rule.boundary, rule.enrichment)

    @property
    def request(self) -> tuple[str, str, int]:
        return self.domain, self.space, self.strength

    @property
    def geometry(self) -> Domain:
        return geometry_of(self.domain, self.symmetry, self.boundary)

    @property
    def function_space(self) -> Space:
        return space_of(self.geometry, self.space, self.strength, self.enrichment)

    @property
    def ragged(self) -> tuple[str, ...]:
        """The columns of such rules' numbers."""
        return _WITH_FACES if self.boundary in FACE_KINDS else RAGGED

    def describe(self) -> str:
        return describe(*self.request, self.symmetry, self.boundary)

    def order(self) -> tuple[Any, ...]:
        """Domains in the paper's order, interior rules and total degree first, and at one count the larger group."""
        request = DOMAINS.index(BY_NAME[self.domain]), self.boundary, self.space != "total", self.space, self.strength
        return *request, self.npts, -len(self.geometry.group), self.symmetry, self.enrichment


def matcher(
    domain: str | None,
    strength: int | None,
    npts: int | None,
    space: str | None,
    symmetry: str | None = None,
    boundary: str | None = None,
) -> Callable[[Key], bool]:
    """A test for the keys that match every argument given. A rule may have more than the `symmetry` named."""
    if domain is not None:
        domain = as_domain(domain).name
    if space is not None:
        space = as_space(space).name
    if boundary is not None:
        boundary = as_boundary(boundary)
    wanted = (domain, space, strength, npts)
    is_symmetric = symmetry_test(domain, symmetry)

    def matches(key: Key) -> bool:
        if boundary not in (None, key.boundary):
            return False
        return all(want in (None, have) for want, have in zip(wanted, key, strict=False)) and is_symmetric(key.geometry)

    return matches
