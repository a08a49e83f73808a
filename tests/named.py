"""The package's values by the short names that tests use."""

from polysearch.orbits.shapes import SHAPES
from polysearch.orbits.subgroups import every_geometry, geometry_of
from polysearch.storage import orbit_text
from polysearch.storage.catalogue import FOLDER, Catalogue
from polysearch.values.problem import Problem

FULL_GEOMETRIES = [geometry_of(shape) for shape in SHAPES]
# Of the 245 groups in four dimensions, these stand for the rest in all but the quickest tests.
_SOME_GROUPS = {
    "pentatope": ("full", "D3h", "C5", "none"),
    "tetprism": ("full", "C2v-even", "S4-C2", "none"),
    "tesseract": ("full", "G8-1", "G4-29", "none"),
}


def some_geometries(shape):
    """Every group of a shape, or in four dimensions a few."""
    return [geometry_of(shape, name) for name in _SOME_GROUPS[shape.name]] if shape.dim > 3 else every_geometry(shape)


def geometry_named(domain, symmetry="full", boundary=""):
    return Problem.named(domain, 1, symmetry=symmetry, boundary=boundary).geometry


def catalogue_files(domain, folder=FOLDER, symmetry="full"):
    """Those of total degree, by strength."""
    return Catalogue(folder).files(Problem.named(domain, 0, symmetry=symmetry))


def read_entry(path):
    return orbit_text.loads(path.read_text(encoding="utf-8"))
