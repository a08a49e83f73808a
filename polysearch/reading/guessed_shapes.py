"""The shapes that the reader chooses among, when neither the user nor the file names one."""

from polysearch.orbits.shapes import SHAPES

# Two columns of almost any numbers would pass for a rule on the line, so it is read only when it is named.
GUESSED_SHAPES = tuple(shape for shape in SHAPES if shape.dim in (2, 3))
