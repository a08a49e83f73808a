"""What the two pyramid studies share: a cube cut into six pyramids, and a convergence plot."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from polysearch.orbits.affine import Floats

# An error below this is rounding, and there is nothing to see in it.
ROUNDING = 1e-15


def six_pyramids() -> Floats:
    """The vertices (6, 5, 3) of the pyramids that join the faces of the unit cube to its centre."""
    ring = ((0, 0), (1, 0), (1, 1), (0, 1))
    faces = [[np.insert(corner, axis, side) for corner in ring] for axis in range(3) for side in (0, 1)]
    return np.array([[*face, (0.5, 0.5, 0.5)] for face in faces])


def convergence_plot(path: Path, sizes: Sequence[int], errors: Mapping[str, Sequence[float]], title: str) -> None:
    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for label, values in errors.items():
        visible = np.where(np.abs(values) > ROUNDING, np.abs(values), np.nan)
        axes.loglog(sizes, visible, "o-", markersize=4, label=label)
    axes.set(xlabel="cubes along an edge, N", ylabel="error", title=title, xticks=sizes, xticklabels=sizes)
    axes.minorticks_off()
    axes.grid(color="0.9")
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)
