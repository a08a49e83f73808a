"""The function spaces, by name."""

from polysearch.bases.monomial_spaces import PYRAMIDAL, TENSOR
from polysearch.bases.rational import RATIONAL
from polysearch.bases.total import TOTAL

SPACES = {space.name: space for space in (TOTAL, TENSOR, PYRAMIDAL, RATIONAL)}
