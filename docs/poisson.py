"""Solve Poisson's equation on a mesh of each cell type, and print the order of convergence.

The problem is -Δu = f on the unit interval, square or cube. u is given on the side x = 0, and its normal derivative on
the other sides. basix gives the Lagrange elements, and polysearch every quadrature rule.

    pip install fenics-basix
    python docs/poisson.py
"""

from itertools import permutations, product

import basix
import numpy as np
import scipy.sparse
import scipy.sparse.linalg

import polysearch

CELLS = ["interval", "triangle", "quadrilateral", "tetrahedron", "prism", "pyramid", "hexahedron"]
WAVE = np.array([1.5, 1.0, 0.5])


def solution(x: np.ndarray) -> np.ndarray:
    return np.cos(x @ WAVE[: x.shape[-1]] + 0.3)


def gradient(x: np.ndarray) -> np.ndarray:
    wave = WAVE[: x.shape[-1]]
    return -np.sin(x @ wave + 0.3)[..., None] * wave


def source(x: np.ndarray) -> np.ndarray:
    return (WAVE[: x.shape[-1]] ** 2).sum() * solution(x)


def pieces_of_a_box(name: str, dim: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """The cells that fill the unit box, each as the origin and the Jacobian of its map from basix's reference cell."""
    axes, zero = np.eye(dim), np.zeros(dim)
    if name in ("triangle", "tetrahedron"):  # one for each path along the edges to the opposite corner
        return [(zero, axes[list(path)].cumsum(axis=0).T) for path in permutations(range(dim))]
    if name == "prism":
        return [(zero, axes), (np.array([1.0, 1.0, 0.0]), np.diag([-1.0, -1.0, 1.0]))]
    if name == "pyramid":  # one on each side, with its apex at the centre
        return [
            (side * axes[k], np.column_stack([*np.delete(axes, k, axis=0), 0.5 - side * axes[k]]))
            for k, side in product(range(dim), (0, 1))
        ]
    return [(zero, axes)]


def mesh(name: str, dim: int, boxes: int) -> tuple[np.ndarray, np.ndarray]:
    """The origins (cells, dim) and Jacobians (cells, dim, dim) of a mesh with so many boxes along each axis."""
    corners = product(range(boxes), repeat=dim)
    cells = [(corner + origin, jacobian) for corner in corners for origin, jacobian in pieces_of_a_box(name, dim)]
    origins, jacobians = zip(*cells, strict=True)
    return np.array(origins) / boxes, np.array(jacobians) / boxes


def error_of_solution(name: str, degree: int, boxes: int) -> float:
    """Solve with elements of this degree, and return the error in the L² norm."""
    element = basix.create_element(
        basix.ElementFamily.P, basix.CellType[name], degree, basix.LagrangeVariant.equispaced
    )
    dim = element.points.shape[1]
    origins, jacobians = mesh(name, dim, boxes)
    inverses, volumes = np.linalg.inv(jacobians), np.abs(np.linalg.det(jacobians))

    def on_mesh(points: np.ndarray) -> np.ndarray:
        return origins[:, None] + points @ jacobians.transpose(0, 2, 1)

    def basis(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values (points, functions) and the gradients (dim, points, functions) on the reference cell."""
        table = element.tabulate(1, points.copy())[..., 0]
        return table[0], table[1:]

    # Neighbours share the nodes that coincide. All lie on a lattice, so their places are whole numbers.
    steps = 2 * degree * boxes
    places = np.rint(on_mesh(element.points) * steps).astype(int)
    nodes, numbers = np.unique(places.reshape(-1, dim), axis=0, return_inverse=True)
    nodes, numbers = nodes / steps, numbers.reshape(places.shape[:2])

    # The stiffness matrix and the load, from the rule of the cell.
    rule = polysearch.get(name, 2 * degree, space="element", cell="basix")
    values, gradients = basis(rule.points)
    reference = np.einsum("q,aqi,bqj->abij", rule.weights, gradients, gradients)
    stiffness = np.einsum("c,cax,cbx,abij->cij", volumes, inverses, inverses, reference, optimize=True)
    loads = volumes[:, None] * (source(on_mesh(rule.points)) * rule.weights) @ values

    # The Neumann term, from the rule of each facet.
    for facet in polysearch.facets(name, 2 * degree, cell="basix", space="element"):
        centres = on_mesh(facet.vertices).mean(axis=1)
        outside = np.isclose(np.abs(centres - 0.5), 0.5).any(axis=1)
        # By Nanson's formula, |det J| J⁻ᵀ n is the outward normal times the ratio of the areas.
        areas = volumes[:, None] * (facet.normal @ inverses)
        fluxes = np.einsum("cqx,cx->cq", gradient(on_mesh(facet.points)), areas)
        loads[outside] += (fluxes[outside] * facet.weights) @ basis(facet.points)[0]

    rows, columns = np.broadcast_arrays(numbers[:, :, None], numbers[:, None, :])
    matrix = scipy.sparse.csr_array((stiffness.ravel(), (rows.ravel(), columns.ravel())))
    load = np.bincount(numbers.ravel(), loads.ravel())
    free = nodes[:, 0] > 0
    u = np.where(free, 0, solution(nodes))
    u[free] = scipy.sparse.linalg.spsolve(matrix[free][:, free], (load - matrix @ u)[free])

    # The error is mostly of the next degree, so its square needs a stronger rule.
    finer = polysearch.get(name, 2 * degree + 2, space="element", cell="basix")
    errors = u[numbers] @ basis(finer.points)[0].T - solution(on_mesh(finer.points))
    return float(np.sqrt(volumes @ errors**2 @ finer.weights))


def main() -> None:
    print(f"{'cell':<14} p     h     error  at h/2    order")
    for name, degree in product(CELLS, (1, 2, 3)):
        boxes = 6 // degree
        coarse, fine = error_of_solution(name, degree, boxes), error_of_solution(name, degree, 2 * boxes)
        print(f"{name:<14} {degree}   1/{boxes}  {coarse:.2e}  {fine:.2e}  {np.log2(coarse / fine):.2f}")


if __name__ == "__main__":
    main()
