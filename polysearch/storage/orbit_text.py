"""One refined rule as a small TOML file, an orbit a line: the catalogue's format (docs/files.md)."""

import json
import tomllib
from fractions import Fraction

import numpy as np

from polysearch.values.arguments import as_domain, as_integer, as_space, as_strength
from polysearch.values.errors import InputError
from polysearch.values.numbers import MAX_DIGITS
from polysearch.values.provenance import Run
from polysearch.values.rule import Rule

FORMAT = "polysearch-rule"
FORMAT_VERSION = 1


def dumps(rule: Rule, proof_radius: str = "", proof_failure: str = "") -> str:
    def lines(values: dict[str, object]) -> list[str]:
        return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]

    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "domain": rule.domain, "space": rule.space}
    head |= {
        "strength": rule.strength,
        "npts": rule.npts,
        "digits": rule.digits,
        "proof_radius": proof_radius,
    }
    head |= {"proof_failure": proof_failure} if proof_failure else {}
    head |= {"residual": rule.residual, "truncation": rule.truncation, "margin": rule.margin}
    parameters, weights = iter(rule.decimals), iter(rule.decimals[len(rule.parameters) :])
    orbits = [
        f'  "{" ".join([orbit.type, next(weights), *(next(parameters) for _ in orbit.parameters)])}",'
        for orbit in rule.orbit_list()
    ]
    found = (
        {**rule.run._asdict(), "seconds": round(rule.run.seconds, 3), "found_after": round(rule.found_after, 3)}
        if rule.run
        else {}
    )
    comment = "# Type, the weight of each point, and the parameters."
    return "\n".join([*lines(head), "", comment, "orbits = [", *orbits, "]", "", "[found]", *lines(found), ""])


def loads(text: str) -> Rule:
    try:
        data = tomllib.loads(text)
        if data["format_version"] > FORMAT_VERSION:
            raise InputError(f"it has format version {data['format_version']}; upgrade polysearch to read it")
        domain, space = as_domain(data["domain"]), as_space(data["space"])
        names, orbits = [kind.name for kind in domain.orbit_types], [line.split() for line in data["orbits"]]
        kinds = [names.index(orbit[0]) for orbit in orbits]
        if not kinds or kinds != sorted(kinds) or [len(orbit) - 2 for orbit in orbits] != domain.dims[kinds].tolist():
            raise ValueError("the orbits are out of order or have the wrong number of parameters")
        decimals = (*(number for orbit in orbits for number in orbit[2:]), *(orbit[1] for orbit in orbits))
        if any(number.strip("-.0123456789") for number in decimals):
            raise ValueError("an orbit holds something other than plain decimals")
        floats = np.array([Fraction(number) for number in decimals], dtype=float)
        found = data["found"]
        return Rule(
            domain.name,
            as_strength(domain, space, data["strength"]),
            tuple(np.bincount(kinds, minlength=len(names)).tolist()),
            floats[: -len(orbits)],
            floats[-len(orbits) :],
            float(data["residual"]),
            float(data["truncation"]),
            float(data["margin"]),
            space.name,
            as_integer("digits", data["digits"], 1, MAX_DIGITS),
            decimals,
            Run(**{name: kind(found[name]) for name, kind in Run.__annotations__.items()}) if found else None,
            float(found.get("found_after", 0)),
        )
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"it is a damaged polysearch rule file: {error!r}") from None
