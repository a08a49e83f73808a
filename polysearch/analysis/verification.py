"""`verify`: everything that can be said of one table of points and weights."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polysearch.analysis import extrapolation
from polysearch.analysis.diagnosis import diagnose, name_rows
from polysearch.analysis.exactness import Exactness
from polysearch.analysis.interpolation import Interpolation, interpolation
from polysearch.analysis.symmetry import Symmetry, find_orbits
from polysearch.bases.elements import elements_of
from polysearch.bases.nodal import nodal_space
from polysearch.bases.spaces import SPACES
from polysearch.precision.proof import NoProof, enclose
from polysearch.precision.refinement import with_numbers
from polysearch.values.arguments import as_space, as_strength
from polysearch.values.numbers import significant
from polysearch.values.rule import Rule
from polysearch.values.table import Table

# An ill-conditioned rule lies further from the exact one than its residual suggests: by up to this many digits.
_CONDITION_DIGITS = 6


class Proof(NamedTuple):
    """If `proved`, an exact PI rule has every coordinate and weight within `radius` of the table's."""

    proved: bool
    radius: str = ""  # on the biunit cell; a decimal, rounded up, since it may be too small for a float
    reason: str = ""


@dataclass(frozen=True)
class Verification:
    """What `verify` found. Lengths, weights and errors refer to the biunit cell.

    `checked` is the strength asked for, claimed by the file, or evidently meant; `strength` is the one
    reached to the digits given, or -1. `failures` make the check fail, and `remarks` do not.
    """

    domain: str
    cell: str
    reading: str
    space: str
    npts: int
    digits: int
    checked: int
    strength: int
    accurate_digits: int
    truncation: float
    p_degree: int
    q_degree: int
    symmetric: bool
    orbits: tuple[int, ...] | None
    positive: bool
    interior: bool
    min_weight: float
    margin: float
    extrapolates: dict[str, bool]
    interpolation: Interpolation | None
    proof: Proof | None
    failures: tuple[str, ...]
    remarks: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok


def rule_of(table: Table, symmetry: Symmetry, space: str, strength: int) -> Rule:
    """A symmetric table as a Rule in doubles."""
    counts = symmetry.counts(len(table.geometry.sizes))
    blank = Rule(
        table.domain,
        strength,
        counts,
        np.zeros(table.geometry.dims @ counts),
        np.zeros(sum(counts)),
        0,
        0,
        0,
        space,
    )
    return with_numbers(blank, symmetry.numbers())


def distance(table: Table, rule: Rule) -> Fraction:
    """The largest difference of any entry from the rule's, with rows paired one to one by nearness."""
    from scipy.spatial import KDTree

    partners = KDTree(rule.points).query(table.points)[1]
    if sorted(partners) != list(range(rule.npts)):
        return Fraction(2)
    rows = rule.exact_table()
    return max(
        abs(a - b)
        for row, partner in zip(table.rows, partners, strict=True)
        for a, b in zip(row, rows[partner], strict=True)
    )


def upper_bound(value: Fraction) -> str:
    return format(Context(2, ROUND_CEILING).divide(Decimal(value.numerator), Decimal(value.denominator)), ".1e")


def _prove(table: Table, symmetry: Symmetry, space: str, strength: int, exact: bool) -> Proof:
    if not exact or symmetry.strays:
        return Proof(False, reason="the rule is not " + ("fully symmetric" if exact else "exact to its digits"))
    if table.weights.min() <= 0 or table.geometry.margin(table.points).min() <= table.resolution:
        return Proof(False, reason="as given, the rule is not strictly interior with positive weights")
    rule = rule_of(table, symmetry, space, strength)
    try:
        enclosure = enclose(rule, symmetry.numbers(), table.digits)
    except NoProof as error:
        return Proof(False, reason=str(error))
    # The centre is rounded to `places`, and a coordinate changes at most six times as much as a parameter.
    places = table.digits + 20
    radius = distance(table, with_numbers(rule, enclosure.centre, places)) + 6 * (
        enclosure.radius + Fraction(1, 10**places)
    )
    if radius * 10 ** max(table.digits - _CONDITION_DIGITS, table.digits // 2) > 1:
        return Proof(
            False,
            reason=f"the exact PI rule found is {upper_bound(radius)} away, too far for {table.digits} digits",
        )
    return Proof(True, upper_bound(radius))


def _inexactness(exactness: Exactness, strength: int, symmetry: Symmetry) -> list[str]:
    table, accuracy = exactness.table, exactness.accuracy(strength)
    exponent = math.floor(accuracy.error)
    error = f"{10 ** (accuracy.error - exponent):.1f}e{exponent}"
    found = [f"not exact at strength {strength}: an error of {error}, with {table.digits} digits given"]
    if not exactness.rough(0).exact and (total := sum((row[-1] for row in table.rows), Fraction(0))):
        # On the collapsed cube no plain sum is prescribed, so the biunit one is reported.
        plain = not table.source or table.source.cell.kind != "collapsed"
        origin = [Fraction(0)] * table.geometry.dim
        sums = [table.as_given([*origin, value])[-1] if plain else value for value in (total, table.geometry.volume)]
        found.append(
            "the weights sum to {}, not {}".format(
                *(format(Decimal(significant(v, min(table.digits - 1, 15))).normalize(), "f") for v in sums)
            )
        )
    return found + [slip for slip in [diagnose(exactness, strength, symmetry)] if slip]


def _placement(table: Table) -> tuple[list[str], list[str], float]:
    """Remarks on weights and on points that are not as a PI rule's, and the margin."""
    from scipy.spatial import KDTree

    margins = table.geometry.margin(table.points)
    kinds = {
        "negative weights": table.weights < 0,
        "zero weights": table.weights == 0,
        "points outside the cell": margins < -table.resolution,
        "points on the boundary": np.abs(margins) <= table.resolution,
        "coinciding points": KDTree(table.points).query(table.points, k=2)[0][:, 1] <= table.resolution,
    }
    remarks = [
        f"{what} in {name_rows(table, rows.nonzero()[0].tolist())}" * bool(rows.any()) for what, rows in kinds.items()
    ]
    return list(filter(None, remarks[:2])), list(filter(None, remarks[2:])), float(margins.min())


def verify_table(
    table: Table,
    strength: int | None,
    space: str | None,
    prove: bool,
    require_pi: bool,
    require_symmetric: bool,
) -> Verification:
    domain, family = table.geometry, as_space(space or table.space or "total")
    claimed = strength if strength is not None else table.strength if family.name == (table.space or "total") else None
    as_strength(domain, family, claimed or 0)
    exactness, symmetry = Exactness(table, family), find_orbits(table)
    checked, reached = exactness.intended() if claimed is None else claimed, exactness.reached()
    exact = reached >= checked
    failures = [] if exact else _inexactness(exactness, checked, symmetry)
    of_weights, of_points, margin = _placement(table)
    asymmetry = (
        [f"not fully symmetric: no full orbit for {name_rows(table, symmetry.strays)}"] if symmetry.strays else []
    )
    remarks: list[str] = []
    (failures if require_pi else remarks).extend(of_weights + of_points)
    (failures if require_symmetric else remarks).extend(asymmetry)
    shown = max(checked, reached)
    proof = _prove(table, symmetry, family.name, checked, exact) if prove else None
    if proof and not proof.proved:
        failures.append(f"no proof: {proof.reason}")
    total = exactness if family.name == "total" else Exactness(table, SPACES["total"])
    p_degree = reached if family.name == "total" else total.reached_in_doubles()
    tensor = Exactness(table, SPACES["tensor"])
    tensor.most = p_degree
    return Verification(
        table.domain,
        table.cell,
        table.reading,
        family.name,
        len(table.rows),
        table.digits,
        checked,
        reached,
        int(max(min(-exactness.accuracy(shown).error + 0.5, table.digits), 0)),
        float(np.linalg.norm(exactness.errors(shown)[1].clip(-1e150, 1e150))) * float(domain.volume) ** 0.5,
        p_degree,
        tensor.reached_in_doubles(p_degree // domain.dim),
        not symmetry.strays,
        None if symmetry.strays else symmetry.counts(len(domain.sizes)),
        not of_weights,
        margin > table.resolution,
        float(table.weights.min()),
        margin,
        {e.name: extrapolation.rank(table, e) == len(e.nodes) for e in elements_of(domain)},
        interpolation(table) if nodal_space(domain, len(table.rows)) and margin > -1 else None,
        proof,
        tuple(failures),
        tuple(remarks),
    )
