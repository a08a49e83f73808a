import shutil
from pathlib import Path

import pytest
from harness import module, program

from polysearch.storage import catalogue
from polysearch.values.selection import EVERY_RULE
from polysearch.view.html_report import report_catalogue

# The page must work without WebGL, so no test has it.
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-gpu", "--disable-3d-apis"]
PATIENCE = 60_000  # milliseconds, enough for a busy machine


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium")
    with module("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield browser
        browser.close()


class Tab:
    """Playwright's page, but each of its methods returns only when the report has shown what was chosen."""

    def __init__(self, page):
        self.page = page

    def __getattr__(self, name):
        member = getattr(self.page, name)
        if not callable(member):
            return member

        def call(*arguments, **keywords):
            result = member(*arguments, **keywords)
            self.settle()
            return result

        return call

    def settle(self):
        self.page.evaluate(
            """async () => {
              do await new Promise((resolve) => setTimeout(resolve));
              while (document.querySelector("main[aria-busy=true]"));
            }"""
        )

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def click_on(self, marker):
        marker.scroll_into_view_if_needed()
        box = marker.bounding_box()
        self.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.settle()


@pytest.fixture
def visit(browser):
    """Open a file, offline. The test fails if the page's script does, or if the page asks for anything else."""
    context = browser.new_context(
        offline=True, viewport={"width": 1300, "height": 1200}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_timeout(PATIENCE)
    tab, problems, requests = Tab(context.new_page()), [], []
    tab.page.on("pageerror", lambda error: problems.append(error))
    tab.page.on("request", lambda request: requests.append(request.url))

    def open_file(name, link=""):
        tab.goto(Path(name).resolve().as_uri() + link)
        return tab

    yield open_file
    context.close()
    assert not problems
    assert [url for url in requests if not url.startswith(("file:", "data:", "blob:"))] == []


@pytest.fixture
def expect():
    """Playwright's assertions."""
    expect = module("playwright.sync_api").expect
    expect.set_options(timeout=PATIENCE)
    return expect


@pytest.fixture(scope="session")
def _abridged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("abridged")
    patterns = ["line/s[0-5]?", "triangle*/s0[1-7]", "triangle*/p0[1-3]", "pyramid*/s0[1-3]", "hexahedron*/s0[1-9]"]
    for path in (path for pattern in patterns for path in catalogue.FOLDER.glob(f"{pattern}.toml")):
        (folder / path.parent.name).mkdir(exist_ok=True)
        shutil.copy(path, folder / path.parent.name)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(catalogue.CATALOGUE, "folder", folder)
        report_catalogue(EVERY_RULE, folder / "catalogue.html")
    return folder


@pytest.fixture
def abridged(_abridged, monkeypatch):
    """In place of the catalogue, its smallest rules of every kind on four domains. It returns their page."""
    monkeypatch.setattr(catalogue.CATALOGUE, "folder", _abridged)
    return _abridged / "catalogue.html"
