"""Check stored rules for damage, quickly enough to do so on every read.

Each rule's copies are compared, and it must integrate one quadratic, in doubles and to its own digits. A change to any
one number fails that. Measuring a rule on its whole basis takes a millisecond or more, so large files are sampled.
"""

import logging
import math
from collections import Counter
from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, homogeneous
from polysearch.orbits.geometry import Geometry
from polysearch.storage.probe import face_probe_error, probe_error
from polysearch.values.acceptance import rounding_level
from polysearch.values.decimals import GUARD_DIGITS
from polysearch.values.duplicates import SAME_RULE
from polysearch.values.ensemble import Block, Ensemble
from polysearch.values.key import Key
from polysearch.values.measuring import remeasured
from polysearch.values.rule import Rule, doubles_of

log = logging.getLogger("polysearch")

INEXACT = "is not exact"
LOST_DIGITS = "is not exact to the digits that it claims"
DECIMALS = "has decimals that disagree with its parameters or orbit weights"
POINTS = "has points or weights that disagree with its orbits"
METRICS = "has a stored residual, truncation, margin or min_weight that is wrong"
ORDER = "is out of order by its stored truncation"
# The faults of the numbers that a Rule is made from.
OF_ORBITS = (INEXACT, LOST_DIGITS, DECIMALS)
_ADVICE = "`polysearch verify` tells more"

# A rule from another solver, such as polyquad's, is exact to about this many times our rounding level.
_ALLOWANCE = 30
# Two ways of computing a coordinate or a margin from the same parameters differ by a few roundings.
_SAME_COORDINATE = 4e-15
# ξ as measured on two machines.
_SAME_TRUNCATION = 1e-9
# Checked at a time: few enough to stay in the processor's cache.
_RULES_AT_ONCE, _POINTS_AT_ONCE = 4096, 40_000
# The fixed cost of measuring a rule, about a millisecond, counted in values of one basis function at one point.
_FIXED_WORK = 250_000
# The most work that one read spends on measuring.
_WORK = 30 * _FIXED_WORK


def _margins(geometry: Geometry, counts: Sequence[int], parameters: Floats) -> Floats:
    """The margin of each rule, from one point of each orbit."""
    margins = np.full(len(parameters), np.inf)
    pieces = geometry.split(counts, parameters)
    for orbit_type, incidence, piece in zip(geometry.orbit_types, geometry.incidences, pieces, strict=True):
        if piece.shape[1]:
            for *slopes, constant in geometry.slack_forms(orbit_type)[~incidence[0]].tolist():
                terms = [slope * piece[..., i] for i, slope in enumerate(slopes) if slope]
                least = np.min(sum(terms), axis=1) if terms else 0.0
                margins = np.minimum(margins, least + constant)
    return margins


def _allowed(key: Key) -> float:
    """The largest error of an exact rule on a function of unit mean square, the weights summing to 1."""
    return _ALLOWANCE * rounding_level(key.problem.degree)


class Audit:
    """The faults of one block's rules. `place` names their file for messages, and `group` their HDF5 group in it."""

    def __init__(self, block: Block, place: str, group: str = "") -> None:
        self.block, self.place, self.group = block, place, group
        self.file_damage: Sequence[str] = ()  # what else is wrong with the file
        self.faults = {fault: np.zeros(len(block), dtype=bool) for fault in (*OF_ORBITS, POINTS, METRICS, ORDER)}
        self._geometry, self._allowed = block.key.geometry, _allowed(block.key)
        self._allowed_residual = self._allowed * float(self._geometry.volume) ** 0.5
        with np.errstate(all="ignore"):
            for start in range(0, len(block), _RULES_AT_ONCE):
                self._check_orbits(start, block.take(slice(start, start + _RULES_AT_ONCE)))
        if not block.key.problem.kind.merit_name:  # no other merit is stored
            self.faults[ORDER][:-1] = np.diff(block.columns["truncation"]) < 0
        # Either the residual is wrong or the rule is, and only a measurement tells which.
        self.faults[INEXACT] |= block.columns["residual"] > self._allowed_residual
        refined = block.columns["digits"].astype(bool) | block.columns["decimals"].astype(bool)
        for row in np.flatnonzero(refined).tolist():
            self._check_decimals(row)

    def having(self, *faults: str) -> NDArray[np.bool_]:
        """Which rules have one of these faults, or with no argument any fault."""
        return np.asarray(np.logical_or.reduce([self.faults[fault] for fault in faults or self.faults]))

    def numbers_fault(self, row: int) -> str:
        """The first fault in a rule's parameters and weights, or "" if they have none."""
        return next((fault for fault in OF_ORBITS if self.faults[fault][row]), "")

    def _check_orbits(self, start: int, part: Block) -> None:
        # Each test is written so that a NaN fails it.
        columns = part.columns
        for counts, rows in part.by_decomposition():
            # By column, since numpy is slow along short rows.
            parameters = np.asfortranarray(columns["parameters"][rows])
            weights = np.asfortranarray(columns["orbit_weights"][rows, : sum(counts)])
            # The probe's root mean square is less than twice its mean.
            exact = probe_error(self.block.key, counts, parameters, weights) <= 2 * self._allowed
            if "face_weights" in columns:
                face_weights = columns["face_weights"][rows]
                exact &= face_probe_error(self._geometry, counts, face_weights) <= self._allowed
            margins = _margins(self._geometry, counts, parameters)
            right = np.abs(margins - columns["margin"][rows]) <= _SAME_COORDINATE * (1 + np.abs(margins))
            right &= weights.min(axis=1) == columns["min_weight"][rows]
            right &= (columns["residual"][rows] >= 0) & (columns["truncation"][rows] >= 0)
            self.faults[INEXACT][start + rows] = ~exact
            self.faults[METRICS][start + rows] = ~right

    def _check_decimals(self, row: int) -> None:
        rule = self.block.rule(row)
        if not rule.decimals:
            self.faults[LOST_DIGITS][row] = True
            return
        floats = np.array([float(text) for text in rule.decimals])
        # Decimals are rounded to a fixed place, which may be above a small double's last bit.
        last_place = 10.0 ** -(rule.digits + GUARD_DIGITS)
        self.faults[DECIMALS][row] = not np.allclose(
            floats, doubles_of(rule), rtol=np.finfo(float).eps, atol=last_place
        )
        with localcontext(Context(prec=rule.digits + 2 * GUARD_DIGITS)):
            numbers = np.array([[Decimal(text) for text in rule.decimals]], dtype=object)
            ends = np.cumsum([len(rule.parameters), len(rule.orbit_weights)])
            parameters, weights, face_weights = np.split(numbers, ends, axis=1)
            error = probe_error(self.block.key, rule.orbits, parameters, weights)[0]
            if face_weights.size:
                error = max(error, face_probe_error(self._geometry, rule.orbits, face_weights)[0])
            # A small orbit's last digit moves the probe by far less than itself, so guard digits are used if present.
            guarded = rule.digits + GUARD_DIGITS // 2
            places = max(len(text.partition(".")[2]) for text in rule.decimals)
            trusted = guarded if places > guarded + 1 else rule.digits - 2
            self.faults[LOST_DIGITS][row] = error > Decimal(10) ** -trusted

    def check_points(self, points: Any, weights: Any) -> None:
        """Compare the arrays that other programs read, which may still be on disk, with the orbits."""
        block, npts = self.block, self.block.key.npts
        step = max(1, _POINTS_AT_ONCE // npts)
        with np.errstate(all="ignore"):
            for start in range(0, len(block), step):
                span = slice(start, start + step)
                self.faults[POINTS][span] = ~_agree(block.take(span), points[span], weights[span])

    def measure(self, row: int) -> None:
        """Measure one rule on its whole basis."""
        rule = self.block.rule(row)
        if not rule.problem.is_measurable:
            self.faults[INEXACT][row] = True
            return
        with np.errstate(all="ignore"):
            true = remeasured(rule)
        self.faults[INEXACT][row] = not true.residual <= self._allowed_residual
        same_residual = math.isclose(true.residual, rule.residual, rel_tol=0.1, abs_tol=self._allowed_residual)
        same_truncation = math.isclose(
            true.truncation, rule.truncation, rel_tol=_SAME_TRUNCATION, abs_tol=self._allowed_residual
        )
        self.faults[METRICS][row] |= not (same_residual and same_truncation)

    def warn(self, consequence: str = _ADVICE) -> None:
        """One line for the block: its first faulty rule, and how many more there are."""
        rows = np.flatnonzero(self.having())
        if not len(rows):
            return
        key, first = self.block.key, rows[0]
        which = f"the {key.npts}-point rule"
        if len(self.block) > 1:
            which += f" in row {first}"
        faults = [fault for fault, mask in self.faults.items() if mask[first]]
        message = f"{which} for {key.problem.describe()} {', and '.join(faults)}"
        if len(rows) > 1:
            inexact = np.count_nonzero(self.having(INEXACT, LOST_DIGITS))
            message += f" ({len(rows):,} of these {len(self.block):,} rules have faults, and {inexact:,} are not exact)"
        log.warning("warning: %s is damaged, or was saved so: %s; %s", self.place, message, consequence)


def _agree(block: Block, points: Floats, weights: Floats) -> NDArray[np.bool_]:
    """Which rules have these points and weights. Points are expanded by a product of matrices, for speed."""
    geometry, agree = block.key.geometry, np.ones(len(block), dtype=bool)
    for counts, rows in block.by_decomposition():
        stored = points if len(rows) == len(block) else points[rows]
        pieces, start = geometry.split(counts, block.columns["parameters"][rows]), 0
        for orbit_type, piece in zip(geometry.orbit_types, pieces, strict=True):
            stop = start + piece.shape[1] * orbit_type.size
            if stop > start:
                errors = (
                    homogeneous(piece).reshape(-1, orbit_type.dim + 1)
                    @ orbit_type.maps.reshape(-1, orbit_type.dim + 1).T
                )
                errors = errors.reshape(len(rows), -1)
                errors -= stored[:, start:stop].reshape(errors.shape)
                if not np.abs(errors, out=errors).max() <= _SAME_COORDINATE:
                    agree[rows] &= errors.max(axis=1) <= _SAME_COORDINATE
            start = stop
        orbit_weights = block.columns["orbit_weights"][rows, : sum(counts)]
        agree[rows] &= (orbit_weights.repeat(geometry.orbit_sizes(counts), axis=1) == weights[rows]).all(axis=1)
    return agree


def report(audits: Sequence[Audit], consequence: str = _ADVICE) -> None:
    """Measure each block's first rule and an even sample of the rest, within _WORK. Then warn of any faults."""
    for audit in audits:
        key, count = audit.block.key, len(audit.block)
        work = _FIXED_WORK + key.npts * key.problem.size
        sample = min(count, max(1, _WORK // (work * len(audits))))
        for row in np.linspace(0, count - 1, sample).round().astype(int):
            audit.measure(row)
        audit.warn(consequence)


def _has_sound_copy(faulty: Block, row: int, sound: Sequence[Block]) -> bool:
    """Whether a sound rule with as many digits differs from this one in one weight at most.

    Two sound rules cannot differ so, since their weights have the same sum.
    """
    rule = faulty.rule(row)
    for block in (block for block in sound if block.key == faulty.key):
        alike = (block.columns["orbits"] == rule.orbits).all(axis=1) & (block.columns["digits"] >= rule.digits)
        if not alike.any():
            continue
        differences = {}
        for name in block.key.ragged:
            own = getattr(rule, name)
            differences[name] = (np.abs(block.columns[name][alike, : len(own)] - own) > SAME_RULE).sum(axis=1)
        if ((differences["parameters"] == 0) & (sum(differences.values()) <= 1)).any():
            return True
    return False


def joined(audits: Sequence[Audit], new: Ensemble | None = None) -> Ensemble:
    """The distinct rules of all the blocks. Of duplicates with the same digits, one with no fault stays."""
    new_blocks = new.blocks if new else ()
    sharing = Counter(block.key for block in (*(audit.block for audit in audits), *new_blocks))
    sound, faulty, inexact = [], [], []
    for audit in audits:
        mask = audit.having()
        if mask.any() and sharing[audit.block.key] > 1:
            sound.append(audit.block.take(~mask))
            faulty.append(audit.block.take(mask & ~audit.having(*OF_ORBITS)))
            inexact.append(audit.block.take(audit.having(*OF_ORBITS)))
        else:
            sound.append(audit.block)
    sound += new_blocks
    for block in filter(len, inexact):
        faulty.append(block.take([not _has_sound_copy(block, row, sound) for row in range(len(block))]))
    return Ensemble.from_blocks(filter(len, [*sound, *faulty]))


def audit_of(rule: Rule, place: str = "") -> Audit:
    return Audit(Block.of(Key.of(rule), [rule]), place)


def fault_of(rule: Rule) -> str:
    """What is wrong with one rule's numbers, measured in full; or nothing."""
    audit = audit_of(rule)
    audit.measure(0)
    return audit.numbers_fault(0)
