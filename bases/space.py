"""What a function space is to the solver, the checks and the proofs."""

from collections.abc import Callable
from dataclasses import dataclass

from polysearch.bases.products import Modes
from polysearch.bases.program import Program
from polysearch.orbits.geometry import Domain, Floats

# With less than full symmetry, a space may have this many functions for each symmetry: about its equations.
MOST_EQUATIONS = 1400


def highest_strength(domain: Domain, limit: int, size: Callable[[Domain, int], int], most: int = MOST_EQUATIONS) -> int:
    """Of a space of this `size`, for the domain's group. `limit` is that for full symmetry."""
    while domain.parent and size(domain, limit) > most * len(domain.group):
        limit -= 1
    return limit


@dataclass(frozen=True)
class Space:
    """A family of spaces, one for each domain and strength, as data for the one solver."""

    name: str
    # The highest strength on a domain, or None where the space is not defined.
    max_strength: Callable[[Domain], int | None]
    # The number of functions. Products of two from strength S lie in strength 2S.
    size: Callable[[Domain, int], int]
    # The highest total degree among them.
    degree: Callable[[Domain, int], int]
    # Their group averages: orthonormal, with unit mean square, and the constant 1 first.
    program: Callable[[Domain, int], Program]
    # The exact dimension of those averages.
    equations: Callable[[Domain, int], int]
    # A basis for exact arithmetic. With the flag, only modes that a symmetric rule might get wrong.
    modes: Callable[[Domain, int, bool], Modes]
    # Given points and weights that sum to 1, the errors in the means of the full basis, at this strength
    # and at the next. It shares no evaluation with `program`.
    errors: Callable[[Domain, int, Floats, Floats], tuple[Floats, Floats]]
    # Whether the best rules have as many unknowns as equations. Where Gauss products compete, they do not.
    generic: bool = False
    # For a mass-lumped element's space (lumped.py), the text that its rules carry.
    enrichment: str = ""

    def fewest_points(self, domain: Domain, strength: int) -> int:
        """With fewer points, some p of half the strength vanishes at them all, and a rule gives 0 for p²."""
        return self.size(domain, strength // 2)
