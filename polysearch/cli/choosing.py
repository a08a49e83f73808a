"""From a command's files and selection options to rules. With no file, they come from the catalogue."""

import os
from collections.abc import Sequence
from typing import Any

from polysearch.orbits.domains import BY_NAME
from polysearch.storage import boundary_catalogue, catalogue
from polysearch.storage.gathering import gather
from polysearch.values.arguments import as_kind
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.rule import Rule

SELECTORS = ("domain", "strength", "npts", "space", "symmetry", "faces", "lumped")


def _arguments(selection: dict[str, Any]) -> dict[str, Any]:
    """The options as the arguments of `load`."""
    others = dict(selection)
    strength, boundary = as_kind(others.pop("strength"), others.pop("faces"), others.pop("lumped"))
    return others | {"strength": strength, "boundary": boundary}


def _from_catalogue(boundary: str | None, **others: Any) -> Ensemble:
    """As with `get`, the rules are interior unless another kind is named."""
    return boundary_catalogue.select(boundary, **others) if boundary else catalogue.select(**others)


def selected(paths: Sequence[str], selection: dict[str, Any]) -> Ensemble:
    """The rules that the options leave, of which there is at least one."""
    if not paths:
        return _from_catalogue(**_arguments(selection))
    for path in paths:
        if path.lower() in BY_NAME and not os.path.exists(path):
            raise InputError(f"cannot read {path}: there is no such file; to name a domain, write --domain {path}")
    rules = gather(paths, **_arguments(selection))
    if not rules:
        raise none_match(paths, selection)
    return rules


def none_match(paths: Sequence[str], selection: dict[str, Any]) -> NotFoundError:
    message = f"no rules in {', '.join(paths)}"
    asked = [f"--{name} {value}" for name, value in selection.items() if value is not None]
    if asked:
        message += f" match {' '.join(asked)}"
    return NotFoundError(message)


def checked_number(number: int, count: int) -> int:
    if 0 <= number < count:
        return number
    if count == 1:
        raise InputError(f"there is no rule {number}: the only one is rule 0")
    raise InputError(f"there is no rule {number}: they are numbered 0 to {count - 1}")


def one_rule(rules: Ensemble, number: int | None) -> Rule:
    if number is None:
        return rules.best
    return rules[checked_number(number, len(rules))]


def best_of_catalogue(selection: dict[str, Any]) -> Rule:
    """The one rule that the options name. As with `get`, it is for total degree unless they name a space."""
    names_one = any(selection[name] is not None for name in ("strength", "npts", "lumped"))
    if selection["domain"] is None or not names_one:
        raise InputError("give a file, or --domain and --strength for a rule of the catalogue")
    if selection["space"] is None:
        selection = dict(selection, space="total")
    return selected([], selection).best
