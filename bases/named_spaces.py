"""The function spaces, by name."""

from polysearch.bases.monomial_spaces import PYRAMIDAL, TENSOR
from polysearch.bases.own_space import ELEMENT
from polysearch.bases.rational import RATIONAL
from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL

SPACES: dict[str, Space] = {space.name: space for space in (TOTAL, TENSOR, PYRAMIDAL, RATIONAL, ELEMENT)}
