"""Read and check a campaign plan (docs/batch.md)."""

import contextlib
import dataclasses
import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from polysearch.jobs.declaration import declared
from polysearch.jobs.element_options import Lump, SolutionPoints
from polysearch.jobs.feasibility import find_request, minimize_request, solution_points_request
from polysearch.jobs.options import Find, Minimize, Search
from polysearch.storage.paths import PathLike
from polysearch.storage.published import best_known
from polysearch.values.arguments import unknown
from polysearch.values.errors import InputError

_SEARCHES = (Find, Minimize, Lump, SolutionPoints)
# The key that gives the degree of solution points. `degree` itself is that of a mass-lumped element.
_SOLUTION_POINTS = "solution_points"
_KEYS = list({entry.name: None for kind in _SEARCHES for entry in declared(kind) if entry.option.in_plans})
_KEYS.append(_SOLUTION_POINTS)
# Why a kind of search does not take some other kind's key.
_MISPLACED = {
    Find: "a search has npts or {key}, not both",
    Minimize: "this key needs npts",
    Lump: "a search with a degree is for a lumped element, which takes no {key}",
    SolutionPoints: "a search for solution points takes no {key}",
}
_MOST_BYTES = 2**20
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")


class Task(NamedTuple):
    """One search of a plan. Its walltime is its budget over all runs."""

    search: Search | Lump | SolutionPoints  # checked
    output: Path

    @property
    def options(self) -> dict[str, Any]:
        return dict(vars(self.search))

    @property
    def budget(self) -> float:
        return float(self.search.walltime)


@contextlib.contextmanager
def _errors_prefixed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _numbers(value: Any) -> list[Any]:
    """From 5, [3, 5], "1-20" or "1-21/2" (every second one)."""
    if isinstance(value, list) and value:
        return [number for item in value for number in _numbers(item)]
    if isinstance(value, str):
        match = re.fullmatch(r"(\d{1,4})-(\d{1,4})(?:/([1-9]\d?))?", value.replace(" ", ""))
        if not match or int(match[1]) > int(match[2]):
            raise InputError(f'expected a number, a list, or a range such as "1-20" or "1-21/2", not {value!r}')
        return list(range(int(match[1]), int(match[2]) + 1, int(match[3] or 1)))
    return [value]


class _Table:
    """One [[search]] table. The keys at the top of the plan are its defaults."""

    def __init__(self, name: str, own: dict[str, Any], shared: dict[str, Any]) -> None:
        self._name = name
        self._inherited = shared.keys() - own.keys()
        self._values = shared | own

    def _at_key(self, key: str) -> contextlib.AbstractContextManager[None]:
        if key == "degree" and _SOLUTION_POINTS in self._values:
            key = _SOLUTION_POINTS
        return _errors_prefixed(key if key in self._inherited else f"{self._name}.{key}")

    def _required(self, key: str) -> Any:
        if key not in self._values:
            raise InputError("this key is missing")
        return self._values[key]

    def _checked(self, kind: type[Find | Minimize | Lump | SolutionPoints], given: dict[str, Any]) -> Any:
        entries = declared(kind)
        for key in given.keys() - {entry.name for entry in entries}:
            with self._at_key(key):
                raise InputError(_MISPLACED[kind].format(key=key))
        search = kind(**given)
        for entry in entries:
            with self._at_key(entry.name):
                search = entry.check(search, entry.name)
        return search

    def _solution_points(self, given: dict[str, Any]) -> SolutionPoints:
        if "degree" in given:
            with self._at_key(_SOLUTION_POINTS):
                raise InputError("this key gives the degree, so leave out the key `degree`")
        named = {"degree" if key == _SOLUTION_POINTS else key: value for key, value in given.items()}
        search: SolutionPoints = self._checked(SolutionPoints, named)
        with self._at_key("strength"):
            solution_points_request(search)
        return search

    def _search(self, given: dict[str, Any]) -> Search | Lump | SolutionPoints:
        if _SOLUTION_POINTS in given:
            return self._solution_points(given)
        if "max_lebesgue" in given:
            with self._at_key("max_lebesgue"):
                raise InputError(f"this key needs {_SOLUTION_POINTS}")
        if "npts" in given and "degree" not in given:
            search = self._checked(Find, given)
            with self._at_key("npts"):
                find_request(search)
            return search
        kind = Lump if "degree" in given else Minimize
        if given.get("target") == "best_known":
            search = self._checked(kind, given | {"target": None})
            search = dataclasses.replace(search, target=best_known(search.problem))
        else:
            search = self._checked(kind, given)
        if kind is Minimize:
            with self._at_key("limits"):
                minimize_request(search)
        return search

    def tasks(self) -> Iterator[Task]:
        with self._at_key("domain"):
            domains = self._required("domain")
        if not (isinstance(domains, list) and domains):
            domains = [domains]
        varied = next((key for key in (_SOLUTION_POINTS, "degree") if key in self._values), "strength")
        with self._at_key(varied):
            numbers = _numbers(self._required(varied))
        given = dict(self._values)
        folder = given.pop("output", "results")
        if not isinstance(folder, str):
            with self._at_key("output"):
                raise InputError(f"expected the name of a folder, not {folder!r}")
        for domain in domains:
            for number in numbers:
                search = self._search(given | {"domain": domain, varied: number})
                yield Task(search, Path(folder, search.default_output().name))


def _read_toml(path: PathLike) -> dict[str, Any]:
    try:
        with open(path, "rb") as stream:
            data = stream.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise InputError("a plan is limited to 1 MiB")
        return tomllib.loads(data.decode("utf-16" if data.startswith(_UTF16_MARKS) else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    except ValueError as error:  # also bad Unicode, and an integer of thousands of digits
        raise InputError(f"not valid TOML: {error}") from None


def _check_keys(table: dict[str, Any], prefix: str) -> None:
    for key in table:
        if key not in _KEYS:
            with _errors_prefixed(prefix + key):
                raise unknown("key", key, _KEYS)


def read_plan(path: PathLike) -> list[Task]:
    """The searches of a plan, in order. Any mistake in it is reported with its key."""
    with _errors_prefixed(os.fspath(path)):
        shared = _read_toml(path)
        searches = shared.pop("search", None)
        if not (isinstance(searches, list) and searches and all(isinstance(own, dict) for own in searches)):
            raise InputError("search: a plan needs at least one [[search]] table")
        _check_keys(shared, "")
        tables = []
        for number, own in enumerate(searches, start=1):
            _check_keys(own, f"search[{number}].")
            tables.append(_Table(f"search[{number}]", own, shared))
        return [task for table in tables for task in table.tasks()]
