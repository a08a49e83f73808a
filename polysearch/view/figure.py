"""`plot`: a rule in its cell, with matplotlib."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import TRIANGLE
from polysearch.storage.atomic import write_file
from polysearch.storage.paths import PathLike
from polysearch.values.errors import InputError
from polysearch.values.rule import Orbit, Rule
from polysearch.values.words import plural
from polysearch.view.drawing import COLOURS, edges, faces_through, is_projected, optional, regular

_SUFFIXES = (".png", ".svg", ".pdf")
# With more orbits than this, colours stand for orbit types, since so many colours cannot be told apart.
_MOST_COLOURS = 10
# A solid is seen turned about the vertical, and from above, by these angles.
_TURN, _TILT = np.radians([20, 16])
# Marker areas, in square points: none is larger or smaller than these.
_LARGEST_AREA, _SMALLEST_AREA = 260, 1.5
# Nodes on the boundary weigh little, and must still show on the cell's outline.
_SMALLEST_ON_BOUNDARY = 9
# Where a tetrahedron's face is drawn: left, bottom, width and height, as shares of the axes.
_INSET = (0.84, 0.58, 0.42, 0.42)
# A face that is seen edge on, to rounding, does not count as looking away.
_EDGE_ON = 1e-9
_LEGEND_COLUMNS = 5
# On the sphere, markers cover this share of the surface, unless one would then have more than this radius.
_COVERED, _LARGEST_RADIUS = 0.25, 0.06
# The opacity of what is on its far side, which fades further past so many points.
_FAR_SIDE, _CROWDED = 0.2, 100


def _on_paper(shape: Shape) -> Floats:
    """The matrix, applied on the right, to (across, up, towards the eye): a parallel projection in 3D."""
    if shape.dim < 3:
        return regular(shape, least_dim=3)
    across = np.array([np.cos(_TURN), np.sin(_TURN), 0])
    away = np.array([-np.sin(_TURN), np.cos(_TURN), 0])
    vertical = np.array([0, 0, 1])
    up = np.cos(_TILT) * vertical + np.sin(_TILT) * away
    towards_eye = np.sin(_TILT) * vertical - np.cos(_TILT) * away
    return regular(shape) @ np.column_stack([across, up, towards_eye])


def _draw_cell(axes: Any, shape: Shape, view: Floats) -> None:
    """The edges. A solid's hidden ones are dashed."""
    inward_normals, towards_eye = shape.face_forms[:, :-1], np.linalg.pinv(view)[2]
    looks_away = inward_normals @ towards_eye > _EDGE_ON
    for edge in edges(shape):
        across, up, _ = (edge @ view).T
        if shape.dim == 3 and looks_away[faces_through(shape, edge)].all():
            axes.plot(across, up, "--", color="0.6", linewidth=0.9, zorder=0)
        else:
            axes.plot(across, up, "-", color="0.25", linewidth=0.9, zorder=0)


def _orbit_colours(geometry: Geometry, orbits: list[Orbit]) -> list[str]:
    if len(orbits) <= _MOST_COLOURS:
        return [f"C{number}" for number in range(len(orbits))]
    types = [orbit_type.name for orbit_type in geometry.orbit_types]
    return [COLOURS[types.index(orbit.type)] for orbit in orbits]


def _heaviest_area(shape: Shape, npts: int) -> float:
    """The area of the heaviest point's marker, which shrinks as the cell fills. The factors were set by eye."""
    room = {1: 90_000 / npts**2, 2: 9000 / npts, 3: 2000 / npts**0.6, 4: 1300 / npts**0.6}
    return min(_LARGEST_AREA, room[shape.dim])


def _draw_points(axes: Any, rule: Rule, view: Floats, colours: list[str]) -> None:
    """The points from back to front. A negative weight is an open circle, and a node on the boundary has a ring."""
    places = rule.points @ view
    order = places[:, 2].argsort(kind="stable")
    across, up, _ = places[order].T
    weights = rule.weights[order]
    point_colours = np.repeat(colours, rule.geometry.orbit_sizes(rule.orbits))[order]
    areas = np.abs(weights) / np.abs(weights).max() * _heaviest_area(rule.problem.shape, rule.npts)
    positive, on_boundary = weights > 0, rule.geometry.on_faces(rule.orbits)[order].any(axis=1)
    axes.scatter(
        across,
        up,
        s=np.maximum(areas, np.where(on_boundary, _SMALLEST_ON_BOUNDARY, _SMALLEST_AREA)),
        c=np.where(positive, point_colours, "white").tolist(),
        edgecolors=np.where(positive, np.where(on_boundary, "black", "white"), point_colours).tolist(),
        linewidths=np.where(positive, np.where(on_boundary, 0.6, 0.3), 1.2),
        clip_on=False,
    )


def _draw_sphere(axes: Any, rule: Rule, view: Floats, colours: list[str]) -> None:
    """Each point is a disc that lies on the surface, and so is foreshortened towards the outline."""
    collections = optional("matplotlib.collections")
    places = rule.points @ view
    order = places[:, 2].argsort(kind="stable")
    (across, up, depth), weights = places[order].T, rule.weights[order]
    point_colours = np.repeat(colours, rule.geometry.orbit_sizes(rule.orbits))[order]
    radii = np.sqrt(_COVERED * np.abs(weights) / np.pi)
    radii *= min(1, _LARGEST_RADIUS / radii.max())
    discs = collections.EllipseCollection(
        2 * radii * np.maximum(np.abs(depth), radii),
        2 * radii,
        np.degrees(np.arctan2(up, across)),
        units="xy",
        offsets=np.column_stack([across, up]),
        offset_transform=axes.transData,
        facecolors=np.where(weights > 0, point_colours, "white").tolist(),
        edgecolors=point_colours.tolist(),
        linewidths=np.where(weights > 0, 0, 1.2),
        alpha=np.where(depth >= 0, 1, _FAR_SIDE * min(1, _CROWDED / rule.npts)),
    )
    axes.add_collection(discs)

    chords = edges(rule.problem.shape) @ view
    shades = np.where(chords[:, :, 2].sum(axis=1) >= 0, "0.55", "0.9").tolist()
    axes.add_collection(collections.LineCollection(chords[:, :, :2], colors=shades, linewidths=0.6, zorder=0))
    axes.add_patch(optional("matplotlib.patches").Circle((0, 0), 1, fill=False, color="0.25", linewidth=0.9, zorder=0))
    reach = 1 + _LARGEST_RADIUS
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))


def _draw_face(axes: Any, rule: Rule, colours: list[str]) -> None:
    """A tetrahedron's base, seen square on. Areas show the face weights, or an element's own weights."""
    nodes, weights, _ = rule.faces[-1]
    weights = np.abs(weights if len(weights) else rule.weights[nodes])
    view = _on_paper(TRIANGLE)
    _draw_cell(axes, TRIANGLE, view)
    across, up, _ = (rule.points[nodes, :-1] @ view).T
    areas = weights / weights.max() * _heaviest_area(TRIANGLE, len(nodes)) * _INSET[2] ** 2
    axes.scatter(
        across,
        up,
        s=np.maximum(areas, _SMALLEST_ON_BOUNDARY),
        c=np.repeat(colours, rule.geometry.orbit_sizes(rule.orbits))[nodes].tolist(),
        edgecolors="black",
        linewidths=0.6,
        clip_on=False,
    )
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.text(
        0.5,
        -0.04,
        f"each face: {plural(len(nodes), 'node')}",
        transform=axes.transAxes,
        ha="center",
        va="top",
        fontsize=9,
    )


def _label(orbit: Orbit) -> str:
    letter, number = orbit.type[0], orbit.type[1:]
    return f"${letter}_{{{number}}}$ ({orbit.size})" if number else f"${letter}$ ({orbit.size})"


def _draw_legend(axes: Any, orbits: list[Orbit], colours: list[str]) -> None:
    line = optional("matplotlib.lines").Line2D
    labels = {colour: _label(orbit) for colour, orbit in zip(colours, orbits, strict=True)}
    handles = [line([], [], marker="o", linestyle="", color=colour, label=label) for colour, label in labels.items()]
    # Matplotlib fills a legend column by column, and it is read row by row.
    columns = min(len(handles), _LEGEND_COLUMNS)
    axes.legend(
        handles=[handle for column in range(columns) for handle in handles[column::columns]],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=columns,
        frameon=False,
        fontsize=9,
        handletextpad=0,
        columnspacing=0.8,
    )


def draw(rule: Rule, axes: Any) -> None:
    """Draw on plain matplotlib axes. A point's area is in proportion to its weight."""
    rule = rule.to_cell("biunit")
    shape, orbits = rule.problem.shape, rule.orbit_list()
    view, colours = _on_paper(shape), _orbit_colours(rule.geometry, orbits)
    if shape.is_round:
        _draw_sphere(axes, rule, view, colours)
    else:
        _draw_cell(axes, shape, view)
        _draw_points(axes, rule, view, colours)
    if rule.problem.kind.on_boundary and shape.dim == 3:
        _draw_face(axes.inset_axes(_INSET), rule, colours)
    _draw_legend(axes, orbits, colours)
    axes.set_aspect("equal")
    axes.set_axis_off()
    request = rule.problem.describe()
    projected = ", in projection" if is_projected(shape) else ""
    axes.set_title(f"{request[0].upper()}{request[1:]}, {plural(rule.npts, 'point')}{projected}", fontsize=11)


def plot(rule: Rule, path: PathLike | None = None) -> Any:
    """Draw `rule` in its cell, and return the matplotlib Figure. Area shows weight, and colour the orbit.

    If `path` is given, the picture is also written to that .png, .svg or .pdf file.

    >>> polysearch.plot(polysearch.get("tri", 5), "rule.svg").axes[0].get_title()
    'Triangle, strength 5, 7 points'
    """
    if not isinstance(rule, Rule):
        raise InputError(f"plot draws one Rule, such as an Ensemble's `best`, and was given {type(rule).__name__}")
    if path is not None and Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"a plot is written as {', '.join(_SUFFIXES)}, not as {Path(path).name!r}")
    figure = optional("matplotlib.figure").Figure(figsize=(5, 5))
    draw(rule, figure.add_subplot())
    if path is not None:
        image = io.BytesIO()
        figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=250, bbox_inches="tight")
        write_file(path, image.getvalue())
    return figure
