"""Liu, Davies, Křížek and Guan (2011), Table 1: Poisson's equation with their composite pyramid element.

scripts/run python scripts/liu_study.py
"""

from pathlib import Path

import click
import numpy as np
from cube_of_pyramids import convergence_plot, six_pyramids
from liu_element import NODES, gradients, shapes
from scipy import sparse
from scipy.sparse.linalg import cg
from tabulation import head, row

import polysearch
from polysearch.orbits.affine import Floats, Ints

PRINTED = {
    2: {4: 1.61e-3, 8: 3.77e-4, 16: 9.23e-5, 32: 2.30e-5, 64: 5.73e-6},
    4: {4: 1.58e-3, 8: 3.69e-4, 16: 9.04e-5, 32: 2.25e-5, 64: 5.61e-6},
}
# The shape functions are quartic on each piece, so this integrates their products exactly.
STRENGTH = 8
EIGENVALUE = 14 * np.pi**2


def solution(points: Floats) -> Floats:
    """u = sin πx sin 2πy sin 3πz, for which -Δu = EIGENVALUE u."""
    return np.sin(np.pi * points * (1, 2, 3)).prod(axis=-1)


def _in_unit_cube(reference: Floats) -> Floats:
    """Points of the reference pyramid in each of the six: (6, points, 3). Each map is half an isometry."""
    corners = six_pyramids()
    base = corners[:, :4].mean(axis=1)
    axes = np.stack(
        [(corners[:, 1] - corners[:, 0]) / 2, (corners[:, 3] - corners[:, 0]) / 2, corners[:, 4] - base], axis=1
    )
    return base[:, None] + reference @ axes


def _numbering(cubes: Ints, size: int) -> tuple[Ints, Ints]:
    """Each pyramid's global node numbers (pyramids, 14), and the numbers of the nodes that are off the boundary."""
    # Every node lies on the lattice of quarter cubes, which numbers them.
    last = 4 * size
    lattice = np.rint(4 * (cubes + _in_unit_cube(NODES))).astype(int).reshape(-1, 3)
    codes = lattice @ (last + 1) ** np.arange(3)
    _, first_use, numbers = np.unique(codes, return_index=True, return_inverse=True)
    inside = (lattice[first_use] % last > 0).all(axis=1)
    return numbers.reshape(-1, len(NODES)), np.flatnonzero(inside)


def _solved(stiffness: Floats, loads: Floats, numbers: Ints, free: Ints) -> Floats:
    """The nodal values, from the matrix that all pyramids share and the load vector of each."""
    rows, columns = numbers.repeat(len(NODES), axis=1).ravel(), np.tile(numbers, len(NODES)).ravel()
    entries = np.tile(stiffness.ravel(), len(numbers))
    matrix = sparse.csr_array((entries, (rows, columns)))[free][:, free]
    load = np.bincount(numbers.ravel(), loads.ravel())
    nodal = np.zeros(len(load))
    nodal[free], failed = cg(matrix, load[free], rtol=1e-11, M=sparse.diags_array(1 / matrix.diagonal()))
    if failed:
        raise RuntimeError("conjugate gradients did not converge")
    return nodal


def l2_error(size: int, pieces: int, bubble: bool) -> float:
    """‖u - uₕ‖ on the unit cube cut into 6·size³ pyramids, with u = 0 on the boundary."""
    points, weights, _ = polysearch.composite(polysearch.get("tetrahedron", STRENGTH), pieces, cell="gmsh")
    values, slopes = shapes(points, pieces, bubble), gradients(points, pieces, bubble)
    scale = 0.5 / size  # of each pyramid, against the reference one
    cubes = np.indices((size,) * 3).reshape(3, -1).T[:, None, None]
    numbers, free = _numbering(cubes, size)
    # A layer of cubes at a time, to bound the memory.
    layers = [solution((layer + _in_unit_cube(points)) / size) for layer in np.split(cubes, size)]
    exact = np.concatenate(layers).reshape(-1, len(points))

    stiffness = scale * np.einsum("dip,djp,p->ij", slopes, slopes, weights)
    loads = EIGENVALUE * scale**3 * exact @ (values * weights).T
    errors = _solved(stiffness, loads, numbers, free)[numbers] @ values - exact
    return float(np.sqrt(scale**3 * (errors**2 @ weights).sum()))


@click.command(help=__doc__)
@click.option("--finest", default="16", type=click.Choice(["8", "16", "32"]), help="The largest N.")
@click.option(
    "-o", "--output", default="results/liu_study.png", type=click.Path(dir_okay=False, path_type=Path), help="The plot."
)
def main(finest: str, output: Path) -> None:
    sizes = [size for size in PRINTED[2] if size <= int(finest)]
    errors = {}
    print(head("tetrahedra", "basis", *(f"N = {size}" for size in sizes), "ratios"))
    for pieces in (2, 4):
        table = {
            "as printed": [l2_error(size, pieces, bubble=False) for size in sizes],
            "with the bubble": [l2_error(size, pieces, bubble=True) for size in sizes],
            "the paper's table": [PRINTED[pieces][size] for size in sizes],
        }
        for name, values in table.items():
            errors[f"{pieces} tetrahedra, {name}"] = values
            ratios = ", ".join(f"{ratio:.2f}" for ratio in np.divide(values[:-1], values[1:]))
            print(row([pieces, name, *(f"{value:.3e}" for value in values), ratios]), flush=True)
    convergence_plot(output, sizes, errors, "L² error of Poisson's equation")
    print(f"\nplot: {output}")


if __name__ == "__main__":
    main()
