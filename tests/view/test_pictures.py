import sys
from pathlib import Path

import numpy as np
import pytest

import polysearch


@pytest.mark.parametrize(
    ("domain", "suffix", "start"), [("tri", "png", b"\x89PNG"), ("pyr", "svg", b"<?xml"), ("hex", "pdf", b"%PDF")]
)
def test_plot_formats(cli, domain, suffix, start):
    polysearch.save("f.h5", polysearch.get(domain, 5))
    cli(f"plot f.h5 -o f.{suffix}")
    assert Path(f"f.{suffix}").read_bytes().startswith(start)


def test_the_triangle_is_drawn_regular_with_areas_as_weights():
    rule = polysearch.get("tri", 8)
    (axes,) = polysearch.plot(rule).axes
    lengths = [np.linalg.norm(np.diff(line.get_xydata(), axis=0)) for line in axes.lines]
    assert lengths == pytest.approx([lengths[0]] * 3)
    (dots,) = axes.collections
    assert dots.get_sizes() / dots.get_sizes().max() == pytest.approx(rule.weights / rule.weights.max())
    assert len(np.unique(dots.get_facecolors(), axis=0)) == sum(rule.orbits)


def test_plot_names_its_missing_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install matplotlib" in cli("plot --domain tri --strength 2 -o f.png", 2).err


def test_the_legend_reads_row_by_row():
    rule = polysearch.get("pri", 7)
    figure = polysearch.plot(rule)
    figure.draw_without_rendering()
    labels = figure.axes[0].get_legend().get_texts()
    labels.sort(key=lambda label: (-round(label.get_window_extent().y0 / 10), label.get_window_extent().x0))
    assert [label.get_text() for label in labels] == [f"$S_{{{o.type[1]}}}$ ({o.size})" for o in rule.orbit_list()]


@pytest.mark.parametrize("strength", [9, 99])
def test_the_line_is_drawn_solid_with_gauss_points_on_it(strength):
    (axes,) = polysearch.plot(polysearch.get("line", strength)).axes
    (line,), (dots,) = axes.lines, axes.collections
    assert line.get_linestyle() == "-"
    across, up = dots.get_offsets().T
    nodes, _ = np.polynomial.legendre.leggauss((strength + 1) // 2)
    assert np.sort(across.data) / line.get_xdata().max() == pytest.approx(nodes) and not up.any()


def test_the_sphere_has_discs_on_its_surface_with_areas_as_weights():
    rule = polysearch.get("sphere", 17, cell="degrees")
    (axes,) = polysearch.plot(rule).axes
    discs = axes.collections[0]
    areas, distances = discs.get_heights() ** 2, np.linalg.norm(discs.get_offsets(), axis=1)
    assert np.sort(areas / areas.sum()) == pytest.approx(np.sort(rule.weights) / (4 * np.pi))
    clear = distances < 0.99
    assert (discs.get_widths() / discs.get_heights())[clear] == pytest.approx(np.sqrt(1 - distances[clear] ** 2))
    assert np.sum(discs.get_facecolors()[:, 3] == 1) == rule.npts / 2
