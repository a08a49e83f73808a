"""What the page shows for a link, after Back, and for a filter."""

from pathlib import Path
from urllib.parse import quote

import polysearch

MARKUP = "<img src=x onerror=\"document.title='broken'\">"
# All that a user sees of the choice.
SHOWN = """() => [
  ...[...document.querySelectorAll("input, select")].map((control) => control.value),
  ...["#rule-title", "#view-title", "#chart-title", "#text", "#command", "#metrics", "#overview-count",
    "#overview [aria-selected=true]", "#overview [aria-sort$=scending]"]
    .map((selector) => document.querySelector(selector)?.textContent),
]"""


def assert_nothing_is_offered(tab):
    assert tab.text_content("#rule-title") == "No rule is chosen"
    assert tab.text_content("#text") == tab.text_content("#command") == ""
    assert tab.is_disabled("#copy") and tab.is_disabled("#download") and tab.is_hidden("#view")


def test_a_reload_back_and_forward_restore_every_part(visit, abridged):
    tab = visit(abridged)
    states = [tab.evaluate(SHOWN)]
    for action, *arguments in [
        (tab.select_option, "#domain", "hexahedron"),
        (tab.type, "#overview-filter", "npts > 20"),
        (tab.click, "#overview td:text-is('34')"),
        (tab.select_option, "#cell", "gmsh"),
        (tab.select_option, "#format", "c"),
        (tab.click, "#overview th >> text=npts"),
    ]:
        action(*arguments)
        states.append(tab.evaluate(SHOWN))
        assert states[-1] not in states[:-1]

    tab.click("#copy-link")
    tab.page.wait_for_selector("#copied:text('Copied the link.')")
    assert tab.evaluate("navigator.clipboard.readText()") == tab.url
    tab.reload()
    assert tab.evaluate(SHOWN) == states[-1]
    tab.goto("about:blank")
    for state in states[::-1]:
        tab.go_back()
        assert tab.evaluate(SHOWN) == state
    tab.go_forward()
    assert tab.evaluate(SHOWN) == states[1]
    assert tab.text_content("#link-faults") == ""


def test_a_link_finds_its_rule_in_a_later_report_or_says_that_it_is_gone(visit, ensemble):
    polysearch.report(ensemble[3:], "first.html")
    tab = visit("first.html")
    tab.click("#rules tbody tr >> nth=2")
    link = "#" + tab.url.split("#")[1]

    polysearch.report(ensemble, "more.html")
    assert visit("more.html", link).text_content("#text") == polysearch.export(ensemble[5])
    assert tab.text_content("#link-faults") == ""
    polysearch.report(ensemble[:3], "others.html")
    assert "has other numbers than any of that size" in visit("others.html", link).text_content("#link-faults")


def test_a_stale_or_mangled_link_is_explained_as_text(visit, abridged):
    for link, words in [
        (
            "rule=hexahedron_s7_n35.00000000",
            "is not on this page. Shown in its place: hexahedron, strength 7, 34 points",
        ),
        ("rule=hexahedron_s7_n34&domain=triangle", 'filter hides its rule "hexahedron_s7_n34"'),
        ("rule=%E0%A4%A", "is not on this page"),
        ("format=constructor", 'format "constructor" is left out. This page has: table, csv, c,'),
        ("cell=gmesh&sort=-size", 'cell "gmesh" is left out'),
        ("__proto__=1", '"__proto__", which is none of its fields: rule, cell'),
        *((f"{name}={quote(MARKUP)}", MARKUP) for name in ("rule", "domain")),
    ]:
        tab = visit(abridged, f"#{link}")
        assert words in tab.text_content("#link-faults"), link
        assert tab.text_content("#rule-title") in tab.text_content("#text")
    assert "<img" in visit(abridged, f"#filter={quote(MARKUP)}").text_content("#overview-message")
    assert tab.locator("img").count() == 0

    visit(abridged, "#rule=hexahedron_s7_n34&cell=unit")
    assert tab.text_content("#text") == polysearch.export(polysearch.get("hex", 7), cell="unit")
    assert tab.is_hidden("#link-faults")


def test_a_filter_never_leaves_a_hidden_rule_to_copy(visit, abridged):
    tab = visit(abridged, "#rule=hexahedron_s7_n34")
    for words, rule in [
        ("HEX  points >= 34", polysearch.get("hex", 7)),
        ("domain=tri symmetry=c3 strength==7", polysearch.get("tri", 7, symmetry="C3")),
        ("lobatto any 4 strength!=3", polysearch.get("tri", 4, faces="lobatto")),
        ("lumped degree=2", polysearch.get("tri", lumped=2)),
    ]:
        tab.fill("#overview-filter", words)
        assert tab.text_content("#text") == polysearch.export(rule), words
        assert tab.is_hidden("#overview-message")

    for words, message in [
        ("strenght>3", 'there is no column "strenght"; choose from domain, kind, strength'),
        ("npts>many", '"many" is not a number'),
        ("npts>", "a value must follow >"),
        ("npts=>3", "=> is not a sign"),
        (">3", "it names no column"),
        ("domain<tri", "domain is not a number"),
        ("strength 7", '"strength" is a column'),
        ("pyramid lumped", 'No rule matches "lumped" among those with "pyramid".'),
    ]:
        tab.fill("#overview-filter", words)
        assert message in tab.text_content("#overview-message")
        assert_nothing_is_offered(tab)
    tab.click("#clear")
    assert tab.text_content("#text") == polysearch.export(polysearch.get("tri", lumped=2))

    for link, message in [
        ("domain=hexahedron&level=50", "among those with domain hexahedron. They have strength 0 to 9."),
        ("domain=hexahedron&kind=lumped", "Their kinds are: interior."),
        ("level=7.5", 'The strength must be a whole number, not "7.5".'),
    ]:
        assert message in visit(abridged, f"#{link}").text_content("#overview-message")
        assert_nothing_is_offered(tab)


def test_the_filter_of_a_rows_rules_does_the_same(visit, ensemble):
    polysearch.report(ensemble, "report.html")
    tab = visit("report.html")
    tab.fill("#rules-filter", "rule>3")
    assert tab.text_content("#text") == polysearch.export(ensemble[4])
    tab.fill("#rules-filter", "margin>5")
    tab.reload()
    assert tab.text_content("#rules-message") == 'No rule matches "margin>5".'
    assert_nothing_is_offered(tab)


def test_damaged_numbers_are_not_offered(visit):
    polysearch.report(polysearch.get("tri", 5), "report.html")
    page = Path("report.html").read_bytes()
    middle = page.index(b'<script type="text/plain">') + 500
    Path("report.html").write_bytes(page[:middle] + page[middle + 4 :])
    tab = visit("report.html")
    assert "the page's file is damaged" in tab.text_content("#text-message")
    assert tab.is_disabled("#copy")
