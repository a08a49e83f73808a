"""The catalogue's rules with nodes on the boundary, from the shelves DOMAIN-gauss, -lobatto, -free and -lumped.

A rule's face nodes and operators depend on p = ⌈s/2⌉, so strength 2p may answer 2p - 1 and no lower one. An element
answers its own degree alone.
"""

from collections.abc import Iterable

from polysearch.bases.enrichments import MOST_DEGREE
from polysearch.orbits.boundary import OFFERED, face_strength, lumped_degree
from polysearch.orbits.geometry import FACE_KINDS, FREE, FULL, LUMPED, Domain
from polysearch.orbits.subgroups import geometry_of
from polysearch.storage import catalogue
from polysearch.values.arguments import as_domain, as_integer, as_space, as_strength, check_offered
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import NotFoundError
from polysearch.values.rule import Rule
from polysearch.values.words import describe


def _ranges(numbers: Iterable[int]) -> str:
    """Rising numbers in words, such as `1 to 4, 7`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


class Shelves:
    """What the catalogue has of one kind on one cell. Gauss and Lobatto rules are free ones too."""

    def __init__(self, cell: Domain, boundary: str) -> None:
        self._cell, self._boundary = cell, boundary
        kinds = FACE_KINDS if boundary == FREE else (boundary,)
        self._shelves = [catalogue.entries(cell.name, "total", catalogue.FOLDER, boundary=kind) for kind in kinds]

    def answer(self, strength: int) -> Rule | None:
        """The fewest points, then the higher strength, and then the longer time step."""
        fitting = {strength} if self._boundary == LUMPED else {strength, face_strength(strength)}
        rules = [catalogue.remembered(stored[held]) for stored in self._shelves for held in fitting & stored.keys()]
        if not rules:
            return None
        least = min((rule.npts, -rule.strength) for rule in rules)
        tied = [rule for rule in rules if (rule.npts, -rule.strength) == least]
        if len(tied) == 1:
            return tied[0]
        # Deferred for start-up time.
        from polysearch.elements.operators import time_step

        return max(tied, key=time_step)

    def _strengths(self) -> list[int]:
        return sorted({strength for stored in self._shelves for strength in stored})

    def answers(self) -> list[Rule]:
        """Each rule that is the answer for some strength, the weakest first."""
        return list(dict.fromkeys(filter(None, map(self.answer, self._strengths()))))

    def answered(self) -> list[int]:
        """The strengths that have an answer."""
        held = self._strengths()
        if self._boundary == LUMPED:
            return held
        return sorted({*held, *(face_strength(strength) - 1 for strength in held)})

    def extent(self) -> str:
        held = self.answered()
        if not held:
            return f"it has no {self._boundary} rules on the {self._cell.name}"
        if self._boundary == LUMPED:
            return f"on the {self._cell.name} it has degree {_ranges(map(lumped_degree, held))}"
        return f"on the {self._cell.name} it has strength {_ranges(held)}"


def _offering(domain: str, boundary: str, space: str | None, symmetry: str | None) -> Domain:
    cell = as_domain(domain)
    check_offered(cell, boundary, FULL if symmetry is None else symmetry, space or "total")
    return cell


def get(domain: str, strength: int, space: str, symmetry: str, boundary: str) -> Rule:
    """The rule of one kind that answers a strength. An element's is `lumped_strength` of its degree."""
    cell = _offering(domain, boundary, space, symmetry)
    if boundary == LUMPED:
        degree = as_integer(f"--lumped on the {cell.name}", lumped_degree(strength), 1, MOST_DEGREE[cell.dim])
        search = f"polysearch lump --domain {cell.name} --degree {degree}"
    else:
        strength = as_strength(geometry_of(cell.name, FULL, boundary), as_space(space), strength)
        search = f"mpirun polysearch minimize --domain {cell.name} --strength {strength} --faces {boundary}"
    shelves = Shelves(cell, boundary)
    rule = shelves.answer(strength)
    if rule is None:
        raise NotFoundError(
            f"the catalogue has no rule for {describe(cell.name, 'total', strength, FULL, boundary)}: "
            f"{shelves.extent()}. Search for one with\n  {search} --walltime 10m"
        )
    return rule


def select(
    boundary: str,
    domain: str | None = None,
    strength: int | None = None,
    npts: int | None = None,
    space: str | None = None,
    symmetry: str | None = None,
) -> Ensemble:
    """The rules that `get` gives and that match every argument given, of which there is at least one."""
    if domain is not None and strength is not None:
        rules = [get(domain, strength, space or "total", FULL if symmetry is None else symmetry, boundary)]
    else:
        names = [name for name, kinds in OFFERED.items() if boundary in kinds] if domain is None else [domain]
        held = [Shelves(_offering(name, boundary, space, symmetry), boundary) for name in names]
        if strength is None:
            rules = [rule for shelves in held for rule in shelves.answers()]
        else:
            rules = list(filter(None, (shelves.answer(strength) for shelves in held)))
        if not rules:
            raise NotFoundError(f"the catalogue has no such rule: {'; '.join(shelves.extent() for shelves in held)}")
    return Ensemble(rules) if npts is None else catalogue.with_count(Ensemble(rules), npts)
