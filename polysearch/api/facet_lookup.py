"""`facets`: the best rule on each facet of a cell, in a code's numbering."""

from functools import cache
from typing import Any

from polysearch.api.lookup import get
from polysearch.bases.own_space import ELEMENT
from polysearch.bases.total_degree import TOTAL
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import ANY, NONE, spellings
from polysearch.storage.catalogue import STORED_DIGITS
from polysearch.values.arguments import as_integer, as_shape, as_space, as_symmetry, check_cell, check_offered
from polysearch.values.cells import as_cell
from polysearch.values.decimals import MAX_DIGITS
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.facet_numbering import numbered_facets
from polysearch.values.facet_rule import FacetRule, facet_shape
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule


def _own_rule(asked: Problem, facet: Shape, digits: int) -> tuple[Rule | None, int]:
    """The rule on the facet's own shape, and the strength that it has in the cell's space.

    On a facet, the element's space of the cell is the element's space of the facet. Any other space lies within the
    polynomials of its highest total degree.
    """
    if facet.dim == 0:
        return None, asked.strength
    is_own = asked.space is ELEMENT.on(asked.shape)
    space, needed = (ELEMENT, asked.strength) if is_own else (TOTAL, asked.degree)
    try:
        rule = get(facet.name, needed, space.name, symmetry=asked.symmetry, digits=digits)
    except (InputError, NotFoundError) as error:
        raise type(error)(f"for a facet of the {asked.shape.name}: {error}") from None
    return rule, rule.strength if is_own or asked.space.is_complete else asked.strength


def facet_rules(
    domain: str, strength: Any, cell: Any, space: str, symmetry: str, digits: Any, only: int | None = None
) -> tuple[FacetRule, ...]:
    """What `facets` returns; or only the facet with that number, whose rule may exist where another's does not."""
    shape = as_shape(domain)
    check_cell(shape, "facets")
    check_offered(INTERIOR, shape, symmetry, as_space(space))
    takes_any = as_symmetry(shape, symmetry) in (ANY, spellings(shape).get(NONE))
    functions = as_space(space).on(shape)
    asked = Problem(shape, as_integer("the strength", strength, 0), functions, ANY if takes_any else FULL)
    known = STORED_DIGITS if digits is None else max(STORED_DIGITS, as_integer("digits", digits, 1, MAX_DIGITS))
    chosen = as_cell(shape, "biunit" if cell is None else cell)
    numbered = numbered_facets(shape, chosen)
    if only is not None and only not in range(len(numbered)):
        raise InputError(f"the {shape.name} has no facet {only}: its facets are numbered 0 to {len(numbered) - 1}")
    rule_on = cache(lambda own_shape: _own_rule(asked, own_shape, known))
    found = []
    for number in range(len(numbered)) if only is None else [only]:
        rule, reached = rule_on(facet_shape(shape, numbered[number]))
        found.append(FacetRule(Problem(shape, reached, functions), chosen, number, rule, known))
    return tuple(found)


def facets(
    domain: str,
    strength: int,
    cell: Any = None,
    *,
    space: str = TOTAL.name,
    symmetry: str = FULL,
    digits: int | None = None,
) -> tuple[FacetRule, ...]:
    """Return a FacetRule of at least `strength` for each facet of `domain`: its vertices, points, weights and normal.

    Args:
        cell: A code's name, such as `basix` or `gmsh`, which gives the coordinates, the numbering of the facets and
            the order of their vertices. The default is PyFR's biunit cell. A cell given by its vertices is numbered
            as basix's is.
        space: The cell's space, as for `get`. Each rule integrates its functions over the facet.
        symmetry: `any` or `none` for the fewest points. With any other group of the cell, each facet's rule is fully
            symmetric, so that two cells put the same points on the facet that they share.
        digits: The least number of correct digits. The rules are refined if need be.

    By the divergence theorem, the flux of (x, 0, 0) is the volume:

    >>> sides = polysearch.facets("tet", 1, cell="basix")
    >>> print(round(1 / sum(side.weights @ side.points[:, 0] * side.normal[0] for side in sides), 10))
    6.0
    """
    return facet_rules(domain, strength, cell, space, symmetry, digits)
