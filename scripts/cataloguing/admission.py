"""Let a rule into the catalogue if it is ours, better than what is there, and checked."""

import dataclasses
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import polysearch
from polysearch import Ensemble, Rule, Table
from polysearch.analysis.mirrors import Mirrors
from polysearch.analysis.placement import turns_keeping
from polysearch.analysis.symmetry import largest_symmetry, rule_of
from polysearch.bases.spaces import SPACES
from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import ANY
from polysearch.precision.refinement import numbers_of, with_numbers
from polysearch.storage import orbit_text
from polysearch.storage.atomic import write_file
from polysearch.storage.catalogue import entries, read_entry, shelf
from polysearch.values.acceptance import is_degenerate, is_exact
from polysearch.values.ensemble import Key
from polysearch.values.limits import DEFAULT_MARGIN
from polysearch.values.words import describe, plural

DIGITS = 38
GOOD_MARGIN = 1e-4
# Free parameters are spent on the truncation error up to this size, beyond which that takes minutes a rule.
_MOST_OPTIMISED_UNKNOWNS = 120
# Candidates that are optimised, and that are tried for a proof.
_SHORT_LIST = 4
# A newcomer with the same points must lower ξ by this share, so that admitting twice changes nothing.
_WORTHWHILE = 1e-3
# A truncation error below this is rounding, so the rule may have the next strength too.
_ROUNDING = 1e-11


class Merit(NamedTuple):
    """Compared in this order. Lower is better."""

    npts: int
    narrow_margin: bool
    minus_order: int  # of its group
    truncation: float


class Checked(NamedTuple):
    rule: Rule
    proof: polysearch.Proof


def merit(rule: Rule) -> Merit:
    return Merit(rule.npts, rule.margin <= GOOD_MARGIN, -len(rule.geometry.group), rule.truncation)


def _in_largest_group(rule: Rule) -> Rule:
    """A search may find more symmetry than it imposed."""
    if rule.symmetry == FULL:
        return rule
    found = largest_symmetry(Mirrors(Table.of(rule)), turns_keeping(rule.geometry.cell, SPACES[rule.space]))
    if len(found.geometry.group) <= len(rule.geometry.group):
        return rule
    larger = with_numbers(rule_of(found, rule.space, rule.strength), found.numbers())
    return dataclasses.replace(larger, run=rule.run, found_after=rule.found_after)


def _at_full_strength(rule: Rule) -> Rule:
    """Symmetry can give a rule the next strength for nothing."""
    while rule.truncation < _ROUNDING:
        stronger = with_numbers(dataclasses.replace(rule, strength=rule.strength + 1), numbers_of(rule))
        if not is_exact(stronger):
            break
        rule = stronger
    return rule


def _optimised(rule: Rule) -> Rule:
    if len(numbers_of(rule)) > _MOST_OPTIMISED_UNKNOWNS or not rule.run:
        return rule
    moved = polysearch.optimize(rule, "truncation", 2 * GOOD_MARGIN)
    if merit(moved) >= merit(rule):
        return rule
    step = f"; then refine --optimize truncation --min-margin {2 * GOOD_MARGIN}"
    return dataclasses.replace(moved, run=rule.run._replace(command=rule.run.command + step))


def _is_eligible(rule: Rule) -> bool:
    """A strictly interior rule with positive weights, from one of our own searches."""
    is_ours = rule.run is not None and rule.run.search in ("find", "minimize")
    return is_ours and rule.margin >= DEFAULT_MARGIN and rule.min_weight > 0


def _short_lists(rules: Ensemble) -> Iterator[list[Rule]]:
    """The best few eligible rules at each count, the fewest points first."""
    for _, blocks in groupby(rules.blocks, key=lambda block: block.key.npts):
        eligible = sorted(filter(_is_eligible, Ensemble.from_blocks(blocks)), key=merit)
        if eligible:
            yield [_at_full_strength(_in_largest_group(rule)) for rule in eligible[:_SHORT_LIST]]


def _checked(candidates: list[Rule]) -> Checked | None:
    """The best that is proved; or failing that, the best that passes every other check."""
    unproved = None
    for candidate in sorted(map(_optimised, candidates), key=merit):
        try:
            rule = polysearch.refine(candidate, DIGITS)
        except polysearch.PolysearchError:
            continue
        check = polysearch.verify(rule, prove=True, require_pi=True, require_symmetric=rule.symmetry == FULL)
        assert check.proof
        failures_of_proof = 0 if check.proof.proved else 1
        if len(check.failures) > failures_of_proof or is_degenerate(rule):
            continue
        if check.proof.proved:
            return Checked(rule, check.proof)
        if unproved is None:
            unproved = Checked(rule, check.proof)
    return unproved


def _held(domain: str, space: str, folder: Path) -> dict[Path, Rule]:
    """The rules of both shelves."""
    paths = [path for kind in (FULL, ANY) for path in entries(domain, space, folder, kind).values()]
    return {path: read_entry(path) for path in paths}


def _makes_needless(rule: Rule, other: Rule) -> bool:
    """Whether it is as strong, with no more points. Only a fully symmetric rule can stand in for another such."""
    if other.symmetry == FULL and rule.symmetry != FULL:
        return False
    return rule.strength >= other.strength and rule.npts <= other.npts


def _path(rule: Rule, folder: Path) -> Path:
    return shelf(rule.domain, rule.space, folder, rule.symmetry) / f"s{rule.strength:02}.toml"


def _beats(rule: Rule, held: dict[Path, Rule], folder: Path) -> bool:
    place = _path(rule, folder)
    if any(_makes_needless(other, rule) for path, other in held.items() if path != place):
        return False
    rival = held.get(place)
    if rival is None:
        return True
    return merit(rule) < merit(rival)._replace(truncation=rival.truncation * (1 - _WORTHWHILE))


def _store(chosen: Checked, held: dict[Path, Rule], folder: Path) -> str:
    """Write the rule, remove those that it makes needless, and say so."""
    rule, proof = chosen
    place = _path(rule, folder)
    write_file(place, orbit_text.dumps(rule, proof.radius, proof.reason).encode())
    for path, other in held.items():
        if path != place and _makes_needless(rule, other):
            path.unlink()
    state = f"proved within {proof.radius}" if proof.proved else f"no proof: {proof.reason}"
    return f"{Key.of(rule).describe()}: admitted {plural(rule.npts, 'point')}, margin {rule.margin:.1e}, {state}"


def _admit_best(rules: Ensemble, folder: Path) -> Iterator[str]:
    """The rules answer one request."""
    domain, space, strength = rules.requests()[0]
    held = _held(domain, space, folder)
    for candidates in _short_lists(rules):
        if not any(_beats(candidate, held, folder) for candidate in candidates):
            break
        chosen = _checked(candidates)
        if chosen is None:
            yield f"{describe(domain, space, strength)}: {plural(candidates[0].npts, 'point')} failed the checks"
            continue
        if _beats(chosen.rule, held, folder):
            yield _store(chosen, held, folder)
        break


def admit(rules: Ensemble, folder: Path) -> Iterator[str]:
    """Admit the best rules of each request that improve the catalogue in `folder`, and say what was done.

    The fully symmetric ones go first, since the others must have fewer points than they.
    """
    lesser = Ensemble.from_blocks(block for block in rules.blocks if block.key.symmetry != FULL)
    for kind in (rules.select(symmetry=FULL), lesser):
        for domain, space, strength in reversed(kind.requests()):
            yield from _admit_best(kind.select(domain, strength, space=space), folder)
