"""Every public function documents its arguments and has an example, and all examples give what they show."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import polysearch

ROOT = Path(__file__).parents[2]
SOURCES = sorted(path for package in ("polysearch", "orbits", "bases") for path in (ROOT / package).rglob("*.py"))
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in SOURCES
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_of_a_module_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(
        importlib.import_module(name),
        extraglobs={"polysearch": polysearch, "np": np},
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE,
    )
    assert attempted and not failed


@pytest.mark.parametrize("name", [name for name in polysearch.__all__ if inspect.isfunction(getattr(polysearch, name))])
def test_a_public_function_names_each_argument_and_has_an_example(name):
    function = getattr(polysearch, name)
    prose, _, example = inspect.getdoc(function).partition(">>> ")
    assert f"{name}(" in example
    words = re.findall(r"\w+", prose)
    assert [argument for argument in inspect.signature(function).parameters if argument not in words] == []
