"""What every rule of the catalogue must pass, when it is admitted and ever after."""

import random
import tomllib
from fractions import Fraction
from pathlib import Path

import polysearch
from cataloguing.choice import LEAST_MARGIN
from polysearch import Rule
from polysearch.bases.nodal import nodal_space
from polysearch.orbits.geometry import FULL
from polysearch.precision.unisolvence import interpolates
from polysearch.search.solution_sets import SolutionSets
from polysearch.storage import orbit_text
from polysearch.storage.catalogue import STORED_DIGITS
from polysearch.values.acceptance import is_degenerate
from polysearch.values.measuring import remeasured

# Floats choose which member of a family is proved, so on another machine the radius may differ, by less than this.
_RADIUS_SPREAD = 2
# What even the smallest proof costs, in the units of `sample`.
_OVERHEAD = 10_000


def is_solution_points(rule: Rule) -> bool:
    return rule.run is not None and rule.run.search == SolutionSets.search


def _is_proved_unisolvent(rule: Rule, radius: str) -> bool:
    space = nodal_space(rule.problem.shape, rule.npts)
    points = [row[:-1] for row in rule.exact_table()]
    return space is not None and space.standard and interpolates(space, points, Fraction(radius))


def faults_and_radius(rule: Rule) -> tuple[list[str], str]:
    """What is wrong with a refined rule, and the radius of its proof if it has one."""
    check = polysearch.verify(
        rule, prove=True, require_pi=not rule.problem.kind.on_boundary, require_symmetric=rule.symmetry == FULL
    )
    assert check.proof
    faults = list(check.failures)
    margin = remeasured(rule).margin
    if margin < LEAST_MARGIN:
        faults.append(f"its margin is {margin:.1e}, below {LEAST_MARGIN:g}")
    if is_degenerate(rule):
        faults.append("it has a vanishing weight, or points that nearly coincide")
    if not faults and is_solution_points(rule) and not _is_proved_unisolvent(rule, check.proof.radius):
        faults.append("its points are not proved to be unisolvent")
    return faults, check.proof.radius


def refined_and_proved(candidate: Rule) -> tuple[Rule, str]:
    """The refined rule and its proof's radius. It is an error if it fails any check."""
    rule = polysearch.refine(candidate, STORED_DIGITS)
    faults, radius = faults_and_radius(rule)
    if faults:
        raise polysearch.PolysearchError("; ".join(faults))
    return rule, radius


def faults_of_file(path: Path) -> list[str]:
    """Nothing, if the rule passes and its recorded proof can be repeated."""
    try:
        text = path.read_text(encoding="utf-8")
        faults, radius = faults_and_radius(orbit_text.parse(text))
    except (OSError, UnicodeError, polysearch.PolysearchError) as error:
        return [str(error)]
    recorded = tomllib.loads(text).get("proof_radius")
    if not faults and (not recorded or Fraction(radius) > _RADIUS_SPREAD * Fraction(recorded)):
        return [f"it is proved within {radius}, but records {recorded or 'no proof'}"]
    return faults


def sample(paths: list[Path], seed: int, budget: float) -> list[Path]:
    """Files taken at random, passing over any whose proof would exceed what is left of the budget.

    A proof's cost is counted as the unknowns times the functions of the space, plus an overhead.
    """
    chosen = []
    for path in random.Random(seed).sample(paths, len(paths)):
        rule = orbit_text.parse(path.read_text(encoding="utf-8"))
        unknowns = len(rule.parameters) + len(rule.orbit_weights)
        cost = unknowns * rule.problem.size + _OVERHEAD
        if cost <= budget:
            chosen.append(path)
            budget -= cost
    return chosen
