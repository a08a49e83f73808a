"""Random starting orbits."""

from math import inf, pi, sin

from polysearch.solver.compiler import entry
from polysearch.solver.dense import dot
from polysearch.solver.objective import affine_value, jacobian
from polysearch.solver.workspace import KIND, SHARE, Matrix, Orbits, Workspace

# Uniform numbers that one orbit uses: two Gibbs sweeps over three parameters.
DRAWS = 6


@entry
def scatter(work: Workspace, orbits: Orbits, uniforms: Matrix, inset: float, margin: float) -> None:
    """Place orbits of the given types at random, each with the share 1/‖q(x)‖² that a Gauss point has there.

    Each parameter in turn follows the arcsine law on its chord of the cell, less `inset` of the angle at
    each end. That samples the equilibrium density, to which the points of good rules tend.
    """
    shapes, matrix = work.shapes, work.algebra.jacobian
    for o in range(len(orbits)):
        kind = int(orbits[o, KIND])
        for j in range(3):
            orbits[o, j] = shapes.centres[kind, j]
        for draw in range(2 * shapes.dims[kind]):
            j, low, high = draw % shapes.dims[kind], -inf, inf
            for f in range(shapes.wall_counts[kind]):
                slope, slack = (
                    shapes.walls[kind, f, j],
                    affine_value(shapes.walls, kind, f, orbits, o) - margin,
                )
                if slope > 0:
                    low = max(low, -slack / slope)
                elif slope < 0:
                    high = min(high, -slack / slope)
            angle = pi / 2 * (inset + (1 - 2 * inset) * uniforms[o, draw])
            orbits[o, j] += low + (high - low) * sin(angle) ** 2
    jacobian(work, orbits, 1.0, 1.0, False)
    for o in range(len(orbits)):
        orbits[o, SHARE] = 1 / dot(matrix, o, matrix, o, work.algebra.size)
