"""Rules from the catalogue."""

from functools import cache
from pathlib import Path

from polysearch.bases.spaces import SPACES
from polysearch.orbits.domains import DOMAINS
from polysearch.storage import orbit_text
from polysearch.values.arguments import as_domain, as_integer, as_space, as_strength
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import NotFoundError
from polysearch.values.rule import Rule
from polysearch.values.words import describe, plural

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


def _answer(stored: dict[int, Path], strength: int) -> Rule | None:
    """The first rule of at least this strength, which has the fewest points because counts rise with strength."""
    for held, path in stored.items():
        if held >= strength:
            return _remembered(path)
    return None


def _advice(domain: str, space: str, strength: int) -> str:
    words = ["mpirun polysearch minimize", f"--domain {domain}", f"--strength {strength}"]
    if space != "total":
        words.append(f"--space {space}")
    return f"Search for one with\n  {' '.join(words)} --walltime 10m"


def get(domain: str, strength: int, space: str = "total") -> Rule:
    """The catalogue's rule with the fewest points of at least this strength: a PI rule, to 38 digits."""
    geometry, family = as_domain(domain), as_space(space)
    domain, space, strength = geometry.name, family.name, as_strength(geometry, family, strength)
    stored = entries(domain, space)
    rule = _answer(stored, strength)
    if rule is None:
        end = f"it ends at strength {max(stored)}" if stored else "it has no rules for that space"
        raise NotFoundError(
            f"the catalogue has no rule for {describe(domain, space, strength)}: {end}. "
            + _advice(domain, space, strength)
        )
    return rule


def get_all(domain: str, space: str = "total") -> Ensemble:
    """Every rule that the catalogue has for a domain."""
    stored = entries(as_domain(domain).name, as_space(space).name)
    if not stored:
        as_strength(as_domain(domain), as_space(space), 0)  # fails if the space is not defined on the domain
        raise NotFoundError(f"the catalogue has no rules for the {as_space(space).name} space: {_holdings()}")
    return Ensemble(map(_remembered, stored.values()))


def _shelves(domain: str | None = None, space: str | None = None) -> dict[tuple[str, str], dict[int, Path]]:
    """The entries of each domain and space that has any, or of those that are named."""
    domains = DOMAINS if domain is None else [as_domain(domain)]
    spaces = SPACES.values() if space is None else [as_space(space)]
    found = {(cell.name, family.name): entries(cell.name, family.name) for cell in domains for family in spaces}
    return {key: stored for key, stored in found.items() if stored}


def _holdings() -> str:
    ends = [describe(domain, space, max(stored)) for (domain, space), stored in _shelves().items()]
    return f"it goes up to {'; '.join(ends)}"


def _of_strength(domain: str | None, strength: int, space: str) -> Ensemble:
    """What `get` gives on one domain, or on each that the catalogue reaches so far on."""
    if domain is not None:
        return Ensemble([get(domain, strength, space)])
    strength = as_integer("the strength", strength, 0)
    answers = [_answer(stored, strength) for stored in _shelves(space=space).values()]
    return Ensemble(rule for rule in answers if rule is not None)


def _with_count(rules: Ensemble, npts: int) -> Ensemble:
    chosen = rules.select(npts=npts)
    if chosen:
        return chosen
    counts = sorted({block.key.npts for block in rules.blocks})
    fewer, more = [count for count in counts if count < npts], [count for count in counts if count > npts]
    nearest = " or ".join(map(str, fewer[-1:] + more[:1]))
    raise NotFoundError(
        f"the catalogue has no such rule with {plural(npts, 'point')}: it holds only the smallest rule of each "
        f"strength. Try --npts {nearest}, or search with `polysearch find`"
    )


def select(
    domain: str | None = None, strength: int | None = None, npts: int | None = None, space: str | None = None
) -> Ensemble:
    """The rules that match every argument given, of which there is at least one.

    A strength means what it does to `get`: at least that, and in total degree unless a space is named.
    """
    if strength is not None:
        rules = _of_strength(domain, strength, space or "total")
    elif domain is not None and space is not None:
        rules = get_all(domain, space)
    else:
        rules = Ensemble(_remembered(path) for stored in _shelves(domain, space).values() for path in stored.values())
    if not rules:
        raise NotFoundError(f"the catalogue has no such rule: {_holdings()}")
    return rules if npts is None else _with_count(rules, npts)
