"""One declaration feeds the library, the commands, plans and the recorded command."""

import inspect
import shlex
import typing
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import click
import pytest

import polysearch
from polysearch.cli.shared_options import flags_of
from polysearch.jobs.declaration import Option, arguments_of
from polysearch.jobs.options import Find, Minimize
from polysearch.jobs.plan import read_plan


@dataclass(frozen=True, kw_only=True)
class Coloured(Minimize):
    base_colour: Annotated[str, Option("Its colour.", "C", lambda _called, value, _options: value.lower())] = "red"


def parsed(kind, words):
    command = click.command()(flags_of(kind)(lambda **given: kind(**given)))
    return command.main(words, standalone_mode=False).checked()


def test_one_new_field_is_a_keyword_a_flag_and_part_of_the_record():
    @arguments_of(Coloured)
    def paint(options):
        return options.checked()

    options = paint("tri", 3, base_colour="BLUE")
    assert str(inspect.signature(paint).parameters["base_colour"]) == "base_colour: str = 'red'"
    assert parsed(Coloured, ["--domain", "tri", "--strength", "3", "--base-colour", "Blue"]) == options
    assert options.as_command_line() == "polysearch minimize --domain triangle --strength 3 --base-colour blue"
    assert options.as_call() == "polysearch.minimize(domain='triangle', strength=3, base_colour='blue')"
    assert options.identity()["base_colour"] == "blue"


@pytest.mark.parametrize(
    "options",
    [
        Find("pyr", 4, orbits=[2, 1, 1, 0], allow_negative=True, min_margin=0, walltime="2h", optimize="margin"),
        Minimize("quad", 5, space="tensor", limits=[1, None, 3, 0], target=9, seed=0, max_starts=7),
    ],
)
def test_the_recorded_command_gives_the_same_options(options):
    options = options.checked()
    assert parsed(type(options), shlex.split(options.as_command_line())[2:]) == options


def test_the_functions_read_as_plain_functions():
    assert typing.get_type_hints(polysearch.find)["max_starts"] == int | None
    with pytest.raises(TypeError, match=r"minimize\(\) got an unexpected keyword argument 'npts'"):
        polysearch.minimize("tri", 3, npts=6)


def test_a_plan_takes_the_same_words():
    Path("plan.toml").write_text(
        'max_rules = 3\n[[search]]\ndomain = "tri"\nstrength = 5\nlimits = "1,*,0"\ntarget = 7'
    )
    (task,) = read_plan("plan.toml")
    assert task.search == Minimize("tri", 5, max_rules=3, limits=[1, None, 0], target=7).checked()


@pytest.mark.parametrize(
    ("top", "own", "message"),
    [
        ("max_rules = 0", "", "toml: max_rules: max_rules must be at least 1"),
        ("", "npts = 7\ntarget = 7", r"search\[1\].target: .*not both"),
        ("", "target = 2", r"search\[1\].target: .*out of reach"),
        ("", "max_starts = 5", r"search\[1\].max_starts: unknown key"),
        ("output = 3", "", "toml: output: expected the name of a folder"),
    ],
)
def test_a_plans_mistake_names_its_key(top, own, message):
    Path("plan.toml").write_text(f'{top}\n[[search]]\ndomain = "tri"\nstrength = 5\n{own}')
    with pytest.raises(polysearch.InputError, match=message):
        read_plan("plan.toml")
