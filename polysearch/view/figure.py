"""`plot`: a rule in its cell, with matplotlib."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from polysearch.errors import InputError
from polysearch.formats.atomic import PathLike, write_file
from polysearch.rule import Rule, describe
from polysearch.view.drawing import COLOURS, edges, optional, regular

_SUFFIXES = (".png", ".svg", ".pdf")
# With more orbits than this, colours stand for orbit types: no eye could tell one orbit's from another's.
_MOST_COLOURS = 10


def draw(rule: Rule, axes: Any) -> None:
    """Draw on matplotlib axes, which must be 3D for a 3D cell. A point's area is in proportion to its weight."""
    rule, domain = rule.to_cell("biunit"), rule.geometry
    for edge in (outline := edges(domain) @ regular(domain)):
        axes.plot(*edge.T, color="0.3", linewidth=0.9, solid_capstyle="round", zorder=0)
    points, sizes = rule.points @ regular(domain), np.abs(rule.weights)
    sizes = np.maximum(
        sizes / sizes.max() * min(260, 9000 / rule.npts if domain.dim == 2 else 1500 / rule.npts**0.62), 1.5
    )
    orbits, names = rule.orbit_list(), [kind.name for kind in domain.orbit_types]
    own = len(orbits) <= _MOST_COLOURS
    colours = [f"C{k}" if own else COLOURS[names.index(orbit.type)] for k, orbit in enumerate(orbits)]
    each = np.repeat(colours, [orbit.size for orbit in orbits])
    options = {"depthshade": False} if domain.dim == 3 else {}
    positive = rule.weights > 0  # a negative weight is an open circle
    faces, rims = np.where(positive, each, "white").tolist(), np.where(positive, "white", each).tolist()
    axes.scatter(
        *points.T,
        s=sizes,
        c=faces,
        edgecolors=rims,
        linewidths=np.where(positive, 0.3, 1.2),
        clip_on=False,
        **options,
    )
    line = optional("matplotlib.lines").Line2D
    labels = {colour: f"$S_{orbit.type[1:]}$ ({orbit.size})" for colour, orbit in zip(colours, orbits, strict=True)}
    handles = [line([], [], marker="o", linestyle="", color=colour, label=label) for colour, label in labels.items()]
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=min(len(handles), 5),
        frameon=False,
        fontsize=9,
        handletextpad=0,
        columnspacing=0.8,
    )
    low, high = outline.min(axis=(0, 1)), outline.max(axis=(0, 1))
    if domain.dim == 3:
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]), proj_type="ortho")
        axes.set_box_aspect(high - low, zoom=1.4 if len(domain.vertices) <= 5 else 1.2)
        axes.view_init(elev=16, azim=-68)
    else:
        axes.set_aspect("equal")
    axes.set_axis_off()
    axes.set_title(f"{describe(rule.domain, rule.space, rule.strength).capitalize()}, {rule.npts} points", fontsize=11)


def plot(rule: Rule, path: PathLike | None = None) -> Any:
    """A matplotlib Figure of the rule, written to `path` (.png, .svg or .pdf) if one is given."""
    if path is not None and Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"a plot is written as {', '.join(_SUFFIXES)}, not as {Path(path).name!r}")
    figure = optional("matplotlib.figure").Figure(figsize=(5, 5))
    draw(rule, figure.add_subplot(projection="3d" if rule.geometry.dim == 3 else None))
    if path is not None:
        figure.savefig(image := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=250, bbox_inches="tight")
        write_file(path, image.getvalue())
    return figure
