"""The function spaces, by name."""

from polysearch.bases.lumped import element_space
from polysearch.bases.monomial_spaces import PYRAMIDAL, TENSOR
from polysearch.bases.rational import RATIONAL
from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.boundary import lumped_degree, lumped_strength
from polysearch.orbits.geometry import LUMPED, Domain

SPACES = {space.name: space for space in (TOTAL, TENSOR, PYRAMIDAL, RATIONAL)}


def space_of(domain: Domain, name: str, strength: int, enrichment: str = "") -> Space:
    """The Space that defines the equations of rules so filed. It raises ValueError if none can be."""
    if domain.boundary != LUMPED:
        if enrichment:
            raise ValueError("only a lumped element has an enrichment")
        return SPACES[name]
    degree = lumped_degree(strength)
    if name != TOTAL.name or strength != lumped_strength(degree):
        raise ValueError(f"no lumped element is filed under {name} strength {strength}")
    return element_space(domain.cell, degree, enrichment)
