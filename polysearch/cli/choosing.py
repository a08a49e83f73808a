"""From a command's files and selection options to rules. With no file, they come from the catalogue."""

import os
from collections.abc import Sequence
from typing import Any

from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.shapes import BY_NAME
from polysearch.storage.catalogue import CATALOGUE
from polysearch.storage.gathering import gather
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection

SELECTORS = ("domain", "strength", "npts", "space", "symmetry", "faces", "lumped")


def selected(paths: Sequence[str], flags: dict[str, Any]) -> Ensemble:
    """The rules that the options leave, of which there is at least one."""
    if not paths:
        return CATALOGUE.select(Selection.from_flags(**flags))
    for path in paths:
        if path.lower() in BY_NAME and not os.path.exists(path):
            raise InputError(f"cannot read {path}: there is no such file; to name a domain, write --domain {path}")
    rules = gather(paths, Selection.from_flags(**flags))
    if not rules:
        raise none_match(paths, flags)
    return rules


def none_match(paths: Sequence[str], flags: dict[str, Any]) -> NotFoundError:
    message = f"no rules in {', '.join(paths)}"
    asked = [f"--{name} {value}" for name, value in flags.items() if value is not None]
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


def best_of_catalogue(flags: dict[str, Any]) -> Rule:
    """The one rule that the options name. As with `get`, it is for total degree unless they name a space."""
    names_one = any(flags[name] is not None for name in ("strength", "npts", "lumped"))
    if flags["domain"] is None or not names_one:
        raise InputError("give a file, or --domain and --strength for a rule of the catalogue")
    if flags["space"] is None:
        flags = dict(flags, space=TOTAL.name)
    return selected([], flags).best
