"""Space: the functions that a rule must integrate exactly, for each shape and strength."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from polysearch.bases.products import Modes
from polysearch.bases.program import Program
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import geometry_of

# With less than full symmetry, a space may have this many functions for each symmetry: about that many equations.
MOST_EQUATIONS = 1400
# The highest strength of a product rule, by dimension. Building and checking one then takes up to some seconds.
_HIGHEST_BUILT = {1: 999, 2: 199, 3: 79, 4: 23}


def highest_strength(geometry: Geometry, limit: int, size: Callable[[Shape, int], int], most: int) -> int:
    """The highest strength, up to the `limit` for full symmetry, whose `size` is at most `most` for each symmetry."""
    while geometry.symmetry != FULL and size(geometry.shape, limit) > most * len(geometry.group):
        limit -= 1
    return limit


class Space(ABC):
    """A family of nested function spaces. The product of two functions of strength S lies in strength 2S."""

    name: str
    # What stands for the space in file names and descriptions. Total degree has no tag.
    tags: tuple[str, ...]
    # Whether it holds all the polynomials up to a degree and nothing else, and so is the same in any affine
    # coordinates.
    is_complete = False
    # Whether `errors` at the next strength begin with those at this one.
    is_nested = True
    # Whether the best rules have as many unknowns as equations. They have fewer where Gauss products compete.
    generic = False
    # Whether some equations follow from the rest when the points lie in certain planes (pyramid_structure.py).
    has_dependent_equations = False
    # The text that tells one mass-lumped element's space from another's.
    enrichment = ""

    # Whether it may be named in a request for solution points, which are the same for all such spaces.
    has_solution_points = False
    # The first version of the file formats that can name it.
    format_version = 1

    def on(self, shape: Shape) -> "Space":
        """The space that this one's name stands for on a shape."""
        return self

    def base_space(self, shape: Shape) -> "Space | None":
        """A space on the shape's base whose rules, times a Gauss rule, are rules for this one, or else None."""
        return None

    def needs_product(self, shape: Shape) -> bool:
        """Whether a request in this space's name gets the product rule, even if a smaller rule is stored."""
        return False

    def max_checked(self, shape: Shape) -> int:
        """The highest strength at which a rule is built or checked. It may be higher than a search can go."""
        searched = self.max_strength(geometry_of(shape))
        return max(searched, _HIGHEST_BUILT[shape.dim]) if self.base_space(shape) else searched

    def is_defined_on(self, shape: Shape) -> bool:
        return True

    @abstractmethod
    def max_strength(self, geometry: Geometry) -> int:
        """The highest strength that is supported, on a shape where the space is defined."""

    @abstractmethod
    def size(self, shape: Shape, strength: int) -> int:
        """The number of functions."""

    @abstractmethod
    def degree(self, shape: Shape, strength: int) -> int:
        """The highest total degree of any function."""

    @abstractmethod
    def equations(self, geometry: Geometry, strength: int) -> int:
        """The exact dimension of the functions' averages over the group."""

    @abstractmethod
    def program(self, geometry: Geometry, strength: int) -> Program:
        """An orthonormal basis of those averages for the solver, with unit mean square and the constant 1 first."""

    @abstractmethod
    def modes(self, geometry: Geometry, strength: int, symmetric: bool) -> Modes:
        """A basis for exact arithmetic. If `symmetric`, only the modes that a symmetric rule might get wrong.

        The sphere's is no product of such factors, and is in exact_harmonics.py.
        """

    @abstractmethod
    def errors(self, shape: Shape, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """A rule's errors in the means of the full basis, at this strength and at the next.

        `shares` are weights that sum to 1. This must share no evaluation with `program`, which it checks.
        """

    def fewest_points(self, shape: Shape, strength: int) -> int:
        """A lower bound. With fewer points, some p of half the strength vanishes at them all, and so p² gives 0."""
        return self.size(shape, strength // 2)

    def smallest_modes(self, strength: int, points: Floats) -> Floats:
        """About the size of the smallest mode near each point, relative to its size elsewhere."""
        return np.ones(len(points))
