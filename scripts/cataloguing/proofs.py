"""What every rule of the catalogue must pass, when it is admitted and ever after."""

import polysearch
from cataloguing.choice import LEAST_MARGIN
from polysearch import Rule
from polysearch.orbits.geometry import FULL
from polysearch.values.acceptance import is_degenerate


def faults_and_radius(rule: Rule) -> tuple[list[str], str]:
    """What is wrong with a refined rule, and the radius of its proof if it has one."""
    check = polysearch.verify(rule, prove=True, require_pi=True, require_symmetric=rule.symmetry == FULL)
    assert check.proof
    faults = list(check.failures)
    if check.margin < LEAST_MARGIN:
        faults.append(f"its margin is {check.margin:.1e}, below {LEAST_MARGIN:g}")
    if is_degenerate(rule):
        faults.append("it has a vanishing weight, or points that nearly coincide")
    return faults, check.proof.radius
