"""The entry points of the search, which works in single precision."""

from polysearch.search.kernels.insertion import fill, regrow
from polysearch.search.kernels.move_loop import descend

REAL = "float32"
ENTRY_POINTS = (fill, regrow, descend)
