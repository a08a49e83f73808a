"""The package's values by the short names that tests use."""

from polysearch.orbits.shapes import SHAPES
from polysearch.orbits.subgroups import geometry_of
from polysearch.storage import orbit_text
from polysearch.storage.catalogue import FOLDER, Catalogue
from polysearch.values.problem import Problem

FULL_GEOMETRIES = [geometry_of(shape) for shape in SHAPES]


def geometry_named(domain, symmetry="full", boundary=""):
    return Problem.named(domain, 1, symmetry=symmetry, boundary=boundary).geometry


def catalogue_files(domain, folder=FOLDER, symmetry="full"):
    """Those of total degree, by strength."""
    return Catalogue(folder).files(Problem.named(domain, 0, symmetry=symmetry))


def read_entry(path):
    return orbit_text.loads(path.read_text(encoding="utf-8"))
