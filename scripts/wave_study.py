"""Mass-lumped elements in use: the mass matrix, a standing wave on a periodic mesh, and the time step beside FIAT's.

scripts/run python scripts/wave_study.py --domain tri --lumped 4
scripts/run python scripts/wave_study.py F.h5
"""

import importlib
import math
from itertools import permutations, product
from typing import Any, NamedTuple

import click
import numpy as np
from scipy import sparse
from tabulation import head, row

import polysearch
from polysearch.bases.gauss import product_rule
from polysearch.cli import shared_options
from polysearch.cli.choosing import selected
from polysearch.kinds.mass_lumped import LUMPED
from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import Geometry

DURATION = 0.3
# The coarser of two meshes has about this many times 1/P cubes along an axis, by dimension.
RESOLUTION = {2: 48, 3: 16}
# The Chebyshev series of cos(t√λ) on [0, Λ] falls to rounding within this many terms past t√Λ.
_SPARE_TERMS = 30


class Piece(NamedTuple):
    """One of a cube's simplices, in every cube of the mesh."""

    element: polysearch.Element  # in the cube at the origin
    shifts: Floats  # (cubes, dim)
    numbers: Ints  # (cubes, nodes)


def mesh(rule: polysearch.Rule, size: int) -> list[Piece]:
    """The periodic unit square or cube. Vertices rise along every axis, so all cells order a shared entity's alike."""
    dim = rule.geometry.dim
    corners = np.array(list(product(range(size), repeat=dim)))
    # Each cube has one node of each kind: the kth of an entity of one shape that begins at its first corner.
    kinds: dict[tuple[bytes, int], int] = {}
    pieces = []
    for order in permutations(range(dim)):
        vertices = np.tri(dim + 1, dim, -1, dtype=int)[:, order]
        element = polysearch.element(rule.to_cell(vertices / size))
        numbers = np.empty((len(corners), rule.npts), dtype=int)
        for entity, nodes in element.entity_nodes.items():
            shape = (vertices[list(entity)] - vertices[entity[0]]).tobytes()
            cubes = np.ravel_multi_index((corners + vertices[entity[0]]).T, (size,) * dim, mode="wrap")
            for k, node in enumerate(nodes):
                numbers[:, node] = kinds.setdefault((shape, k), len(kinds)) * len(corners) + cubes
        pieces.append(Piece(element, corners / size, numbers))
    return pieces


def _gauss(geometry: Geometry, vertices: Floats, degree: int) -> tuple[Floats, Floats]:
    """A product rule on the simplex with these vertices."""
    points, shares = product_rule(geometry.shape, degree)
    edges = vertices[1:] - vertices[0]
    return vertices[0] + (points + 1) / 2 @ edges, shares * abs(np.linalg.det(edges)) / math.factorial(geometry.dim)


def _exact_rule(element: polysearch.Element) -> tuple[Floats, Floats]:
    """For the product of any two of the element's functions."""
    return _gauss(element.rule.geometry, element.vertices, 2 * max([element.degree + 1, *map(sum, element.bubbles)]))


def _stiffness(gradients: Floats, weights: Floats) -> Floats:
    return np.einsum("q,qid,qjd->ij", weights, gradients, gradients, optimize=True)


def mass_matrix(pieces: list[Piece]) -> Any:
    """As a finite element code would assemble it with this rule, not knowing that it is diagonal."""
    entries = []
    for element, shifts, _ in pieces:
        values = element.values(element.rule.points)
        entries.append(np.tile(((values.T * element.rule.weights) @ values).ravel(), len(shifts)))
    numbers = np.vstack([piece.numbers for piece in pieces])
    rows, columns = numbers.repeat(numbers.shape[1], axis=1), np.tile(numbers, numbers.shape[1])
    return sparse.csr_array((np.concatenate(entries), (rows.ravel(), columns.ravel())))


def off_diagonal(mass: Any) -> float:
    """The largest entry off the diagonal, with the diagonal scaled to 1."""
    scale = sparse.diags_array(mass.diagonal() ** -0.5)
    return float(abs(scale @ mass @ scale - sparse.eye_array(mass.shape[0])).max())


def _wave(points: Floats, time: float) -> Floats:
    return np.sin(2 * np.pi * points).prod(axis=-1) * math.cos(2 * np.pi * points.shape[-1] ** 0.5 * time)


def _largest_eigenvalue(stiffness: Floats, masses: Floats) -> float:
    return float(np.linalg.eigvalsh(stiffness / np.sqrt(np.outer(masses, masses)))[-1])


def _evolved(pieces: list[Piece], start: Floats) -> Floats:
    """cos(t√A) times the start, with A = M⁻¹K, by Clenshaw's recurrence. That leaves no error in time."""
    numbers = np.stack([piece.numbers for piece in pieces])
    weights = np.stack([piece.element.rule.weights for piece in pieces])
    masses = np.bincount(numbers.ravel(), weights.repeat(numbers.shape[1], axis=0).ravel())
    rules = [(piece.element, *_exact_rule(piece.element)) for piece in pieces]
    stiffness = np.stack([_stiffness(element.gradients(points), shares) for element, points, shares in rules])
    bound = max(map(_largest_eigenvalue, stiffness, weights))

    def shifted(u: Floats) -> Floats:
        """A, with its eigenvalues mapped into [-1, 1]."""
        return 2 / bound * np.bincount(numbers.ravel(), (u[numbers] @ stiffness).ravel()) / masses - u

    terms = int(DURATION * math.sqrt(bound)) + _SPARE_TERMS
    series = np.polynomial.Chebyshev.interpolate(lambda x: np.cos(DURATION * np.sqrt(x)), terms, (0, bound)).coef
    current = later = np.zeros_like(start)
    for coefficient in series[:0:-1]:
        current, later = coefficient * start + 2 * shifted(current) - later, current
    return series[0] * start + shifted(current) - later


def wave_error(pieces: list[Piece]) -> float:
    """The L² error of a standing wave after DURATION."""
    start = np.zeros(1 + max(piece.numbers.max() for piece in pieces))
    for element, shifts, numbers in pieces:
        start[numbers] = _wave(shifts[:, None] + element.rule.points, 0)
    end, squares = _evolved(pieces, start), 0.0
    for element, shifts, numbers in pieces:
        points, weights = _exact_rule(element)
        errors = end[numbers] @ element.values(points).T - _wave(shifts[:, None] + points, DURATION)
        squares += (errors**2 @ weights).sum()
    return math.sqrt(squares)


def fiat_element(geometry: Geometry, degree: int) -> tuple[int, float] | None:
    """The nodes and time step of FIAT's element, from its own basis; None if FIAT is absent or lacks this degree."""
    try:
        fiat = importlib.import_module("FIAT")
        cell = fiat.ufc_simplex(geometry.dim)
        element = fiat.KongMulderVeldhuizen(cell, degree)
    except (ImportError, NotImplementedError):
        return None
    masses = fiat.create_quadrature(cell, degree, scheme="KMV").get_weights()
    points, weights = _gauss(geometry, np.array(cell.get_vertices()), 2 * element.degree())
    table = element.tabulate(1, points)
    gradients = np.stack([table[tuple(axis)].T for axis in np.eye(geometry.dim, dtype=int).tolist()], axis=-1)
    # The rows of this factor are the edges at a vertex of the regular simplex.
    edges = np.linalg.cholesky((1 + np.eye(geometry.dim)) / 2)
    stiffness = _stiffness(gradients @ np.linalg.inv(edges).T, weights)
    return len(masses), 2 / math.sqrt(_largest_eigenvalue(stiffness, masses))


def _cells(rule: polysearch.Rule, size: int | None) -> list[object]:
    element = polysearch.element(rule)
    size = size or RESOLUTION[rule.geometry.dim] // element.degree
    coarse, fine = mesh(rule, size), mesh(rule, 2 * size)
    errors = wave_error(coarse), wave_error(fine)
    theirs = fiat_element(rule.geometry, element.degree)
    return [
        rule.domain,
        element.degree,
        rule.npts,
        f"{element.time_step:.5f}",
        *((theirs[0], f"{theirs[1]:.5f}") if theirs else ("", "")),
        f"{off_diagonal(mass_matrix(coarse)):.0e}",
        f"{size}, {2 * size}",
        f"{errors[1]:.1e}",
        f"{math.log2(errors[0] / errors[1]):.1f}",
    ]


@click.command(help=__doc__)
@click.argument("paths", nargs=-1, metavar="[F.h5 ...]")
@shared_options.selection
@click.option(
    "--size", type=click.IntRange(1, 24), help="Cubes along an axis, and then twice as many.  [default: by degree]"
)
def main(paths: tuple[str, ...], size: int | None, **selection: Any) -> None:
    if selection["lumped"] is None:
        selection["faces"] = LUMPED.name
    try:
        blocks = selected(paths, selection).blocks
        fiat = "FIAT's nodes", "FIAT's step"
        print(head("domain", "degree", "nodes", "time step", *fiat, "off the diagonal", "cubes", "L² error", "order"))
        for block in blocks:
            print(row(_cells(block.rule(0), size)), flush=True)
    except polysearch.PolysearchError as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
