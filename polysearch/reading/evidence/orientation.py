"""Find the rotation from a reference cell to a rule's points, after both are scaled to unit covariance."""

from collections.abc import Iterator
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from polysearch.bases.orthonormal import modes
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape

# Mirrors are sought from this many points.
_ANCHORS = 8
# Each is paired with up to this many others of its weight and radius, as possible mirror images.
_PARTNERS = 48
# No cell has more mirrors than a cube. A small rule may have a few more, and a ring of points any number.
_MOST_MIRRORS = 15
# The number of random starts in the least-squares fit of the moments.
_STARTS = 12


class Cloud(NamedTuple):
    """Points `mean + root @ y`, where the rows y of `points` have mean 0 and unit covariance under `shares`."""

    points: Floats
    shares: Floats
    mean: Floats
    root: Floats

    def tensors(self, rotation: Floats) -> list[Floats]:
        """The moments of degrees 3 and 4, with the points turned."""
        y = self.points @ rotation.T
        pairs = (y[:, :, None] * y[:, None, :]).reshape(len(y), -1)
        return [((pairs.T * self.shares) @ other).ravel() for other in (y, pairs)]


def whitened(points: Floats, weights: Floats) -> Cloud | None:
    """The points scaled to mean 0 and unit covariance, or None if they all lie in a plane or on a line."""
    if not weights.sum() > 0 or len(points) <= points.shape[1]:
        return None
    shares = weights / weights.sum()
    mean = shares @ points
    covariance = (points - mean).T * shares @ (points - mean)
    if not np.isfinite(covariance).all():
        return None
    variances, axes = np.linalg.eigh(covariance)
    if not variances[0] > 1e-9 * variances[-1] > 0:
        return None
    root = axes * np.sqrt(variances) @ axes.T
    return Cloud((points - mean) @ np.linalg.inv(root), shares, mean, root)


@cache
def reference_cloud(domain: Shape) -> Cloud:
    """The biunit cell, as weights on a lattice that integrate polynomials of degree 4."""
    lattice = np.array(list(product(np.linspace(-1, 1, 5), repeat=domain.dim)))
    values = modes(domain, 4, lattice)
    cloud = whitened(lattice, np.linalg.lstsq(values, np.eye(len(values))[0])[0])
    assert cloud
    return cloud


def _right_moments(domain: Shape, cloud: Cloud, tolerance: float) -> tuple[bool, bool]:
    """Whether the moments of degree 3, and those of degree 4, have the cell's sizes, which no rotation changes."""
    tensors = zip(cloud.tensors(np.eye(domain.dim)), reference_cloud(domain).tensors(np.eye(domain.dim)), strict=True)
    third, fourth = (bool(abs(np.linalg.norm(own) - np.linalg.norm(right)) < tolerance) for own, right in tensors)
    return third, fourth


def has_fourth_moments_of(domain: Shape, cloud: Cloud, tolerance: float) -> bool:
    return all(_right_moments(domain, cloud, tolerance))


def _mirrors(cloud: Cloud, tolerance: float) -> list[Floats]:
    """The unit normals of the planes in which most of the points have their images."""
    from scipy.spatial import KDTree

    points, radii = cloud.points, np.linalg.norm(cloud.points, axis=1)
    tree = KDTree(np.unique(points, axis=0))
    normals: list[Floats] = []
    for anchor in np.argsort(-radii)[:: max(len(points) // _ANCHORS, 1)][:_ANCHORS]:
        alike = (np.abs(radii - radii[anchor]) < tolerance) & np.isclose(cloud.shares, cloud.shares[anchor], tolerance)
        for chord in (points[alike] - points[anchor])[:_PARTNERS]:
            if np.linalg.norm(chord) < 10 * tolerance or len(normals) == _MOST_MIRRORS:
                continue
            normal = chord / np.linalg.norm(chord)
            if any(abs(normal @ known) > 1 - tolerance for known in normals):
                continue
            if np.mean(tree.query(points - 2 * np.outer(points @ normal, normal))[0] < 2 * tolerance) > 0.7:
                normals.append(normal)
    return normals


def _with_images(normals: list[Floats], tolerance: float) -> list[Floats]:
    """Add the images of the mirrors in each other, which are mirrors too."""
    found = list(normals)
    for one in found:
        for other in normals:
            image = one - 2 * (one @ other) * other
            if len(found) < _MOST_MIRRORS and all(abs(image @ known) < 1 - tolerance for known in found):
                found.append(image)
    return found


@cache
def _reference_normals(domain: Shape) -> Floats:
    root = reference_cloud(domain).root
    reflections = np.linalg.inv(root) @ domain.generators[:, :-1, :-1] @ root
    return np.array([np.linalg.eigh(reflection)[1][:, 0] for reflection in reflections])


def _by_mirrors(domain: Shape, cloud: Cloud, tolerance: float) -> Iterator[Floats]:
    """The rotations that take the cell's generating mirrors to mirrors of the cloud."""
    own = _reference_normals(domain)
    normals = _with_images(_mirrors(cloud, tolerance), tolerance)
    angles = own @ own.T
    for chosen in map(np.array, permutations(normals, len(own))):
        if np.abs(np.abs(chosen @ chosen.T) - np.abs(angles)).max() > 5 * tolerance:
            continue
        for signs in product((1, -1), repeat=len(own)):
            signed = chosen * np.array(signs)[:, None]
            if np.abs(signed @ signed.T - angles).max() <= 5 * tolerance:
                left, _, right = np.linalg.svd(signed.T @ own)
                yield left @ right
                if len(own) < domain.dim:  # a pyramid's mirrors do not say which way it points
                    yield left * (1, 1, -1) @ right


def _by_moments(domain: Shape, cloud: Cloud, tolerance: float) -> Iterator[Floats]:
    """The rotation that matches the moments of degree 3 and, if the rule has them right, of degree 4."""
    identity, reference = np.eye(domain.dim), reference_cloud(domain)
    targets = cloud.tensors(identity)
    right = _right_moments(domain, cloud, tolerance)
    if not right[0] or not (right[1] or np.linalg.norm(reference.tensors(identity)[0]) > 0.1):
        return
    from scipy.linalg import expm
    from scipy.optimize import least_squares

    upper = np.triu_indices(domain.dim, 1)

    def rotation(angles: Floats) -> Floats:
        generator = np.zeros_like(identity)
        generator[upper] = angles
        return np.asarray(expm(generator - generator.T))

    def errors(angles: Floats) -> Floats:
        differences = [own - target for own, target in zip(reference.tensors(rotation(angles)), targets, strict=True)]
        return np.concatenate(differences[: sum(right)])

    for start in np.random.default_rng(0).uniform(-2, 2, (_STARTS, len(upper[0]))):
        found = least_squares(errors, start, method="lm", xtol=1e-15, ftol=1e-15, max_nfev=100)
        if np.abs(found.fun).max() < tolerance:
            yield rotation(found.x)
            return


def orientations(domain: Shape, cloud: Cloud, tolerance: float) -> list[Floats]:
    """Orthogonal maps from the whitened cell to the cloud, one for each different placing of the cell."""
    reference = reference_cloud(domain)
    corners = (np.array(domain.vertices) - reference.mean) @ np.linalg.inv(reference.root)
    found: list[Floats] = []
    for rotation in list(_by_mirrors(domain, cloud, tolerance)) or _by_moments(domain, cloud, tolerance):
        placed = corners @ rotation.T
        gaps = (np.abs(placed[:, None] - corners @ known.T).max(axis=2).min(axis=1).max() for known in found)
        if all(gap > 0.1 for gap in gaps):
            found.append(rotation)
    return found
