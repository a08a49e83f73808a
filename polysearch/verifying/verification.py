"""Run all the checks of `verify` on one table of points and weights."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from polysearch.bases.lagrange import elements_of
from polysearch.bases.monomial_spaces import TENSOR
from polysearch.bases.nodal import nodal_space
from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL
from polysearch.elements import extrapolation
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL
from polysearch.quality.interpolation import Interpolation, interpolation
from polysearch.values.arguments import as_integer, as_problem, as_space
from polysearch.values.decimals import significant
from polysearch.values.errors import PolysearchError
from polysearch.values.table import DOUBLE_DIGITS, KindClaim, Table
from polysearch.values.words import symmetry_words
from polysearch.verifying import table_proof
from polysearch.verifying.boundary_nodes.lumped_tables import Lumping
from polysearch.verifying.boundary_nodes.recognition import Boundary, Faces, is_on_boundary, kind_meant, kind_words
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Mirrors, coinciding
from polysearch.verifying.orbit_finding import Symmetry, find_orbits, largest_symmetry, unsymmetric_rows
from polysearch.verifying.table_proof import Proof
from polysearch.verifying.typos.corrections import name_rows
from polysearch.verifying.typos.intended_strength import StrengthCheck, check_strength
from polysearch.verifying.typos.surplus_points import has_surplus, surplus_words

# A point this near to a face, in doubles, is on it.
_ON_FACE = 1e-15
# Errors are cut to this size, so that their squares can be summed.
_LARGEST_ERROR = 1e150
# A message names at most this many rows that are in no full orbit. In an unsymmetric rule, all are such rows.
_MOST_STRAYS = 12


@dataclass(frozen=True)
class Verification:
    """The result of `verify`. It is true, and `ok`, if there are no `failures`; `remarks` do not make it fail.

    The table has `npts` rows of `digits` digits on a `domain`. `cell` and `reading` say how it was read. `min_weight`
    and the radius of the `proof` refer to the numbers as given, and `margin` and `truncation` to the biunit cell.
    `positive` and `interior` say whether all the weights are positive and all the points inside.

    `checked` is the strength in `space` that was asked for, stated by the file, or inferred. `strength` is the one
    reached to the digits given, or -1. The errors vanish to `accurate_digits` places. `p_degree` is the total degree
    that is integrated, and `q_degree` the degree in each variable. The result is `undecided` if the only failure is
    that no strength could be inferred.

    `symmetric` and `orbits` refer to the cell's full group. `symmetry` names the largest group that the table has, in
    any orientation, and `symmetry_order` and `symmetry_orbits` refer to that group.

    `extrapolates` says for each Lagrange element whether the points determine its nodal values, with None for too few
    digits. `interpolation` is the result of that function, where it applies. A table with nodes on the boundary of a
    triangle or tetrahedron has `faces`, and `element` if it is exact for a mass-lumped one. `boundary` is the kind of
    rule, as in `Rule.boundary`, that was demanded or stated, and that the proof is of.

    `claims` lists what the file says of the rule's strength, and what each was taken for. `line` is where it starts.

    >>> found = polysearch.verify(polysearch.get("tri", 4), strength=5)
    >>> found.ok, found.checked, found.strength, found.orbits
    (False, 5, 4, (0, 2, 0))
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
    extrapolates: dict[str, bool | None]
    interpolation: Interpolation | None
    proof: Proof | None
    failures: tuple[str, ...]
    remarks: tuple[str, ...]
    undecided: bool = False
    symmetry: str = FULL
    symmetry_order: int = 0
    symmetry_orbits: tuple[int, ...] = ()
    boundary: str = INTERIOR.name
    faces: Faces | None = None
    element: Lumping | None = None
    claims: tuple[str, ...] = ()
    line: int | None = None

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok


class Demands(NamedTuple):
    """What a rule must be besides exact."""

    proof: bool = False
    pi: bool = False
    symmetry: bool = False
    kind: KindClaim | None = None


def claim(table: Table, strength: int | None, space: str | None) -> tuple[Space, int | None]:
    """The space to check in, and the strength that the user or else the file states for that space."""
    stated_space = as_space(table.space or TOTAL.name).on(table.shape)
    family = as_space(space).on(table.shape) if space else stated_space
    if strength is None and family is stated_space:
        strength = table.strength
    as_problem(table.shape, 0, family)
    if strength is not None:
        as_integer(f"the strength on the {table.shape.name}", strength, 0, family.max_checked(table.shape))
    return family, strength


def _wrong_sum(table: Table) -> str:
    """A message if the weights have the wrong sum, or else ""."""
    sums = [sum((row[-1] for row in table.rows), Fraction(0)), table.geometry.volume]
    # On the collapsed cube no plain sum is prescribed, so the biunit one is reported.
    if table.source and table.source.cell.kind != "collapsed":
        origin = [Fraction(0)] * table.geometry.dim
        sums = [table.as_given([*origin, value])[-1] for value in sums]
    digits = max(1, min(table.digits, DOUBLE_DIGITS) - 1)
    found, right = (format(Decimal(significant(value, digits)).normalize(), "f") for value in sums)
    return f"the weights sum to {found}, not {right}" if found != right else ""


def _faults(exactness: Exactness, check: StrengthCheck) -> list[str]:
    table, strength, faults = exactness.table, check.checked, []
    if not check.exact:
        logarithm = exactness.accuracy(strength).error
        exponent = math.floor(logarithm)
        error = f"{10 ** (logarithm - exponent):.1f}e{exponent}"
        faults.append(f"not exact at strength {strength}: an error of {error}, with {table.digits} digits given")
        if not exactness.accuracy_in_doubles(0).exact:
            faults.append(_wrong_sum(table))
    # Each of three coordinates may be off by its rounding, or in a table of doubles by a few roundings more.
    if strays := np.flatnonzero(table.shape.distances_off(table.points) > table.resolution).tolist():
        faults.append(f"points off the {table.domain} in {name_rows(table, strays)}")
    if check.typo:
        faults.append(check.typo.description)
    return [fault for fault in [*faults, check.doubt] if fault]


def _not_pi(table: Table) -> list[str]:
    """Remarks on the weights that are not positive and the points that are not interior or distinct."""
    margins, blurred = table.geometry.margin(table.points), f"that {table.digits} digits cannot tell from"
    on_face = np.abs(margins) <= _ON_FACE
    kinds = {
        "negative weights": table.weights < 0,
        "zero weights": table.weights == 0,
        "points outside the cell": margins < -table.resolution,
        "points on the boundary": on_face,
        f"points {blurred} the boundary": (np.abs(margins) <= table.resolution) & ~on_face,
        "coinciding points": coinciding(table.points, table.resolution),
    }
    return [
        f"{what} in {name_rows(table, np.flatnonzero(rows).tolist(), of_weights='weights' in what)}"
        for what, rows in kinds.items()
        if rows.any()
    ]


def _smallest_weight(table: Table) -> float:
    """The smallest weight as given. Only the collapsed cube orders the weights differently from the biunit cell."""
    if table.source and table.source.cell.kind == "collapsed":
        return float(min(table.as_given(row)[-1] for row in table.rows if row[-2] != 1 or len(table.rows) == 1))
    return float(table.as_given(table.rows[int(table.weights.argmin())])[-1])


def _degrees(exactness: Exactness, reached: int) -> tuple[int, int]:
    """The total degree P that the table integrates, and the degree Q in each variable."""
    table = exactness.table
    p_degree = reached if exactness.space.is_complete else Exactness(table, TOTAL).reached_in_doubles()
    if not TENSOR.is_defined_on(table.shape):
        return p_degree, p_degree // table.geometry.dim
    tensor = Exactness(table, TENSOR)
    tensor.most = p_degree
    return p_degree, tensor.reached_in_doubles(p_degree // table.geometry.dim)


def _lost_symmetry(mirrors: Mirrors, largest: Symmetry, check: StrengthCheck) -> list[str]:
    """A remark on a table that has less symmetry than it seems meant to have."""
    if check.typo:
        mended = largest_symmetry(Mirrors(check.typo.mended)).geometry
        if len(mended.group) > len(largest.geometry.group):
            return [f"once mended, it has {symmetry_words(mended.symmetry)}"]
        return []
    rows = unsymmetric_rows(mirrors)
    if not rows:
        return []
    return [f"most rows have more symmetry: no full orbit for {name_rows(mirrors.table, rows, most=_MOST_STRAYS)}"]


def checked_strength(
    exactness: Exactness, mirrors: Mirrors, claimed: int | None, is_demanded: bool, kind: KindClaim | None
) -> StrengthCheck:
    """`check_strength`, but a strength is not in doubt if the table is the `kind` of rule demanded at that strength."""
    check = check_strength(exactness, mirrors, claimed, is_demanded)
    if check.doubt and check.reached > 0 and kind and kind.rule_kind.on_boundary:
        as_reached = check_strength(exactness, mirrors, check.reached)
        meant = kind_meant(exactness.table, exactness.space, check.reached, kind)
        if meant and as_reached.ok and not Boundary(mirrors, as_reached, meant).why_not(meant):
            return as_reached
    return check


def _proof(
    mirrors: Mirrors, space: Space, check: StrengthCheck, boundary: Boundary | None, kind: KindClaim | None
) -> Proof:
    """Prove the table as a PI rule, or as the `kind` that is demanded or stated."""
    if not check.ok:
        reason = "its strength is in doubt" if check.doubt else "the rule is not exact to its digits"
        return Proof(False, reason=reason)
    if boundary and kind:
        if boundary.why_not(kind):
            return Proof(False, reason=f"it is not {kind_words(kind)}")
        try:
            return table_proof.prove_boundary(boundary.table, *boundary.as_rule(kind))
        except PolysearchError as error:
            return Proof(False, reason=str(error))
    proof = table_proof.prove_table(mirrors, space, check.checked)
    if boundary and not proof.proved and (found := boundary.kind_found()):
        flag = f"{found.rule_kind.flag} {found.degree or found.boundary}"
        return proof._replace(reason=f"{proof.reason}; give {flag} to prove it as {kind_words(found)}")
    return proof


def place_and_claims(table: Table, strength: int | None, space: str | None) -> dict[str, Any]:
    """The fields `line` and `claims` of the table's Verification."""
    is_checked = strength is None and claim(table, strength, space)[1] is not None
    line = min(*table.lines, *(table.weight_lines or table.lines)) if table.source and not table.rule else None
    return {"line": line, "claims": tuple(own.describe(is_checked) for own in table.claims)}


def verify_table(table: Table, strength: int | None, space: str | None, demands: Demands) -> Verification:
    shape, (family, claimed) = table.shape, claim(table, strength, space)
    exactness, mirrors = Exactness(table, family), Mirrors(table)
    check = checked_strength(exactness, mirrors, claimed, strength is not None, demands.kind)
    largest = largest_symmetry(mirrors)
    symmetric = largest.geometry.symmetry == FULL

    failures, remarks = _faults(exactness, check), []
    if demands.pi:
        failures += _not_pi(table)
    else:
        remarks += _not_pi(table)
    if check.ok and has_surplus(table, check.reached) and not is_on_boundary(table, family):
        remarks.append(surplus_words(table, check.reached))
    if demands.symmetry and not symmetric:
        strays = name_rows(table, find_orbits(mirrors).strays, most=_MOST_STRAYS)
        failures.append(f"not fully symmetric: no full orbit for {strays}")
    elif not symmetric:
        remarks += _lost_symmetry(mirrors, largest, check)
    kind = kind_meant(table, family, check.checked, demands.kind)
    boundary = Boundary(mirrors, check, kind) if kind or is_on_boundary(table, family) else None
    if boundary and kind and check.exact and not check.typo and (reason := boundary.why_not(kind)):
        failures.append(f"not {kind_words(kind)}: {reason}")
    proof = _proof(mirrors, family, check, boundary, kind) if demands.proof else None
    undecided = failures == [check.doubt]
    if proof and not proof.proved and not undecided:
        failures.append(f"no proof: {proof.reason}")

    shown = max(check.checked, check.reached)
    next_errors = exactness.errors(shown + 1).clip(-_LARGEST_ERROR, _LARGEST_ERROR)
    p_degree, q_degree = _degrees(exactness, check.reached)
    margin = float(shape.margin(table.points).min())
    interpolates = nodal_space(shape, len(table.rows)) and margin > -1
    return Verification(
        domain=table.domain,
        cell=table.cell,
        reading=table.reading,
        space=family.name,
        npts=len(table.rows),
        digits=table.digits,
        checked=check.checked,
        strength=check.reached,
        accurate_digits=int(max(min(0.5 - exactness.accuracy(shown).error, table.digits), 0)),
        truncation=float(np.linalg.norm(next_errors)) * float(shape.volume) ** 0.5,
        p_degree=p_degree,
        q_degree=q_degree,
        symmetric=symmetric,
        orbits=largest.counts() if symmetric else None,
        positive=bool(table.weights.min() > 0),
        interior=margin > table.resolution,
        min_weight=_smallest_weight(table),
        margin=margin,
        extrapolates={element.name: extrapolation.determines(table, element) for element in elements_of(shape)},
        interpolation=interpolation(table) if interpolates else None,
        proof=proof,
        failures=tuple(failures),
        remarks=tuple(remarks),
        undecided=undecided,
        symmetry=largest.geometry.symmetry,
        symmetry_order=len(largest.geometry.group),
        symmetry_orbits=largest.counts(),
        boundary=kind.boundary if kind else INTERIOR.name,
        faces=boundary.faces if boundary else None,
        element=boundary.element if boundary else None,
        **place_and_claims(table, strength, space),
    )
