"""All that has been released keeps working. `released.json` is the record: entries are added to it, never changed."""

import json
from pathlib import Path

import interface
import pytest

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))
NOW = interface.describe()


def assert_still_callable(released, now):
    """Positional arguments keep their places, every argument its name and default, and new ones are optional.

    One that was required may gain a default, which no working call notices.
    """
    as_required = {argument: " ".join([*argument.split()[:2], "required"]) for argument in now}
    now = [as_required[argument] if as_required[argument] in released else argument for argument in now]
    positional = [argument for argument in released if "positional" in argument.split()[1]]
    assert now[: len(positional)] == positional
    assert set(released) <= set(now)
    for argument in set(now) - set(released):
        _name, kind, default = argument.split(maxsplit=2)
        assert default != "required" or kind.startswith("var_"), argument


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_released_name_keeps_its_arguments_and_members(name):
    released, now = RELEASED["names"][name], NOW["names"][name]
    assert_still_callable(released["arguments"], now["arguments"])
    assert set(released.get("bases", ())) <= set(now.get("bases", ()))
    for member, arguments in released.get("members", {}).items():
        assert member in now["members"]
        if arguments is not None:
            assert_still_callable(arguments, now["members"][member])


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_released_command_keeps_its_flags(name):
    released, now = RELEASED["commands"][name], NOW["commands"][name]
    for spelling, flag in released.items():
        assert (now[spelling]["switch"], now[spelling]["default"]) == (flag["switch"], flag["default"]), spelling
    for spelling, flag in now.items():
        assert not flag["required"] or released[spelling]["required"], spelling


def test_every_public_name_and_command_is_on_record():
    assert set(NOW["names"]) == set(RELEASED["names"])
    assert set(NOW["commands"]) == set(RELEASED["commands"])
