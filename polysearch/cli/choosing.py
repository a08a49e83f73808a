"""From a command's files and selection options to rules."""

from collections.abc import Sequence
from typing import Any

from polysearch.storage.gathering import gather
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.rule import Rule


def selected(paths: Sequence[str], selection: dict[str, Any]) -> Ensemble:
    if not (rules := gather(paths, **selection)):
        asked = " ".join(f"--{name} {value}" for name, value in selection.items() if value is not None)
        raise NotFoundError(f"no rules in {', '.join(paths)}" + f" match {asked}" * bool(asked))
    return rules


def checked_number(number: int, count: int) -> int:
    if not 0 <= number < count:
        raise InputError(
            f"there is no rule {number}: "
            + (f"they are numbered 0 to {count - 1}" if count > 1 else "the only one is rule 0")
        )
    return number


def one_rule(rules: Ensemble, number: int | None) -> Rule:
    return rules.best if number is None else rules[checked_number(number, len(rules))]
