"""Let a rule into the catalogue if it is ours, better than what is there, and proved."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import polysearch
from cataloguing.choice import LEAST_MARGIN, WORTHWHILE, Merit, finalists, merit, promoted
from cataloguing.proofs import is_solution_points, refined_and_proved
from polysearch import Ensemble, Rule
from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import ANY
from polysearch.quality.goals import SOLUTION_POINTS
from polysearch.storage.catalogue import Catalogue
from polysearch.values.selection import Selection
from polysearch.values.words import plural


def _cost(rule: Rule) -> tuple[int, int, bool]:
    """Of rules that answer one request, `get` gives the one for which this is least."""
    return rule.npts, -rule.strength, rule.symmetry != FULL


def _serves_for(rule: Rule, other: Rule) -> bool:
    """Whether it answers every request that the other does. Only a fully symmetric rule serves for another such."""
    return (
        rule.problem.kind in other.problem.kind.includes
        and other.strength in rule.problem.served_strengths
        and (rule.symmetry == FULL or other.symmetry != FULL)
    )


def _neighbours(catalogue: Catalogue, rule: Rule) -> dict[Path, Rule]:
    """The stored rules that may serve for this one, or this one for them."""
    problem = replace(rule.problem, symmetry=ANY, kind=rule.problem.kind.broadest)
    return {path: catalogue.read(path) for files in catalogue.folders_for(problem) for path in files.values()}


def _rivals(catalogue: Catalogue, rule: Rule) -> dict[Path, Rule]:
    """The stored rules that serve for this one. One with too little margin gives way to any other, however large."""
    neighbours = _neighbours(catalogue, rule).items()
    return {path: other for path, other in neighbours if _serves_for(other, rule) and other.margin >= LEAST_MARGIN}


def _merit_to_beat(catalogue: Catalogue, rule: Rule) -> Merit | None:
    """That of the best proved rival of the same cost, with an allowance. None if there is no such rival."""
    merits = [
        merit(rival)
        for path, rival in _rivals(catalogue, rule).items()
        if _cost(rival) == _cost(rule) and tomllib.loads(path.read_text(encoding="utf-8"))["proof_radius"]
    ]
    if not merits:
        return None
    best = min(merits)
    return best._replace(score=best.score - WORTHWHILE * abs(best.score))


def _store(catalogue: Catalogue, rule: Rule, radius: str) -> None:
    """Write the rule, and remove those that `get` will no longer give."""
    for path, other in _neighbours(catalogue, rule).items():
        if _serves_for(rule, other) and _cost(rule) < _cost(other) and path != catalogue.path_of(rule.problem):
            path.unlink()
    catalogue.write(rule, radius)


def _is_eligible(rule: Rule) -> bool:
    """A rule with positive weights and no point outside, from one of our own searches."""
    is_ours = rule.run is not None and rule.run.search in ("find", "minimize", "lump")
    return is_ours and rule.margin > 0 and rule.min_weight > 0


def _admit_best(rules: Ensemble, catalogue: Catalogue) -> Iterator[str]:
    """The rules answer one problem. Counts are tried from the fewest up, until one gives a rule or cannot win."""
    for npts, same_count in groupby(filter(_is_eligible, rules), key=len):
        contenders = [
            rule
            for rule in map(promoted, same_count)
            if all(_cost(rule) <= _cost(rival) for rival in _rivals(catalogue, rule).values())
        ]
        if not contenders:
            return
        what, best = f"{rules.problems()[0].describe()}: {plural(npts, 'point')}", finalists(contenders)
        if not best:
            yield f"{what} refused: its margin is too small"
        for its_merit, candidate in best:
            bar = _merit_to_beat(catalogue, candidate)
            if bar is not None and its_merit >= bar:
                return
            try:
                rule, radius = refined_and_proved(candidate)
            except polysearch.PolysearchError as error:
                yield f"{what} refused: {error}"
                continue
            _store(catalogue, rule, radius)
            facts = f"margin {rule.margin:.1e}, score {its_merit.score:.3g}, proved within {radius}"
            yield f"{rule.problem.describe()}: admitted {plural(npts, 'point')}, {facts}"
            return


def _admit_solution_points(candidate: Rule, catalogue: Catalogue) -> Iterator[str]:
    """A set replaces a weaker one of its degree, or an equally strong one that interpolates less well."""
    candidate, degree = promoted(candidate), polysearch.interpolation(candidate).degree
    path = catalogue.path_of_solution_points(candidate.problem.shape, degree)
    if path.exists():
        held = catalogue.read(path)
        to_beat = -held.strength, (1 - WORTHWHILE) * SOLUTION_POINTS.cost(held)
        if (-candidate.strength, SOLUTION_POINTS.cost(candidate)) >= to_beat:
            return
    what = f"{candidate.problem.describe()}: solution points of degree {degree}"
    try:
        rule, radius = refined_and_proved(candidate)
    except polysearch.PolysearchError as error:
        yield f"{what} refused: {error}"
        return
    catalogue.write(rule, radius, path)
    yield f"{what} admitted, Lebesgue constant {polysearch.interpolation(rule).lebesgue:.4g}, proved within {radius}"


def admit(rules: Ensemble, folder: Path) -> Iterator[str]:
    """Admit the best rules of each problem that improve the catalogue in `folder`, and say what was done.

    Rules that may serve for others go first: fully symmetric ones, narrower kinds and higher strengths.
    """
    catalogue = Catalogue(folder)
    for rule in filter(is_solution_points, rules):
        yield from _admit_solution_points(rule, catalogue)
    lesser = Ensemble.from_blocks(block for block in rules.blocks if block.key.problem.symmetry != FULL)
    for some in (rules.select(symmetry=FULL), lesser):
        for problem in sorted(some.problems(), key=lambda each: (len(each.kind.includes), -each.strength)):
            yield from _admit_best(some.matching(Selection.of(problem)), catalogue)
