"""Rules from the catalogue."""

from functools import cache
from pathlib import Path

from polysearch.storage import orbit_text
from polysearch.values.arguments import as_domain, as_space, as_strength
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import NotFoundError
from polysearch.values.rule import Rule
from polysearch.values.words import describe

_PACKAGE = Path(__file__).parent.parent
# Inside the package in a wheel, and beside it in a checkout.
FOLDER = (_PACKAGE if (_PACKAGE / "results").is_dir() else _PACKAGE.parent) / "results" / "catalogue"


def shelf(domain: str, space: str, folder: Path = FOLDER) -> Path:
    return folder / (domain if space == "total" else f"{domain}-{space}")


def entries(domain: str, space: str, folder: Path = FOLDER) -> dict[int, Path]:
    """The files of one domain and space, by rising strength."""
    return {int(path.stem[1:]): path for path in sorted(shelf(domain, space, folder).glob("s[0-9][0-9].toml"))}


def read_entry(path: Path) -> Rule:
    return orbit_text.loads(path.read_text(encoding="utf-8"))


_remembered = cache(read_entry)


def get(domain: str, strength: int, space: str = "total") -> Rule:
    """The catalogue's rule with the fewest points of at least this strength: a PI rule, to 38 digits."""
    cell, family = as_domain(domain), as_space(space)
    strength, stored = as_strength(cell, family, strength), entries(cell.name, family.name)
    if path := next((path for have, path in stored.items() if have >= strength), None):
        return _remembered(path)
    end = f"it ends at strength {max(stored)}" if stored else "it has no rules for that space"
    flag = f" --space {family.name}" * (family.name != "total")
    raise NotFoundError(
        f"the catalogue has no rule for {describe(cell.name, family.name, strength)}: {end}. Search for one with\n"
        f"  mpirun polysearch minimize --domain {cell.name} --strength {strength}{flag} --walltime 10m"
    )


def get_all(domain: str, space: str = "total") -> Ensemble:
    """Every rule that the catalogue has for a domain."""
    get(domain, 0, space)
    return Ensemble(map(_remembered, entries(as_domain(domain).name, as_space(space).name).values()))
