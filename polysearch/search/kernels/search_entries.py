"""The entry points of the search, which works in single precision."""

from polysearch.search.kernels.move_loop import descend
from polysearch.search.kernels.seeding import fill, regrow

REAL = "float32"
ENTRY_POINTS = (fill, regrow, descend)
