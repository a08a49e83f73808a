"""Rules of the source that no linter checks, and the worked examples of docs/architecture.md."""

import ast
import re
from collections import Counter

import pytest
import truth
from harness import ROOT

import polysearch
from polysearch.bases.named_spaces import SPACES
from polysearch.kinds.named_kinds import KINDS
from polysearch.orbits.shapes import BY_NAME, LINE

SOURCES = {
    path.relative_to(ROOT): ast.parse(path.read_text(encoding="utf-8"))
    for folder in ("polysearch", "orbits", "bases")
    for path in (ROOT / folder).rglob("*.py")
    if path.resolve() == path  # and not through the links to orbits and bases
}
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), re.S)


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def test_no_two_modules_share_a_name():
    """A command is named by the user's word for it, whatever else has that name."""
    assert repeated(path.stem for path in SOURCES if path.stem != "__init__" and path.parent.name != "cli") == []


def test_no_two_public_classes_share_a_name():
    classes = [node.name for tree in SOURCES.values() for node in tree.body if isinstance(node, ast.ClassDef)]
    assert repeated(name for name in classes if not name.startswith("_")) == []


def names_compared(tree):
    """The shapes, spaces and kinds of rule that a module compares something with, by name or by constant."""
    names = {*BY_NAME, *SPACES, *filter(None, KINDS)}
    constants = {name.upper() for name in names} | {"INTERIOR"}
    for comparison in (node for node in ast.walk(tree) if isinstance(node, ast.Compare)):
        for side in (comparison.left, *comparison.comparators):
            for part in side.elts if isinstance(side, ast.Tuple | ast.List | ast.Set) else [side]:
                text = ast.unparse(part).removesuffix(".name")
                if text in constants or (isinstance(part, ast.Constant) and part.value in names):
                    yield f"{part.lineno}: {ast.unparse(comparison)}"


def test_no_module_tests_which_shape_space_or_kind_it_has():
    assert list(names_compared(ast.parse("if rule.space != 'total' or kind is LUMPED: pass"))), "the check can fail"
    assert [(str(path), found) for path, tree in SOURCES.items() for found in names_compared(tree)] == []


def test_the_worked_example_of_a_shape_is_the_line():
    example = {}
    exec(EXAMPLES[0], example)
    for field in ("vertices", "volume", "faces", "mirrors", "factors", "representatives", "max_strength", "aliases"):
        assert getattr(example["LINE"], field) == getattr(LINE, field)


def test_the_worked_example_of_a_kind_reaches_every_layer(monkeypatch, cli):
    example = {}
    exec(EXAMPLES[1], example)
    monkeypatch.setitem(KINDS, "closed", example["Closed"]())
    cli("find --domain tri --strength 3 --faces closed --orbits 1,1,0,1,0,0 --seed 1 -o f.h5")
    rule = polysearch.refine(polysearch.load("f.h5", boundary="closed").best, 40)
    assert truth.worst_error("tri", 3, rule.exact_table()) < 1e-40
    assert sorted(set(rule.weights)) == pytest.approx([1 / 10, 4 / 15, 9 / 10])  # the classical seven points
    cli("export f.h5 -o f.txt")
    assert "an exact positive rule of strength 3" in cli("verify f.txt --prove").out
    cli("plot f.h5 -o f.png")
    assert "triangle, strength 3, closed faces" in cli("show f.h5 --rule 0").out


def test_no_regular_expression_repeats_a_group_possessively():
    """Python before 3.11.5, as in Debian 12, matches those wrongly. Write the atomic group (?>(?:x)*) instead."""
    possessive = re.compile(r"(?<!\\)\)([*+?]|\{[\d,]+\})\+")
    texts = {path: (ROOT / path).read_text(encoding="utf-8") for path in SOURCES}
    assert possessive.search("(?:x)*" + "+"), "the check can fail"
    assert [str(path) for path, text in texts.items() if possessive.search(text)] == []
