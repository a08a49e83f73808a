"""The catalogue's counts against the published ones, as a chart."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from cataloguing import boundary_comparison
from cataloguing.standing import lines, published_counts
from polysearch.orbits.geometry import FULL
from polysearch.storage.published import Published, published_shapes
from polysearch.values.problem import Problem

_BLUE, _RED = "#0072B2", "#D55E00"
# The hexahedron's 8 interior points, against 6 on the boundary, would squash all else. Such counts are drawn here.
_HIGHEST_PERCENT = 12
_STYLES = {
    "polysearch": {"marker": "o", "color": _BLUE},
    "a source is unseen, or seen at second hand": {"marker": "o", "color": _BLUE, "fillstyle": "none"},
    f"over {_HIGHEST_PERCENT}%": {"marker": "^", "color": _BLUE},
    "no rule of ours": {"marker": "|", "color": "0.4"},
    "Witherden and Vincent 2015": {"marker": "x", "color": _RED},
}
_OURS, _CAVEAT, _OFF_SCALE, _NO_RULE, _PAPER = _STYLES


def _percent_above(npts: int, known: Published) -> float:
    return 100 * (npts / known.best_known - 1)


def _series(domain: str, symmetry: str) -> dict[str, dict[int, float]]:
    """For each style of dot, the heights by strength."""
    series: dict[str, dict[int, float]] = {label: {} for label in _STYLES}
    for strength, rule, known in lines(domain, symmetry=symmetry):
        if not known:
            continue
        if known.paper:
            series[_PAPER][strength] = _percent_above(known.paper, known)
        if not rule:
            series[_NO_RULE][strength] = _HIGHEST_PERCENT
        elif (percent := _percent_above(rule.npts, known)) > _HIGHEST_PERCENT:
            series[_OFF_SCALE][strength] = _HIGHEST_PERCENT
        else:
            series[_CAVEAT if known.unseen or known.second_hand else _OURS][strength] = percent
    return series


def chart(path: Path, symmetry: str = FULL) -> None:
    shapes = [shape for shape in published_shapes() if published_counts(Problem(shape, 0, symmetry=symmetry))]
    figure = Figure(figsize=(10, 9.6), layout="constrained")
    legend: dict[str, Any] = {}
    panels = figure.subplots(4, 3, sharey=True).ravel()
    for axes in panels[len(shapes) :]:
        axes.remove()
    for domain, axes in zip(shapes, panels[: len(shapes)], strict=True):
        axes.axhline(0, color="0.4", linewidth=0.8)
        for label, dots in _series(domain.name, symmetry).items():
            if dots:
                (legend[label],) = axes.plot(list(dots), list(dots.values()), ls="", markersize=4, **_STYLES[label])
        axes.set(title=domain.name)
        axes.locator_params(axis="x", integer=True)
    figure.supxlabel("strength", fontsize=10)
    figure.supylabel("points, % above the best known count", fontsize=10)
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=len(legend), frameon=False, fontsize=9)
    figure.savefig(path, dpi=110)


def boundary_chart(path: Path) -> None:
    """A panel for each kind that has published counts."""
    panels = {}
    for problem in boundary_comparison.PROBLEMS:
        listed = boundary_comparison.lines(problem)
        dots = {
            problem.kind.level(strength): _percent_above(rule.npts, known)
            for strength, rule, known in listed
            if rule and known
        }
        if dots:
            panels[problem] = dots
    figure = Figure(figsize=(10, 2.8), layout="constrained")
    for (problem, dots), axes in zip(panels.items(), figure.subplots(1, 5, sharey=True), strict=False):
        axes.axhline(0, color="0.4", linewidth=0.8)
        axes.plot(list(dots), list(dots.values()), ls="", markersize=4, **_STYLES[_OURS])
        axes.set_title(boundary_comparison.title(problem), fontsize=10)
        axes.set_xlabel(problem.kind.level_name)
        axes.locator_params(axis="x", integer=True)
    figure.supylabel("points, % above the best known", fontsize=10)
    figure.savefig(path, dpi=110)
