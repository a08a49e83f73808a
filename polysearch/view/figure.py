"""`plot`: a rule in its cell, with matplotlib."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from polysearch.orbits.geometry import Domain, Floats, homogeneous
from polysearch.storage.atomic import PathLike, write_file
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule
from polysearch.values.words import describe
from polysearch.view.drawing import COLOURS, edges, optional, regular

_SUFFIXES = (".png", ".svg", ".pdf")
# With more orbits than this, colours stand for orbit types: no eye could tell one orbit's from another's.
_MOST_COLOURS = 10
# A solid is seen turned about the vertical, and from above, by these angles.
_VIEW = np.radians([20, 16])


def _on_paper(domain: Domain) -> Floats:
    """The matrix, applied on the right, to (across, up, towards the eye): a parallel projection in 3D."""
    if domain.dim == 2:
        return np.pad(regular(domain), ((0, 0), (0, 1)))
    (sin_turn, sin_tilt), (cos_turn, cos_tilt) = np.sin(_VIEW), np.cos(_VIEW)
    across, away, up = np.array([[cos_turn, sin_turn, 0], [-sin_turn, cos_turn, 0], [0, 0, 1]])
    return regular(domain) @ np.column_stack([across, cos_tilt * up + sin_tilt * away, sin_tilt * up - cos_tilt * away])


def draw(rule: Rule, axes: Any) -> None:
    """Draw on plain matplotlib axes. A point's area is in proportion to its weight."""
    rule, domain, view = rule.to_cell("biunit"), rule.geometry, _on_paper(rule.geometry)
    # An edge is at the back if every face that meets in it looks away.
    looks_away = domain.face_forms[:, :-1] @ np.linalg.pinv(view)[2] > 1e-9
    for edge in edges(domain):
        behind = looks_away[(homogeneous(edge) @ domain.face_forms.T == 0).all(axis=0)].all()
        axes.plot(
            *(edge @ view).T[:2], "--" if behind else "-", color="0.6" if behind else "0.25", linewidth=0.9, zorder=0
        )
    orbits, names = rule.orbit_list(), [kind.name for kind in domain.orbit_types]
    own = len(orbits) <= _MOST_COLOURS
    colours = [f"C{k}" if own else COLOURS[names.index(orbit.type)] for k, orbit in enumerate(orbits)]
    order = (rule.points @ view)[:, 2].argsort(kind="stable")
    each, weights = np.repeat(colours, [orbit.size for orbit in orbits])[order], rule.weights[order]
    largest = min(260, 9000 / rule.npts if domain.dim == 2 else 2000 / rule.npts**0.6)
    positive = weights > 0  # a negative weight is an open circle
    axes.scatter(
        *(rule.points @ view)[order].T[:2],
        s=np.maximum(np.abs(weights) / np.abs(weights).max() * largest, 1.5),
        c=np.where(positive, each, "white").tolist(),
        edgecolors=np.where(positive, "white", each).tolist(),
        linewidths=np.where(positive, 0.3, 1.2),
        clip_on=False,
    )
    line = optional("matplotlib.lines").Line2D
    labels = {colour: f"$S_{orbit.type[1:]}$ ({orbit.size})" for colour, orbit in zip(colours, orbits, strict=True)}
    handles = [line([], [], marker="o", linestyle="", color=colour, label=label) for colour, label in labels.items()]
    style = {"frameon": False, "fontsize": 9, "handletextpad": 0, "columnspacing": 0.8}
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=min(len(handles), 5), **style)
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.set_title(f"{describe(rule.domain, rule.space, rule.strength).capitalize()}, {rule.npts} points", fontsize=11)


def plot(rule: Rule, path: PathLike | None = None) -> Any:
    """A matplotlib Figure of the rule, written to `path` (.png, .svg or .pdf) if one is given."""
    if path is not None and Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"a plot is written as {', '.join(_SUFFIXES)}, not as {Path(path).name!r}")
    figure = optional("matplotlib.figure").Figure(figsize=(5, 5))
    draw(rule, figure.add_subplot())
    if path is not None:
        figure.savefig(image := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=250, bbox_inches="tight")
        write_file(path, image.getvalue())
    return figure
