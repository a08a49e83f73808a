"""The report in a browser: choosing a rule, and its picture."""

import dataclasses
import io
import json

import numpy as np
import pytest
from harness import module
from scipy import ndimage

import polysearch

ATTACK = "</script><img src=x onerror=\"document.title='broken'\"><!--"
PIXELS = "document.getElementById('view').toDataURL()"


def picture(page):
    """The rule's panel as an array (rows, columns, 3) of colours from 0 to 1."""
    return module("matplotlib.image").imread(io.BytesIO(page.locator("#view").screenshot()))[..., :3]


def share_filled(colours):
    """Of the panel's height or its width, whichever is more. Nothing may be cut off."""
    inked = colours.min(axis=2) < 0.8
    spans = [np.flatnonzero(inked.any(axis=axis)) for axis in (1, 0)]
    assert all(span[0] > 0 and span[-1] < size - 1 for span, size in zip(spans, inked.shape, strict=True))
    return max(np.ptp(span) / size for span, size in zip(spans, inked.shape, strict=True))


def separate_markers(colours):
    """The patches of colour. The cell's edges are grey, and the black markers are too thick to be taken for them."""
    coloured = np.ptp(colours, axis=2) > 0.25
    black = ndimage.binary_erosion(colours.max(axis=2) < 0.1)
    return ndimage.label(coloured | black)[1]


def test_choosing_among_an_ensemble(cli, visit, expect, ensemble):
    marked = [dataclasses.replace(rule, run=rule.run._replace(command=ATTACK)) for rule in ensemble]
    polysearch.save("<b>f.h5", [*marked, polysearch.get("tri", 1)])
    cli("report <b>f.h5 -o report.html")
    page = visit("report.html")
    expect(page.locator("#rule-title")).to_have_text("Rule 0: triangle, strength 1, 1 point")
    expect(page.locator("#chart")).to_be_hidden()

    page.click("#overview td:text('tetrahedron')")
    page.click("#rules th >> text=margin")
    page.click("#rules th >> text=margin")
    page.click("#rules tbody tr >> nth=0")
    widest = int(ensemble.metric("margin").argmax())
    expect(page.locator("#rule-title")).to_contain_text(f"Rule {widest + 1}:")
    assert page.text_content("#text") == polysearch.export(marked[widest])

    page.fill("#rules-filter", f"truncation < {(ensemble[0].truncation + ensemble[1].truncation) / 2}")
    expect(page.locator("#rules tbody tr")).to_have_count(1)
    expect(page.locator("#scatter circle.full")).to_have_count(1)
    page.click_on(page.locator("#scatter circle.full"))
    expect(page.locator("#rule-title")).to_contain_text("Rule 1:")

    expect(page.locator("#provenance")).to_contain_text(ATTACK)
    expect(page.locator("#sources")).to_have_text("<b>f.h5")
    assert page.title() == "polysearch report"


def test_a_solid_fills_its_panel_with_markers_apart_and_keeps_its_camera(visit):
    small, middling, large = (polysearch.get(*request) for request in (("pyr", 4), ("pri", 10), ("hex", 21)))
    polysearch.report([small, middling, large, polysearch.get("tri", 2)], "report.html")
    page = visit("report.html")
    for rule, share_apart in ((small, 1), (middling, 0.9), (large, 0.85)):
        page.click(f"#overview td:text('{rule.domain}')")
        colours = picture(page)
        assert share_filled(colours) > 0.85
        assert share_apart * rule.npts <= separate_markers(colours) <= 1.05 * rule.npts

    first, view = page.evaluate(PIXELS), page.locator("#view").bounding_box()
    page.mouse.move(view["x"] + 60, view["y"] + 200)
    page.mouse.down()
    page.mouse.move(view["x"] - 60, view["y"] + 230, steps=3)  # the drag ends outside the picture
    page.mouse.up()
    turned = page.evaluate(PIXELS)
    for domain in ("pyramid", "triangle", "hexahedron"):
        page.click(f"#overview td:text('{domain}')")
    assert page.evaluate(PIXELS) == turned != first
    page.click("#zoom-in")
    assert page.evaluate(PIXELS) != turned
    page.click("#reset-view")
    assert page.evaluate(PIXELS) == first

    page.evaluate("document.body.style.display = 'none'")  # as in a notebook's hidden tab
    page.set_viewport_size({"width": 390, "height": 800})
    page.evaluate("location.hash = 'domain=prism'")
    page.evaluate("document.body.style.display = 'block'")
    assert share_filled(picture(page)) > 0.85


def test_the_line_spans_its_panel_with_every_point_apart(visit):
    rule = polysearch.get("line", 9)
    polysearch.report(rule, "report.html")
    page = visit("report.html")
    colours = picture(page)
    assert share_filled(colours) > 0.85
    assert separate_markers(colours) == rule.npts
    assert page.text_content("#text") == polysearch.export(rule)


def test_the_sphere_is_round_and_its_near_side_stands_out(visit):
    polysearch.report(polysearch.get("sphere", 17), "report.html")
    page = visit("report.html")
    colours = picture(page)
    assert share_filled(colours) > 0.85
    rows, columns = np.nonzero(colours.min(axis=2) < 0.8)
    assert np.ptp(rows) == pytest.approx(np.ptp(columns), abs=4)
    # Discs at the outline are seen edge on. The inner 80% of the radius shows a fifth of the sphere on each side.
    down, across = np.indices(colours.shape[:2])
    middle = (rows.min() + rows.max()) / 2, (columns.min() + columns.max()) / 2
    colours[np.hypot(down - middle[0], across - middle[1]) > 0.4 * np.ptp(rows)] = 1
    assert 0.2 * 110 <= separate_markers(colours) < 0.3 * 110
    assert "margin" not in page.text_content("#metrics")


def test_the_pointer_names_the_point_under_it(visit):
    polysearch.report(polysearch.get("quad", 1), "report.html")
    page = visit("report.html")
    page.hover("#view")
    assert page.text_content("#pointed") == "(0, 0), weight 4"


def test_the_history_of_the_chosen_rules_is_drawn_to_the_end_of_the_last_run(cli, visit, expect):
    polysearch.save("f.h5", polysearch.get("tri", 1))
    for limit in ({"target": 1000}, {"max_starts": 2000}):  # the first stops at its first rule
        polysearch.minimize("tri", 20, seed=1, output="f.h5", **limit)
    (history,) = json.loads(cli("show f.h5 --json").out)["history"]
    cli("report f.h5 -o report.html")
    page = visit("report.html")
    page.locator("#overview tbody tr").last.click()
    expect(page.locator("#history-title")).to_have_text("History of minimize, triangle, strength 20")
    line = page.get_attribute("#history polyline", "points")
    across, down = np.array([corner.split(",") for corner in line.split()], dtype=float).T
    assert page.locator("#history circle").count() == len(history["gains"]) == len(down) / 2
    assert np.corrcoef(down[::2], [gain["npts"] for gain in history["gains"]])[0, 1] == pytest.approx(-1)
    assert np.all(np.diff(across) >= 0) and across[-1] > across[-2]
    page.locator("#overview tbody tr").first.click()
    expect(page.locator("#history-panel")).to_be_hidden()
