"""Turn what a user passes into checked values, or say what would work."""

import difflib
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from polysearch.bases.named_spaces import SPACES
from polysearch.bases.space import Space
from polysearch.kinds.named_kinds import KINDS
from polysearch.kinds.rule_kind import INTERIOR, RuleKind
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.listed_groups import FILE
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import BY_NAME, DOMAINS
from polysearch.orbits.subgroups import ANY, ROTATION, searched_groups, spellings, subgroups
from polysearch.values.errors import InputError
from polysearch.values.problem import Problem
from polysearch.values.words import either, symmetry_words

T = TypeVar("T")

DOMAINS_HELP = f"{either(shape.name for shape in DOMAINS)}."
SPACES_HELP = f"{either(SPACES)}."
SYMMETRY_HELP = "full, rotation, none, any (whichever needs the fewest points), or a group such as C3."
FACES_HELP = "Put nodes on the faces, for summation by parts: gauss, lobatto (triangle) or free."
GOALS_HELP = "Use free parameters to improve truncation, wave_error, score, margin, condition or lebesgue."

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_TIME_WITH_UNIT = re.compile(r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+) ?(s|m|min|h|d|)")
_CLOCK_TIME = re.compile(r"(?:(?:(?P<d>\d{1,9})-)?(?P<h>\d{1,9}):)?(?P<m>\d{1,9}):(?P<s>[0-5]?\d)")
# Times any orbit's size, a count of copies stays far inside a 64-bit integer.
_MOST_COPIES = 10**9
# The solver keeps face weights positive by a wall of its own, which leaves no room beyond this margin.
_MOST_MARGIN_WITH_FACES = 0.02
_MOST_GROUPS_SHOWN = 40  # in an error message


def unknown(what: str, name: Any, names: Iterable[str], listed: Iterable[str] | None = None) -> InputError:
    close = difflib.get_close_matches(str(name).lower(), list(names), n=1)
    hint = f"did you mean {close[0]}? " if close else ""
    return InputError(f"unknown {what} {name!r}; {hint}choose from {', '.join(listed or names)}")


def choose(what: str, name: Any, table: Mapping[str, T], listed: Iterable[str] | None = None) -> T:
    """Look a name up in any letter case."""
    key = str(name).strip().lower()
    if key not in table:
        raise unknown(what, name, table, listed)
    return table[key]


def as_shape(name: str) -> Shape:
    return choose("domain", name, BY_NAME, (shape.name for shape in DOMAINS))


def as_space(name: str) -> Space:
    return choose("space", name, SPACES)


def as_symmetry(shape: Shape, name: Any) -> str:
    """The standard name of one of the cell's groups, or `any`."""
    key = str(name).strip().lower()
    if key in (FULL, ANY):
        return key
    if key not in spellings(shape):
        groups, searched = subgroups(shape), searched_groups(shape)
        shown = groups if len(groups) <= _MOST_GROUPS_SHOWN else searched
        listed = ", ".join(f"{group} ({len(groups[group])})" for group in shown)
        rest = "" if shown is groups else f". Those are the ones that {ANY} searches; {FILE} lists all {len(groups)}"
        raise InputError(
            f"the {shape.name} has no symmetry {name!r}; choose {ANY}, {ROTATION} ({spellings(shape)[ROTATION]}), "
            f"or one of these groups, given with their orders: {listed}{rest}"
        )
    return spellings(shape)[key]


def as_kind(name: Any) -> RuleKind:
    """A kind of rule, to select by. Interior rules go by `none`."""
    if isinstance(name, str) and name in KINDS:
        return KINDS[name]
    return choose("boundary", name, {kind.label: kind for kind in KINDS.values()})


def as_faces(name: Any) -> RuleKind:
    """The kind of rule that a search's `--faces` names."""
    return choose("kind of faces", name, {kind.label: kind for kind in KINDS.values() if kind.flag == "--faces"})


def check_offered(kind: RuleKind, shape: Shape, symmetry: Any, space: Space) -> None:
    """Fail unless the space is defined on the shape, and there are rules of this kind for both and the group."""
    space = space.on(shape)
    if refusal := kind.refusal(shape, as_symmetry(shape, symmetry), space):
        raise InputError(refusal)
    if shape.is_round and not space.is_complete:
        raise InputError(f"the {shape.name} has only total degree, the spherical harmonics: leave out --space")
    if not space.is_defined_on(shape):
        homes = ", ".join(other.name for other in DOMAINS if space.is_defined_on(other))
        raise InputError(f"the {space.name} space is defined on the {homes}, not on the {shape.name}")


def check_cell(shape: Shape, lacking: str) -> None:
    """Fail on the sphere, which lacks something that every cell has."""
    if shape.is_round:
        raise InputError(f"the {shape.name} is a closed surface and not a finite element, so it has no {lacking}")


def as_double(what: str, value: Any) -> float:
    """A real number as a float, or NaN for anything else."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{what} is too large for a double, whose limit is about 1.8e308") from None


def as_integer(what: str, value: Any, least: int, most: int | None = None) -> int:
    as_double(what, value)  # no count is so large, and Python may refuse to print it
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{what} must be a whole number, not {value!r}")
    if int(value) < least:
        raise InputError(f"{what} must be at least {least}, not {value}")
    if most is not None and int(value) > most:
        raise InputError(f"{what} is limited to {most}, and {value} is past that")
    return int(value)


def as_positive(what: str, value: Any) -> float:
    number = as_double(what, value)
    if not number > 0:
        raise InputError(f"{what} must be a positive number, not {value!r}")
    return number


def as_problem(shape: Shape, strength: Any, space: Space, symmetry: Any = FULL, kind: RuleKind = INTERIOR) -> Problem:
    """The problem, if it is offered and its strength is within the limits."""
    check_offered(kind, shape, symmetry, space)
    space, symmetry = space.on(shape), as_symmetry(shape, symmetry)
    geometry = kind.geometry(shape, symmetry)
    where = f"the {space.name} space of the {shape.name}" if space.tags else f"the {shape.name}"
    if geometry.symmetry != FULL:
        where += f" with a group of order {len(geometry.group)}"
    levels = kind.levels(geometry, space)
    level = as_integer(kind.describe_level(where), kind.level(strength), levels.start, levels.stop - 1)
    return Problem(shape, kind.strength(level), space, symmetry, kind)


def _parse_seconds(text: str) -> float:
    """NaN if the text is no time."""
    if match := _TIME_WITH_UNIT.fullmatch(text):
        return float(match[1]) * _SECONDS[match[2]]
    if match := _CLOCK_TIME.fullmatch(text):
        return sum(float(part) * _SECONDS[unit] for unit, part in match.groupdict("0").items())
    return math.nan


def as_seconds(what: str, value: Any) -> float:
    """A positive time: a number of seconds, `90s`, `15m`, `2h`, `1d`, `MM:SS` or `[D-]HH:MM:SS`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        seconds = as_double(what, value)
    else:
        seconds = _parse_seconds(str(value).strip().lower())
    if not seconds > 0:
        raise InputError(f"{what} must be a positive time such as 90, 90s, 15m, 2h or 01:30:00, not {value!r}")
    return seconds


def as_copies(what: str, geometry: Geometry, value: Any, open_ended: bool = False) -> tuple[Any, ...]:
    """One count for each orbit type, from a sequence or from text such as `2,1,1,0`.

    If `open_ended`, None or `*` stands for no limit.
    """
    if isinstance(value, str):
        words = re.split(r"[,\s]+", value.strip())
        value = [int(word) if re.fullmatch(r"-?\d{1,30}", word) else word for word in words]
    items = list(value) if isinstance(value, Iterable) else [value]
    if len(items) != len(geometry.sizes):
        group = "" if geometry.symmetry == FULL else f" with {symmetry_words(geometry.symmetry)}"
        raise InputError(
            f"{what} needs {len(geometry.sizes)} counts for the {geometry.name}{group}, one for each orbit type "
            f"(of {', '.join(map(str, geometry.sizes))} points), not {len(items)}"
        )
    return tuple(
        None if open_ended and item in (None, "*") else as_integer(f"each count in {what}", item, 0, _MOST_COPIES)
        for item in items
    )


def as_margin(geometry: Geometry, margin: Any) -> float:
    # The solver starts its points from the centre, and needs room around it.
    room = float(geometry.margin(geometry.shape.centre))
    if not 0 <= as_double("--min-margin", margin) < room:
        raise InputError(f"--min-margin must be at least 0 and below {room:.3g} on the {geometry.name}, not {margin!r}")
    if geometry.boundary_types and not 0 < margin <= _MOST_MARGIN_WITH_FACES:
        raise InputError(
            f"with nodes on the boundary, --min-margin keeps each node from the faces that it is not on: it must be "
            f"above 0 and at most {_MOST_MARGIN_WITH_FACES}, not {margin!r}"
        )
    return float(margin)
