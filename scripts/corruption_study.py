"""Spoil good tables as a typist would, and count what `verify` makes of them, with no flags and no header.

    python scripts/corruption_study.py [--tables N] [--seed K] [--most-points N] [--list]

The rules are the catalogue's, and PyFR's if that package is installed. docs/verification.md has the method.
"""

import argparse
import importlib.util
import random
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

import polysearch
from polysearch.bases.total import TOTAL
from polysearch.orbits.domains import BY_NAME, DOMAINS
from polysearch.orbits.geometry import homogeneous
from polysearch.precision.balls import largest, log10
from polysearch.precision.moments import exact_errors
from polysearch.values.cells import as_cell

KINDS = ("change a digit", "swap two digits", "flip a sign", "drop", "repeat")
SCOPES = ("one point", "a whole orbit")
DIGITS = (8, 10, 12, 15, 16, 17, 20, 30, 38)
CELLS = ("biunit", "gmsh", "basix")
# An error counts if it is more than this many units in the table's last place.
SERIOUS = 1000
# The right value is one within this many of those units.
NEAR = 10

Words = list[list[str]]


class Source(NamedTuple):
    """A good rule on the biunit cell, with the number of digits that are right."""

    name: str
    domain: str
    strength: int
    rows: list[list[Fraction]]
    digits: int


class Spoiled(NamedTuple):
    """`lines` are at fault, or for dropped rows none; `right` is what the wrong number was, and `error` how far out."""

    words: Words
    lines: set[int]
    right: Fraction | None = None
    error: Fraction = Fraction(1)


def catalogue_sources() -> Iterator[Source]:
    for domain in DOMAINS:
        for rule in polysearch.get_all(domain.name):
            yield Source(f"{domain.short} {rule.strength}", domain.short, rule.strength, rule.exact_table(), 38)


def pyfr_sources() -> Iterator[Source]:
    """PyFR's tables that have weights. Some have fewer right digits than they print, so those are measured."""
    package = importlib.util.find_spec("pyfr")
    if not package or not package.origin:
        return
    for domain in DOMAINS:
        for path in sorted((Path(package.origin).parent / "quadrules" / domain.short).glob("*-d*.txt")):
            strength = int(re.findall(r"-d(\d+)", path.name)[0])
            rows = [[Fraction(word) for word in line.split()] for line in path.read_text().splitlines() if line.strip()]
            yield Source(f"{domain.short}/{path.name}", domain.short, strength, rows, 0)


def right_digits(source: Source) -> int:
    if source.digits:
        return source.digits
    errors = exact_errors(BY_NAME[source.domain], TOTAL, source.strength, source.rows, 38)
    accurate = -log10(largest(errors))
    return 38 if accurate > 36.5 else int(accurate) - 1


def written(value: Fraction, digits: int, fixed_places: bool) -> str:
    exact = Context(60).divide(Decimal(value.numerator), Decimal(value.denominator))
    places = digits if fixed_places or not value else digits - 1 - exact.adjusted()
    return f"{exact:.{places}f}"


def orbit_of(source: Source, row: int) -> list[int]:
    points = np.array(source.rows, dtype=float)[:, :-1]
    images = (BY_NAME[source.domain].group @ homogeneous(points[row]))[:, :-1]
    return np.flatnonzero(np.abs(points[:, None] - images).max(axis=2).min(axis=1) < 1e-9).tolist()


def mistyped(word: str, kind: str, rng: random.Random) -> str:
    """The digits of a number, with no sign, after a slip."""
    places = [k for k, letter in enumerate(word) if letter.isdigit()]
    if kind == "change a digit":
        k = rng.choice(places)
        return word[:k] + rng.choice([digit for digit in "0123456789" if digit != word[k]]) + word[k + 1 :]
    pairs = [k for k in places if k + 1 in places and word[k] != word[k + 1]]
    if not pairs:
        return word
    k = rng.choice(pairs)
    return word[:k] + word[k + 1] + word[k] + word[k + 2 :]


def spoil(source: Source, words: Words, kind: str, scope: str, rng: random.Random) -> Spoiled:
    """In a whole orbit, a number is wrong in all its copies, whatever their signs."""
    row, column = rng.randrange(len(words)), rng.randrange(len(words[0]))
    rows = [row] if scope == "one point" else orbit_of(source, row)
    if kind == "drop":
        return Spoiled([line for k, line in enumerate(words) if k not in rows], set())
    if kind == "repeat":
        after = rows[-1] + 1
        lines = {k + 1 for k in rows} | set(range(after + 1, after + 1 + len(rows)))
        return Spoiled([*words[:after], *(words[k] for k in rows), *words[after:]], lines)
    size, last = words[row][column].lstrip("-"), len(words[0]) - 1
    columns = [column] if scope == "one point" or column == last else range(last)
    wrong_size = size if kind == "flip a sign" else mistyped(size, kind, rng)
    spoiled, lines, error = [list(line) for line in words], set(), Fraction(0)
    for k in rows:
        for c in columns:
            if words[k][c].lstrip("-") == size:
                negative = words[k][c].startswith("-") != (kind == "flip a sign")
                spoiled[k][c] = f"-{wrong_size}" if negative else wrong_size
                error = abs(Fraction(spoiled[k][c]) - Fraction(words[k][c]))
                lines.add(k + 1)
    if sorted(list(map(Fraction, line)) for line in spoiled) == sorted(list(map(Fraction, line)) for line in words):
        error = Fraction(0)  # the same rule, in another order
    # A point that was moved onto another cannot be told from it.
    lines |= {k + 1 for k, line in enumerate(spoiled) if line == spoiled[row]}
    return Spoiled(spoiled, lines, Fraction(size), error)


def verdict(words: Words, folder: Path) -> tuple[str, str]:
    """`ok`, `fails`, `undecided` or `refused`, and the last thing said."""
    path = folder / "table.txt"
    path.write_text("".join(" ".join(line) + "\n" for line in words))
    try:
        found = polysearch.verify(path)
    except polysearch.InputError as error:
        return "refused", str(error).removeprefix(f"{path}: ")
    if found.ok:
        return "ok", f"{found.reading}; strength {found.strength}"
    return "undecided" if found.undecided else "fails", found.failures[-1]


def names_the_fault(message: str, spoiled: Spoiled) -> bool:
    """Whether it blames lines, and only faulty ones; or says that a row is missing, if one is."""
    if not spoiled.lines:
        return "missing" in message and "row is" in message
    named = re.search(r"lines? (\d+(, \d+)*)", message)
    return named is not None and set(map(int, named[1].split(", "))) <= spoiled.lines


def gives_the_value(message: str, right: Fraction, unit: Fraction) -> bool:
    return any(
        abs(abs(Fraction(word)) - right) <= NEAR * unit for word in re.findall(r"should be (-?[\d./]+\d|-?\d)", message)
    )


class Study:
    """`counts` has a Counter for clean tables, and one for each kind and scope. `misses` lists all that went wrong."""

    def __init__(self, folder: Path, seed: int) -> None:
        self.folder, self.rng = folder, random.Random(seed)
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        self.misses: list[str] = []

    def run(self, source: Source) -> None:
        """One clean table of this rule, and one slip of each kind and scope in it."""
        rng, most = self.rng, right_digits(source)
        digits = rng.choice([digits for digits in DIGITS if digits <= most] or [most])
        cell, fixed_places = as_cell(BY_NAME[source.domain], rng.choice(CELLS)), rng.random() < 0.5
        words = [[written(value, digits, fixed_places) for value in cell.from_biunit(row)] for row in source.rows]
        label = f"{source.name}, {cell.name}, {digits} {'places' if fixed_places else 'digits'}"
        outcome, message = verdict(words, self.folder)
        self.counts["clean"].update(["tables", outcome])
        if outcome != "ok":
            self.misses.append(f"CLEAN {outcome}: {label}: {message}")
        for kind in KINDS:
            for scope in SCOPES:
                spoiled = spoil(source, words, kind, scope, rng)
                if spoiled.words and spoiled.error * 10**digits > SERIOUS:
                    self._judge(spoiled, f"{kind}, {scope}", label, Fraction(1, 10**digits))

    def _judge(self, spoiled: Spoiled, case: str, label: str, unit: Fraction) -> None:
        counts, (outcome, message) = self.counts[case], verdict(spoiled.words, self.folder)
        counts.update(["tables", outcome])
        miss = "OK" if outcome == "ok" else ""
        if names_the_fault(message, spoiled):
            counts["named"] += 1
        elif spoiled.lines or "one point" in case:
            miss = miss or "UNNAMED"
        if spoiled.right is not None:
            counts["numbers"] += 1
            if gives_the_value(message, spoiled.right, unit):
                counts["value"] += 1
            else:
                miss = miss or "VALUE"
        if miss:
            where = f"lines {sorted(spoiled.lines)[:4]}, out by {float(spoiled.error):.2g}"
            self.misses.append(f"{miss} ({outcome}): {label}: {case}, {where}: {message[:200]}")

    def report(self) -> str:
        columns = ("tables", "ok", "fails", "undecided", "refused", "named", "value")
        lines = [f"| slip | {' | '.join(columns)} |", "|---" * (len(columns) + 1) + "|"]
        cases = [f"{kind}, {scope}" for scope in SCOPES for kind in KINDS]
        total = sum((self.counts[case] for case in cases), Counter[str]())
        rows = [("none", self.counts["clean"]), *((case, self.counts[case]) for case in cases), ("all slips", total)]
        lines += [f"| {name} | {' | '.join(str(counts[column]) for column in columns)} |" for name, counts in rows]
        return "\n".join(lines)


def study(sources: list[Source], tables: int, seed: int) -> Study:
    """So many of the rules, in random order, and again from the start if there are too few."""
    with tempfile.TemporaryDirectory() as folder:
        result = Study(Path(folder), seed)
        order = result.rng.sample(sources, len(sources))
        for k in range(tables):
            result.run(order[k % len(order)])
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tables", type=int, default=200, help="clean tables, each spoiled in up to ten ways")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--least-points", type=int, default=1)
    parser.add_argument("--most-points", type=int, default=200)
    parser.add_argument("--list", action="store_true", help="print every miss")
    options = parser.parse_args()
    every = [*catalogue_sources(), *pyfr_sources()]
    sources = [source for source in every if options.least_points <= len(source.rows) <= options.most_points]
    result = study(sources, options.tables, options.seed)
    if options.list:
        print("\n".join(result.misses))
    print(f"{len(sources)} rules\n{result.report()}")


if __name__ == "__main__":
    main()
