"""The best rule for a problem: the catalogue's, or one that is built on request."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from polysearch.bases.monomial_spaces import TENSOR
from polysearch.bases.own_space import ELEMENT
from polysearch.bases.space import Space
from polysearch.kinds.rule_kind import RuleKind
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import ANY, NONE, spellings
from polysearch.storage.catalogue import CATALOGUE, STORED_DIGITS
from polysearch.values.arguments import as_integer, as_problem, as_symmetry, check_cell
from polysearch.values.errors import NotFoundError, OutOfRangeError
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection

if TYPE_CHECKING:
    from polysearch.building.product_rules import Product


def _recipe(problem: Problem) -> "Product":
    from polysearch.building.product_rules import Product  # deferred for start-up time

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
def _built(recipe: "Product") -> Rule:
    return recipe.rule(STORED_DIGITS)


def _answer(problem: Problem, needs_product: bool = False) -> Rule:
    stored = None if needs_product else CATALOGUE.answer(problem)
    if not _may_be_built(problem) or (stored and problem.space.is_complete):
        return stored or CATALOGUE.get(problem)
    recipe = _recipe(problem)
    return stored if stored and stored.npts <= recipe.npts else _built(recipe)


def best_rule(shape: Shape, strength: Any, space: Space, symmetry: Any, kind: RuleKind) -> Rule:
    """The rule with the fewest points, from a user's arguments."""
    if shape.is_round:  # a fully symmetric rule serves a smaller group past the limit of that group's search
        problem = as_problem(shape, strength, space, FULL, kind)
        return _answer(replace(problem, symmetry=as_symmetry(shape, symmetry)))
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
        return _answer(problem, space.needs_product(shape))
    except NotFoundError as error:
        way_out = "With --symmetry any, a product rule is built at once; it has more points"
        searched = problem.space.max_strength(problem.geometry)
        if strength <= searched:
            raise NotFoundError(f"{error}\n{way_out}") from None
        raise OutOfRangeError(
            f"there is no rule for {problem.describe()}: the strength of a search is limited to {searched}. {way_out}"
        ) from None


def best_rules(shape: Shape, last: Any, space: Space, symmetry: Any, kind: RuleKind) -> list[Rule]:
    """Each rule that is the best for some strength up to `last`, the weakest first.

    If `last` is None they go as far as the catalogue does, in this space or else in total degree.
    """
    if not kind.is_built_on(shape) or not space.on(shape).base_space(shape):
        most = math.inf if last is None else best_rule(shape, last, space, symmetry, kind).strength
        rules = CATALOGUE.select(Selection(shape, space=space, symmetry=symmetry, kind=kind))
        return [rule for rule in rules if rule.strength <= most]
    if last is None:
        stored = [] if space.needs_product(shape) else CATALOGUE.answered_strengths(Problem(shape, 0, space.on(shape)))
        last = (stored or CATALOGUE.answered_strengths(Problem(shape, 0)))[-1]
    best_rule(shape, last, space, symmetry, kind)  # so that a bad request is refused at once
    return list(dict.fromkeys(best_rule(shape, strength, space, symmetry, kind) for strength in range(last + 1)))


def solution_points(shape: Shape, degree: Any) -> Rule:
    """The catalogue's set, or Gauss's points if the cell is a product of lines. Degree 0 has the centroid."""
    check_cell(shape, "solution points")
    degree = as_integer("the degree of solution points", degree, 0)
    if degree == 0:
        return _answer(Problem(shape, 1))
    if not TENSOR.base_space(shape):
        return CATALOGUE.solution_points(shape, degree)
    most = ELEMENT.on(shape).max_checked(shape) // 2
    if degree > most:
        raise OutOfRangeError(f"solution points on the {shape.name} have degree 0 to {most}, not {degree}")
    return _answer(Problem(shape, 2 * degree + 1, ELEMENT.on(shape)))
