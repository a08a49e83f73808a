"""The best rule for a problem: the catalogue's, or one that is built on request."""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from polysearch.bases.space import Space
from polysearch.kinds.rule_kind import RuleKind
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import ANY, NONE, spellings
from polysearch.storage.catalogue import CATALOGUE, STORED_DIGITS
from polysearch.values.arguments import as_integer, as_problem, as_symmetry
from polysearch.values.errors import NotFoundError, OutOfRangeError
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule

if TYPE_CHECKING:
    from polysearch.building.products import Product


def _recipe(problem: Problem) -> "Product":
    from polysearch.building.products import Product  # deferred for start-up time

    shape, base_space = problem.shape, problem.space.base_space(problem.shape)
    assert base_space
    if shape.dim == 1:
        return Product(problem, None)
    symmetry = ANY if _takes_any_rule(problem) else FULL
    return Product(problem, _answer(Problem(shape.base, problem.strength, base_space.on(shape.base), symmetry)))


def _takes_any_rule(problem: Problem) -> bool:
    return problem.symmetry in (ANY, spellings(problem.shape).get(NONE))


def _may_be_built(problem: Problem) -> bool:
    """In total degree a product has far more points than a searched rule, so full symmetry never gets one."""
    shape, space = problem.shape, problem.space
    if not problem.kind.is_built_on(shape) or not space.base_space(shape):
        return False
    return shape.dim == 1 or not space.is_complete or _takes_any_rule(problem)


@lru_cache(maxsize=64)
def _answer(problem: Problem) -> Rule:
    stored = CATALOGUE.answer(problem)
    if not _may_be_built(problem) or (stored and problem.space.is_complete):
        return stored or CATALOGUE.get(problem)
    recipe = _recipe(problem)
    return stored if stored and stored.npts <= recipe.npts else recipe.rule(STORED_DIGITS)


def best_rule(shape: Shape, strength: Any, space: Space, symmetry: Any, kind: RuleKind) -> Rule:
    """The rule with the fewest points, from a user's arguments."""
    if not kind.is_built_on(shape) or not space.on(shape).base_space(shape):
        return _answer(as_problem(shape, strength, space, symmetry, kind))
    strength = as_integer(f"the strength on the {shape.name}", strength, 0)
    problem = Problem(shape, strength, space.on(shape), as_symmetry(shape, symmetry), kind)
    if kind.on_boundary:  # then it is the only rule of its kind, and has full symmetry
        problem = replace(problem, symmetry=FULL)
    most = problem.space.max_checked(shape)
    if strength > most:
        raise OutOfRangeError(f"the strength on the {shape.name} is limited to {most}, and {strength} is past that")
    try:
        return _answer(problem)
    except NotFoundError as error:
        way_out = "With --symmetry any, a product rule is built at once; it has more points"
        if strength <= problem.space.max_strength(problem.geometry):
            raise NotFoundError(f"{error}\n{way_out}") from None
        searched = problem.space.max_strength(problem.geometry)
        raise OutOfRangeError(
            f"there is no rule for {problem.describe()}: the strength of a search is limited to {searched}. {way_out}"
        ) from None


def best_rules_up_to(last: Problem) -> list[Rule]:
    """Each rule that is the answer for some strength up to this problem's, the weakest first."""
    rules: list[Rule] = []
    strength = last.kind.levels(last.geometry, last.space).start if not last.kind.is_built_on(last.shape) else 0
    while strength <= last.strength:
        rules.append(_answer(replace(last, strength=strength)))
        strength += 1
    return list(dict.fromkeys(rules))
