"""A number too large for a double is answered or refused, wherever it is given. It never gives a traceback."""

import contextlib
import inspect
import json
import re
from fractions import Fraction
from pathlib import Path

import click
import pytest

import polysearch
from polysearch.cli import main
from polysearch.cli import polysearch as commands

# The last is also past Python's limit for writing an integer as text.
NUMBERS = [10**400, -(10**400), Fraction(10**400, 3), 10**5000]
WORDS = ["1" + "0" * 400, "-1" + "0" * 400, "1e400", "1" + "0" * 5000]
BRIEF = {"max_starts": 2, "walltime": 1, "output": "out.h5"}


def sound_calls():
    rule = polysearch.get("tri", 2)
    polysearch.save("f.h5", rule)
    Path("t.txt").write_text(polysearch.export(rule))
    return {
        "composite": {"rule": polysearch.get("tet", 2)},
        "export": {"rules": rule},
        "find": {"domain": "tri", "strength": 2, "npts": 3} | BRIEF,
        "get": {"domain": "tri", "strength": 2},
        "get_all": {"domain": "line"},
        "load": {"path": "f.h5"},
        "lump": {"domain": "tri", "degree": 1} | BRIEF,
        "merge": {"paths": ["f.h5"], "output": "g.h5"},
        "minimize": {"domain": "tri", "strength": 2} | BRIEF,
        "optimize": {"rule": rule, "goal": "truncation"},
        "read_tables": {"path": "t.txt"},
        "refine": {"source": "t.txt"},
        "solution_points": {"domain": "tri", "degree": 1} | BRIEF,
        "verify": {"source": "t.txt"},
    }


def failure(function, *arguments, **keywords):
    try:
        with contextlib.suppress(polysearch.PolysearchError, SystemExit):
            function(*arguments, **keywords)
    except Exception as error:
        return repr(error)[:100]
    return None


def assert_none(failures):
    assert [f"{call}: {error}" for call, error in failures.items() if error] == []


def test_every_numeric_argument_of_the_library():
    failures, tried = {}, 0
    for name, sound in sound_calls().items():
        function = getattr(polysearch, name)
        function(**sound)
        for key, parameter in inspect.signature(function).parameters.items():
            if re.search(r"\b(int|float)\b", str(parameter.annotation)):
                tried += 1
                for k, number in enumerate(NUMBERS):
                    failures[name, key, k] = failure(function, **sound | {key: number})
    assert tried > 40
    assert_none(failures)


def test_a_limit_past_64_bits_is_no_limit():
    assert polysearch.minimize("tri", 2, target=3, seed=1, max_starts=10**30).best.npts == 3


@pytest.mark.parametrize("number", NUMBERS, ids=range(len(NUMBERS)))
def test_numbers_inside_arrays(number):
    rule = polysearch.get("tri", 1)
    vertices = [(0, 0), (number, 0), (0, 1)]
    calls = [
        (rule.integrate, lambda x, y: x, vertices),
        (rule.to_cell, vertices),
        (polysearch.verify, ([[number, 0]], [2])),
        (polysearch.verify, ([[0, 0]], [number])),
        (polysearch.refine, ([[0, 0]], [number])),
    ]
    for function, *arguments in calls:
        with pytest.raises(polysearch.InputError):
            function(*arguments)


SEARCH = "--max-starts 1000 --seed 1 --walltime 1 -o out.h5"
SOUND_COMMANDS = [
    f"find --domain tri --strength 2 --npts 3 {SEARCH}",
    f"minimize --domain tri --strength 2 {SEARCH}",
    f"lump --domain tri --degree 1 {SEARCH}",
    f"solution-points --domain tri --degree 1 {SEARCH}",
    "merge f.h5 -o g.h5",
    "show f.h5",
    "export f.h5",
    "get --domain tri --strength 2",
    "refine t.txt",
    "refine t.txt --optimize truncation",
    "verify t.txt",
]


@pytest.mark.parametrize("line", SOUND_COMMANDS)
def test_every_flag_that_takes_a_value(line, cli):
    sound_calls()
    cli(line)
    name, failures = line.split()[0], {}
    for option in commands.get_command(click.Context(commands), name).params:
        if isinstance(option, click.Option) and not option.is_flag and option.name != "output":
            for k, word in enumerate(WORDS):
                failures[option.opts[0], k] = failure(main, [*line.split(), option.opts[0], word])
    assert failures
    assert_none(failures)


@pytest.mark.parametrize("word", WORDS, ids=range(len(WORDS)))
def test_numbers_inside_files(word, cli):
    record = json.loads(polysearch.export(polysearch.get("tri", 1), "json"))
    texts = [f"0 0 {word}\n", f"{word} 0 2\n"]
    for key in record:
        huge = {"points": [["@", 0]], "weights": ["@"]}.get(key, "@")
        texts.append(json.dumps(record | {key: huge}).replace('"@"', word))
    stored = (polysearch.storage.catalogue.FOLDER / "triangle" / "s02.toml").read_text(encoding="utf-8").splitlines()
    for k, line in enumerate(stored):
        if " = " in line and not line.endswith("["):
            texts.append("\n".join([*stored[:k], f"{line.split()[0]} = {word}", *stored[k + 1 :]]))
    texts.append("\n".join(f'"S2 {word} {word}",' if '"S2 ' in line else line for line in stored))
    failures = {}
    for k, text in enumerate(texts):
        Path("s02.toml").write_text(text, encoding="utf-8")
        for name in ("verify", "refine", "show", "export"):
            failures[name, k, text.replace(word, "@").partition("@")[0][-20:]] = failure(main, [name, "s02.toml"])
    for key in ("strength", "walltime", "checkpoint", "min_margin", "target", "seed", "max_rules"):
        task = {"domain": '"tri"', "strength": 2, "walltime": 1, "target": 3} | {key: word}
        Path("plan.toml").write_text("[[search]]\n" + "".join(f"{name} = {value}\n" for name, value in task.items()))
        failures["campaign", key] = failure(main, ["campaign", "plan.toml"])
    assert_none(failures)
