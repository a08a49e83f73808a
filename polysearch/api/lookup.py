"""`get` and `get_all`: the catalogue's rules, on the cell and to the digits that are wanted."""

from typing import Any

from polysearch.api import best_rule
from polysearch.bases.total_degree import TOTAL
from polysearch.kinds.mass_lumped import LUMPED
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL
from polysearch.values.arguments import as_integer, as_kind, as_shape, as_space, as_symmetry
from polysearch.values.cells import as_cell
from polysearch.values.decimals import MAX_DIGITS
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule
from polysearch.values.selection import EVERY_RULE, Selection


def _with_digits(rule: Rule, digits: int | None) -> Rule:
    if digits is None or as_integer("digits", digits, 1, MAX_DIGITS) <= rule.digits:
        return rule
    # Deferred for start-up time: most callers need no more digits than are stored.
    from polysearch.verifying.largest_group import refine_own

    return refine_own(rule, digits)


def get(
    domain: str,
    strength: int | None = None,
    space: str = TOTAL.name,
    *,
    symmetry: str = FULL,
    cell: Any = None,
    digits: int | None = None,
    faces: str | None = None,
    lumped: int | None = None,
    solution_points: int | None = None,
) -> Rule:
    """Return the Rule with the fewest points of at least `strength` on `domain`. It has 38 digits.

    It comes from the catalogue, or is built from Gauss's rules; then its `construction` says how.

    Args:
        space: `total` for total degree, or `element`, in which strength 2p gives the mass matrix of degree p.
        symmetry: The least symmetry: `full`, `rotation`, a group such as `C3`, or `any` for the fewest points.
        cell: A code's name, such as `unit` or `gmsh`, or the cell's vertices. The default is the biunit cell.
            On the sphere, `normalised` gives weights that total 1 and not 4π, and `radians` or `degrees` gives angles.
        digits: The least number of correct digits. The rule is refined if need be.
        faces: `gauss`, `lobatto` or `free`, for a diagonal-E rule whose operators have degree ⌈strength/2⌉.
            On the line, `lobatto` gives the Gauss-Lobatto rule.
        lumped: The degree of a mass-lumped element, in place of `strength`.
        solution_points: The degree of a set of solution points, in place of `strength`.

    >>> rule = polysearch.get("tet", 2, cell="unit")
    >>> (1 / rule.weights).round(10).tolist()
    [24.0, 24.0, 24.0, 24.0]
    """
    shape, selection = as_shape(domain), Selection.from_flags(strength, faces, lumped)
    if solution_points is not None:
        if selection != EVERY_RULE or not as_space(space).has_solution_points:
            raise InputError("solution points go by their degree alone: give no strength, space, faces or lumped")
        as_symmetry(shape, symmetry)  # every set has full symmetry, and so any other
        rule = best_rule.solution_points(shape, solution_points)
    elif selection.strength is None:
        raise InputError("give a strength, or an element's degree as `lumped` or `solution_points`")
    else:
        rule = best_rule.best_rule(shape, selection.strength, as_space(space), symmetry, selection.kind or INTERIOR)
    if cell is not None:
        rule = rule.to_cell(cell)
    return _with_digits(rule, digits)


def get_all(
    domain: str,
    space: str = TOTAL.name,
    *,
    symmetry: str = FULL,
    cell: Any = None,
    digits: int | None = None,
    faces: str | None = None,
    lumped: bool = False,
) -> Ensemble:
    """Return an Ensemble of the rules that `get` gives on `domain`, for every strength.

    `space`, `symmetry`, `cell`, `digits` and `faces` are as for `get`. `lumped=True` gives the mass-lumped elements.

    >>> polysearch.get_all("tri", lumped=True).metric("npts").tolist()[:3]
    [3, 7, 12]
    """
    if not isinstance(lumped, bool) or (lumped and faces is not None):
        raise InputError("for the mass-lumped elements of every degree, give lumped=True and no faces")
    kind = LUMPED if lumped else as_kind(INTERIOR.name if faces is None else faces)
    rules = best_rule.best_rules(as_shape(domain), None, as_space(space), symmetry, kind)
    # Before refining, so that a bad cell is refused at once.
    chosen = as_cell(as_shape(domain), "biunit" if cell is None else cell)
    return Ensemble(_with_digits(rule, digits) for rule in rules).to_cell(chosen)
