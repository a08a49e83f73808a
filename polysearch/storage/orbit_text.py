"""One refined rule as a small TOML file, an orbit a line: the catalogue's format (docs/files.md)."""

import json
import re
import tomllib
from typing import Any

import numpy as np

from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL
from polysearch.storage.audit import audit_of
from polysearch.values.arguments import as_integer, as_problem, as_shape, as_space
from polysearch.values.decimals import GUARD_DIGITS, MAX_DIGITS
from polysearch.values.errors import InputError
from polysearch.values.problem import Problem
from polysearch.values.provenance import RUN_COLUMNS, Run
from polysearch.values.rule import Rule, problem_fields
from polysearch.values.words import plural

FORMAT = "polysearch-rule"
FORMAT_VERSION = 5

_PLAIN_DECIMAL = re.compile(r"-?(\d{1,30}(\.\d*)?|\.\d+)", re.ASCII)
_LONGEST_DECIMAL = MAX_DIGITS + 2 * GUARD_DIGITS


def _assignments(values: dict[str, object]) -> list[str]:
    return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]


def dumps(rule: Rule, proof_radius: str = "", proof_failure: str = "") -> str:
    head: dict[str, object] = {"format": FORMAT, "format_version": rule.problem.format_version}
    head |= {name: getattr(rule, name) for name in ("domain", "space", "strength", "npts")}
    head |= rule.problem.qualifiers()
    head |= {"digits": rule.digits, "proof_radius": proof_radius}
    if proof_failure:
        head["proof_failure"] = proof_failure
    head |= {"residual": rule.residual, "truncation": rule.truncation, "margin": rule.margin}

    lines = [*_assignments(head), "", "# Type, the weight of each point, and the parameters.", "orbits = ["]
    parameters, weights = iter(rule.decimals), iter(rule.decimals[len(rule.parameters) :])
    for orbit in rule.orbit_list():
        words = [orbit.type, next(weights), *(next(parameters) for _ in orbit.parameters)]
        lines.append(f'  "{" ".join(words)}",')
    lines += ["]", ""]
    if len(rule.face_weights):
        lines += ["# For each orbit on the boundary, on the biunit line or triangle.", "face_weights = ["]
        lines += [*(f'  "{weight}",' for weight in weights), "]", ""]
    lines.append("[found]")
    if rule.run:
        times = {"seconds": round(rule.run.seconds, 3), "found_after": round(rule.found_after, 3)}
        lines += _assignments(rule.run._asdict() | times)
    return "\n".join([*lines, ""])


def _rule(data: dict[str, Any]) -> Rule:
    if data["format_version"] > FORMAT_VERSION:
        raise InputError(f"it has format version {data['format_version']}; upgrade polysearch to read it")
    plain = as_problem(as_shape(data["domain"]), 0, as_space(data["space"]))
    strength = as_integer("the strength", data["strength"], 0, plain.space.max_checked(plain.shape))
    qualifiers = data.get("symmetry", FULL), data.get("boundary", INTERIOR.name), str(data.get("enrichment", ""))
    problem = Problem.named(plain.shape.name, strength, plain.space.name, *qualifiers)
    geometry = problem.geometry
    names = [orbit_type.name for orbit_type in geometry.orbit_types]
    orbits = [line.split() for line in data["orbits"]]
    if unknown := {orbit[0] for orbit in orbits} - set(names):
        raise InputError(f"its group has no orbits of type {min(unknown)}: the types are {', '.join(names)}")
    types = [names.index(orbit[0]) for orbit in orbits]
    parameters, weights = [orbit[2:] for orbit in orbits], [orbit[1] for orbit in orbits]
    if not types or types != sorted(types) or list(map(len, parameters)) != geometry.dims[types].tolist():
        raise ValueError("the orbits are out of order or have the wrong number of parameters")
    npts = int(geometry.sizes[types].sum())
    if data.get("npts", npts) != npts:
        raise ValueError(f"its orbits have {plural(npts, 'point')}, and it states {data['npts']}")
    face_weights = data.get("face_weights", [])
    if len(face_weights) != geometry.face_weighted[types].sum():
        raise ValueError("it has the wrong number of face weights")
    decimals = (*(number for numbers in parameters for number in numbers), *weights, *face_weights)
    if not all(map(_PLAIN_DECIMAL.fullmatch, decimals)) or max(map(len, decimals)) > _LONGEST_DECIMAL:
        raise ValueError("an orbit holds something other than plain decimals")
    floats = np.array([float(number) for number in decimals])
    first_weight = sum(map(len, parameters))
    found, run = data["found"], None
    if found:
        run = Run(**{name: kind(found[name]) for name, kind in RUN_COLUMNS.items()})
    return Rule(
        **problem_fields(problem),
        orbits=tuple(np.bincount(types, minlength=len(names)).tolist()),
        parameters=floats[:first_weight],
        orbit_weights=floats[first_weight : first_weight + len(orbits)],
        residual=float(data["residual"]),
        truncation=float(data["truncation"]),
        margin=float(data["margin"]),
        digits=as_integer("digits", data["digits"], 1, MAX_DIGITS),
        decimals=decimals,
        run=run,
        found_after=float(found.get("found_after", 0)),
        face_weights=floats[first_weight + len(orbits) :],
    )


def parse(text: str) -> Rule:
    """The rule as it is written, right or wrong."""
    try:
        return _rule(tomllib.loads(text))
    except InputError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"it is a damaged polysearch rule file: {error!r}") from None


def loads(text: str) -> Rule:
    """The rule, with a warning if it fails the quick checks, which take about a millisecond."""
    rule = parse(text)
    audit_of(rule, "a TOML rule file").warn()
    return rule
