"""The report in a browser: choosing a rule, and its picture."""

import dataclasses
import io
import json
from pathlib import Path

import numpy as np
import pytest
from harness import module
from scipy import ndimage

import polysearch

ATTACK = "</script><img src=x onerror=\"document.title='broken'\"><!--"
CAMERA = """() => {
  const scene = document.getElementById("view")._fullLayout.scene._scene;
  return [...Object.values(scene.getCamera().eye), scene.glplot.getAspectratio().x];
}"""


def click_on(page, marker):
    box = marker.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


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
    page.click("#rules th:text('margin')")
    page.click("#rules th:text('margin')")
    page.click("#rules tbody tr >> nth=0")
    widest = int(ensemble.metric("margin").argmax())
    expect(page.locator("#rule-title")).to_contain_text(f"Rule {widest + 1}:")
    assert page.text_content("#text") == polysearch.export(marked[widest])

    page.fill("#rules-filter", f"truncation < {(ensemble[0].truncation + ensemble[1].truncation) / 2}")
    expect(page.locator("#rules tbody tr")).to_have_count(1)
    expect(page.locator("#scatter .point")).to_have_count(1)
    click_on(page, page.locator("#scatter .point"))
    expect(page.locator("#rule-title")).to_contain_text("Rule 1:")

    expect(page.locator("#provenance")).to_contain_text(ATTACK)
    expect(page.locator("#sources")).to_have_text("<b>f.h5")
    assert page.title() == "polysearch report"


def test_the_catalogue_opens_on_its_chart(cli, visit, expect):
    cli("report --domain quad -o report.html")
    rules = polysearch.get_all("quad")
    page = visit("report.html")
    expect(page.locator("section").first).to_contain_text("Points against strength")
    expect(page.locator("#chart")).to_be_in_viewport()
    expect(page.locator("#scatter")).to_be_hidden()
    drawn = page.evaluate("document.getElementById('chart').data.find((trace) => trace.name === 'quadrilateral')")
    assert (drawn["x"], drawn["y"]) == (rules.metric("strength").tolist(), rules.metric("npts").tolist())
    click_on(page, page.locator("#chart .scatterlayer .point").nth(len(rules) - 1))
    expect(page.locator("#rule-title")).to_contain_text(f"strength {rules[-1].strength}, {rules[-1].npts:,} points")
    assert page.text_content("#text") == polysearch.export(rules[-1])
    # Its own data, without the plotting library.
    own_size = Path("report.html").stat().st_size - len(module("plotly.offline").get_plotlyjs().encode())
    assert own_size < 200_000 + 40 * rules.metric("npts").sum()


def test_a_solid_fills_its_panel_with_markers_apart_and_keeps_its_camera(visit):
    small, middling, large = (polysearch.get(*request) for request in (("pyr", 4), ("pri", 10), ("hex", 21)))
    polysearch.report([small, middling, large, polysearch.get("tri", 2)], "report.html")
    page = visit("report.html")
    for rule, share_apart in ((small, 1), (middling, 0.9), (large, 0.85)):
        page.click(f"#overview td:text('{rule.domain}')")
        colours = picture(page)
        assert share_filled(colours) > 0.85
        assert share_apart * rule.npts <= separate_markers(colours) <= 1.05 * rule.npts

    first, view = page.evaluate(CAMERA), page.locator("#view").bounding_box()
    page.mouse.move(view["x"] + 60, view["y"] + 200)
    page.mouse.wheel(0, -100)
    page.mouse.down()
    page.mouse.move(view["x"] - 60, view["y"] + 230, steps=3)  # the drag ends outside the plot
    page.mouse.up()
    page.wait_for_function(f"(x) => Math.abs(({CAMERA})()[0] - x) > 0.1", arg=first[0])
    page.wait_for_timeout(200)  # the camera eases to a stop
    turned = page.evaluate(CAMERA)
    assert turned[-1] > first[-1]
    for domain in ("pyramid", "triangle", "hexahedron"):
        page.click(f"#overview td:text('{domain}')")
    assert page.evaluate(CAMERA) == pytest.approx(turned, abs=0.02)

    for display in ("none", "block"):  # as in a notebook's hidden tab
        page.evaluate("(display) => { document.body.style.display = display; drawRule(rules.chosen); }", display)
    assert page.evaluate(CAMERA) == pytest.approx(turned, abs=0.02)

    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("#view [data-title='Reset the view']").dispatch_event("click")
    assert page.evaluate(CAMERA)[:3] == pytest.approx(first[:3])
    assert share_filled(picture(page)) > 0.85
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_line_spans_its_panel_with_every_point_apart(visit):
    rule = polysearch.get("line", 9)
    polysearch.report(rule, "report.html")
    page = visit("report.html")
    colours = picture(page)
    assert share_filled(colours) > 0.85
    assert separate_markers(colours) == rule.npts
    assert page.text_content("#text") == polysearch.export(rule)


def test_each_space_symmetry_and_kind_has_a_curve_with_its_own_marker(visit):
    rules = [polysearch.get("tri", 2), polysearch.get("tri", 4), polysearch.get("tri", 7, symmetry="C3")]
    rules += [polysearch.get("tri", 2, faces="gauss"), polysearch.get("tri", lumped=2)]
    polysearch.report([*rules, polysearch.get("pyr", 2, "rational")], "report.html")
    traces = visit("report.html").evaluate("document.getElementById('chart').data.filter((trace) => trace.name)")
    assert {trace["name"]: trace["marker"]["symbol"] for trace in traces} == {
        "triangle": "circle",
        "triangle, less symmetry": "circle-open",
        "triangle, gauss faces": "triangle-up",
        "triangle, lumped": "star",
        "pyramid, rational": "diamond",
    }


def test_the_history_of_the_chosen_rules_is_drawn_to_the_end_of_the_last_run(cli, visit, expect):
    polysearch.save("f.h5", polysearch.get("tri", 1))
    for starts in (30, 2000):
        polysearch.minimize("tri", 20, max_starts=starts, seed=1, output="f.h5")
    (history,) = json.loads(cli("show f.h5 --json").out)["history"]
    cli("report f.h5 -o report.html")
    page = visit("report.html")
    page.locator("#overview tbody tr").last.click()
    expect(page.locator("#history-title")).to_have_text("History of minimize, triangle, strength 20")
    expect(page.locator("#history .point")).to_have_count(len(history["gains"]))
    line, markers = page.evaluate("document.getElementById('history').data")
    assert markers["y"] == [gain["npts"] for gain in history["gains"]] and line["x"][-1] == history["seconds"]
    page.locator("#overview tbody tr").first.click()
    expect(page.locator("#history-panel")).to_be_hidden()
