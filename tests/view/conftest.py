from pathlib import Path

import pytest
from harness import module, program

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
]


@pytest.fixture(scope="module")
def browser():
    with module("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Open a file, offline. The test fails if the page's script does, or if the page asks for anything else."""
    context = browser.new_context(
        offline=True, viewport={"width": 1300, "height": 1200}, permissions=["clipboard-read", "clipboard-write"]
    )
    context.set_default_navigation_timeout(120_000)  # a busy machine draws a solid slowly
    page, problems, requests = context.new_page(), [], []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: requests.append(request.url))

    def open_file(name):
        page.goto(Path(name).resolve().as_uri())
        return page

    yield open_file
    context.close()
    assert not problems
    assert [url for url in requests if not url.startswith(("file:", "data:", "blob:"))] == []


@pytest.fixture
def expect():
    """Playwright's assertions, with patience enough for a busy machine."""
    expect = module("playwright.sync_api").expect
    expect.set_options(timeout=60_000)
    return expect
