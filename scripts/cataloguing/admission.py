"""Let a rule into the catalogue if it is ours, better than what is there, and proved."""

import tomllib
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import polysearch
from cataloguing.choice import LEAST_MARGIN, WORTHWHILE, Merit, finalists, merit, promoted
from cataloguing.proofs import refined_and_proved
from polysearch import Ensemble, Rule
from polysearch.orbits.geometry import FULL, INTERIOR
from polysearch.orbits.subgroups import ANY
from polysearch.storage import orbit_text
from polysearch.storage.atomic import write_file
from polysearch.storage.catalogue import entries, read_entry, shelf
from polysearch.values.ensemble import Key
from polysearch.values.words import describe, plural


def _makes_needless(rule: Rule, other: Rule) -> bool:
    """Whether it is as strong, with no more points. Only a fully symmetric rule can stand in for another such."""
    if other.symmetry == FULL and rule.symmetry != FULL:
        return False
    return rule.strength >= other.strength and rule.npts <= other.npts


class _Shelves:
    """The rules that a folder holds for one domain and space."""

    def __init__(self, domain: str, space: str, folder: Path) -> None:
        paths = [path for kind in (FULL, ANY) for path in entries(domain, space, folder, kind).values()]
        self._folder, self._rules = folder, {path: read_entry(path) for path in paths}
        # A rule with too little margin keeps its place only until any other comes, however large.
        self._rivals = {path: rule for path, rule in self._rules.items() if rule.margin >= LEAST_MARGIN}

    def _place(self, rule: Rule) -> Path:
        return shelf(rule.domain, rule.space, self._folder, rule.symmetry) / f"s{rule.strength:02}.toml"

    def has_room_for(self, rule: Rule) -> bool:
        """Going by its count alone, which costs nothing to know."""
        place = self._place(rule)
        if place in self._rivals and self._rivals[place].npts < rule.npts:
            return False
        return not any(_makes_needless(other, rule) for path, other in self._rivals.items() if path != place)

    def merit_to_beat(self, rule: Rule) -> Merit | None:
        """For a rule that there is room for. None if it saves points, or brings the first proof."""
        place = self._place(rule)
        rival = self._rivals.get(place)
        if rival is None or rival.npts > rule.npts:
            return None
        if not tomllib.loads(place.read_text(encoding="utf-8"))["proof_radius"]:
            return None
        held = merit(rival)
        return held._replace(score=held.score * (1 - WORTHWHILE))

    def store(self, rule: Rule, radius: str) -> None:
        """Write the rule, and remove those that it makes needless."""
        place = self._place(rule)
        write_file(place, orbit_text.dumps(rule, radius).encode())
        for path, other in self._rules.items():
            if path != place and _makes_needless(rule, other):
                path.unlink()


def _is_eligible(rule: Rule) -> bool:
    """An interior rule with positive weights, from one of our own searches."""
    is_ours = rule.run is not None and rule.run.search in ("find", "minimize")
    return is_ours and rule.margin > 0 and rule.min_weight > 0


def _admit_best(rules: Ensemble, folder: Path) -> Iterator[str]:
    """The rules answer one request. Counts are tried from the fewest up, until one gives a rule or cannot win."""
    domain, space, strength = rules.requests()[0]
    shelves = _Shelves(domain, space, folder)
    for npts, blocks in groupby(rules.blocks, key=lambda block: block.key.npts):
        eligible = [promoted(rule) for rule in Ensemble.from_blocks(blocks) if _is_eligible(rule)]
        if not eligible:
            continue
        contenders = list(filter(shelves.has_room_for, eligible))
        if not contenders:
            return
        what, best = f"{describe(domain, space, strength)}: {plural(npts, 'point')}", finalists(contenders)
        if not best:
            yield f"{what} refused: no margin of {LEAST_MARGIN:g}"
        for its_merit, candidate in best:
            bar = shelves.merit_to_beat(candidate)
            if bar is not None and its_merit >= bar:
                return
            try:
                rule, radius = refined_and_proved(candidate)
            except polysearch.PolysearchError as error:
                yield f"{what} refused: {error}"
                continue
            shelves.store(rule, radius)
            facts = f"margin {rule.margin:.1e}, score {its_merit.score:.3g}, proved within {radius}"
            yield f"{Key.of(rule).describe()}: admitted {plural(npts, 'point')}, {facts}"
            return


def admit(rules: Ensemble, folder: Path) -> Iterator[str]:
    """Admit the best rules of each request that improve the catalogue in `folder`, and say what was done.

    The fully symmetric ones go first, since the others must have fewer points than they.
    """
    rules = rules.select(boundary=INTERIOR)
    lesser = Ensemble.from_blocks(block for block in rules.blocks if block.key.symmetry != FULL)
    for kind in (rules.select(symmetry=FULL), lesser):
        for domain, space, strength in reversed(kind.requests()):
            yield from _admit_best(kind.select(domain, strength, space=space), folder)
