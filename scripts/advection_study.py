"""Diagonal-E operators in use: their identities, and linear advection on a periodic mesh of triangles or tetrahedra.

scripts/run python scripts/advection_study.py --domain tri --faces lobatto --strength 6
scripts/run python scripts/advection_study.py F.h5
"""

import math
from itertools import permutations, product
from typing import Any, NamedTuple

import click
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigs, expm_multiply
from tabulation import head, row

import polysearch
from polysearch.cli import shared_options
from polysearch.cli.choosing import selected
from polysearch.orbits.affine import Floats, Ints

# Its first components. It lies in no face of the mesh.
VELOCITY = np.array([0.8, 0.5, -0.3])
DURATION = 0.25
# Cubes along an axis, in the coarser of two meshes, by dimension.
COARSE = {2: 8, 3: 3}


class Scheme(NamedTuple):
    """H du/dt = -(central + penalty)u is upwind advection; without the penalty the fluxes are central."""

    points: Floats
    weights: Floats
    central: Any
    penalty: Any

    def rate(self, upwind: bool) -> Any:
        matrix = self.central + self.penalty if upwind else self.central
        return sparse.diags_array(-1 / self.weights) @ matrix


def identity_errors(rule: polysearch.Rule) -> tuple[float, float]:
    """The largest entry of Q + Qᵀ - E, and the largest error of D on the monomials up to its degree."""
    degree, _, q, e, d = polysearch.operators(rule)
    points, worst = rule.points, 0.0
    for powers in product(range(degree + 1), repeat=len(d)):
        if sum(powers) > degree:
            continue
        for axis, step in enumerate(np.eye(len(d), dtype=int)):
            exact = powers[axis] * np.prod(points ** np.maximum(powers - step, 0), axis=1)
            worst = max(worst, np.abs(d[axis] @ np.prod(points**powers, axis=1) - exact).max())
    return float(np.abs(q + q.transpose(0, 2, 1) - e).max()), float(worst)


def _simplices(dim: int) -> list[Ints]:
    """Those of the unit cube. Their vertices rise along every axis, so two list a common face's in one order."""
    steps = np.eye(dim, dtype=int)
    return [np.cumsum([0 * steps[0], *steps[list(order)]], axis=0) for order in permutations(range(dim))]


def scheme(rule: polysearch.Rule, size: int) -> Scheme:
    """On the periodic unit square or cube, cut into `size` cubes along each axis."""
    dim = rule.geometry.dim
    velocity = VELOCITY[:dim]
    points, weights = [], []
    blocks: list[Floats] = []
    sides: dict[tuple[int, ...], list[tuple[Ints, Floats]]] = {}
    for vertices in _simplices(dim):
        own = rule.to_cell(vertices / size)
        block = np.tensordot(velocity, polysearch.operators(own).Q, 1)
        for corner in map(np.array, product(range(size), repeat=dim)):
            for k, face in enumerate(own.faces):
                # A face is known by its centre, and its fluxes are the outward speed times the face weights.
                centre = np.delete(vertices + corner, k, axis=0).sum(axis=0) % (dim * size)
                side = len(blocks) * rule.npts + face.nodes, face.normal @ velocity * face.weights
                sides.setdefault(tuple(centre), []).append(side)
            points.append(own.points + corner / size)
            weights.append(own.weights)
            blocks.append(block)

    ours, fluxes = map(np.concatenate, zip(*(side for pair in sides.values() for side in pair), strict=True))
    theirs = np.concatenate([nodes for pair in sides.values() for nodes, _ in pair[::-1]])
    identity = sparse.eye_array(len(blocks) * rule.npts, format="csr")
    jumps = identity[ours] - identity[theirs]
    central = sparse.block_diag(blocks, format="csr") - identity[ours].T @ sparse.diags_array(fluxes / 2) @ jumps
    penalty = identity[ours].T @ sparse.diags_array(np.abs(fluxes) / 2) @ jumps
    return Scheme(np.vstack(points), np.concatenate(weights), central, penalty)


def _wave(points: Floats) -> Floats:
    return np.sin(2 * np.pi * points).prod(axis=1)


def advect(mesh: Scheme, upwind: bool) -> tuple[float, float]:
    """The error in the norm of H, and the relative change of energy. The exponential leaves no error in time."""
    start = _wave(mesh.points)
    end = expm_multiply(DURATION * mesh.rate(upwind), start)
    exact = _wave(mesh.points - DURATION * VELOCITY[: mesh.points.shape[1]])
    return math.sqrt(mesh.weights @ (end - exact) ** 2), mesh.weights @ end**2 / (mesh.weights @ start**2) - 1


def mesh_step(rule: polysearch.Rule) -> float:
    """2/ρ for the upwind scheme, with cubes of side 1, two along each axis: what `time_step` stands for."""
    rate = scheme(rule, 2).rate(upwind=True) / 2
    start = np.random.default_rng(0).random(rate.shape[0])
    return float(2 / np.abs(eigs(rate, k=1, tol=1e-3, v0=start, return_eigenvectors=False)).max())


def _cells(rule: polysearch.Rule, size: int) -> list[str]:
    meshes = scheme(rule, size), scheme(rule, 2 * size)
    cells = [f"{error:.0e}" for error in identity_errors(rule)]
    for upwind in (False, True):
        (coarse, _), (fine, energy) = (advect(mesh, upwind) for mesh in meshes)
        cells += [f"{energy:.0e}", f"{fine:.1e}", f"{math.log2(coarse / fine):.1f}"]
    return [*cells, f"{polysearch.time_step(rule):.4f}", f"{mesh_step(rule):.4f}"]


@click.command(help=__doc__)
@click.argument("paths", nargs=-1, metavar="[F.h5 ...]")
@shared_options.selection
@click.option(
    "--size", type=click.IntRange(1, 32), help="Cubes along an axis, and then twice as many.  [default: 8 or 3]"
)
def main(paths: tuple[str, ...], size: int | None, **selection: Any) -> None:
    if not paths and selection["strength"] is None:
        raise click.UsageError("give a file, or --strength for rules of the catalogue")
    if not paths and selection["faces"] is None:
        selection["faces"] = "free"
    try:
        rules = [
            block.rule(0) for block in selected(paths, selection).blocks if block.key.problem.kind.has_face_weights
        ]
    except polysearch.PolysearchError as error:
        raise click.ClickException(str(error)) from None
    if not rules:
        raise click.ClickException("none of these rules has a face rule; search with --faces")
    results = [f"{flux}: {what}" for flux in ("central", "upwind") for what in ("energy", "error", "order")]
    print(head("rule", "points", "Q + Qᵀ − E", "error of D", *results, "`time_step`", "2/ρ on a mesh"))
    for rule in rules:
        print(row([rule.problem.describe(), rule.npts, *_cells(rule, size or COARSE[rule.geometry.dim])]), flush=True)


if __name__ == "__main__":
    main()
