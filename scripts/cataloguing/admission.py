"""Let a rule into the catalogue if it is ours, better than what is there, and checked."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

import polysearch
from polysearch import Ensemble, Rule
from polysearch.precision.refinement import numbers_of, with_numbers
from polysearch.storage import orbit_text
from polysearch.storage.atomic import write_file
from polysearch.storage.catalogue import entries, read_entry, shelf
from polysearch.values.acceptance import is_degenerate, is_exact
from polysearch.values.limits import DEFAULT_MARGIN
from polysearch.values.words import describe

DIGITS = 38
GOOD_MARGIN = 1e-4
# Free parameters are spent on the truncation error up to this size, beyond which that takes minutes a rule.
_MOST_OPTIMISED_UNKNOWNS = 120
# Candidates that are optimised, and that are tried for a proof.
_SHORT_LIST = 4
# A newcomer with the same points must lower ξ by this share, so that admitting twice changes nothing.
_WORTHWHILE = 1e-3


def merit(rule: Rule) -> tuple[int, bool, float]:
    """Lower is better."""
    return rule.npts, rule.margin <= GOOD_MARGIN, rule.truncation


def _at_full_strength(rule: Rule) -> Rule:
    """Symmetry can give a rule the next strength for nothing."""
    while rule.truncation < 1e-11 and is_exact(
        stronger := with_numbers(dataclasses.replace(rule, strength=rule.strength + 1), numbers_of(rule))
    ):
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


def _short_lists(rules: Ensemble) -> Iterator[list[Rule]]:
    """The best few at each count, the fewest first, among strictly interior rules from our own searches."""
    for block in rules.blocks:
        ours = (
            rule for rule in map(block.rule, range(len(block))) if rule.run and rule.run.search in ("find", "minimize")
        )
        if found := [rule for rule in ours if rule.margin >= DEFAULT_MARGIN and rule.min_weight > 0]:
            yield [_at_full_strength(rule) for rule in sorted(found, key=merit)[:_SHORT_LIST]]


def _checked(candidates: list[Rule]) -> tuple[Rule, polysearch.Proof] | None:
    """The best that is proved; or failing that, the best that passes every other check."""
    unproved = None
    for candidate in sorted(map(_optimised, candidates), key=merit):
        try:
            rule = polysearch.refine(candidate, DIGITS)
        except polysearch.PolysearchError:
            continue
        check = polysearch.verify(rule, prove=True, require_pi=True, require_symmetric=True)
        assert check.proof
        if len(check.failures) == (not check.proof.proved) and not is_degenerate(rule):
            if check.proof.proved:
                return rule, check.proof
            unproved = unproved or (rule, check.proof)
    return unproved


def _beats(rule: Rule, held: dict[int, Rule]) -> bool:
    if any(strength > rule.strength and other.npts <= rule.npts for strength, other in held.items()):
        return False
    rival = held.get(rule.strength)
    return rival is None or merit(rule) < (*merit(rival)[:2], rival.truncation * (1 - _WORTHWHILE))


def admit(rules: Ensemble, folder: Path) -> Iterator[str]:
    """Admit the best rule of each request that improves the catalogue in `folder`, and say what was done."""
    for domain, space, strength in reversed(rules.requests()):
        paths = entries(domain, space, folder)
        held = {s: read_entry(path) for s, path in paths.items()}
        chosen = None
        for candidates in _short_lists(rules.select(domain, strength, space=space)):
            if not _beats(candidates[0], held) or (chosen := _checked(candidates)):
                break
            yield f"{describe(domain, space, strength)}: {candidates[0].npts} points failed the checks"
        if not chosen or not _beats(chosen[0], held):
            continue
        rule, proof = chosen
        write_file(
            shelf(domain, space, folder) / f"s{rule.strength:02}.toml",
            orbit_text.dumps(rule, proof.radius, proof.reason).encode(),
        )
        for lower, other in held.items():
            if lower < rule.strength and other.npts >= rule.npts:
                paths[lower].unlink()
        state = f"proved within {proof.radius}" if proof.proved else f"no proof: {proof.reason}"
        admitted = f"admitted {rule.npts} points, margin {rule.margin:.1e}"
        yield f"{describe(domain, space, rule.strength)}: {admitted}, {state}"
