"""Read and check a campaign plan (docs/batch.md)."""

import contextlib
import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from polysearch.jobs.job import MAX_RULES
from polysearch.jobs.requests import find_request, minimize_request
from polysearch.storage.atomic import PathLike
from polysearch.storage.published import best_known
from polysearch.storage.store import default_path
from polysearch.values import arguments
from polysearch.values.arguments import as_margin
from polysearch.values.errors import InputError
from polysearch.values.limits import DEFAULT_MARGIN

_KEYS = (
    *("domain", "strength", "space", "walltime", "target", "npts", "limits", "min_margin"),
    *("max_rules", "seed", "checkpoint", "output"),
)
_MOST_BYTES = 2**20


class Task(NamedTuple):
    """One search: `find` if the options hold `npts`, and otherwise `minimize`."""

    options: dict[str, Any]
    budget: float
    output: Path


@contextlib.contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _strengths(value: Any) -> list[Any]:
    """From 5, [3, 5], "1-20" or "1-21/2" (every second one)."""
    if isinstance(value, list) and value:
        return [strength for item in value for strength in _strengths(item)]
    if isinstance(value, str):
        match = re.fullmatch(r"(\d{1,4})-(\d{1,4})(?:/([1-9]\d?))?", value.replace(" ", ""))
        if not match or int(match[1]) > int(match[2]):
            raise InputError(f'expected a number, a list, or a range such as "1-20" or "1-21/2", not {value!r}')
        return list(range(int(match[1]), int(match[2]) + 1, int(match[3] or 1)))
    return [value]


def _tasks(own: dict[str, Any], shared: dict[str, Any], name: str) -> Iterator[Task]:
    entry = shared | own

    def checked(key: str, check: Any, default: Any = None) -> Any:
        with _blaming(f"{name}.{key}" if key in own or key not in shared else key):
            if key not in entry and default is ...:
                raise InputError("this key is missing")
            return check(entry[key]) if key in entry else default

    def whole(key: str, least: int, most: int | None = None) -> Any:
        return checked(key, lambda value: arguments.as_integer(key, value, least, most))

    def folder(value: Any) -> Path:
        if not isinstance(value, str):
            raise InputError(f"expected the name of a folder, not {value!r}")
        return Path(value)

    domains = checked(
        "domain", lambda v: [arguments.as_domain(d) for d in (v if isinstance(v, list) and v else [v])], ...
    )
    space = checked("space", arguments.as_space, arguments.as_space("total"))
    budget = checked("walltime", lambda value: arguments.as_seconds("walltime", value), 60.0)
    output = checked("output", folder, Path("results"))
    options = {
        "space": space.name,
        "npts": whole("npts", 1),
        "max_rules": whole("max_rules", 1, MAX_RULES),
        "seed": whole("seed", 0, 2**63 - 1),
        "checkpoint": checked("checkpoint", lambda value: arguments.as_seconds("checkpoint", value)),
    }
    if "npts" in entry and "target" in entry:
        raise InputError(f"{name}.target: a search has npts or a target, not both")
    for domain in domains:
        limits = checked("limits", lambda value, d=domain: arguments.as_copies("limits", d, value, open_ended=True))
        margin = checked("min_margin", lambda value, d=domain: as_margin(d, value), DEFAULT_MARGIN)
        strengths = checked(
            "strength", lambda v, d=domain: [arguments.as_strength(d, space, s) for s in _strengths(v)], ...
        )
        for strength in strengths:
            asked = (domain.name, strength, space.name, limits, margin)
            if entry.get("target") == "best_known":
                target = best_known(domain.name, space.name, strength)
            else:
                target = whole("target", space.fewest_points(domain, strength))
            with _blaming(f"{name}.{'npts' if options['npts'] else 'limits'}"):
                find_request(*asked, options["npts"]) if options["npts"] else minimize_request(*asked)
            given = {
                "domain": domain.name,
                "strength": strength,
                **options,
                "target": target,
                "limits": limits,
            }
            given["min_margin"] = margin
            path = output / default_path(domain.name, space.name, strength, options["npts"]).name
            yield Task({key: value for key, value in given.items() if value is not None}, budget, path)


def read_plan(path: PathLike) -> list[Task]:
    """The searches of a plan, in order. Any mistake in it is reported with its key."""
    with _blaming(os.fspath(path)):
        try:
            with open(path, "rb") as stream:
                data = stream.read(_MOST_BYTES + 1)
            if len(data) > _MOST_BYTES:
                raise InputError("a plan is limited to 1 MiB")
            shared = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}") from None
        except (tomllib.TOMLDecodeError, UnicodeError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        searches = shared.pop("search", None)
        if not (isinstance(searches, list) and searches and all(isinstance(own, dict) for own in searches)):
            raise InputError("search: a plan needs at least one [[search]] table")
        names = [f"search[{number}]" for number in range(1, len(searches) + 1)]
        for prefix, table in zip(["", *(name + "." for name in names)], [shared, *searches], strict=True):
            for key in table.keys() - set(_KEYS):
                with _blaming(prefix + key):
                    raise arguments.unknown("key", key, _KEYS)
        return [task for own, name in zip(searches, names, strict=True) for task in _tasks(own, shared, name)]
