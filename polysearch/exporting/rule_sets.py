"""Which of many rules go into one file."""

from collections.abc import Iterable, Sequence

from polysearch.orbits.shapes import DOMAINS
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.facet_rule import FacetRule
from polysearch.values.rule import Rule

Exported = Rule | FacetRule


def _own_rule(item: Exported) -> Rule | None:
    return item if isinstance(item, Rule) else item.rule


def _cost(item: Exported) -> tuple[int, int]:
    """Fewer points are better, and then a larger group."""
    rule = _own_rule(item)
    return item.npts, -len(rule.geometry.group) if rule else 0


def _rank(item: Exported) -> tuple[int, tuple[int, int], float]:
    """The strongest first, and among equals the best."""
    rule = _own_rule(item)
    return -item.problem.strength, _cost(item), rule.truncation if rule else 0.0


def _check_together(given: Sequence[Exported]) -> None:
    places = {(item.problem.shape, item.number) if isinstance(item, FacetRule) else None for item in given}
    if len(places) > 1:
        raise InputError("a file holds the rules of one facet of one domain, and no others: export each facet alone")
    if len({item.cell.name if item.cell else "biunit" for item in given}) > 1:
        raise InputError("a set of rules must share one cell: give the same to each, or leave them all biunit")
    kinds = {item.problem.kind for item in given}
    if len({kind.broadest for kind in kinds}) > 1:
        raise InputError(
            "interior rules, rules with faces and mass-lumped elements cannot share a set: choose with "
            f"--faces {' or '.join(sorted(kind.label for kind in kinds))}"
        )


def _best_of_domain(given: Sequence[Exported]) -> list[Exported]:
    if len({(item.problem.space.name, item.cell) for item in given}) > 1:
        raise InputError("the rules of each domain in a set must share one space and cell: choose with --space")
    kept: list[Exported] = []
    for item in sorted(given, key=_rank):
        if not kept or _cost(item) < _cost(kept[-1]) or item.problem.strength not in kept[-1].problem.served_strengths:
            kept.append(item)
    return kept[::-1]


def best_by_strength(rules: Exported | Iterable[Exported]) -> list[Exported]:
    """For each domain in turn, the best rule at each strength, rising.

    A rule is left out if a stronger one matches it in points and symmetry.
    """
    if isinstance(rules, Exported):
        return [rules]
    given: Sequence[Exported]
    given = [block.rule(0) for block in rules.blocks] if isinstance(rules, Ensemble) else list(rules)
    if not given:
        raise NotFoundError("there are no rules to export")
    _check_together(given)
    by_domain = ([item for item in given if item.problem.shape is shape] for shape in DOMAINS)
    return [item for items in by_domain for item in _best_of_domain(items)]
