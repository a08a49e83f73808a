"""polyquad's compact text: the orbit counts on one line, then the parameters. The weights are implied."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.subgroups import geometry_of
from polysearch.precision.refinement import least_squares_weights
from polysearch.reading.claims.statements import declared
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.numbers.given_digits import EXACT_DIGITS
from polysearch.reading.numbers.text_lines import Line, Passage
from polysearch.values.arguments import as_problem
from polysearch.values.decimals import SHORT_DIGITS, Number
from polysearch.values.errors import InputError
from polysearch.values.limits import MAX_ORBITS, MAX_POINTS
from polysearch.values.rule import Rule
from polysearch.values.table import DOUBLE_DIGITS, Table
from polysearch.values.words import plural


class CompactRule(NamedTuple):
    geometry: Geometry
    strength: int
    counts: tuple[int, ...]
    parameters: list[Number]

    @property
    def digits(self) -> int:
        longest = max((number.digits for number in self.parameters), default=0)
        return longest if longest > SHORT_DIGITS else EXACT_DIGITS

    def rule(self, digits: int) -> Rule:
        """The rule with these parameters, as they stand, and the least-squares weights to so many digits."""
        return least_squares_weights(
            self.geometry, self.strength, self.counts, [p.value for p in self.parameters], digits
        )

    def table(self) -> Table:
        rule = self.rule(max(self.digits, DOUBLE_DIGITS))
        # The weights come from the parameters. A parameter's rounding, of half a unit, is stretched in a coordinate.
        slack = np.tile([float(self.geometry.stretch) / 2] * self.geometry.dim + [0.0], (rule.npts, 1))
        reading = f"{self.geometry.name}, polyquad's compact form, weights by least squares"
        rows = rule.exact_table()
        lines = range(1, rule.npts + 1)
        return Table(rule.domain, rows, self.digits, slack, lines=lines, reading=reading, strength=self.strength)


def _is_counts(line: Line) -> bool:
    return len(line.values) >= 2 and all(number.is_whole and number.value >= 0 for number in line.values)


def looks_compact(found: Sequence[Passage]) -> bool:
    lines = [line for passage in found for line in passage.lines]
    if not lines or not _is_counts(lines[0]) or not all(len(line.values) == 1 or _is_counts(line) for line in lines):
        return False
    if len(lines[0].values) == 2 and not any("Rule degree" in line for line in found[0].words):
        return False  # the two counts of a rule on the line are more likely a table's degree and size
    # Counts alone are a centroid rule, whose first count is 1 and the rest 0; anything else is a table.
    first, *rest = (number.value for number in lines[0].values)
    return any(len(line.values) == 1 for line in lines) or (first > 0 and not any(rest))


def _checked(geometry: Geometry, strength: int, numbers: Sequence[Number], line: int) -> CompactRule:
    """The rule at the start of a stream of numbers."""
    counts = numbers[: len(geometry.sizes)]
    if len(counts) < len(geometry.sizes) or any(n.value.denominator != 1 or n.value < 0 for n in counts):
        raise InputError(f"line {line}: expected the {len(geometry.sizes)} orbit counts of a {geometry.name} rule")
    whole = tuple(int(n.value) for n in counts)
    if not 0 < sum(whole) <= MAX_ORBITS or geometry.sizes @ whole > MAX_POINTS:
        raise InputError(f"line {line}: a rule has from 1 to {MAX_ORBITS} orbits, and at most {MAX_POINTS} points")
    parameters = list(numbers[len(whole) : len(whole) + int(geometry.dims @ whole)])
    if len(parameters) < geometry.dims @ whole:
        needed = plural(int(geometry.dims @ whole), "parameter")
        raise InputError(f"line {line}: these orbits need {needed}, and have {len(parameters)}")
    if any(abs(number.value) > 10 for number in parameters):
        raise InputError(f"line {line}: a parameter of this rule is far outside the cell")
    return CompactRule(geometry, as_problem(geometry.shape, strength, TOTAL).strength, whole, parameters)


def read_stream(found: Iterable[Passage], geometry: Geometry, strength: int) -> list[CompactRule]:
    """Read rules as polyquad does: from one stream of numbers, whatever the line breaks."""
    stream = [(line.number, number) for passage in found for line in passage.lines for number in line.values]
    longest = len(geometry.sizes) + geometry.dim * MAX_ORBITS
    rules, start = [], 0
    while start < len(stream):
        numbers = [number for _, number in stream[start : start + longest]]
        rules.append(_checked(geometry, strength, numbers, stream[start][0]))
        start += len(geometry.sizes) + len(rules[-1].parameters)
    return rules


def read_compact(found: Sequence[Passage], hints: Hints, strength: int | None) -> list[CompactRule]:
    """Read rules as polyquad writes them. The numbers of counts and of parameters identify the domain."""
    groups: list[tuple[Line, list[Number], int | None]] = []
    said = strength
    for passage in found:
        # The weights belong to the strength that the rule was found for, whatever it is checked against.
        header = declared(passage.words)
        said = int(header["strength"]) if "strength" in header else said
        for line in passage.lines:
            if len(line.values) > 1:
                groups.append((line, [], said))
            else:
                groups[-1][1].extend(line.values)
    rules = []
    for line, parameters, own_strength in groups:
        counts = [int(n.value) for n in line.values]
        fits = [
            geometry
            for geometry in map(geometry_of, hints.shapes)
            if len(geometry.sizes) == len(counts)
            and sum(int(k) * n for k, n in zip(geometry.dims, counts, strict=True)) == len(parameters)
        ]
        if not fits:
            raise InputError(
                f"line {line.number}: these orbit counts and the {plural(len(parameters), 'parameter')} "
                "after them fit no domain"
            )
        if own_strength is None or own_strength < 0:
            raise InputError("polyquad's compact form has no weights, and they depend on the strength: give --strength")
        rules.append(_checked(fits[0], own_strength, [*line.values, *parameters], line.number))
    return rules
