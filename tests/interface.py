"""The public interface as plain data. Run as a script, it prints the record of the installed release."""

import dataclasses
import inspect
import json

import click

import polysearch
from polysearch.cli import polysearch as group

# Special methods that a program may rely on.
SPECIAL = ("__add__", "__bool__", "__getitem__", "__iter__", "__len__", "_repr_html_")


def arguments(function):
    """Each argument's name, kind and default, in order."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.default is parameter.empty:
            default = "required"
        elif callable(parameter.default):
            default = "a function"
        else:
            default = repr(parameter.default)
        described.append(f"{parameter.name} {parameter.kind.name.lower()} {default}")
    return described


def members(kind):
    """A class's own public members: a method with its arguments, and anything else with None."""
    found = {}
    if dataclasses.is_dataclass(kind):
        found = {field.name: None for field in dataclasses.fields(kind)}
    for base in kind.__mro__:
        if not base.__module__.startswith("polysearch"):
            continue
        for name in vars(base):
            if name in SPECIAL or not name.startswith("_"):
                member = getattr(kind, name)
                found[name] = arguments(member) if inspect.isfunction(member) or inspect.ismethod(member) else None
    return dict(sorted(found.items()))


def describe_name(value):
    if not inspect.isclass(value):
        return {"arguments": arguments(value)}
    bases = [base.__name__ for base in value.__mro__[1:-1]]
    is_plain_error = issubclass(value, BaseException) and "__init__" not in vars(value)
    return {"arguments": [] if is_plain_error else arguments(value), "bases": bases, "members": members(value)}


def describe_command(command):
    """For each spelling of each flag: whether it takes a value, whether it is required, and its default."""
    flags = {}
    for parameter in command.params:
        if isinstance(parameter, click.Option):
            default = parameter.to_info_dict()["default"]
            for spelling in parameter.opts:
                flags[spelling] = {"switch": parameter.is_flag, "required": parameter.required, "default": default}
    return flags


def describe():
    context = click.Context(group)
    return {
        "names": {name: describe_name(getattr(polysearch, name)) for name in polysearch.__all__},
        "commands": {name: describe_command(group.get_command(context, name)) for name in group.list_commands(context)},
    }


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
