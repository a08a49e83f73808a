"""Turn what a user passes into checked values, or say what would work."""

import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from polysearch.bases.named_spaces import SPACES
from polysearch.bases.space import Space
from polysearch.orbits.boundary import OFFERED, lumped_strength
from polysearch.orbits.domains import BY_NAME, DOMAINS
from polysearch.orbits.geometry import FACE_KINDS, FULL, INTERIOR, LUMPED, Domain
from polysearch.orbits.subgroups import ANY, NONE, ROTATION, geometry_of, has_symmetry, spellings, subgroups
from polysearch.values.errors import InputError
from polysearch.values.words import symmetry_words

T = TypeVar("T")

DOMAINS_HELP = "triangle, quadrilateral, tetrahedron, prism, pyramid or hexahedron."
SPACES_HELP = "total, tensor, pyramidal or rational."
SYMMETRY_HELP = "full, rotation, none, any (whichever needs the fewest points), or a group such as C3."
FACES_HELP = "Put nodes on the faces, for summation by parts: gauss, lobatto (triangle) or free."
GOALS_HELP = "Use free parameters to improve truncation, wave_error, score, margin or condition."

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_TIME_WITH_UNIT = re.compile(r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+) ?(s|m|min|h|d|)")
_CLOCK_TIME = re.compile(r"(?:(?:(?P<d>\d{1,9})-)?(?P<h>\d{1,9}):)?(?P<m>\d{1,9}):(?P<s>[0-5]?\d)")
# Times any orbit's size, a count of copies stays far inside a 64-bit integer.
_MOST_COPIES = 10**9
# The highest strength of a rule with faces, by the cell's dimension. Its solver must fit the usual memory.
_MOST_WITH_FACES = {2: 60, 3: 24}
# The solver keeps face weights positive by a wall of its own, which leaves no room beyond this margin.
_MOST_MARGIN_WITH_FACES = 0.02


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


def as_domain(name: str) -> Domain:
    return choose("domain", name, BY_NAME, (domain.name for domain in DOMAINS))


def as_space(name: str) -> Space:
    return choose("space", name, SPACES)


def as_symmetry(cell: Domain, name: Any) -> str:
    """The standard name of one of the cell's groups, or `any`."""
    key = str(name).strip().lower()
    if key in (FULL, ANY):
        return key
    if key not in spellings(cell):
        listed = [f"{group} ({len(elements)})" for group, elements in subgroups(cell).items()]
        raise InputError(
            f"the {cell.name} has no symmetry {name!r}; choose {ANY}, {ROTATION} ({spellings(cell)[ROTATION]}), "
            f"or one of these groups, given with their orders: {', '.join(listed)}"
        )
    return spellings(cell)[key]


def as_boundary(name: Any) -> str:
    """A kind of rule, to select by. Interior rules go by `none`."""
    if name == INTERIOR:
        return INTERIOR
    return choose("boundary", name, {NONE: INTERIOR} | {kind: kind for kind in (*FACE_KINDS, LUMPED)})


def as_faces(cell: Domain, name: Any, symmetry: str = FULL, space: str = "total") -> str:
    """The kind of face rule that `--faces` names, if it is offered with this cell, group and space."""
    kind = choose("kind of faces", name, {kind: kind for kind in FACE_KINDS})
    check_offered(cell, kind, symmetry, space)
    return kind


def check_offered(cell: Domain, kind: str, symmetry: str, space: str) -> None:
    """Fail unless this cell, group and space have rules with that kind of boundary."""
    flag = "--lumped" if kind == LUMPED else "--faces"
    if cell.name not in OFFERED:
        raise InputError(f"{flag} is offered on the {' and the '.join(OFFERED)}, not on the {cell.name}")
    if kind not in OFFERED[cell.name]:
        raise InputError(
            f"--faces {kind} puts the nodes of a line on the triangle's edges; the {cell.name} has only free"
        )
    if as_symmetry(cell, symmetry) != FULL:
        raise InputError(f"rules with {flag} are fully symmetric: leave out --symmetry {symmetry}")
    if as_space(space).name != "total":
        raise InputError(f"rules with {flag} are for total degree: leave out --space {space}")


def as_kind(strength: int | None, faces: Any, lumped: Any) -> tuple[int | None, str | None]:
    """The strength and the boundary that `--strength`, `--faces` and `--lumped` ask for. None leaves one open."""
    if lumped is not None:
        if faces is not None or strength is not None:
            other = "--strength" if faces is None else "--faces"
            raise InputError(f"--lumped names an element by its degree alone: leave out {other}")
        return lumped_strength(as_integer("--lumped", lumped, 1)), LUMPED
    boundary = None if faces is None else as_boundary(faces)
    if boundary == LUMPED and strength is not None:
        raise InputError("a mass-lumped element goes by its degree, not its strength: give --lumped P alone")
    return strength, boundary


def as_geometry(domain: str, symmetry: Any, boundary: str = INTERIOR) -> Domain:
    """The cell with that group. For `any` it is the full one, which every search of that kind includes."""
    cell = as_domain(domain)
    name = as_symmetry(cell, symmetry)
    return cell if name == ANY else geometry_of(cell.name, name, boundary)


def symmetry_test(domain: str | None, symmetry: Any) -> Callable[[Domain], bool]:
    """A test for the geometries that have at least this symmetry. With no domain, any cell's group may be named."""
    name = str(symmetry).strip().lower()
    if symmetry is None or name in (ANY, NONE):
        return lambda _: True
    if name == FULL:
        return lambda geometry: geometry.symmetry == FULL
    cells = [cell for cell in DOMAINS if name in spellings(cell)] if domain is None else [as_domain(domain)]
    if not cells:
        raise InputError(f"no cell has the symmetry {symmetry!r}; give --domain too, to see its groups")
    wanted = {cell: as_geometry(cell.name, symmetry) for cell in cells}
    return lambda geometry: geometry.cell in wanted and has_symmetry(geometry, wanted[geometry.cell])


def as_integer(what: str, value: Any, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{what} must be a whole number, not {value!r}")
    if int(value) < least:
        raise InputError(f"{what} must be at least {least}, not {value}")
    if most is not None and int(value) > most:
        raise InputError(f"{what} is limited to {most}, and {value} is past that")
    return int(value)


def as_strength(domain: Domain, space: Space, strength: Any) -> int:
    most = space.max_strength(domain)
    if most is None:
        homes = ", ".join(other.name for other in DOMAINS if space.max_strength(other) is not None)
        raise InputError(f"the {space.name} space is defined on the {homes}, not on the {domain.name}")
    where = f"the {domain.name}" if space.name == "total" else f"the {space.name} space of the {domain.name}"
    if domain.symmetry != FULL:
        where += f" with a group of order {len(domain.group)}"
    if domain.boundary in FACE_KINDS:
        return as_integer(f"the strength on {where} with --faces", strength, 1, _MOST_WITH_FACES[domain.dim])
    return as_integer(f"the strength on {where}", strength, 0, most)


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
        seconds = float(value)
    else:
        seconds = _parse_seconds(str(value).strip().lower())
    if not seconds > 0:
        raise InputError(f"{what} must be a positive time such as 90, 90s, 15m, 2h or 01:30:00, not {value!r}")
    return seconds


def as_copies(what: str, domain: Domain, value: Any, open_ended: bool = False) -> tuple[Any, ...]:
    """One count for each orbit type, from a sequence or from text such as `2,1,1,0`.

    If `open_ended`, None or `*` stands for no limit.
    """
    if isinstance(value, str):
        words = re.split(r"[,\s]+", value.strip())
        value = [int(word) if re.fullmatch(r"-?\d{1,30}", word) else word for word in words]
    items = list(value) if isinstance(value, Iterable) else [value]
    if len(items) != len(domain.sizes):
        group = "" if domain.symmetry == FULL else f" with {symmetry_words(domain.symmetry)}"
        raise InputError(
            f"{what} needs {len(domain.sizes)} counts for the {domain.name}{group}, one for each orbit type "
            f"(of {', '.join(map(str, domain.sizes))} points), not {len(items)}"
        )
    return tuple(
        None if open_ended and item in (None, "*") else as_integer(f"each count in {what}", item, 0, _MOST_COPIES)
        for item in items
    )


def as_margin(domain: Domain, margin: Any) -> float:
    # The solver starts its points from the centre, and needs room around it.
    room = domain.room
    if isinstance(margin, bool) or not isinstance(margin, int | float) or not 0 <= margin < room:
        raise InputError(f"--min-margin must be at least 0 and below {room:.3g} on the {domain.name}, not {margin!r}")
    if domain.boundary and not 0 < margin <= _MOST_MARGIN_WITH_FACES:
        raise InputError(
            f"with nodes on the boundary, --min-margin keeps each node from the faces that it is not on: it must be "
            f"above 0 and at most {_MOST_MARGIN_WITH_FACES}, not {margin!r}"
        )
    return float(margin)
