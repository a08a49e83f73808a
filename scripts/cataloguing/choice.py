"""Which of the rules with one count the catalogue would like best, once their free parameters are spent."""

import dataclasses
from collections import Counter
from operator import attrgetter
from typing import NamedTuple

import polysearch
from cataloguing.inwards import moved_inwards
from polysearch import Rule, Table
from polysearch.orbits.geometry import FULL
from polysearch.precision.refinement import numbers_of, with_numbers
from polysearch.quality.wave_error import penalised, score, wave_refusal
from polysearch.values.acceptance import is_exact
from polysearch.verifying.group_placement import turns_keeping
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.orbit_finding import largest_symmetry, rule_of

# Nearer to the boundary than the first, single precision hardly tells a point from it: no rule is worth that. The
# second is preferred to any gain in score, but not to a point saved.
LEAST_MARGIN, GOOD_MARGIN = 1e-5, 1e-4
# A newcomer with the same points must be better by this share: less is not worth a proof, nor a change to users.
WORTHWHILE = 0.02
# Free parameters are spent on the score up to these sizes, beyond which that takes tens of seconds a rule.
_MOST_OPTIMISED_UNKNOWNS, _MOST_OPTIMISED_POINTS = 160, 300
# So many candidates are improved, and tried for a proof; more of them if each takes only a moment.
_SHORT_LIST, _LONG_LIST, _QUICK_POINTS = 3, 12, 100
# Rules of one decomposition are often of one family, with one optimum. The list takes other decompositions first.
_OF_ONE_DECOMPOSITION = 4
# A truncation error below this is rounding, so the rule may have the next strength too.
_ROUNDING = 1e-11

_OPTIMISED = "; then refine --optimize {} --min-margin {}"
_MOVED = "; then moved inwards by scripts/catalogue.py"


class Merit(NamedTuple):
    """Of rules with one count, compared in this order. Lower is better."""

    minus_strength: int
    narrow_margin: bool
    minus_order: int  # of its group
    score: float  # for a rule with nodes on the boundary, the time step, negated


def _score(rule: Rule) -> float:
    """Where the wave error is not measured, the truncation error takes its place."""
    if rule.problem.kind.on_boundary:
        return -polysearch.time_step(rule)
    return penalised(rule, attrgetter("truncation")) if wave_refusal(rule.problem.shape) else score(rule)


def merit(rule: Rule) -> Merit:
    return Merit(-rule.strength, rule.margin <= GOOD_MARGIN, -len(rule.geometry.group), _score(rule))


def _in_largest_group(rule: Rule) -> Rule:
    """A search may find more symmetry than it imposed."""
    if rule.symmetry == FULL:
        return rule
    found = largest_symmetry(Mirrors(Table.of(rule)), turns_keeping(rule.problem.shape, rule.function_space))
    if len(found.geometry.group) <= len(rule.geometry.group):
        return rule
    larger = with_numbers(rule_of(found, rule.function_space, rule.strength), found.numbers())
    return dataclasses.replace(larger, run=rule.run, found_after=rule.found_after)


def _at_full_strength(rule: Rule) -> Rule:
    """Symmetry can give a rule the next strength for nothing."""
    while rule.truncation < _ROUNDING:
        stronger = with_numbers(dataclasses.replace(rule, strength=rule.strength + 1), numbers_of(rule))
        if not is_exact(stronger):
            break
        rule = stronger
    return rule


def promoted(rule: Rule) -> Rule:
    """The same points, with all the symmetry and strength that they have. Nodes on the boundary serve one strength."""
    return rule if rule.problem.kind.on_boundary else _at_full_strength(_in_largest_group(rule))


def _noted(moved: Rule, rule: Rule, step: str) -> Rule:
    """What a step made of a rule, with the step on record."""
    assert rule.run
    if moved is rule:
        return rule
    return dataclasses.replace(moved, run=rule.run._replace(command=rule.run.command.removesuffix(step) + step))


def _improved(rule: Rule) -> Rule:
    if rule.margin <= GOOD_MARGIN:
        rule = _noted(moved_inwards(rule, GOOD_MARGIN), rule, _MOVED)
    if len(numbers_of(rule)) > _MOST_OPTIMISED_UNKNOWNS or rule.npts > _MOST_OPTIMISED_POINTS:
        return rule
    goal, margin = "truncation" if wave_refusal(rule.problem.shape) else "score", 2 * GOOD_MARGIN
    optimised = _noted(polysearch.optimize(rule, goal, margin), rule, _OPTIMISED.format(goal, margin))
    return min(rule, optimised, key=merit)


def _short_list(rules: list[Rule]) -> list[Rule]:
    seen: Counter[tuple[int, ...]] = Counter()
    first, later = [], []
    for rule in sorted(rules, key=merit):
        seen[rule.orbits] += 1
        if seen[rule.orbits] <= _OF_ONE_DECOMPOSITION:
            first.append(rule)
        else:
            later.append(rule)
    return [*first, *later][: _LONG_LIST if rules[0].npts <= _QUICK_POINTS else _SHORT_LIST]


def finalists(rules: list[Rule]) -> list[tuple[Merit, Rule]]:
    """The best few of some rules with one count, improved, and the best first. Each has the least margin or more."""
    if rules[0].problem.kind.on_boundary:  # `optimize` does not take these
        improved = [rule for rule in _short_list(rules) if rule.margin > GOOD_MARGIN]
    else:
        improved = [rule for rule in map(_improved, _short_list(rules)) if rule.margin >= LEAST_MARGIN]
    return sorted(((merit(rule), rule) for rule in improved), key=lambda pair: pair[0])
