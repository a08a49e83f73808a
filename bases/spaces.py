"""The function spaces, by name."""

from bases.monomial_spaces import PYRAMIDAL, TENSOR
from bases.rational import RATIONAL
from bases.total import TOTAL

SPACES = {space.name: space for space in (TOTAL, TENSOR, PYRAMIDAL, RATIONAL)}
