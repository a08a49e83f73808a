"""Rules from the catalogue.

Each domain and space has a shelf of fully symmetric rules, and may have one for `any` symmetry, with the rules that
have fewer points than those. On such a shelf, counts rise with strength. Rules with nodes on the boundary have shelves
of their own (boundary_catalogue.py).
"""

from functools import cache
from pathlib import Path

from polysearch.bases.named_spaces import SPACES
from polysearch.orbits.domains import DOMAINS
from polysearch.orbits.geometry import FULL, INTERIOR
from polysearch.orbits.subgroups import ANY
from polysearch.storage import orbit_text
from polysearch.values.arguments import as_domain, as_integer, as_space, as_strength, as_symmetry, symmetry_test
from polysearch.values.ensemble import Ensemble, Key
from polysearch.values.errors import NotFoundError
from polysearch.values.rule import Rule
from polysearch.values.words import describe, plural

_PACKAGE = Path(__file__).parent.parent
# Inside the package in a wheel, and beside it in a checkout.
FOLDER = (_PACKAGE if (_PACKAGE / "results").is_dir() else _PACKAGE.parent) / "results" / "catalogue"


def shelf(domain: str, space: str, folder: Path = FOLDER, symmetry: str = FULL, boundary: str = INTERIOR) -> Path:
    if boundary:
        return folder / f"{domain}-{boundary}"
    name = domain if space == "total" else f"{domain}-{space}"
    return folder / (name if symmetry == FULL else f"{name}-{ANY}")


def entries(
    domain: str, space: str, folder: Path = FOLDER, symmetry: str = FULL, boundary: str = INTERIOR
) -> dict[int, Path]:
    """The files of one shelf, by rising strength."""
    paths = sorted(shelf(domain, space, folder, symmetry, boundary).glob("s[0-9][0-9].toml"))
    return {int(path.stem[1:]): path for path in paths}


def read_entry(path: Path) -> Rule:
    return orbit_text.loads(path.read_text(encoding="utf-8"))


remembered = cache(read_entry)


class Holding:
    """What the catalogue has for one domain and space, with at least a given symmetry."""

    def __init__(self, domain: str, space: str, symmetry: str = FULL) -> None:
        kinds = [FULL] if symmetry == FULL else [FULL, ANY]
        self._shelves = [entries(domain, space, FOLDER, kind) for kind in kinds]
        self._is_symmetric = symmetry_test(domain, symmetry)

    def __bool__(self) -> bool:
        return any(self._shelves)

    def answer(self, strength: int) -> Rule | None:
        """Of the rules of at least this strength, the one with the fewest points, and then the larger group."""
        best = None
        for stored in self._shelves:
            for rule in (remembered(path) for held, path in stored.items() if held >= strength):
                if best is not None and rule.npts >= best.npts:
                    break
                if self._is_symmetric(rule.geometry):
                    best = rule
                    break
        return best

    def answers(self) -> list[Rule]:
        """Each rule that is the answer for some strength, the weakest first."""
        strengths = sorted({strength for stored in self._shelves for strength in stored})
        found = {Key.of(rule): rule for rule in map(self.answer, strengths) if rule is not None}
        return list(found.values())

    def end(self) -> int | None:
        """The highest strength that has an answer."""
        strengths = sorted((strength for stored in self._shelves for strength in stored), reverse=True)
        return next((strength for strength in strengths if self.answer(strength) is not None), None)


def _advice(domain: str, space: str, strength: int, symmetry: str) -> str:
    words = ["mpirun polysearch minimize", f"--domain {domain}", f"--strength {strength}"]
    if space != "total":
        words.append(f"--space {space}")
    if symmetry != FULL:
        words.append(f"--symmetry {symmetry}")
    return f"Search for one with\n  {' '.join(words)} --walltime 10m"


def get(domain: str, strength: int, space: str = "total", symmetry: str = FULL) -> Rule:
    """The catalogue's rule with the fewest points of at least this strength and symmetry: a PI rule, to 38 digits."""
    cell, family = as_domain(domain), as_space(space)
    domain, space, strength = cell.name, family.name, as_strength(cell, family, strength)
    symmetry = as_symmetry(cell, symmetry)
    held = Holding(domain, space, symmetry)
    rule = held.answer(strength)
    if rule is None:
        end = "it has no rules for that space" if held.end() is None else f"it ends at strength {held.end()}"
        raise NotFoundError(
            f"the catalogue has no rule for {describe(domain, space, strength, symmetry)}: {end}. "
            + _advice(domain, space, strength, symmetry)
        )
    return rule


def get_all(domain: str, space: str = "total", symmetry: str = FULL) -> Ensemble:
    """Every rule that `get` gives for a domain, at one strength or another."""
    cell, family = as_domain(domain), as_space(space)
    rules = Holding(cell.name, family.name, as_symmetry(cell, symmetry)).answers()
    if not rules:
        as_strength(cell, family, 0)  # fails if the space is not defined on the domain
        raise NotFoundError(f"the catalogue has no rules for the {family.name} space: {_extent()}")
    return Ensemble(rules)


def _holdings(domain: str | None, space: str | None, symmetry: str) -> dict[tuple[str, str], Holding]:
    """Those of each domain and space that has any rules, or of those that are named. The cell must have the group."""
    is_symmetric = symmetry_test(domain, symmetry)
    cells = filter(is_symmetric, DOMAINS) if domain is None else [as_domain(domain)]
    spaces = SPACES.values() if space is None else [as_space(space)]
    found = {
        (cell.name, family.name): Holding(cell.name, family.name, as_symmetry(cell, symmetry))
        for cell in cells
        for family in spaces
    }
    return {key: held for key, held in found.items() if held}


def _extent() -> str:
    ends = [describe(*key, held.end() or 0) for key, held in _holdings(None, None, FULL).items()]
    return f"it goes up to {'; '.join(ends)}"


def _of_strength(domain: str | None, strength: int, space: str, symmetry: str) -> Ensemble:
    """What `get` gives on one domain, or on each that the catalogue reaches so far on."""
    if domain is not None:
        return Ensemble([get(domain, strength, space, symmetry)])
    strength = as_integer("the strength", strength, 0)
    answers = [held.answer(strength) for held in _holdings(None, space, symmetry).values()]
    return Ensemble(rule for rule in answers if rule is not None)


def with_count(rules: Ensemble, npts: int) -> Ensemble:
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
    domain: str | None = None,
    strength: int | None = None,
    npts: int | None = None,
    space: str | None = None,
    symmetry: str | None = None,
) -> Ensemble:
    """The rules that match every argument given, of which there is at least one.

    A strength means what it does to `get`: at least that, and in total degree unless a space is named. As there, the
    symmetry is full unless another is named.
    """
    symmetry = FULL if symmetry is None else symmetry
    if strength is not None:
        rules = _of_strength(domain, strength, space or "total", symmetry)
    elif domain is not None and space is not None:
        rules = get_all(domain, space, symmetry)
    else:
        rules = Ensemble(rule for held in _holdings(domain, space, symmetry).values() for rule in held.answers())
    if not rules:
        raise NotFoundError(f"the catalogue has no such rule: {_extent()}")
    return rules if npts is None else with_count(rules, npts)
