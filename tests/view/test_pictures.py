import dataclasses
import sys
from pathlib import Path

import numpy as np
import pytest
import truth
from harness import module, program

import polysearch

ATTACK = "</script><img src=x onerror=\"document.title='broken'\"><!--"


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


@pytest.mark.parametrize(
    ("arguments", "name"), [("plot f.h5 -o f.png", "matplotlib.figure"), ("report f.h5 -o f.html", "plotly.offline")]
)
def test_a_missing_extra_is_named(cli, monkeypatch, ensemble, arguments, name):
    polysearch.save("f.h5", ensemble)
    monkeypatch.setitem(sys.modules, name, None)
    assert f"pip install {name.split('.')[0]}" in cli(arguments, 2).err


@pytest.fixture
def page():
    with module("playwright.sync_api").sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            "--disable-component-update",
            "--use-angle=swiftshader",
            "--enable-unsafe-swiftshader",
        ]
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=flags)
        yield browser.new_context(
            offline=True, viewport={"width": 1300, "height": 1400}, permissions=["clipboard-read", "clipboard-write"]
        ).new_page()
        browser.close()


def test_the_report_in_a_browser(cli, page, ensemble):
    expect = module("playwright.sync_api").expect
    marked = [dataclasses.replace(rule, run=rule.run._replace(command=ATTACK)) for rule in ensemble]
    polysearch.save("<b>f.h5", [*marked, polysearch.get("tri", 8)])
    cli("report <b>f.h5 -o report.html")
    problems, requests = [], []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(Path("report.html").resolve().as_uri())
    expect(page.locator("#rule-title")).to_contain_text("triangle, strength 8, 16 points")

    page.click("#overview td:text('tetrahedron')")
    page.click("#rules th:text('margin')")
    page.click("#rules th:text('margin')")
    page.click("#rules tbody tr >> nth=0")
    widest = int(ensemble.metric("margin").argmax())
    expect(page.locator("#rule-title")).to_contain_text(f"Rule {widest + 1}:")
    page.click("#copy")
    expect(page.locator("#copied")).to_have_text("Copied.")
    with page.expect_download() as download:
        page.click("#download")
    for text in (page.evaluate("navigator.clipboard.readText()"), Path(download.value.path()).read_text()):
        assert np.array_equal(np.array(truth.parse(text), dtype=float), truth.rows_of(ensemble[widest]))

    dot = page.locator("#scatter .point").nth(0).bounding_box()
    page.mouse.click(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
    expect(page.locator("#rule-title")).to_contain_text("Rule 1:")
    page.fill("#rules-filter", f"truncation < {(ensemble[2].truncation + ensemble[3].truncation) / 2}")
    expect(page.locator("#rules tbody tr")).to_have_count(3)
    expect(page.locator("#scatter .point")).to_have_count(3)

    view, eye = (
        page.locator("#view").bounding_box(),
        "document.getElementById('view')._fullLayout.scene._scene.getCamera().eye.x",
    )
    before = page.evaluate(eye)
    page.mouse.move(view["x"] + 200, view["y"] + 200)
    page.mouse.down()
    page.mouse.move(view["x"] + 300, view["y"] + 230, steps=8)
    page.mouse.up()
    page.wait_for_function(f"before => Math.abs({eye} - before) > 0.3", arg=before)

    expect(page.locator("#provenance")).to_contain_text(ATTACK)
    expect(page.locator("#sources")).to_have_text("<b>f.h5")
    assert page.title() == "polysearch report" and not problems
    assert [url for url in requests if not url.startswith(("file:", "data:", "blob:"))] == []
