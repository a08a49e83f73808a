"""The geometry that the plot and the report both draw."""

import importlib
from itertools import combinations
from typing import Any

import numpy as np

from polysearch.orbits.geometry import Domain, Floats, homogeneous
from polysearch.values.errors import InputError

# Okabe and Ito's colours, which stay distinct for colour-blind readers: one for each orbit type.
COLOURS = ("#000000", "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")


def optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        name = module.split(".")[0]
        raise InputError(
            f"this needs {name}: run `pip install {name}`, or install polysearch with its [plot] extra"
        ) from None


def regular(domain: Domain) -> Floats:
    """The matrix, applied on the right, that makes the cell regular and keeps its base level."""
    return np.linalg.cholesky(domain.metric)


def edges(domain: Domain) -> Floats:
    """The ends (edges, 2, dim) of the biunit cell's edges."""
    vertices = np.array(domain.vertices, dtype=float)
    on_face = homogeneous(vertices) @ domain.face_forms.T == 0
    pairs = [
        pair
        for pair in combinations(range(len(vertices)), 2)
        if on_face[list(pair)].all(axis=0).sum() >= domain.dim - 1
    ]
    return vertices[np.array(pairs)]
