"""From a command's files and selection options to rules. With no file, they come from the catalogue."""

import os
from collections.abc import Sequence
from typing import Any

from polysearch.orbits.domains import BY_NAME
from polysearch.storage import catalogue
from polysearch.storage.gathering import gather
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.rule import Rule


def selected(paths: Sequence[str], selection: dict[str, Any]) -> Ensemble:
    """The rules that the options leave, of which there is at least one."""
    if not paths:
        return catalogue.select(**selection)
    for path in paths:
        if path.lower() in BY_NAME and not os.path.exists(path):
            raise InputError(f"cannot read {path}: there is no such file; to name a domain, write --domain {path}")
    rules = gather(paths, **selection)
    if rules:
        return rules
    message = f"no rules in {', '.join(paths)}"
    asked = [f"--{name} {value}" for name, value in selection.items() if value is not None]
    if asked:
        message += f" match {' '.join(asked)}"
    raise NotFoundError(message)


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
    names_one = selection["strength"] is not None or selection["npts"] is not None
    if selection["domain"] is None or not names_one:
        raise InputError("give a file, or --domain and --strength for a rule of the catalogue")
    if selection["space"] is None:
        selection = dict(selection, space="total")
    return catalogue.select(**selection).best
