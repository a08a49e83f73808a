"""Solve the damped normal equations (JJᵀ + λI) y = b.

A move changes one patch of a rule, so an earlier Jacobian's factorisation is a good preconditioner.
"""

from polysearch.compiled.compiler import kernel
from polysearch.compiled.lanes import width
from polysearch.compiled.structs import Vector
from polysearch.compiled.vectors import add_rows, clear, combine, copy, dot, dot_rows
from polysearch.solver.kernels.cholesky import factorise, substitute
from polysearch.solver.solver_structs import Algebra


@kernel
def _conjugate_gradients(algebra: Algebra, damping: float, y: Vector) -> bool:
    """Start from y = 0, with b as the remainder. False if the iterations run out."""
    size, matrix = algebra.size, algebra.jacobian
    remainder, search, image = algebra.remainder, algebra.search, algebra.image
    enough = algebra.enough * algebra.enough * dot(remainder, remainder, size)
    clear(y, size)
    clear(search, size)
    previous = 1.0
    while algebra.iterations < algebra.most_iterations:
        algebra.iterations += 1
        algebra.cycles += 1.5 * size * algebra.unknowns / width(y)
        copy(image, remainder, size)
        substitute(algebra, image)
        energy = dot(image, remainder, size)
        combine(search, 1.0, image, energy / previous, search, size)
        previous = energy
        combine(image, damping, search, 0.0, search, size)
        for i in range(0, algebra.unknowns, 4):
            add_rows(image, matrix, i, dot_rows(matrix, i, search, 0, size), 0, size)
        length = energy / dot(search, image, size)
        combine(y, 1.0, y, length, search, size)
        combine(remainder, 1.0, remainder, -length, image, size)
        if dot(remainder, remainder, size) <= enough:
            return True
    return False


@kernel
def solve_normal(algebra: Algebra, damping: float, b: Vector, y: Vector) -> float:
    """Solve for y. Return the λ used, which exceeds `damping` if rounding made the matrix indefinite."""
    size = algebra.size
    if algebra.factor_damping != damping:
        copy(algebra.remainder, b, size)
        if algebra.most_iterations and algebra.has_factor and _conjugate_gradients(algebra, damping, y):
            return damping
        factorise(algebra, damping)
    clear(algebra.remainder, size)
    copy(y, b, size)
    substitute(algebra, y)
    return algebra.factor_damping
