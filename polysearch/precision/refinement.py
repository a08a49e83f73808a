"""Take a rule to many digits."""

import dataclasses
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import flint
import numpy as np

from polysearch.bases.rational import RATIONAL
from polysearch.bases.spaces import SPACES
from polysearch.bases.total import TOTAL
from polysearch.bases.working_precision import working_precision
from polysearch.orbits.geometry import Domain, Floats
from polysearch.precision.balls import balls, bits, fraction
from polysearch.precision.newton import EXTRA_PLACES, Equations, newton
from polysearch.precision.structure import Structured, structured_systems
from polysearch.precision.system import System
from polysearch.values.arguments import as_integer
from polysearch.values.errors import PolysearchError
from polysearch.values.numbers import GUARD_DIGITS, MAX_DIGITS, fixed
from polysearch.values.rule import Rule, measured_rule
from polysearch.values.words import symmetry_words

# With less than full symmetry, the Jacobian may have this many entries. A proof holds them all as balls.
MOST_ENTRIES = 2_400_000


def numbers_of(rule: Rule) -> list[Fraction]:
    """The parameters and then the orbit weights, with every stored digit."""
    return [Fraction(number) for number in rule.decimals or [*rule.parameters.tolist(), *rule.orbit_weights.tolist()]]


def blank_rule(domain: Domain, space: str, strength: int, counts: Sequence[int]) -> Rule:
    """A rule with these orbits and all its numbers zero, for `with_numbers` to fill."""
    return Rule(
        domain=domain.name,
        strength=strength,
        orbits=tuple(counts),
        parameters=np.zeros(domain.dims @ counts),
        orbit_weights=np.zeros(sum(counts)),
        residual=0.0,
        truncation=0.0,
        margin=0.0,
        space=space,
        symmetry=domain.symmetry,
    )


def with_numbers(rule: Rule, numbers: Sequence[Fraction], digits: int = 0) -> Rule:
    """The rule with other parameters and weights, measured afresh; `digits` of them are vouched for."""
    floats, count = np.array(numbers, dtype=float), len(rule.parameters)
    measured = measured_rule(rule.geometry, rule.space, rule.strength, rule.orbits, floats[:count], floats[count:])
    decimals = tuple(fixed(number, digits + GUARD_DIGITS) for number in numbers) if digits else ()
    return dataclasses.replace(
        measured, digits=digits, decimals=decimals, run=rule.run, found_after=rule.found_after, cell=rule.cell
    )


def _check_size(rule: Rule) -> None:
    """Full symmetry needs no limits but those of the strength and the points."""
    domain, space = rule.geometry, SPACES[rule.space]
    if domain is domain.cell:
        return
    too_large, most = f"the rule is too large: with {symmetry_words(rule.symmetry)}", space.max_strength(domain) or 0
    if rule.strength > most:
        raise PolysearchError(f"{too_large}, the limit is strength {most}")
    equations, unknowns = space.equations(domain, rule.strength), len(rule.parameters) + len(rule.orbit_weights)
    if equations * unknowns > MOST_ENTRIES:
        raise PolysearchError(
            f"{too_large} it has {equations:,} equations in {unknowns:,} unknowns, "
            f"and the limit of their product is {MOST_ENTRIES:,}"
        )


def full_system(rule: Rule) -> System:
    _check_size(rule)
    return System(rule.geometry, rule.orbits, SPACES[rule.space].modes(rule.geometry, rule.strength, True))


def essential_system(rule: Rule, numbers: Sequence[Fraction]) -> System | None:
    """As many equations as there are invariants, or None if the rule is singular."""
    system = full_system(rule)
    return system.essential(np.array(numbers, dtype=float), SPACES[rule.space].equations(rule.geometry, rule.strength))


def solve(
    rule: Rule, system: Equations, numbers: Sequence[Fraction], free: Floats, places: int, multiple: bool = True
) -> list[Fraction] | None:
    degree = SPACES[rule.space].degree(rule.geometry, rule.strength)
    with working_precision(bits(places + EXTRA_PLACES, degree)):
        root = newton(system, balls(numbers), free, places, degree, multiple)
    return None if root is None else [fraction(value) for value in root]


def structured_roots(
    rule: Rule, numbers: Sequence[Fraction], places: int
) -> Iterator[tuple[Structured, list[Fraction]]]:
    """For the rational space: regular systems that stand in for a singular one, each with its root near `numbers`."""
    if rule.space != RATIONAL.name:
        return
    for system in structured_systems(full_system(rule), rule.strength, np.array(numbers, dtype=float)):
        if root := solve(rule, system, numbers, np.ones(len(numbers)), places, multiple=False):
            yield system, root


class _Slack(NamedTuple):
    """How far an orbit is from breaking the conditions of a PI rule, exactly."""

    margin: Fraction
    weight: Fraction

    def went_outside(self, before: "_Slack", tiny: Fraction) -> bool:
        """A point on the boundary may stay there, to within `tiny`."""
        if before.margin > 0:
            return self.margin <= 0
        return before.margin == 0 and self.margin < -tiny

    def went_negative(self, before: "_Slack") -> bool:
        return self.weight <= 0 < before.weight


def _slacks(rule: Rule, numbers: Sequence[Fraction]) -> list[_Slack]:
    domain, parameters, slacks = rule.geometry, iter(numbers), []
    for kind, weight in zip(domain.kinds(rule.orbits), numbers[len(rule.parameters) :], strict=True):
        point = (*kind.expand_exactly([next(parameters) for _ in range(kind.dim)])[0], 1)
        margin = min(sum(c * x for c, x in zip(face, point, strict=True)) for face in domain.faces)
        slacks.append(_Slack(Fraction(margin), weight))
    return slacks


def exact_numbers(rule: Rule, numbers: Sequence[Fraction], places: int) -> list[Fraction]:
    """The exact rule nearest to `numbers`, to so many decimal places.

    If the nearest has a point outside or a weight below zero that `numbers` did not, those are held still
    and the rule's freedom takes up the correction.
    """
    system = essential_system(rule, numbers) or full_system(rule)
    before, free, first = _slacks(rule, numbers), np.ones(len(numbers)), None
    tiny = Fraction(1, 10 ** (places - 2))
    while root := solve(rule, system, numbers, free, places):
        first = first or root
        pairs = list(zip(before, _slacks(rule, root), strict=True))
        outside = [new.went_outside(old, tiny) for old, new in pairs]
        negative = [new.went_negative(old) for old, new in pairs]
        held = np.concatenate([np.repeat(outside, system.dims), negative]).astype(bool)
        if not free[held].any():
            return root
        free[held] = 0
    first = first or next((root for _, root in structured_roots(rule, numbers, places)), None)
    if not first:
        raise PolysearchError(f"Newton's method finds no exact rule of strength {rule.strength} near these digits")
    # With no freedom to spare, the exact rule is what it is, if only it is not plainly worse.
    pairs = list(zip(before, _slacks(rule, first), strict=True))
    if any(new.margin <= -tiny or new.went_negative(old) for old, new in pairs):
        raise PolysearchError(
            "the exact rule nearest to these digits has a point outside the cell or a negative weight"
        )
    return first


def refine_rule(rule: Rule, digits: int = 38, numbers: Sequence[Fraction] | None = None) -> Rule:
    """The rule with at least `digits` correct digits, starting from its own numbers unless given others."""
    if as_integer("--digits", digits, 1, MAX_DIGITS) <= rule.digits and numbers is None:
        return rule
    return with_numbers(rule, exact_numbers(rule, numbers or numbers_of(rule), digits + GUARD_DIGITS + 2), digits)


def least_squares_weights(
    domain: Domain, strength: int, counts: Sequence[int], parameters: Sequence[Fraction], digits: int
) -> Rule:
    """The rule with these parameters and the weights that minimise ξ(strength), which need not reach zero."""
    system, count = System(domain, counts, TOTAL.modes(domain, strength, True)), len(parameters)
    with working_precision(2 * bits(digits + GUARD_DIGITS, strength)):
        x = balls([*parameters, *[Fraction(0)] * sum(counts)])
        target, jacobian = system.linearised(x)
        matrix = flint.arb_mat(jacobian[:, count:].tolist()).mid()
        normal = matrix.transpose() * matrix
        for i in range(sum(counts)):  # picks the least weights where they are not unique
            normal[i, i] += flint.arb(2) ** (-flint.ctx.prec // 2)
        weights = normal.mid().solve(
            matrix.transpose() * flint.arb_mat(len(target), 1, (-target).tolist()).mid(), algorithm="approx"
        )
    blank = blank_rule(domain, TOTAL.name, strength, counts)
    return with_numbers(blank, [*parameters, *map(fraction, weights.entries())], digits)
